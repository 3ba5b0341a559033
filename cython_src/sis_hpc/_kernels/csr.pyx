"""Linear-time passes over edge lists and CSR rows."""
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from classes cimport ClassTable, DegreeClass, class_of, class_table, row_start
from hardware cimport prefetch

import numpy as np

from sis_hpc.memory import lazy_zeros

cdef uint32_t ABSENT = 0xFFFFFFFFU
cdef enum:
    ARCS_AHEAD = 64  # of a product: enough to keep the memory busy


def fill_rows(uint64_t[::1] pairs, const float[::1] pair_weights, const uint32_t[::1] number,
              int64_t[::1] cursor, uint32_t[::1] neighbours, float[::1] weights, bint directed):
    """Enter each edge (two ids packed in a word) in the rows of both its renumbered ends.

    An arc enters only the row of its source. Both arrays of weights may be None. The pairs are
    renumbered in place. They are sorted, so only their second ends jump about.
    """
    cdef int64_t i, last = pairs.shape[0] - 1
    cdef uint32_t a, b
    cdef bint weighted = weights is not None
    with nogil:
        for i in range(last + 1):
            pairs[i] = <uint64_t>number[pairs[i] >> 32] << 32 | number[<uint32_t>pairs[i]]
        for i in range(last + 1):
            a, b = pairs[i] >> 32, <uint32_t>pairs[i]
            neighbours[cursor[a]] = b
            if weighted:
                weights[cursor[a]] = pair_weights[i]
            cursor[a] += 1
            if directed:
                continue
            prefetch(&cursor[<uint32_t>pairs[min(i + 32, last)]])
            prefetch(&neighbours[0] + cursor[<uint32_t>pairs[min(i + 16, last)]])
            neighbours[cursor[b]] = a
            if weighted:
                weights[cursor[b]] = pair_weights[i]
            cursor[b] += 1


