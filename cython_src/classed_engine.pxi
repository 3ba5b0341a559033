# The look-ahead of the Weighted model, which engine.pxi includes. It fixes the slots of each rate
# class, of which the emptied ones fire in vain. One spare rate covers all that is listed after
# them, the heavy arcs and the background, and the look-ahead ends when that no longer suffices.
from libc.stdint cimport uint8_t
from libc.string cimport memset

from classed cimport (
    SPARE, AliasRows, Classed, RateClass, arc_of, cell_address, cell_of, first_link,
    has_heavy_arcs, healing_parts, part_of_cell, part_of_firing,
)
from models cimport is_susceptible
from weighted cimport fire_slot, heal_member

cdef enum:
    GUIDE_BITS = 10
    CLASSED_LEAD = 10    # steps between the stages
    PIPELINE = 4 * CLASSED_LEAD
    # The spare rate, as measured to be cheapest: this share of all, and so many typical members.
    SPARE_SHIFT = 7
    SPARE_MEMBERS = 48
    # A class with fewer heavy arcs is soon empty, and would then fire in vain at a high rate.
    FEWEST_PLANNED_ARCS = 16


cdef struct ClassPicker:
    uint64_t total                  # in units, like all rates here
    uint64_t spare
    uint64_t[SPARE + 1] ends        # class c owns the units up to ends[c]
    uint8_t[1 << GUIDE_BITS] guide  # by a random number's top bits: at most its class


cdef struct ClassedPlan:
    uint64_t* slot
    uint64_t action
    uint64_t member      # what the slot held when the step was planned
    uint32_t rate_class
    uint32_t cell
    const void* target   # first the cell, then the neighbour, or with no arc the member's vertex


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
    classed.classes[SPARE] = RateClass(process.tokens, size=0, planned=1, units=0)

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


cdef void plan_members(Process* process, const ClassPicker* picker, ClassedPlan* plans,
                       int64_t count) noexcept nogil:
    cdef Rng rng = process.rng
    cdef const RateClass* own
    cdef uint64_t random, unit, index
    cdef int64_t i
    for i in range(count):
        random = draw(&rng)
        unit = high_product(random, picker.total)
        index = picker.guide[random >> (64 - GUIDE_BITS)]
        while rarely(unit >= picker.ends[index]):
            index += 1
        own = process.classed.classes + index
        random = draw(&rng)
        plans[i].rate_class = <uint32_t>index
        plans[i].slot = own.members + high_product(random, own.planned)
        plans[i].action = random * own.planned
    process.rng = rng


cdef inline const uint32_t* row_of(const Process* process, const AliasRows* rows,
                                   uint64_t member) noexcept nogil:
    return process.neighbours + rows.edge_base + <uint32_t>member * rows.degree


cdef inline void plan_cell(const Process* process, ClassedPlan* plan) noexcept nogil:
    cdef const Classed* classed = process.classed
    cdef uint64_t member = plan.slot[0]
    if rarely(plan.rate_class >= classed.n_vertex_classes):
        if plan.rate_class != SPARE:
            prefetch(classed.links + (member >> 32))
            prefetch(classed.codes + <uint32_t>member)
            prefetch(classed.link_index + (<uint32_t>member >> 6))
        member = 0  # the later stages then fetch for vertex 0, which is harmless
    cdef const AliasRows* rows = classed.rows + (member >> 48)
    cdef bint spreads = part_of_firing(plan.action) >= healing_parts(member)
    plan.member = member
    plan.cell = <uint32_t>cell_of(rows, plan.action)
    plan.target = choose(spreads, cell_address(classed, rows, <uint32_t>member, plan.cell), plan)
    prefetch(plan.target)
    # In a short row the alias is on the same cache line, and the two fetches overlap.
    prefetch(choose(spreads, row_of(process, rows, member) + plan.cell, plan))


