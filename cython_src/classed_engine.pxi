# The look-ahead of the Weighted model, which engine.pxi includes. It fixes the slots of each rate
# class, of which the emptied ones fire in vain. One spare rate covers all that is listed after
# them, the heavy arcs and the background, and the look-ahead ends when that no longer suffices.
from libc.stdint cimport int16_t, uint8_t
from libc.string cimport memset

from classed cimport (
    SPARE, AliasRows, Classed, Link, RateClass, arc_of, cell_address, cell_of, first_link,
    has_heavy_arcs, healing_parts, part_of_cell, part_of_firing,
)
from hardware cimport blend, load_word
from models cimport is_susceptible, slots_suffice
from weighted cimport fire_heavy_arc, fire_member, heal_member

cdef enum:
    GUIDE_BITS = 10
    PIPELINE = 40                 # steps that are drawn ahead
    CLASSED_LEAD = PIPELINE // 3  # steps between the stages
    # The spare rate, as measured to be cheapest: this share of all, and so many typical members.
    SPARE_SHIFT = 7
    SPARE_MEMBERS = 48
    # A class with fewer heavy arcs is soon empty, and would then fire in vain at a high rate.
    FEWEST_PLANNED_ARCS = 16


cdef struct ClassPicker:
    uint64_t total                  # in units, like all rates here
    uint64_t spare
    uint64_t empty_slot             # the only one of the spare class
    uint64_t[SPARE + 1] ends        # class c owns the units up to ends[c]
    uint8_t[1 << GUIDE_BITS] guide  # by a random number's top bits: at most its class


cdef struct ClassedPlan:
    uint64_t* slot
    uint64_t action
    uint64_t member         # what the slot held when the step was planned
    const uint32_t* row     # these four describe the light arc that it tries
    const uint8_t* address
    uint64_t cell_mask
    uint32_t cell
    uint32_t n_arcs         # 0 if it tries none
    uint32_t target         # the neighbour it would expose; with no light arc, the member's vertex
    int16_t part            # of a vertex's firing. In the other classes, minus their index.
    uint8_t needs_links


