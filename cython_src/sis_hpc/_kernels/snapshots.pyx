"""Reads the exact drift of a few functions off states of standard SIS (docs/method.md).

The functions are f_k = h·z^k, with h = 1 − exp(−steepness·y) and z = exp(−decay·(y − centre)).
A snapshot sorts all that could happen next into bins, each with one rate and one jump of y.
simulation/activity.py defines y and the bins.
"""
from libc.math cimport exp
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t

from classes cimport DegreeClass, class_of, row_start
from hardware cimport prefetch
from observers cimport Sampling
from process cimport Process, Run, Token
from sis_hpc._kernels.epidemic cimport Epidemic

import numpy as np

from sis_hpc.memory import lazy_zeros

cdef enum:
    ROWS_AHEAD = 8  # that are fetched before they are read


cdef class Snapshots:
    def __init__(self, Epidemic epidemic, int64_t n_blocks):
        self.epidemic = epidemic
        self.reader.process = &epidemic.process
        self.blocks = np.zeros((n_blocks, N_COLUMNS))

    @property
    def is_on(self):
        return self.reader.gap > 0

    @property
    def sums(self):
        """A row for each block, which the caller may change."""
        return np.asarray(self.blocks)

    def neighbour_sums(self, const uint16_t[::1] levels, const double[::1] by_level,
                       const int64_t[::1] vertices):
        """For each of the vertices, the sum of `by_level` over those that it can infect."""
        cdef const Process* process = self.reader.process
        cdef double[::1] sums = np.empty(vertices.shape[0])
        cdef const DegreeClass* own
        cdef const uint32_t* row
        cdef int64_t i, edge
        cdef double total
        with nogil:
            for i in range(vertices.shape[0]):
                own = process.table.classes + class_of(&process.table, vertices[i])
                row, total = process.neighbours + row_start(own, vertices[i]), 0
                for edge in range(own.degree):
                    total += by_level[levels[row[edge]]]
                sums[i] = total
        return np.asarray(sums)

    def aim(self, activity, basis, double gap):
        """From now on read `basis`, a function of `activity`, every `gap` units of time."""
        cdef uint16_t[::1] cells = activity.levels
        cdef const double[:, ::1] by_bin = basis.by_bin(activity)
        cdef uint32_t[::1] counts = np.zeros(by_bin.shape[0], np.uint32)
        cdef Token[::1] heads = lazy_zeros(cells.shape[0] + ROWS_AHEAD + 1, np.uint64)
        assert by_bin.shape[1] == 2 * N_FUNCTIONS
        self.borrowed = [cells, by_bin, counts, heads]
        self.reader = Reader(
            process=self.reader.process, cells=&cells[0], counts=&counts[0], heads=&heads[0],
            by_bin=&by_bin[0, 0], sums=NULL, n_levels=activity.n_levels,
            counts_neighbours=activity.counts_neighbours, gap=gap, centre=basis.centre,
            decay=basis.decay, steepness=basis.steepness, typical_n=basis.typical_n)

    def stop(self):
        self.reader.gap = 0
        self.borrowed = []

    cdef void lend(self, Sampling* observer, int64_t block) noexcept nogil:
        # For one burst, after which the caller hands back `to_snapshot`.
        self.reader.sums = &self.blocks[block, 0]
        observer.reader = &self.reader
        observer.take_snapshot = take_snapshot
        observer.to_snapshot = self.to_next

    def state(self):
        return {"to_next": self.to_next, "blocks": self.sums.ravel()}

    def restore(self, state):
        self.to_next = state["to_next"]
        self.blocks = np.array(state["blocks"]).reshape(-1, N_COLUMNS)


cdef inline void list_heads(const Process* process, Token* heads, uint64_t n) noexcept nogil:
    # The number of tokens is not up to date, but the listed ones come first.
    cdef const Token* token = process.tokens
    cdef uint64_t count = 0, n_classes = process.n_classes
    while count < n:
        heads[count] = token[0]
        count += token[0] >> 32 < n_classes
        token += 1


cdef inline const uint32_t* row_of(const Process* process, Token head) noexcept nogil:
    cdef const Run* run = process.runs + (head >> 32)
    return process.neighbours + run.edge_base + <uint32_t>head * <int64_t>run.degree


