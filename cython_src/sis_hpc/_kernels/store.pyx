"""The store of earlier states that the quasistationary method restarts from.

A state too large for its share of the memory is admitted only once in w times, and then takes
w slots. Every state keeps its due weight, while memory and copying stay bounded.
"""
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hardware cimport high_product

import numpy as np


cdef class Store:
    def __init__(self):
        self.arena = np.empty(1024, np.uint32)
        self.slots = np.empty(0, np.int64)

    def resize(self, int64_t capacity, int64_t vertex_budget):
        """New slots are filled before any state is replaced. Surplus slots are dropped."""
        self.n_filled = min(self.n_filled, capacity)
        self.slots = np.resize(self.slots[:self.n_filled], capacity)
        self.capacity = capacity
        self.vertices_per_slot = max(1, vertex_budget // capacity)

    def clear(self):
        self.n_filled = 0

    cdef int64_t admit(self, int64_t length, uint64_t first_random,
                       uint64_t second_random) except -1 nogil:
        # Where in the arena to write the state (with room for a word more), or 0 to skip the state.
        cdef int64_t weight = 1, slot, record, _
        if length > self.vertices_per_slot:
            weight = (length - 1) // self.vertices_per_slot + 1
            if weight > self.capacity or high_product(first_random, weight):
                return 0
        if self.arena_used + length + 2 > self.arena.shape[0]:
            self.make_room(length)
        record = self.arena_used
        self.arena[record] = <uint32_t>length
        self.arena_used += length + 1
        slot = high_product(second_random, self.capacity)
        for _ in range(weight):
            if self.n_filled < self.capacity:
                self.slots[self.n_filled] = record
                self.n_filled += 1
            else:
                self.slots[slot] = record
                slot = slot + 1 if slot + 1 < self.capacity else 0
        return record + 1

    cdef int make_room(self, int64_t length) except -1 with gil:
        # Moves the records that are still in use to a new arena.
        starts, record_of_slot = np.unique(self.slots[:self.n_filled], return_inverse=True)
        sizes = np.asarray(self.arena)[starts].astype(np.int64) + 1
        moved_to = np.cumsum(sizes) - sizes
        self.arena_used = sizes.sum()
        cdef uint32_t[::1] arena = np.empty(2 * self.arena_used + length + 2**18, np.uint32)
        cdef const int64_t[::1] old = starts, new = moved_to, size = sizes
        cdef int64_t i
        for i in range(old.shape[0]):
            memcpy(&arena[new[i]], &self.arena[old[i]], size[i] * sizeof(uint32_t))
        self.arena = arena
        np.asarray(self.slots)[:self.n_filled] = moved_to[record_of_slot]
        return 0

    def state(self):
        self.make_room(0)
        return {
            "arena": np.asarray(self.arena)[:self.arena_used],
            "slots": np.asarray(self.slots)[:self.n_filled],
            "capacity": self.capacity,
            "vertices_per_slot": self.vertices_per_slot,
        }

    def restore(self, state):
        self.arena = np.array(state["arena"], np.uint32)
        self.arena_used = len(state["arena"])
        self.slots = np.resize(state["slots"], state["capacity"])
        self.n_filled = len(state["slots"])
        self.capacity = state["capacity"]
        self.vertices_per_slot = state["vertices_per_slot"]
