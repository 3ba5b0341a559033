# The state of an epidemic with weights or unequal healing: lists of members that fire at one rate
# each (docs/weights.md). simulation/rate_classes.py lays them out.
#
# An infected vertex is in the class whose rate just covers its healing and its light arcs. A heavy
# arc is a member of its own, listed while it may be able to infect, and dropped when it fires.
from libc.math cimport ceil
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from hardware cimport blend, count_bits, high_product, lowest_bit

cdef enum:
    SPARE = 63        # this class is never used, and stands for what a look-ahead has not planned
    PARTS = 256       # a vertex's firing, and each cell of its alias row, is cut into so many
    # A vertex's code: in its lowest byte the parts that heal, then its class, then this bit.
    CLASS_SHIFT = 8
    HAS_HEAVY_ARCS = 1 << 14


cdef struct RateClass:
    uint64_t* members  # slots past `size` hold 0
    uint64_t size
    uint64_t planned   # the slots that a look-ahead picks from; otherwise 0
    uint64_t units     # the rate of each member, in Process.token_rate


# The alias rows of one degree class. A row has a cell for each arc: a byte that says how many of
# the cell's parts go to that arc, then the arc that gets the others, or the degree for none.
cdef struct AliasRows:
    int64_t edge_base  # as in DegreeClass
    int64_t byte_base  # the row of vertex v starts at byte_base + v * degree * cell_bytes
    uint64_t degree
    uint64_t cell_bytes
    uint64_t cell_mask


# Two vertices with a heavy arc between them, either way, each have a link to the other.
cdef struct Link:
    uint32_t partner
    uint32_t twin        # the partner's link
    uint32_t next        # the owner's next link, or 0
    uint16_t rate_class  # of the arc from the partner; SPARE if that is not heavy
    uint16_t twin_class  # the same for the arc to it, which spares a fetch of the twin
    float weight         # of the arc from the partner


# Of 64 vertices: a bit for each that has links, and how many earlier vertices have any.
cdef struct LinkIndex:
    uint64_t has_links
    uint64_t n_earlier


cdef struct Classed:
    RateClass[SPARE + 1] classes
    uint64_t n_classes
    uint64_t n_vertex_classes  # these come first
    uint64_t unplanned         # the units of all members past their class's planned slots
    uint64_t has_unplanned     # a bit for each class with such members
    const uint16_t* codes
    const AliasRows* rows
    const uint8_t* cells
    const float* weights       # NULL if all are 1
    const double* healing      # NULL if all are 1; else in healing_unit
    double healing_unit
    double rate                # λ
    const Link* links          # first the first link of each owner, in their order
    const LinkIndex* link_index
    uint64_t* is_listed        # a bit for each link
    double extinctions         # the time with one vertex infected, times its healing rate


# A vertex's member has the vertex in its lower half, then its code, then its degree class.
# A heavy arc's member has its target in the lower half, and the target's link in the upper one.
cdef inline uint64_t member_for(uint64_t vertex, uint64_t code,
                                uint64_t degree_class) noexcept nogil:
    return degree_class << 48 | code << 32 | vertex


cdef inline uint64_t class_in(uint64_t member) noexcept nogil:
    return member >> (32 + CLASS_SHIFT) & SPARE


cdef inline uint64_t healing_parts(uint64_t member) noexcept nogil:
    return member >> 32 & (PARTS - 1)


cdef inline bint has_heavy_arcs(uint64_t member) noexcept nogil:
    return member >> 32 & HAS_HEAVY_ARCS != 0


cdef inline void enlist(Classed* classed, uint64_t index, uint64_t member) noexcept nogil:
    cdef RateClass* own = classed.classes + index
    cdef uint64_t size = own.size, is_unplanned = size >= own.planned
    own.members[size] = member
    own.size = size + 1
    classed.unplanned += is_unplanned * own.units
    classed.has_unplanned |= is_unplanned << index


cdef inline void delist(Classed* classed, uint64_t index, uint64_t* slot) noexcept nogil:
    cdef RateClass* own = classed.classes + index
    cdef uint64_t size = own.size - 1, planned = own.planned
    own.size = size
    slot[0] = own.members[size]
    own.members[size] = 0
    classed.unplanned -= (size >= planned) * own.units
    classed.has_unplanned ^= <uint64_t>(size == planned) << index


cdef inline uint64_t unplanned_class(const Classed* classed, uint64_t unit) noexcept nogil:
    # The class that owns this one of the unplanned units.
    cdef uint64_t left = classed.has_unplanned, index, units
    while True:
        index = lowest_bit(left)
        units = (classed.classes[index].size - classed.classes[index].planned
                 ) * classed.classes[index].units
        if unit < units:
            return index
        unit -= units
        left &= left - 1


cdef inline double healing_rate(const Classed* classed, uint64_t vertex) noexcept nogil:
    return 1 if classed.healing == NULL else classed.healing[vertex] / classed.healing_unit


cdef inline double last_healing_rate(const Classed* classed) noexcept nogil:
    # Of the only infected vertex, outside a look-ahead.
    cdef const RateClass* own = classed.classes + lowest_bit(classed.has_unplanned)
    return healing_rate(classed, <uint32_t>own.members[0])


cdef inline double weight_of(const Classed* classed, int64_t edge) noexcept nogil:
    return 1 if classed.weights == NULL else classed.weights[edge]


# Healing and each arc get a whole number of parts, rounded up. One of their parts is therefore
# doubtful: it acts only with the probability that makes their rate exact.
cdef inline double exact_healing_parts(double healing, double class_rate) noexcept nogil:
    return PARTS * healing / class_rate


cdef inline double parts_per_weight(double rate, double class_rate, uint64_t healing,
                                    uint64_t degree) noexcept nogil:
    return rate * PARTS * PARTS * degree / (class_rate * (PARTS - healing))


cdef inline double doubtful_share(double exact_parts) noexcept nogil:
    return exact_parts - (ceil(exact_parts) - 1)


# An action's highest byte is the part of the firing, its next the part of the cell, and the rest
# picks the cell.
cdef inline uint64_t part_of_firing(uint64_t action) noexcept nogil:
    return action >> 56


cdef inline uint64_t part_of_cell(uint64_t action) noexcept nogil:
    return action >> 48 & (PARTS - 1)


cdef inline uint64_t cell_of(uint64_t degree, uint64_t action) noexcept nogil:
    return high_product(action << 16, degree)


cdef inline const uint8_t* cell_address(const Classed* classed, const AliasRows* rows,
                                        uint64_t vertex, uint64_t cell) noexcept nogil:
    return classed.cells + rows.byte_base + (vertex * rows.degree + cell) * rows.cell_bytes


cdef inline uint64_t arc_of(uint64_t entry, uint64_t cell, uint64_t action) noexcept nogil:
    # Its place in the row, or the degree for none. `entry` is what the cell holds.
    return blend(part_of_cell(action) < (entry & (PARTS - 1)), cell, entry >> 8)


cdef inline const Link* first_link(const Classed* classed, uint64_t vertex) noexcept nogil:
    cdef const LinkIndex* index = classed.link_index + (vertex >> 6)
    return classed.links + index.n_earlier + count_bits(
        index.has_links & ((1ULL << (vertex & 63)) - 1))