cdef inline void plan_arc(const Process* process, ClassedPlan* plan) noexcept nogil:
    cdef uint64_t member = plan.member
    cdef const AliasRows* rows = process.classed.rows + (member >> 48)
    cdef uint64_t arc = arc_of(rows, <const uint8_t*>plan.target, plan.cell, plan.action)
    cdef uint64_t heals = part_of_firing(plan.action) < healing_parts(member)
    plan.target = choose((arc | -heals) < rows.degree, row_of(process, rows, member) + arc,
                         plan.slot)
    prefetch(plan.target)
    if rarely(heals & has_heavy_arcs(member)):
        prefetch(first_link(process.classed, <uint32_t>member))


cdef void fire_off_plan(Process* process, Observer* observer, const ClassedPlan* plan,
                        uint64_t spare) noexcept nogil:
    cdef const RateClass* own = process.classed.classes + plan.rate_class
    if plan.rate_class == SPARE:
        fire_unplanned(process, observer, high_product(plan.action, spare))
    elif plan.slot < own.members + own.size:
        fire_slot(process, observer, plan.rate_class, plan.slot, plan.action)


cdef inline void fire_planned_member(Process* process, Observer* observer,
                                     const ClassedPlan* plan, uint64_t spare) noexcept nogil:
    cdef uint64_t member = plan.member, part = part_of_firing(plan.action) + 1, target
    cdef const RateClass* own = process.classed.classes + plan.rate_class
    if rarely(member == 0 or plan.slot >= own.members + own.size or plan.slot[0] != member
              or part == healing_parts(member) or part_of_cell(plan.action) == 0):
        fire_off_plan(process, observer, plan, spare)
    elif part < healing_parts(member):
        heal_member(process, observer, plan.slot)
    else:
        target = load_vertex(plan.target)
        if is_susceptible(<Weighted*>NULL, process, target):
            transmit(<Weighted*>NULL, process, observer, target)


cdef inline bint may_look_ahead(const Process* process, const Observer* observer,
                                uint64_t spare) noexcept nogil:
    # The time with one vertex infected is left to `hold`, which weighs it.
    return (slots_needed(<Weighted*>NULL, process) <= spare and process.n_infected > 1
            and not has_seen_enough(observer))


cdef int64_t follow_classed_plans(Process* process, Observer* observer, ClassedPlan* first,
                                  ClassedPlan* end, uint64_t spare, double time) noexcept nogil:
    # A step's member, cell, arc and target are fetched 4, 3, 2 and 1 leads before it.
    cdef const Classed* classed = process.classed
    cdef ClassedPlan* plan = first
    cdef uint64_t target
    while plan < end:
        prefetch(plan[4 * CLASSED_LEAD].slot)
        plan_cell(process, plan + 3 * CLASSED_LEAD)
        plan_arc(process, plan + 2 * CLASSED_LEAD)
        target = load_vertex(plan[CLASSED_LEAD].target)
        prefetch(process.flags + (target >> 6))
        prefetch(classed.codes + target)
        on_aim(observer, target)
        on_dwell(observer, process.n_infected, time)
        fire_planned_member(process, observer, plan, spare)
        plan += 1
        if rarely(not may_look_ahead(process, observer, spare)):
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
        for i in range(CHUNK, CHUNK + 3 * CLASSED_LEAD):
            plan_cell(process, plans + i)
        for i in range(CHUNK, CHUNK + 2 * CLASSED_LEAD):
            plan_arc(process, plans + i)
        while steps < n_steps and may_look_ahead(process, observer, picker.spare):
            memcpy(plans, plans + CHUNK, PIPELINE * sizeof(ClassedPlan))
            plan_members(process, &picker, plans + PIPELINE, CHUNK)
            steps += follow_classed_plans(process, observer, plans,
                                          plans + min(CHUNK, n_steps - steps), picker.spare,
                                          1.0 / rate)
        time_left[0] -= time_of_steps(process, observer, steps, rate)
    release_slots(process.classed)
    return steps
