from libc.stdint cimport int64_t, uint32_t, uint64_t

from classed cimport Classed

cdef enum:
    N_GROUPS = 32
    CACHE_SIZE = 4096


cdef class Tally:
    # An entry packs a vertex (32 bits), a group of blocks (5) and a count of healings (27).
    cdef uint64_t[CACHE_SIZE] cache  # the newest entry of a vertex, at its low bits
    cdef uint64_t[::1] entries       # in no order; a vertex and group may stand more than once
    cdef int64_t n_entries
    cdef const Classed* classed      # for the healing rates

    cdef int add(self, const uint32_t* healed, int64_t n_healed, uint64_t group, int64_t stride,
                 uint64_t random) except -1 nogil
    cdef int keep(self, uint64_t entry) except -1 nogil
    cdef int make_room(self) except -1 with gil
    cdef int compact(self) except -1
