from libc.stdint cimport int64_t, uint32_t

from process cimport Process


cdef class Pool:
    cdef uint32_t[::1] arena       # of each state in turn: the infected vertices, then the immune
    cdef int64_t[::1] starts       # state i is arena[starts[i]:starts[i + 1]]
    cdef int64_t[::1] n_infected   # of each state
    cdef readonly int64_t size
    cdef readonly int64_t offered
    cdef int64_t capacity          # in states
    cdef int64_t stride            # each state stands for this many

    cdef bint push(self, const Process* process) noexcept nogil
    cdef void thin(self) noexcept nogil
    cdef bint offer(self, const Process* process) noexcept nogil
