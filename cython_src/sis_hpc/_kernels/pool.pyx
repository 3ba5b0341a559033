"""A list of states in bounded memory. A state costs in proportion to its infected and immune."""
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memmove

from process cimport Process, write_infected

import numpy as np

from sis_hpc.memory import lazy_zeros


cdef class Pool:
    def __init__(self, int64_t most_states, int64_t most_vertices):
        """There must be room for two of the largest states that will be offered."""
        self.arena = lazy_zeros(most_vertices + 1, np.uint32)
        self.starts = np.zeros(most_states + 1, np.int64)
        self.n_infected = np.zeros(most_states, np.int64)
        self.clear(most_states)

    def clear(self, int64_t capacity):
        self.capacity = min(capacity, self.starts.shape[0] - 1)
        self.size = self.offered = 0
        self.stride = 1

    cdef bint push(self, const Process* process) noexcept nogil:
        # Tells whether there was room.
        cdef int64_t start = self.starts[self.size], first_immune = start + process.n_infected
        cdef int64_t end = first_immune + process.n_recovered
        if self.size == self.capacity or end >= self.arena.shape[0]:
            return False
        write_infected(process, &self.arena[start])
        memcpy(&self.arena[first_immune], process.recovered, process.n_recovered * sizeof(uint32_t))
        self.n_infected[self.size] = process.n_infected
        self.size += 1
        self.starts[self.size] = end
        return True

    cdef void thin(self) noexcept nogil:
        # Keeps every second state.
        cdef int64_t i, start, length
        self.size = (self.size + 1) // 2
        for i in range(self.size):
            start = self.starts[2 * i]
            length = self.starts[2 * i + 1] - start
            memmove(&self.arena[self.starts[i]], &self.arena[start], length * sizeof(uint32_t))
            self.starts[i + 1] = self.starts[i] + length
            self.n_infected[i] = self.n_infected[2 * i]
        self.stride *= 2

    cdef bint offer(self, const Process* process) noexcept nogil:
        # Keeps an even share of all that is offered, and tells whether this state is among it.
        cdef int64_t number = self.offered
        self.offered += 1
        while number % self.stride == 0:
            if self.push(process):
                return True
            self.thin()
        return False

    def infected(self):
        """The infected vertices of each state in turn."""
        n_infected = np.asarray(self.n_infected)[:self.size]
        n_immune = np.diff(self.starts[:self.size + 1]) - n_infected
        lengths = np.column_stack([n_infected, n_immune]).ravel()
        return self.state()["vertices"][np.tile([True, False], self.size).repeat(lengths)]

    def state(self):
        return {
            "vertices": np.asarray(self.arena)[:self.starts[self.size]],
            "starts": np.asarray(self.starts)[:self.size + 1],
            "n_infected": np.asarray(self.n_infected)[:self.size],
            "offered": self.offered,
            "capacity": self.capacity,
            "stride": self.stride,
        }

    def restore(self, state):
        self.size = len(state["starts"]) - 1
        np.asarray(self.starts)[:self.size + 1] = state["starts"]
        np.asarray(self.n_infected)[:self.size] = state["n_infected"]
        np.asarray(self.arena)[:len(state["vertices"])] = state["vertices"]
        self.offered, self.capacity = state["offered"], state["capacity"]
        self.stride = state["stride"]
