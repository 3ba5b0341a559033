# Who infects whom. Standard SIS is compiled on its own, and pays nothing for the other models;
# those share one compilation, and differ in branches that are always taken the same way.
# A third compilation has sis and sirs with weights or unequal healing.
from libc.math cimport ceil, expm1, log1p
from libc.stdint cimport int64_t, uint32_t, uint64_t

from classes cimport class_of, owner_of, row_start
from hardware cimport high_product, lowest_bit, rarely
from observers cimport Observer, may_heal, on_heal, on_infect, on_jump
from process cimport (
    Process, Run, add_recovered, degree_of, drop_recovered, infect, infect_member, is_set,
    list_heavy_arcs_to, prefetch_row, unlist,
)
from rng cimport draw_below, draw_uniform

# As in sis_hpc.simulation.dynamics.RULES.
cdef enum:
    EACH_EDGE = 0       # sis and sirs
    ANY_NEIGHBOUR = 1   # sis-t
    ALL_NEIGHBOURS = 2  # sis-a
    ONE_NEIGHBOUR = 3   # cp


cdef struct Standard:
    char unused


cdef struct General:
    char unused


cdef struct Weighted:
    char unused


ctypedef fused Model:
    Standard
    General
    Weighted


cdef inline double as_double(uint64_t word) noexcept nogil:
    # A plain cast branches on the top bit, which is random here.
    return <int64_t>(word >> 32) * 2.0**32 + <int64_t><uint32_t>word


cdef inline bint is_weighted(const Process* process) noexcept nogil:
    return process.classed != NULL


cdef inline bint is_standard(const Process* process) noexcept nogil:
    return (process.rule == EACH_EDGE and not process.annealed and process.waning == 0
            and process.epsilon == 0 and not is_weighted(process))


cdef inline double spontaneous_rate(const Process* process) noexcept nogil:
    return process.epsilon * <int64_t>process.n_vertices


cdef inline double background_rate(const Process* process) noexcept nogil:
    return spontaneous_rate(process) + process.waning * <int64_t>process.n_recovered


cdef inline uint64_t listed_slots(const Model* model, const Process* process) noexcept nogil:
    if Model is Weighted:
        return process.classed.unplanned
    else:
        return process.n_tokens


cdef inline uint64_t slots_needed(const Model* model, const Process* process) noexcept nogil:
    # Events that belong to no token fire from empty slots after the last token.
    cdef uint64_t listed = listed_slots(model, process)
    if Model is not Standard:
        if process.epsilon > 0 or process.waning > 0:
            return listed + <int64_t>ceil(background_rate(process) / process.token_rate)
    return listed


cdef inline bint slots_suffice(const Model* model, const Process* process,
                               uint64_t n_slots) noexcept nogil:
    # Only where it comes down to the last slot does this divide.
    cdef int64_t spare = n_slots - listed_slots(model, process) - 1
    if rarely(background_rate(process) > spare * process.token_rate):
        return slots_needed(model, process) <= n_slots
    return True


cdef inline bint is_absorbed(const Model* model, const Process* process) noexcept nogil:
    if Model is not Standard:
        return process.n_infected == 0 and process.epsilon == 0
    else:
        return process.n_infected == 0


cdef inline uint64_t edge_share(const Model* model, const Process* process, const Run* run,
                                uint64_t action) noexcept nogil:
    # Which of the run's edges an action uses; none, if this is n_edges or more.
    if Model is General:
        if rarely(process.rule == ALL_NEIGHBOURS or process.rule == ONE_NEIGHBOUR):
            if process.rule == ALL_NEIGHBOURS:
                return 0
            return <int64_t>(min(as_double(action) / (<double>run.heal_above + 1), 1)
                             * run.degree)
    return high_product(action, process.span)


cdef inline void heal(const Model* model, Process* process, Observer* observer, uint64_t slot,
                      uint64_t vertex) noexcept nogil:
    if not may_heal(observer, vertex):
        return
    unlist(process, slot, vertex)
    process.n_infected -= 1
    process.n_changes += 1
    on_heal(observer, vertex)
    if Model is General:
        if process.tracks_stubs:
            process.infected_stubs -= degree_of(process, vertex)
        if process.waning > 0:
            add_recovered(process, vertex)


cdef inline void seed(const Model* model, Process* process, uint64_t vertex) noexcept nogil:
    if Model is Weighted:
        infect_member(process, vertex)
    else:
        infect(process, vertex)
    if Model is General:
        if process.tracks_stubs:
            process.infected_stubs += degree_of(process, vertex)


cdef inline void seed_in_any_model(Process* process, uint64_t vertex) noexcept nogil:
    if is_weighted(process):
        seed(<Weighted*>NULL, process, vertex)
    else:
        seed(<General*>NULL, process, vertex)


