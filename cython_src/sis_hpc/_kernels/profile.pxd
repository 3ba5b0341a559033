from libc.stdint cimport int64_t, uint32_t

from classed cimport Classed
from classes cimport ClassTable


cdef class Profile:
    cdef bint by_class
    cdef const Classed* classed  # for the healing rates: a healing counts as 1/δ
    cdef double[:, ::1] sums  # rows: counts of the current group, Σ counts, Σ counts² / duration

    cdef void add(self, const ClassTable* table, const uint32_t* healed,
                  int64_t n_healed) noexcept nogil
    cdef void close_group(self, double duration) noexcept nogil