cdef class Rows:
    """A quenched network's rows, found by vertex."""

    cdef ClassTable table
    cdef const uint32_t[::1] neighbours
    cdef const float[::1] weights
    cdef bint weighted
    cdef int64_t n_vertices
    cdef object tables

    def __init__(self, network):
        self.tables = network.degrees.table
        self.table = class_table(self.tables[0], self.tables[1], self.tables[2])
        self.neighbours = network.neighbours
        self.weights = network.weights
        self.weighted = network.weights is not None
        self.n_vertices = network.n_vertices

    cdef inline (int64_t, int64_t) span(self, int64_t vertex) noexcept nogil:
        cdef const DegreeClass* own = self.table.classes + class_of(&self.table, vertex)
        return row_start(own, vertex), row_start(own, vertex + 1)

    cdef inline double weight(self, int64_t edge) noexcept nogil:
        return self.weights[edge] if self.weighted else 1

    def multiply(self, const double[::1] vector):
        """For each vertex, the weighted sum of `vector` over the vertices that it can infect."""
        product = lazy_zeros(self.n_vertices, np.float64)
        self.add_product(vector, product, 0, 0)
        return product

    def add_product(self, const double[::1] vector, double[::1] total, double kept, double penalty):
        """total ← kept·total + (A − penalty·degree) vector, in one pass and with no new array."""
        cdef const double* entries = &vector[0]
        cdef const uint32_t* neighbours = &self.neighbours[0] if self.neighbours.shape[0] else NULL
        cdef const float* weights = &self.weights[0] if self.weighted and neighbours else NULL
        cdef const DegreeClass* own = self.table.classes
        cdef int64_t vertex, edge, end = 0, last = self.neighbours.shape[0] - 1
        cdef double row
        with nogil:
            for vertex in range(self.n_vertices):
                own += vertex == own.vertex_end
                row = 0
                end += own.degree
                for edge in range(end - own.degree, end):
                    prefetch(entries + neighbours[min(edge + ARCS_AHEAD, last)])
                    if weights:
                        row += weights[edge] * entries[neighbours[edge]]
                    else:
                        row += entries[neighbours[edge]]
                total[vertex] = row - penalty * own.degree * entries[vertex] + kept * total[vertex]

    def multiply_transposed(self, const double[::1] vector):
        """For each vertex, the weighted sum of `vector` over the vertices that can infect it."""
        cdef double[::1] product = lazy_zeros(self.n_vertices, np.float64)
        cdef int64_t vertex, edge, start, end, last = self.neighbours.shape[0] - 1
        with nogil:
            for vertex in range(self.n_vertices):
                start, end = self.span(vertex)
                for edge in range(start, end):
                    prefetch(&product[self.neighbours[min(edge + ARCS_AHEAD, last)]])
                    product[self.neighbours[edge]] += self.weight(edge) * vector[vertex]
        return np.asarray(product)

    def edges_between_classes(self):
        cdef int64_t n_classes = len(self.tables[0]), vertex, edge, start, end, own
        cdef double[:, ::1] counts = np.zeros((n_classes, n_classes))
        with nogil:
            for vertex in range(self.n_vertices):
                start, end = self.span(vertex)
                own = class_of(&self.table, vertex)
                for edge in range(start, end):
                    counts[own, class_of(&self.table, self.neighbours[edge])] += 1
        return np.asarray(counts)

    def count_marked(self, const uint8_t[::1] marked):
        """How many marked neighbours each vertex has."""
        cdef uint32_t[::1] counts = np.zeros(self.n_vertices, np.uint32)
        cdef int64_t vertex, edge, start, end
        with nogil:
            for vertex in range(self.n_vertices):
                start, end = self.span(vertex)
                for edge in range(start, end):
                    counts[vertex] += marked[self.neighbours[edge]]
        return np.asarray(counts)

    def copy_kept(self, const uint32_t[::1] order, uint32_t[::1] neighbours, float[::1] weights):
        """Write the rows of the vertices in `order`, renumbered and with no other vertices."""
        cdef uint32_t[::1] number = np.full(self.n_vertices, ABSENT, np.uint32)
        cdef int64_t i, edge, start, end, filled = 0
        with nogil:
            for i in range(order.shape[0]):
                number[order[i]] = <uint32_t>i
            for i in range(order.shape[0]):
                start, end = self.span(order[i])
                for edge in range(start, end):
                    if number[self.neighbours[edge]] != ABSENT:
                        neighbours[filled] = number[self.neighbours[edge]]
                        if self.weighted:
                            weights[filled] = self.weights[edge]
                        filled += 1

    def core_numbers(self):
        """Batagelj and Zaveršnik's peeling. The numbering by degree is its initial bucket sort."""
        classes = self.tables[0]
        degrees = np.repeat(classes[:, 0].astype(np.uint32), np.diff(classes[:, 1], prepend=0))
        cdef uint32_t[::1] core = degrees
        cdef uint32_t[::1] order = np.arange(self.n_vertices, dtype=np.uint32)
        cdef uint32_t[::1] place = np.arange(self.n_vertices, dtype=np.uint32)
        # at_least[k] vertices have k or more edges left, and they come first in `order`.
        cdef int64_t[::1] at_least = np.append(0, classes[:, 1])[
            np.searchsorted(-classes[:, 0], -np.arange(classes[0, 0] + 1), side="right")]
        cdef int64_t i, edge, start, end, last
        cdef uint32_t vertex, other
        with nogil:
            for i in range(self.n_vertices - 1, -1, -1):
                vertex = order[i]
                start, end = self.span(vertex)
                for edge in range(start, end):
                    other = self.neighbours[edge]
                    if core[other] > core[vertex]:
                        at_least[core[other]] -= 1
                        last = at_least[core[other]]
                        place[order[last]], order[place[other]] = place[other], order[last]
                        place[other], order[last] = <uint32_t>last, other
                        core[other] -= 1
        return degrees

    def percolate(self, const uint32_t[::1] order, int64_t stride):
        """Occupy all vertices in `order`, joining clusters by union-find (Newman & Ziff).

        Returns each vertex's root, and after every `stride` vertices the size of the largest
        cluster and the number of distinct cluster sizes.
        """
        cdef uint32_t[::1] parent = np.full(self.n_vertices, ABSENT, np.uint32)
        cdef uint32_t[::1] size = np.ones(self.n_vertices, np.uint32)
        cdef uint32_t[::1] of_size = np.zeros(self.n_vertices + 1, np.uint32)
        cdef int64_t[:, ::1] history = np.zeros((2, (self.n_vertices - 1) // stride + 1), np.int64)
        cdef int64_t i, edge, start, end, largest = 1, n_sizes = 0
        cdef uint32_t root, other
        with nogil:
            for i in range(self.n_vertices):
                root = order[i]
                parent[root] = root
                start, end = self.span(root)
                for edge in range(start, end):
                    if parent[self.neighbours[edge]] == ABSENT:
                        continue
                    other = find_root(&parent[0], self.neighbours[edge])
                    if other != root:
                        of_size[size[other]] -= 1
                        n_sizes -= of_size[size[other]] == 0
                        if size[other] > size[root]:
                            root, other = other, root
                        parent[other] = root
                        size[root] += size[other]
                n_sizes += of_size[size[root]] == 0
                of_size[size[root]] += 1
                largest = max(largest, size[root])
                history[0, i // stride], history[1, i // stride] = largest, n_sizes
            for i in range(self.n_vertices):
                parent[i] = find_root(&parent[0], <uint32_t>i)
        return np.asarray(parent), np.asarray(history)


cdef inline uint32_t find_root(uint32_t* parent, uint32_t vertex) noexcept nogil:
    while parent[vertex] != vertex:
        parent[vertex] = parent[parent[vertex]]
        vertex = parent[vertex]
    return vertex
