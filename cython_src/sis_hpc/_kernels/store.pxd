from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef class Store:
    cdef uint32_t[::1] arena      # records: a length, then that many words
    cdef int64_t[::1] slots       # where in the arena each stored state starts
    cdef int64_t arena_used
    cdef readonly int64_t n_filled
    cdef readonly int64_t capacity
    cdef int64_t vertices_per_slot

    cdef int64_t admit(self, int64_t length, uint64_t first_random,
                       uint64_t second_random) except -1 nogil
    cdef int make_room(self, int64_t length) except -1 with gil