cdef inline uint64_t count_arcs(const Reader* reader, uint64_t n, uint64_t* n_arcs) noexcept nogil:
    # The bins are arcs to a susceptible vertex, arcs to an infected one, and healings, by level.
    # Returns a bound on the bins used.
    cdef const Process* process = reader.process
    cdef uint16_t* cells = reader.cells
    cdef uint32_t* counts = reader.counts
    cdef const Token* heads = reader.heads
    cdef const uint32_t* row
    cdef uint64_t i, edge, degree, n_levels = reader.n_levels
    for i in range(n):
        counts[2 * n_levels + cells[<uint32_t>heads[i]]] += 1
        cells[<uint32_t>heads[i]] += n_levels
    for i in range(n):
        prefetch(row_of(process, heads[i + ROWS_AHEAD]))
        row, degree = row_of(process, heads[i]), process.runs[heads[i] >> 32].degree
        n_arcs[0] += degree
        for edge in range(degree):
            counts[cells[row[edge]]] += 1
    for i in range(n):
        cells[<uint32_t>heads[i]] -= n_levels
    return 3 * n_levels


cdef inline uint64_t count_vertices(const Reader* reader, uint64_t n,
                                    uint64_t* n_arcs) noexcept nogil:
    # The bins are vertices by their infected neighbours, then state, then level. A vertex that
    # is met again has been cleared, and falls in a bin of rate 0. Returns a bound on the bins used.
    cdef const Process* process = reader.process
    cdef uint16_t* cells = reader.cells
    cdef uint32_t* counts = reader.counts
    cdef const Token* heads = reader.heads
    cdef const uint32_t* row
    cdef uint64_t i, edge, degree, cell, n_levels = reader.n_levels, bits_seen = n_levels
    for i in range(n):
        prefetch(row_of(process, heads[i + ROWS_AHEAD]))
        row, degree = row_of(process, heads[i]), process.runs[heads[i] >> 32].degree
        n_arcs[0] += degree
        for edge in range(degree):
            cells[row[edge]] += 2 * n_levels
    for i in range(n):
        cell = cells[<uint32_t>heads[i]]
        counts[cell + n_levels] += 1
        bits_seen |= cell
        cells[<uint32_t>heads[i]] = cell & (n_levels - 1)
    for i in range(n):
        row, degree = row_of(process, heads[i]), process.runs[heads[i] >> 32].degree
        for edge in range(degree):
            cell = cells[row[edge]]
            counts[cell] += 1
            bits_seen |= cell
            cells[row[edge]] = cell & (n_levels - 1)
    return bits_seen + 1


cdef inline void add_to_sums(const Reader* reader, const double* totals, uint64_t n,
                             uint64_t n_arcs) noexcept nogil:
    # totals[0] is y. totals[k] and totals[N_FUNCTIONS + k] are the drifts of z^k and of
    # (1 − h)·z^k, over their values.
    cdef double offset = totals[0] - reader.centre, excess = n - reader.typical_n
    cdef double z = exp(-reader.decay * offset), dying = exp(-reader.steepness * totals[0])
    cdef double[2 * N_FUNCTIONS - 1] powers
    cdef double* sums = reader.sums
    cdef double drift
    cdef int j, k
    powers[0] = 1
    for k in range(1, 2 * N_FUNCTIONS - 1):
        powers[k] = powers[k - 1] * z
    for k in range(2 * N_FUNCTIONS - 1):
        sums[OVERLAP + k] += (1 - dying) * powers[k]
    for k in range(N_FUNCTIONS):
        drift = powers[k] * ((totals[k] if k else 0) - dying * totals[N_FUNCTIONS + k])
        for j in range(N_FUNCTIONS):
            sums[GENERATOR + k * N_FUNCTIONS + j] += drift * powers[j]
        sums[MOMENTS + k] += powers[k]
        sums[MOMENTS + N_FUNCTIONS + k] += powers[k] * excess
        sums[MOMENTS + 2 * N_FUNCTIONS + k] += powers[k] * excess * excess
    sums[SURVEY] += 1
    sums[SURVEY + 1] += offset
    sums[SURVEY + 2] += offset * offset
    sums[SURVEY + 3] += n_arcs


cdef double take_snapshot(void* borrowed_reader, uint64_t n_infected) noexcept nogil:
    # Returns the time until the next.
    cdef const Reader* reader = <const Reader*>borrowed_reader
    cdef double[2 * N_FUNCTIONS] totals
    cdef int column
    cdef uint64_t index, n_bins, n_arcs = 0
    cdef double count
    list_heads(reader.process, reader.heads, n_infected)
    if reader.counts_neighbours:
        n_bins = count_vertices(reader, n_infected, &n_arcs)
    else:
        n_bins = count_arcs(reader, n_infected, &n_arcs)
    for column in range(2 * N_FUNCTIONS):
        totals[column] = 0
    for index in range(n_bins):
        if reader.counts[index]:
            count, reader.counts[index] = reader.counts[index], 0
            for column in range(2 * N_FUNCTIONS):
                totals[column] += count * reader.by_bin[index * 2 * N_FUNCTIONS + column]
    add_to_sums(reader, totals, n_infected, n_arcs)
    return reader.gap