cdef void fix_slots(Process* process, ClassPicker* picker) noexcept nogil:
    cdef Classed* classed = process.classed
    cdef RateClass* own
    cdef uint64_t index, planned = 0, first_bin = 0, end_bin
    for index in range(<uint64_t>SPARE):
        own = classed.classes + index
        if index < classed.n_vertex_classes or own.size >= FEWEST_PLANNED_ARCS:
            own.planned = own.size
            planned += own.size * own.units
            classed.has_unplanned &= ~(1ULL << index)
        picker.ends[index] = planned
    classed.unplanned -= planned
    picker.spare = slots_needed(<Weighted*>NULL, process)
    picker.spare += ((planned + picker.spare) >> SPARE_SHIFT) + SPARE_MEMBERS * (
        planned // process.n_infected)
    picker.total = picker.ends[SPARE] = planned + picker.spare
    picker.empty_slot = 0
    classed.classes[SPARE] = RateClass(&picker.empty_slot, size=0, planned=1, units=0)

    for index in range(classed.n_classes):
        # The bin in which a class ends is still its own. The excess outweighs any rounding.
        end_bin = 1 + <uint64_t>((1 << GUIDE_BITS) * (<double>picker.ends[index] / picker.total)
                                 + 1e-9)
        end_bin = min(end_bin, 1ULL << GUIDE_BITS)
        memset(picker.guide + first_bin, index, end_bin - first_bin)
        first_bin = end_bin
    memset(picker.guide + first_bin, SPARE, (1 << GUIDE_BITS) - first_bin)


cdef void release_slots(Classed* classed) noexcept nogil:
    cdef RateClass* own
    cdef uint64_t index
    for index in range(classed.n_classes):
        own = classed.classes + index
        classed.unplanned += min(own.size, own.planned) * own.units
        classed.has_unplanned |= <uint64_t>(own.size > 0) << index
        own.planned = 0


cdef void plan_members(Process* process, const ClassPicker* picker, ClassedPlan* plan,
                       int64_t count) noexcept nogil:
    cdef Rng rng = process.rng
    cdef const RateClass* classes = process.classed.classes
    cdef const ClassedPlan* end = plan + count
    cdef uint64_t random, unit, index, n_slots, total = picker.total
    cdef uint64_t n_vertex_classes = process.classed.n_vertex_classes
    while plan < end:
        random = draw(&rng)
        unit = high_product(random, total)
        index = picker.guide[random >> (64 - GUIDE_BITS)]
        while rarely(unit >= picker.ends[index]):
            index += 1
        random = draw(&rng)
        n_slots = classes[index].planned
        plan.slot = classes[index].members + high_product(random, n_slots)
        plan.action = random * n_slots
        plan.part = <int16_t>blend(index < n_vertex_classes, part_of_firing(plan.action), -index)
        plan += 1
    process.rng = rng


cdef inline bint tries_light_arc(const ClassedPlan* plan, uint64_t member) noexcept nogil:
    return plan.part >= <int64_t>healing_parts(member)


cdef inline void plan_cell(const Process* process, ClassedPlan* plan) noexcept nogil:
    # Masks take the place of branches: a step that tries no light arc fetches vertex 0's first.
    cdef const Classed* classed = process.classed
    cdef uint64_t member = plan.slot[0], tries = -<uint64_t>tries_light_arc(plan, member)
    cdef uint64_t source = <uint32_t>(member & tries)
    cdef const AliasRows* rows = classed.rows + ((member & tries) >> 48)
    cdef uint64_t n_arcs = rows.degree & tries, cell = cell_of(n_arcs, plan.action)
    cdef const uint8_t* address = cell_address(classed, rows, source, cell)
    cdef const uint32_t* row = process.neighbours + rows.edge_base + source * rows.degree
    cdef uint64_t needs_links = (plan.part < 0) | has_heavy_arcs(member & ~tries)
    prefetch(address)
    prefetch(address + 7)  # a cell is read as a whole word
    prefetch(row + cell)   # in a short row the alias is on the same cache line
    prefetch(classed.link_index + ((<uint32_t>member & -needs_links) >> 6))
    plan.member, plan.row, plan.address, plan.cell_mask = member, row, address, rows.cell_mask
    plan.cell, plan.n_arcs, plan.needs_links = <uint32_t>cell, <uint32_t>n_arcs, needs_links


cdef inline void fetch_links(const Classed* classed, const ClassedPlan* plan) noexcept nogil:
    cdef uint64_t heavy_arc = plan.member & -<uint64_t>(plan.part < 0)
    cdef const Link* link = first_link(classed, <uint32_t>plan.member)
    prefetch(link)
    prefetch(&link.weight)
    prefetch(classed.links + (heavy_arc >> 32))
    prefetch(classed.codes + <uint32_t>heavy_arc)


cdef inline void plan_arc(const Process* process, const Observer* observer,
                          ClassedPlan* plan) noexcept nogil:
    cdef uint64_t arc = arc_of(load_word(plan.address) & plan.cell_mask, plan.cell, plan.action)
    cdef uint64_t has_arc = arc < plan.n_arcs
    cdef uint64_t target = load_vertex(choose(has_arc, plan.row + arc, &plan.member))
    plan.target = <uint32_t>target
    prefetch(process.flags + (target >> 6))
    prefetch(process.classed.codes + (target & -has_arc))
    on_aim(observer, target)
    if rarely(plan.needs_links):
        fetch_links(process.classed, plan)


cdef void fire_off_plan(Process* process, Observer* observer, const ClassedPlan* plan,
                        uint64_t spare) noexcept nogil:
    cdef const RateClass* own = process.classed.classes + max(-plan.part, 0)
    if plan.part >= 0:
        if plan.slot[0]:
            fire_member(process, observer, plan.slot, plan.action)
    elif plan.part == -SPARE:
        fire_unplanned(process, observer, high_product(plan.action, spare))
    elif plan.slot < own.members + own.size:
        fire_heavy_arc(process, observer, -plan.part, plan.slot, plan.action)


cdef inline bint may_look_ahead(const Process* process, const Observer* observer,
                                uint64_t spare) noexcept nogil:
    # The time with one vertex infected is left to `hold`, which weighs it.
    return (slots_suffice(<Weighted*>NULL, process, spare) and process.n_infected > 1
            and not has_seen_enough(observer))


cdef inline bint fire_planned_member(Process* process, Observer* observer, const ClassedPlan* plan,
                                     uint64_t spare) noexcept nogil:
    # Tells whether anything may have changed. An empty slot holds 0.
    cdef uint64_t member = plan.member
    if not rarely(plan.slot[0] != member or member == 0):
        if tries_light_arc(plan, member):
            if not rarely(part_of_cell(plan.action) == 0):
                if not is_susceptible(<Weighted*>NULL, process, plan.target):
                    return False
                transmit(<Weighted*>NULL, process, observer, plan.target)
                return True
        elif rarely(plan.part < 0):
            fire_heavy_arc(process, observer, -plan.part, plan.slot, plan.action)
            return True
        elif not rarely(plan.part + 1 == <int64_t>healing_parts(member)):
            heal_member(process, observer, plan.slot)
            return True
    fire_off_plan(process, observer, plan, spare)
    return True


cdef int64_t follow_classed_plans(Process* process, Observer* observer, ClassedPlan* first,
                                  ClassedPlan* end, uint64_t spare, double time) noexcept nogil:
    # A step's member, cell and target are fetched 3, 2 and 1 leads before it.
    cdef Process fixed = process[0]  # its pointers can stay in registers
    cdef ClassedPlan* plan = first
    # Up to so many unplanned units there is no need to reckon with the background.
    cdef int64_t ample = -1 if process.waning > 0 or process.epsilon > 0 else spare
    while plan < end:
        prefetch(plan[3 * CLASSED_LEAD].slot)
        plan_cell(&fixed, plan + 2 * CLASSED_LEAD)
        plan_arc(&fixed, observer, plan + CLASSED_LEAD)
        on_dwell(observer, process.n_infected, time)
        plan += 1
        if fire_planned_member(process, observer, plan - 1, spare):
            if rarely(<int64_t>fixed.classed.unplanned > ample or process.n_infected <= 1
                      or has_seen_enough(observer)):
                if not may_look_ahead(process, observer, spare):
                    break
    return plan - first


cdef int64_t look_ahead_by_class(Process* process, Observer* observer, double* time_left,
                                 int64_t max_steps) noexcept nogil:
    cdef ClassPicker picker
    cdef ClassedPlan[CHUNK + PIPELINE] plans
    fix_slots(process, &picker)
    cdef double rate = process.token_rate * <int64_t>picker.total
    cdef int64_t i, steps = 0, n_steps = steps_that_fit(observer, time_left[0], rate, max_steps)
    if n_steps >= PIPELINE:
        plan_members(process, &picker, plans + CHUNK, PIPELINE)
        for i in range(CHUNK, CHUNK + 2 * CLASSED_LEAD):
            plan_cell(process, plans + i)
        for i in range(CHUNK, CHUNK + CLASSED_LEAD):
            plan_arc(process, observer, plans + i)
        while steps < n_steps and may_look_ahead(process, observer, picker.spare):
            memcpy(plans, plans + CHUNK, PIPELINE * sizeof(ClassedPlan))
            plan_members(process, &picker, plans + PIPELINE, CHUNK)
            steps += follow_classed_plans(process, observer, plans,
                                          plans + min(CHUNK, n_steps - steps), picker.spare,
                                          1.0 / rate)
        time_left[0] -= time_of_steps(process, observer, steps, rate)
    release_slots(process.classed)
    return steps
