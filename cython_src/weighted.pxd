# What a member of a rate class does when it fires; classed.pxd has the lists.
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from classed cimport (
    AliasRows, Classed, Link, RateClass, arc_of, cell_address, cell_of, class_in, delist,
    doubtful_share, exact_healing_parts, has_heavy_arcs, healing_parts, healing_rate,
    part_of_cell, part_of_firing, parts_per_weight, unplanned_class, weight_of,
)
from hardware cimport high_product, load_word, rarely
from models cimport Weighted, fire_background, is_susceptible, transmit
from observers cimport Observer, may_heal, on_heal
from process cimport Process, add_recovered, flip, is_set, list_heavy_arcs_to, prefetch_row
from rng cimport draw, draw_uniform


cdef inline double class_rate(const Process* process, uint64_t index) noexcept nogil:
    return process.token_rate * <int64_t>process.classed.classes[index].units


cdef inline void heal_member(Process* process, Observer* observer, uint64_t* slot) noexcept nogil:
    cdef uint64_t member = slot[0], vertex = <uint32_t>member
    if not may_heal(observer, vertex):
        return
    delist(process.classed, class_in(member), slot)
    flip(process.flags, vertex)
    process.n_infected -= 1
    process.n_changes += 1
    on_heal(observer, vertex)
    if process.waning > 0:
        add_recovered(process, vertex)
    elif rarely(has_heavy_arcs(member)):
        list_heavy_arcs_to(process, vertex)


cdef inline bint doubtful_healing_acts(Process* process, uint64_t member) noexcept nogil:
    cdef double parts = exact_healing_parts(healing_rate(process.classed, <uint32_t>member),
                                            class_rate(process, class_in(member)))
    return draw_uniform(&process.rng) < doubtful_share(parts)


cdef inline bint doubtful_arc_acts(Process* process, uint64_t member, int64_t edge) noexcept nogil:
    cdef const Classed* classed = process.classed
    cdef double scale = parts_per_weight(classed.rate, class_rate(process, class_in(member)),
                                         healing_parts(member), classed.rows[member >> 48].degree)
    return draw_uniform(&process.rng) < doubtful_share(weight_of(classed, edge) * scale)


cdef inline void fire_member(Process* process, Observer* observer, uint64_t* slot,
                             uint64_t action) noexcept nogil:
    cdef uint64_t member = slot[0], vertex = <uint32_t>member, part = part_of_firing(action) + 1
    if part <= healing_parts(member):
        if not rarely(part == healing_parts(member)) or doubtful_healing_acts(process, member):
            heal_member(process, observer, slot)
        return
    cdef const AliasRows* rows = process.classed.rows + (member >> 48)
    cdef uint64_t cell = cell_of(rows.degree, action), target
    cdef const uint8_t* address = cell_address(process.classed, rows, vertex, cell)
    cdef uint64_t arc = arc_of(load_word(address) & rows.cell_mask, cell, action)
    cdef int64_t edge = rows.edge_base + vertex * rows.degree + arc
    if arc == rows.degree:
        return
    if rarely(part_of_cell(action) == 0) and arc == cell:
        if not doubtful_arc_acts(process, member, edge):
            return
    target = process.neighbours[edge]
    if is_susceptible(<Weighted*>NULL, process, target):
        prefetch_row(process, target)  # with few infected, its turn comes soon
        transmit(<Weighted*>NULL, process, observer, target)


cdef inline void fire_heavy_arc(Process* process, Observer* observer, uint64_t index,
                                uint64_t* slot, uint64_t action) noexcept nogil:
    cdef Classed* classed = process.classed
    cdef const Link* link = classed.links + (slot[0] >> 32)
    cdef uint64_t target = <uint32_t>slot[0]
    cdef bint can_infect = (is_set(process.flags, link.partner)
                            and is_susceptible(<Weighted*>NULL, process, target))
    cdef double share = <int64_t>(action >> 11) / 2.0**53
    if can_infect and share * class_rate(process, index) >= classed.rate * link.weight:
        return
    flip(classed.is_listed, slot[0] >> 32)
    delist(classed, index, slot)
    if can_infect:
        transmit(<Weighted*>NULL, process, observer, target)


cdef inline void fire_unplanned(Process* process, Observer* observer, uint64_t unit) noexcept nogil:
    # The units past those of the members belong to the background, or to nothing.
    cdef const Classed* classed = process.classed
    cdef uint64_t random = draw(&process.rng)
    if unit >= classed.unplanned:
        fire_background(<Weighted*>NULL, process, observer, unit - classed.unplanned, random)
        return
    cdef uint64_t index = unplanned_class(classed, unit)
    cdef const RateClass* own = classed.classes + index
    cdef uint64_t n_slots = own.size - own.planned
    cdef uint64_t* slot = own.members + own.planned + high_product(random, n_slots)
    if index < classed.n_vertex_classes:
        fire_member(process, observer, slot, random * n_slots)
    else:
        fire_heavy_arc(process, observer, index, slot, random * n_slots)
