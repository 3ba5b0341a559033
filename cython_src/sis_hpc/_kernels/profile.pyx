"""Counts every healing by degree class or by vertex, which gives ρ_k and ρ_i with errors."""
from libc.stdint cimport int64_t, uint32_t

from classed cimport healing_rate
from classes cimport ClassTable, class_of

import numpy as np


cdef class Profile:
    def __init__(self, int64_t n_bins, bint by_class):
        """With no bins it counts nothing."""
        self.by_class = by_class
        self.sums = np.zeros((3, n_bins))

    cdef void add(self, const ClassTable* table, const uint32_t* healed,
                  int64_t n_healed) noexcept nogil:
        cdef int64_t i, place
        for i in range(n_healed if self.sums.shape[1] else 0):
            place = class_of(table, healed[i]) if self.by_class else healed[i]
            self.sums[0, place] += 1 / healing_rate(self.classed, healed[i])

    cdef void close_group(self, double duration) noexcept nogil:
        cdef int64_t i
        for i in range(self.sums.shape[1]):
            self.sums[1, i] += self.sums[0, i]
            self.sums[2, i] += self.sums[0, i] * self.sums[0, i] / duration
            self.sums[0, i] = 0

    def state(self):
        return {"sums": np.asarray(self.sums).ravel()}

    def restore(self, state):
        self.sums = np.array(state["sums"]).reshape(3, self.sums.shape[1])
