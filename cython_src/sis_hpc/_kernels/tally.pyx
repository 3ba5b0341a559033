"""Counts the healings of each vertex in each stretch of time, for the participation ratio.

A vertex's healings over its healing rate estimate the time that it was infected. The counts
are sparse: their cost follows the vertices touched, not the size of the network.
"""
from libc.stdint cimport int64_t, uint32_t, uint64_t

from classed cimport healing_rate
from hardware cimport high_product, rarely

import numpy as np

cdef enum:
    COUNT_BITS = 27
    COUNT_MASK = (1 << COUNT_BITS) - 1
    MAX_STRIDE = 1 << (COUNT_BITS - 1)  # a count below this has room for one stride more


cdef inline uint64_t vertex_of(uint64_t entry) noexcept nogil:
    return entry >> 32


cdef inline uint64_t group_of(uint64_t entry) noexcept nogil:
    return entry >> COUNT_BITS & (N_GROUPS - 1)


cdef inline int64_t count_of(uint64_t entry) noexcept nogil:
    return entry & COUNT_MASK


cdef inline bint can_join(uint64_t first, uint64_t second) noexcept nogil:
    cdef bint same_vertex_and_group = first >> COUNT_BITS == second >> COUNT_BITS
    return same_vertex_and_group and count_of(first) + count_of(second) <= COUNT_MASK


cdef class Tally:
    def __init__(self):
        self.entries = np.empty(4 * CACHE_SIZE, np.uint64)

    cdef int add(self, const uint32_t* healed, int64_t n_healed, uint64_t group, int64_t stride,
                 uint64_t random) except -1 nogil:
        # Counts every stride-th healing `stride` times, from a random start, which is unbiased.
        stride = min(stride, MAX_STRIDE)
        cdef int64_t i = high_product(random, stride)
        cdef uint64_t key
        cdef uint64_t* cached
        while i < n_healed:
            key = <uint64_t>healed[i] << 32 | group << COUNT_BITS
            cached = self.cache + (healed[i] & (CACHE_SIZE - 1))
            # One comparison finds both another key's entry and a count that is nearly full.
            if rarely(cached[0] - key >= MAX_STRIDE):
                self.keep(cached[0])
                cached[0] = key
            cached[0] += stride
            i += stride
        return 0

    cdef int keep(self, uint64_t entry) except -1 nogil:
        if count_of(entry) == 0:
            return 0
        if self.n_entries == self.entries.shape[0]:
            self.make_room()
        self.entries[self.n_entries] = entry
        self.n_entries += 1
        return 0

    cdef int make_room(self) except -1 with gil:
        self.compact()
        if 3 * self.n_entries > 2 * self.entries.shape[0]:
            grown = np.empty(2 * self.n_entries, np.uint64)
            grown[:self.n_entries] = self.entries[:self.n_entries]
            self.entries = grown
        return 0

    cdef int compact(self) except -1:
        # Sorts the entries, and joins those of one vertex and group while their count fits.
        cdef int64_t i, n_kept = 0
        cdef uint64_t entry
        np.asarray(self.entries)[:self.n_entries].sort()
        for i in range(self.n_entries):
            entry = self.entries[i]
            if n_kept and can_join(self.entries[n_kept - 1], entry):
                self.entries[n_kept - 1] += count_of(entry)
            else:
                self.entries[n_kept] = entry
                n_kept += 1
        self.n_entries = n_kept
        return 0

    def settle(self):
        """Empty the cache into the sorted entries."""
        cdef int64_t i
        for i in range(CACHE_SIZE):
            self.keep(self.cache[i])
            self.cache[i] = 0
        self.compact()

    def join_groups(self):
        cdef int64_t i
        cdef uint64_t group
        self.settle()
        for i in range(self.n_entries):
            group = group_of(self.entries[i])
            self.entries[i] -= (group - group // 2) << COUNT_BITS

    def overlaps(self):
        """Each group's healings, and Σ_i c_ia·c_ib for the groups a < b (c: counts)."""
        self.settle()
        cdef double[::1] totals = np.zeros(N_GROUPS)
        cdef double[:, ::1] products = np.zeros((N_GROUPS, N_GROUPS))
        cdef int64_t[N_GROUPS] groups
        cdef double[N_GROUPS] counts
        cdef int64_t i = 0, a, b, n_seen, group
        cdef uint64_t vertex
        with nogil:
            while i < self.n_entries:
                vertex = vertex_of(self.entries[i])
                n_seen = 0
                while i < self.n_entries and vertex_of(self.entries[i]) == vertex:
                    group = group_of(self.entries[i])
                    if n_seen == 0 or groups[n_seen - 1] != group:
                        groups[n_seen], counts[n_seen] = group, 0
                        n_seen += 1
                    counts[n_seen - 1] += count_of(self.entries[i])
                    i += 1
                for a in range(n_seen):
                    counts[a] /= healing_rate(self.classed, vertex)
                for a in range(n_seen):
                    totals[groups[a]] += counts[a]
                    for b in range(a + 1, n_seen):
                        products[groups[a], groups[b]] += counts[a] * counts[b]
        return np.asarray(totals), np.asarray(products)[np.triu_indices(N_GROUPS, 1)]

    def healings(self, uint64_t first_group, uint64_t end_group):
        """The vertices that healed in these groups, in rising order, and their time infected."""
        self.settle()
        cdef uint32_t[::1] vertices = np.empty(self.n_entries, np.uint32)
        cdef double[::1] counts = np.zeros(self.n_entries)
        cdef int64_t i, n_found = 0
        cdef uint64_t entry
        with nogil:
            for i in range(self.n_entries):
                entry = self.entries[i]
                if first_group <= group_of(entry) < end_group:
                    if n_found == 0 or vertices[n_found - 1] != vertex_of(entry):
                        vertices[n_found] = <uint32_t>vertex_of(entry)
                        n_found += 1
                    counts[n_found - 1] += (count_of(entry)
                                            / healing_rate(self.classed, vertex_of(entry)))
        return np.asarray(vertices)[:n_found], np.asarray(counts)[:n_found]

    def most_active(self, int64_t count):
        """Up to `count` vertices that were infected longest, those first. Ties go by number."""
        self.settle()
        cdef int64_t[::1] vertices = np.zeros(count + 1, np.int64)
        cdef double[::1] healings = np.zeros(count + 1)
        cdef int64_t i = 0, place
        cdef double total
        cdef uint64_t vertex
        with nogil:
            while i < self.n_entries:
                vertex, total = vertex_of(self.entries[i]), 0
                while i < self.n_entries and vertex_of(self.entries[i]) == vertex:
                    total += count_of(self.entries[i])
                    i += 1
                total /= healing_rate(self.classed, vertex)
                place = count  # the spare one, for a vertex that is not among the leaders
                while place and healings[place - 1] < total:
                    vertices[place], healings[place] = vertices[place - 1], healings[place - 1]
                    place -= 1
                vertices[place], healings[place] = vertex, total
        return np.asarray(vertices)[:np.count_nonzero(healings[:count])]

    def state(self):
        self.settle()
        return {"entries": np.asarray(self.entries)[:self.n_entries]}

    def restore(self, state):
        self.n_entries = len(state["entries"])
        self.entries = np.concatenate([state["entries"], np.empty(4 * CACHE_SIZE, np.uint64)])
