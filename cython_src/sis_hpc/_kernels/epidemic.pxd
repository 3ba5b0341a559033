from libc.stdint cimport uint64_t

from classed cimport Classed
from process cimport Process


cdef class Epidemic:
    cdef Process process
    cdef Classed classed
    cdef list borrowed  # keeps alive the arrays that `process` points into
    cdef readonly object tokens
    cdef readonly object flags
    cdef object recovered

    cdef void* borrow(self, array) except NULL
    cdef void cure_all(self) noexcept nogil
    cdef void infect_range(self, uint64_t first, uint64_t end) noexcept nogil
