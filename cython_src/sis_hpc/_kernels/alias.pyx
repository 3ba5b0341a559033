"""Puts each vertex in its rate class, and builds its alias row; see classed.pxd."""
from libc.math cimport ceil
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from classed cimport CLASS_SHIFT, PARTS, AliasRows, exact_healing_parts, parts_per_weight

import numpy as np


cdef struct Row:
    int64_t degree
    int64_t* parts     # of each arc that are still to be placed
    uint32_t* order    # the arcs that fit their own cell first, and from the end the others
    uint8_t* cells
    uint64_t cell_bytes


cdef inline void write_cell(Row* row, uint64_t cell, uint64_t own_parts,
                            uint64_t alias) noexcept nogil:
    cdef uint64_t entry = alias << 8 | own_parts
    if row.cell_bytes == 2:  # a constant size needs no call
        memcpy(row.cells + 2 * cell, &entry, 2)
    else:
        memcpy(row.cells + row.cell_bytes * cell, &entry, row.cell_bytes)


cdef void fill_row(Row* row) noexcept nogil:
    # Walker's alias method, in whole parts. An arc with any part keeps the first of its own cell.
    cdef int64_t i, cell, donor, n_small = 0, first_large = row.degree
    cdef bint is_small
    for i in range(row.degree):
        is_small = row.parts[i] <= PARTS
        row.order[n_small] = row.order[first_large - 1] = <uint32_t>i
        n_small += is_small
        first_large -= not is_small
    # A large arc that has given enough becomes small where it stands. The parts fit the row, so
    # the large arcs run out before the small ones.
    for i in range(row.degree):
        cell = row.order[i]
        if row.parts[cell] == PARTS:
            write_cell(row, cell, PARTS - 1, cell)
        elif first_large == row.degree:
            write_cell(row, cell, row.parts[cell], row.degree)
        else:
            donor = row.order[first_large]
            write_cell(row, cell, row.parts[cell], donor)
            row.parts[donor] -= PARTS - row.parts[cell]
            first_large += row.parts[donor] <= PARTS


cdef inline int64_t covering_class(const double* rates, int64_t count,
                                   double needed) noexcept nogil:
    cdef int64_t first = 0, half
    while count > 1:
        half = count >> 1
        first += half * (rates[first + half - 1] < needed)
        count -= half
    return first


def light_strengths(degrees, const float[::1] weights, double heavy_above):
    """For each vertex, the summed weight of its arcs that are not heavy."""
    cdef const int64_t[::1] values = degrees.values, counts = degrees.counts
    cdef double[::1] strengths = np.zeros(degrees.n_vertices)
    cdef int64_t index, vertex = 0, edge = 0, _vertex, _edge
    with nogil:
        for index in range(values.shape[0]):
            for _vertex in range(counts[index]):
                for _edge in range(values[index]):
                    strengths[vertex] += weights[edge] * (weights[edge] <= heavy_above)
                    edge += 1
                vertex += 1
    return np.asarray(strengths)


def fill_tables(degrees, const float[::1] weights, double heavy_above, double rate,
                const double[::1] healing_rates, double healing_unit, const double[::1] needed,
                const double[::1] class_rates, const uint8_t[::1] alias_rows, uint16_t[::1] codes,
                uint8_t[::1] cells):
    """Fill `codes` and `cells`, and return the population of each class.

    Vertex v gets the first class whose rate reaches needed[v]. `weights` and `healing_rates`
    may be None.
    """
    cdef const int64_t[::1] counts = degrees.counts
    cdef const AliasRows* rows = <const AliasRows*>&alias_rows[0]
    cdef int64_t[::1] populations = np.zeros(class_rates.shape[0], np.int64)
    cdef int64_t[::1] parts = np.zeros(rows.degree + 1, np.int64)
    cdef uint32_t[::1] order = np.zeros(rows.degree + 1, np.uint32)
    cdef Row row = Row(0, &parts[0], &order[0], &cells[0], 0)
    cdef bint is_weighted = weights is not None, is_unequal = healing_rates is not None
    cdef int64_t index, vertex = 0, edge = 0, i, own, healing_parts, _
    cdef double healing, weight, scale
    with nogil:
        for index in range(counts.shape[0]):
            row.degree, row.cell_bytes = rows[index].degree, rows[index].cell_bytes
            for _ in range(counts[index]):
                own = covering_class(&class_rates[0], class_rates.shape[0], needed[vertex])
                healing = healing_rates[vertex] / healing_unit if is_unequal else 1
                healing_parts = <int64_t>ceil(exact_healing_parts(healing, class_rates[own]))
                codes[vertex] = own << CLASS_SHIFT | healing_parts
                populations[own] += 1
                scale = parts_per_weight(rate, class_rates[own], healing_parts, row.degree)
                for i in range(row.degree):
                    weight = weights[edge + i] if is_weighted else 1
                    parts[i] = <int64_t>ceil(weight * scale) if weight <= heavy_above else 0
                fill_row(&row)
                row.cells += row.degree * row.cell_bytes
                edge += row.degree
                vertex += 1
    return np.asarray(populations)
