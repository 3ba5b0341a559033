# The state of an epidemic as a list of tokens that all fire at one rate (docs/method.md).
#
# An infected vertex has a head token, which heals it or uses one of its first edges. A hub has
# extra tokens for its other edges. These outlive the healing, and go when they next fire.
from libc.stdint cimport int64_t, uint32_t, uint64_t

from classed cimport SPARE, Classed, Link, class_in, enlist, first_link, has_heavy_arcs, member_for
from classes cimport ClassTable, class_of, row_start
from hardware cimport prefetch, rarely
from rng cimport Rng

# The vertex in the lower half, the index of its Run in the upper one.
ctypedef uint64_t Token


# A stretch of the rows of one degree class. Runs below n_classes are the heads of the classes.
cdef struct Run:
    int64_t edge_base    # the stretch of vertex v starts at edge_base + v * degree
    int64_t flag_base    # flag number flag_base + v is set while v's token is listed; 0 for heads
    uint64_t heal_above  # a greater action heals; the largest value for extras
    uint32_t degree
    uint32_t n_edges


cdef struct Process:
    ClassTable table
    const uint32_t* neighbours
    const Run* runs
    const int64_t* first_extra  # class c has the extra runs first_extra[c] to first_extra[c + 1]
    uint64_t n_classes
    uint64_t n_vertices
    uint64_t n_hubs             # the vertices below this have extra tokens
    uint64_t span               # an action is one of this many equal shares, one for each edge
    double token_rate

    Token* tokens               # slots past n_tokens hold old but valid tokens
    uint64_t* flags             # a bit set, so flag v says that vertex v is infected
    uint64_t n_tokens
    uint64_t n_infected
    uint64_t n_changes
    Rng rng

    # Standard SIS uses none of these.
    int rule
    bint annealed               # the far end of an edge is a random stub, and there are no rows
    bint tracks_stubs
    uint64_t n_stubs
    uint64_t infected_stubs     # kept only if tracks_stubs
    double epsilon
    double waning               # 0 for a model without immunity
    uint32_t* recovered
    uint64_t* recovered_flags
    uint64_t n_recovered
    Classed* classed            # NULL, or the lists that take the place of runs and tokens


cdef inline uint64_t is_set(const uint64_t* flags, uint64_t flag) noexcept nogil:
    return flags[flag >> 6] >> (flag & 63) & 1


cdef inline void flip(uint64_t* flags, uint64_t flag) noexcept nogil:
    flags[flag >> 6] ^= 1ULL << (flag & 63)


cdef inline void flip_if(uint64_t condition, uint64_t* flags, uint64_t flag) noexcept nogil:
    flags[flag >> 6] ^= condition << (flag & 63)


cdef inline Token head_token(const Process* process, uint64_t vertex) noexcept nogil:
    return class_of(&process.table, vertex) << 32 | vertex


cdef inline void list_extras(Process* process, Token head) noexcept nogil:
    cdef uint64_t vertex = <uint32_t>head, run, flag, missing
    for run in range(<uint64_t>process.first_extra[head >> 32],
                     <uint64_t>process.first_extra[(head >> 32) + 1]):
        flag = process.runs[run].flag_base + vertex
        missing = is_set(process.flags, flag) ^ 1
        process.flags[flag >> 6] |= 1ULL << (flag & 63)
        process.tokens[process.n_tokens] = run << 32 | vertex
        process.n_tokens += missing


cdef inline void infect(Process* process, uint64_t vertex) noexcept nogil:
    # The vertex must be susceptible.
    cdef Token head = head_token(process, vertex)
    flip(process.flags, vertex)
    process.tokens[process.n_tokens] = head
    process.n_tokens += 1
    process.n_infected += 1
    if rarely(vertex < process.n_hubs):
        list_extras(process, head)


cdef inline void list_heavy_arc(Classed* classed, uint64_t link, uint64_t rate_class,
                                uint64_t target) noexcept nogil:
    if rate_class != SPARE and not is_set(classed.is_listed, link):
        flip(classed.is_listed, link)
        enlist(classed, rate_class, link << 32 | target)


cdef inline void list_heavy_arcs_from(Process* process, uint64_t infected) noexcept nogil:
    # Also those to an immune vertex, so that a restart may clear the immune afterwards.
    cdef const Link* link = first_link(process.classed, infected)
    while True:
        if not is_set(process.flags, link.partner):
            list_heavy_arc(process.classed, link.twin, link.twin_class, link.partner)
        if not link.next:
            return
        link = process.classed.links + link.next


cdef inline void list_heavy_arcs_to(Process* process, uint64_t susceptible) noexcept nogil:
    cdef const Link* link = first_link(process.classed, susceptible)
    while True:
        if is_set(process.flags, link.partner):
            list_heavy_arc(process.classed, link - process.classed.links, link.rate_class,
                           susceptible)
        if not link.next:
            return
        link = process.classed.links + link.next


cdef inline void infect_member(Process* process, uint64_t vertex) noexcept nogil:
    cdef uint64_t member = member_for(vertex, process.classed.codes[vertex],
                                      class_of(&process.table, vertex))
    flip(process.flags, vertex)
    enlist(process.classed, class_in(member), member)
    process.n_infected += 1
    if rarely(has_heavy_arcs(member)):
        list_heavy_arcs_from(process, vertex)


cdef inline int64_t degree_of(const Process* process, uint64_t vertex) noexcept nogil:
    return process.table.classes[class_of(&process.table, vertex)].degree


cdef inline void add_recovered_if(uint64_t condition, Process* process,
                                  uint64_t vertex) noexcept nogil:
    flip_if(condition, process.recovered_flags, vertex)
    process.recovered[process.n_recovered] = <uint32_t>vertex
    process.n_recovered += condition


cdef inline void add_recovered(Process* process, uint64_t vertex) noexcept nogil:
    add_recovered_if(1, process, vertex)


cdef inline void drop_recovered(Process* process, uint64_t index) noexcept nogil:
    flip(process.recovered_flags, process.recovered[index])
    process.n_recovered -= 1
    process.recovered[index] = process.recovered[process.n_recovered]


cdef inline void clear_recovered(Process* process) noexcept nogil:
    while process.n_recovered:
        drop_recovered(process, process.n_recovered - 1)


cdef inline void write_infected(const Process* process, uint32_t* vertices) noexcept nogil:
    # There must be room for one more than are infected.
    cdef uint64_t index, slot, count = 0
    if process.classed == NULL:
        for slot in range(process.n_tokens):
            vertices[count] = <uint32_t>process.tokens[slot]
            count += process.tokens[slot] >> 32 < process.n_classes
        return
    for index in range(process.classed.n_vertex_classes):
        for slot in range(process.classed.classes[index].size):
            vertices[count] = <uint32_t>process.classed.classes[index].members[slot]
            count += 1


cdef inline void prefetch_row(const Process* process, uint64_t vertex) noexcept nogil:
    prefetch(process.neighbours
             + row_start(process.table.classes + class_of(&process.table, vertex), vertex))


cdef inline void unlist(Process* process, uint64_t slot, uint64_t flag) noexcept nogil:
    flip(process.flags, flag)
    process.n_tokens -= 1
    process.tokens[slot] = process.tokens[process.n_tokens]
