# What a method records while the engine runs. The hooks are resolved at compile time.
from libc.stdint cimport int64_t, uint32_t, uint64_t

from classes cimport class_of
from hardware cimport prefetch, rarely
from height cimport Height, change_height
from process cimport Process, flip, is_set


cdef struct Relaxing:
    char unused


cdef struct Averaging:
    double* time_at      # time_at[n]: the time spent with n infected
    uint32_t* healed     # the next free entry of a log with room for a whole burst
    uint64_t highest     # the largest n that one step infecting many has led to


# Averages, and takes snapshots at regular times. These draw no random number and end no burst,
# so the run is the same with them as without.
cdef struct Sampling:
    double* time_at
    uint32_t* healed
    uint64_t highest
    double to_snapshot
    void* reader
    double (*take_snapshot)(void* reader, uint64_t n_infected) noexcept nogil


cdef struct Decaying:
    char unused


cdef struct Spreading:
    uint64_t* reached    # a bit for each vertex that this run has infected
    uint32_t* trail      # the same vertices as a list, so that clearing costs no more than they
    uint64_t n_reached
    uint64_t enough      # the run ends when it has reached this many
    uint64_t pinned      # a vertex that never heals, or none of them
    double clock
    double* arrivals     # NULL, or for each degree class: first infections, and their summed times


cdef struct Descending:
    Height height
    int64_t low          # the run ends at this height or below,
    int64_t high         # and at this one or above
    double weight        # how much the run's time counts
    double* time_at      # time_at[n]: the weighted time spent with n infected
    uint64_t fewest      # time_at is 0 outside of these two
    uint64_t most


ctypedef fused Observer:
    Relaxing
    Averaging
    Sampling
    Decaying
    Spreading
    Descending


cdef inline bint allows_look_ahead(const Observer* observer) noexcept nogil:
    # The look-ahead is slow to start, and does not stop at a healing.
    return Observer is not Descending


cdef inline bint needs_random_waits(const Observer* observer) noexcept nogil:
    # A stationary average is the same with mean waiting times, and less noisy.
    return Observer is Decaying or Observer is Spreading


cdef inline void on_dwell(Observer* observer, uint64_t n_infected, double time) noexcept nogil:
    if Observer is Averaging:
        observer.time_at[n_infected] += time
    elif Observer is Sampling:
        observer.time_at[n_infected] += time
        observer.to_snapshot -= time
        while rarely(observer.to_snapshot <= 0):
            observer.to_snapshot += observer.take_snapshot(observer.reader, n_infected)
    elif Observer is Spreading:
        observer.clock += time
    elif Observer is Descending:
        observer.time_at[n_infected] += observer.weight * time
        observer.fewest = min(observer.fewest, n_infected)
        observer.most = max(observer.most, n_infected)


cdef inline bint may_heal(const Observer* observer, uint64_t vertex) noexcept nogil:
    if Observer is Spreading:
        return vertex != observer.pinned
    else:
        return True


cdef inline void on_heal(Observer* observer, uint64_t vertex) noexcept nogil:
    if Observer is Averaging or Observer is Sampling:
        observer.healed[0] = <uint32_t>vertex
        observer.healed += 1
    elif Observer is Descending:
        change_height(&observer.height, vertex, -1)


cdef inline void on_aim(const Observer* observer, uint64_t vertex) noexcept nogil:
    if Observer is Spreading:
        prefetch(observer.reached + (vertex >> 6))


cdef inline void on_infect(Observer* observer, const Process* process,
                           uint64_t vertex) noexcept nogil:
    cdef double* arrival
    if Observer is Spreading:
        if not is_set(observer.reached, vertex):
            flip(observer.reached, vertex)
            observer.trail[observer.n_reached] = <uint32_t>vertex
            observer.n_reached += 1
            if observer.arrivals != NULL:
                arrival = observer.arrivals + 2 * class_of(&process.table, vertex)
                arrival[0] += 1
                arrival[1] += observer.clock
    elif Observer is Descending:
        change_height(&observer.height, vertex, 1)


cdef inline void on_jump(Observer* observer, uint64_t n_infected) noexcept nogil:
    if Observer is Averaging or Observer is Sampling:
        observer.highest = max(observer.highest, n_infected)


cdef inline bint has_seen_enough(const Observer* observer) noexcept nogil:
    if Observer is Spreading:
        return observer.n_reached >= observer.enough
    elif Observer is Descending:
        return not observer.low < observer.height.total < observer.high
    else:
        return False
