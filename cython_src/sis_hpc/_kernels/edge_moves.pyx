"""Generators that work on a list of edges: growth, swaps, and the moving of one end."""
from libc.stdint cimport int64_t, uint32_t, uint64_t

from hardware cimport high_product, prefetch
from rng cimport Rng, draw, draw_below, draw_uniform, rng_from

import numpy as np

from sis_hpc.memory import lazy_zeros

cdef enum:
    BATCH = 16  # swaps whose memory is fetched together


cdef struct Edge:
    uint32_t source
    uint32_t target


# Open addressing with linear probing. The key 0 would be a loop, and so marks a free place.
cdef struct EdgeSet:
    uint64_t* keys
    uint64_t size
    bint directed


cdef inline uint64_t key_of(const EdgeSet* edges, uint32_t a, uint32_t b) noexcept nogil:
    if edges.directed:
        return <uint64_t>a << 32 | b
    return <uint64_t>min(a, b) << 32 | max(a, b)


cdef inline uint64_t home_of(const EdgeSet* edges, uint64_t key) noexcept nogil:
    key *= 0x9E3779B97F4A7C15ULL  # 2^64 over the golden ratio
    return high_product((key ^ key >> 32) * 0x9E3779B97F4A7C15ULL, edges.size)


cdef inline uint64_t following(const EdgeSet* edges, uint64_t place) noexcept nogil:
    return 0 if place + 1 == edges.size else place + 1


cdef inline uint64_t place_of(const EdgeSet* edges, uint64_t key) noexcept nogil:
    # Where the key stands, or would stand.
    cdef uint64_t place = home_of(edges, key)
    while edges.keys[place] != 0 and edges.keys[place] != key:
        place = following(edges, place)
    return place


cdef inline bint may_add(const EdgeSet* edges, uint32_t a, uint32_t b) noexcept nogil:
    return a != b and edges.keys[place_of(edges, key_of(edges, a, b))] == 0


cdef inline void add(EdgeSet* edges, Edge edge) noexcept nogil:
    cdef uint64_t key = key_of(edges, edge.source, edge.target)
    edges.keys[place_of(edges, key)] = key


cdef inline void remove(EdgeSet* edges, Edge edge) noexcept nogil:
    # The keys that follow may have passed over this place, and are entered anew.
    cdef uint64_t key, place = place_of(edges, key_of(edges, edge.source, edge.target))
    edges.keys[place] = 0
    while True:
        place = following(edges, place)
        key = edges.keys[place]
        if key == 0:
            return
        edges.keys[place] = 0
        edges.keys[place_of(edges, key)] = key


cdef inline void fetch(const EdgeSet* edges, uint32_t a, uint32_t b) noexcept nogil:
    prefetch(edges.keys + home_of(edges, key_of(edges, a, b)))