cdef inline void transmit(const Model* model, Process* process, Observer* observer,
                          uint64_t vertex) noexcept nogil:
    seed(model, process, vertex)
    process.n_changes += 1
    on_infect(observer, process, vertex)


cdef inline bint is_susceptible(const Model* model, const Process* process,
                                uint64_t vertex) noexcept nogil:
    if Model is not Standard:
        if process.waning > 0 and is_set(process.recovered_flags, vertex):
            return False
    return not is_set(process.flags, vertex)


cdef inline uint64_t far_end(const Model* model, Process* process, int64_t edge) noexcept nogil:
    if Model is General:
        if process.annealed:
            return owner_of(&process.table, draw_below(&process.rng, process.n_stubs))
    return process.neighbours[edge]


cdef inline int64_t row_of(const Process* process, uint64_t vertex) noexcept nogil:
    return row_start(process.table.classes + class_of(&process.table, vertex), vertex)


cdef inline uint64_t infected_of_three(const uint64_t* flags, const uint32_t* ends) noexcept nogil:
    # A bit for each.
    return is_set(flags, ends[0]) + 2 * is_set(flags, ends[1]) + 4 * is_set(flags, ends[2])


cdef inline uint64_t first_infected(const Process* process, uint64_t edge) noexcept nogil:
    # Among the neighbours from this edge on, of which one must be infected. Four at a time, since
    # a branch for each would mispredict.
    cdef const uint32_t* ends = process.neighbours
    cdef const uint64_t* flags = process.flags
    cdef uint64_t found
    while edge + 4 <= process.n_stubs:
        found = infected_of_three(flags, ends + edge) + 8 * is_set(flags, ends[edge + 3])
        if found:
            return ends[edge + lowest_bit(found)]
        edge += 4
    while not is_set(flags, ends[edge]):
        edge += 1
    return ends[edge]


cdef inline bint counts_once_annealed(Process* process, uint64_t target) noexcept nogil:
    # Cota, Mata & Ferreira, PRE 98, 012310, Eq. (A7), by thinning.
    cdef double theta = <double><int64_t>process.infected_stubs / <int64_t>process.n_stubs
    cdef double degree = degree_of(process, target), uniform = draw_uniform(&process.rng)
    if uniform < 1 - 0.5 * (degree - 1) * theta:  # a lower bound, which spares the logarithm
        return True
    return uniform * degree * theta < -expm1(degree * log1p(-theta))


cdef inline bint counts_once(Process* process, uint64_t source, uint64_t target) noexcept nogil:
    # In sis-t all infected neighbours together infect at the rate of one: only the first of them
    # in the target's row counts. With m infected of k that reads about k / m entries.
    if process.annealed:
        return counts_once_annealed(process, target)
    return first_infected(process, row_of(process, target)) == source


cdef inline void spread(const Model* model, Process* process, Observer* observer, const Run* run,
                        uint64_t source, uint64_t action) noexcept nogil:
    cdef uint64_t share = edge_share(model, process, run, action), target
    cdef int64_t first_edge = run.edge_base + source * run.degree
    if share >= run.n_edges:
        return
    if Model is General:
        if process.rule == ALL_NEIGHBOURS:
            for share in range(run.degree):
                target = far_end(model, process, first_edge + share)
                if is_susceptible(model, process, target):
                    transmit(model, process, observer, target)
            on_jump(observer, process.n_infected)
            return
    target = far_end(model, process, first_edge + share)
    if not is_susceptible(model, process, target):
        return
    if Model is General:
        if process.rule == ANY_NEIGHBOUR and not counts_once(process, source, target):
            return
    prefetch_row(process, target)  # with few infected, its turn comes soon
    transmit(model, process, observer, target)


cdef inline void fire_background(const Model* model, Process* process, Observer* observer,
                                 uint64_t slot, uint64_t action) noexcept nogil:
    # `slot` counts from the first empty one.
    cdef double rate = (<int64_t>slot + as_double(action) / 2.0**64) * process.token_rate
    cdef uint64_t vertex, index
    if rate < spontaneous_rate(process):
        vertex = draw_below(&process.rng, process.n_vertices)
        if is_susceptible(model, process, vertex):
            transmit(model, process, observer, vertex)
    elif rate < background_rate(process):
        index = draw_below(&process.rng, process.n_recovered)
        vertex = process.recovered[index]
        drop_recovered(process, index)
        process.n_changes += 1
        if Model is Weighted:
            if is_set(&process.classed.link_index[vertex >> 6].has_links, vertex & 63):
                list_heavy_arcs_to(process, vertex)