cdef class EdgeList:
    """Changes an array of distinct edges in place, and keeps them distinct and free of loops."""

    cdef uint32_t[:, ::1] ends
    cdef uint64_t[::1] keys
    cdef Edge* edges
    cdef int64_t n_edges
    cdef EdgeSet present
    cdef Rng rng

    def __init__(self, uint32_t[:, ::1] ends, bint directed, const uint64_t[::1] rng_state):
        cdef int64_t i
        self.ends, self.n_edges, self.edges = ends, ends.shape[0], <Edge*>&ends[0, 0]
        self.keys = lazy_zeros(3 * self.n_edges + 1, np.uint64)  # a third full keeps probes short
        self.present = EdgeSet(&self.keys[0], self.keys.shape[0], directed)
        self.rng = rng_from(&rng_state[0])
        with nogil:
            for i in range(self.n_edges):
                add(&self.present, self.edges[i])

    cdef inline void replace(self, int64_t index, Edge edge) noexcept nogil:
        remove(&self.present, self.edges[index])
        add(&self.present, edge)
        self.edges[index] = edge

    def swap(self, int64_t attempts, float[::1] traits=None, double coupling=0):
        """Try to turn two random edges a-b and c-d into a-d and c-b, about `attempts` times.

        With `traits` t, Metropolis' rule weighs an edge a-b by 1 + coupling t[a] t[b], or by
        next to nothing if that is negative. Without, all graphs of these degrees weigh the same.
        """
        cdef const float* trait = NULL if traits is None else &traits[0]
        cdef int64_t[2 * BATCH] picks
        cdef int64_t i, _
        cdef Edge* first
        cdef Edge* second
        with nogil:
            for _ in range(attempts // BATCH + 1):
                for i in range(2 * BATCH):
                    picks[i] = draw_below(&self.rng, self.n_edges)
                    prefetch(self.edges + picks[i])
                for i in range(BATCH):
                    first, second = self.edges + picks[2 * i], self.edges + picks[2 * i + 1]
                    if not self.present.directed and draw(&self.rng) >> 63:
                        second[0] = Edge(second.target, second.source)
                    fetch(&self.present, first.source, first.target)
                    fetch(&self.present, second.source, second.target)
                    fetch(&self.present, first.source, second.target)
                    fetch(&self.present, second.source, first.target)
                for i in range(BATCH):
                    self.try_swap(picks[2 * i], picks[2 * i + 1], trait, coupling)

    cdef inline void try_swap(self, int64_t first, int64_t second, const float* trait,
                              double coupling) noexcept nogil:
        cdef uint32_t a = self.edges[first].source, b = self.edges[first].target
        cdef uint32_t c = self.edges[second].source, d = self.edges[second].target
        cdef double before, after
        if not (may_add(&self.present, a, d) and may_add(&self.present, c, b)):
            return
        if trait != NULL:
            before = affinity(trait, coupling, a, b) * affinity(trait, coupling, c, d)
            after = affinity(trait, coupling, a, d) * affinity(trait, coupling, c, b)
            if draw_uniform(&self.rng) * before > after:
                return
        self.replace(first, Edge(a, d))
        self.replace(second, Edge(c, b))

    def move_targets(self, double probability, uint32_t[::1] degree):
        """Give each edge in turn, with that probability, a random new target. Updates `degree`."""
        cdef int64_t i, n_vertices = degree.shape[0]
        cdef uint32_t source, target
        with nogil:
            for i in range(self.n_edges):
                source = target = self.edges[i].source
                if draw_uniform(&self.rng) >= probability or degree[source] == n_vertices - 1:
                    continue
                while not may_add(&self.present, source, target):
                    target = <uint32_t>draw_below(&self.rng, n_vertices)
                degree[self.edges[i].target] -= 1
                degree[target] += 1
                self.replace(i, Edge(source, target))


cdef inline double affinity(const float* trait, double coupling, uint32_t a,
                            uint32_t b) noexcept nogil:
    return max(1 + coupling * trait[a] * trait[b], 1e-9)


def attach(uint32_t[::1] ends, int64_t n_ends, uint32_t n_vertices, uint32_t m,
           const uint64_t[::1] rng_state):
    """Grow the `n_ends` edge ends of vertices 0 to m by preferential attachment.

    A random earlier end is a vertex in proportion to its degree (Batagelj & Brandes).
    """
    cdef Rng rng = rng_from(&rng_state[0])
    cdef uint32_t[::1] last_chosen_by = lazy_zeros(n_vertices, np.uint32)
    cdef uint32_t vertex, target
    cdef int64_t n_earlier
    with nogil:
        for vertex in range(m + 1, n_vertices):
            n_earlier = n_ends
            while n_ends < n_earlier + 2 * <int64_t>m:
                target = ends[draw_below(&rng, n_earlier)]
                if last_chosen_by[target] != vertex:
                    last_chosen_by[target] = vertex
                    ends[n_ends], ends[n_ends + 1] = vertex, target
                    n_ends += 2
