"""The configuration model, built in place: random stub matching, then repair by edge swaps."""
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from classes cimport ClassTable, DegreeClass, class_of, class_table, owner_of, row_start
from hardware cimport prefetch
from rng cimport Rng, draw_below, rng_from

import numpy as np

cdef enum:
    LOOKAHEAD = 32       # a power of two
    SHORT_ROW = 16       # up to here, comparing all pairs beats marking
    STRICT_TRIES = 64

cdef uint32_t UNMATCHED = 0xFFFFFFFFU


cdef struct Wiring:
    ClassTable table
    uint32_t* neighbours
    int64_t n_stubs
    Rng rng
    int64_t work_left    # entries that the repair may still read before it gives up


cdef inline int64_t draw_candidate(Wiring* wiring, int64_t stub) noexcept nogil:
    cdef int64_t candidate = stub + draw_below(&wiring.rng, wiring.n_stubs - stub)
    prefetch(wiring.neighbours + candidate)
    return candidate


cdef void match_stubs(Wiring* wiring, int64_t n_classes) noexcept nogil:
    # The first free stub takes a uniformly random free one. Candidates are drawn early, from a
    # range that holds all free stubs, so rejection keeps the choice uniform.
    cdef uint32_t* neighbours = wiring.neighbours
    cdef int64_t[LOOKAHEAD] candidates
    cdef int64_t stub = 0, vertex = 0, partner, turn, index, _
    cdef const DegreeClass* own
    memset(neighbours, 0xFF, wiring.n_stubs * sizeof(uint32_t))
    for turn in range(LOOKAHEAD):
        candidates[turn] = draw_candidate(wiring, 0)
    for index in range(n_classes):
        own = wiring.table.classes + index
        while vertex < own.vertex_end:
            for _ in range(own.degree):
                if neighbours[stub] == UNMATCHED:
                    neighbours[stub] = 0
                    while True:
                        turn = (turn + 1) & (LOOKAHEAD - 1)
                        partner = candidates[turn]
                        candidates[turn] = draw_candidate(wiring, stub)
                        if neighbours[partner] == UNMATCHED:
                            break
                    neighbours[partner] = <uint32_t>vertex
                    neighbours[stub] = <uint32_t>owner_of(&wiring.table, partner)
                stub += 1
            vertex += 1


cdef inline const DegreeClass* own_class(const Wiring* wiring, int64_t vertex) noexcept nogil:
    return wiring.table.classes + class_of(&wiring.table, vertex)


cdef int64_t find_stub(Wiring* wiring, int64_t vertex, uint32_t neighbour,
                       int64_t other_than) noexcept nogil:
    cdef const DegreeClass* own = own_class(wiring, vertex)
    cdef int64_t stub, start = row_start(own, vertex)
    wiring.work_left -= own.degree + 64
    for stub in range(start, start + own.degree):
        if wiring.neighbours[stub] == neighbour and stub != other_than:
            return stub
    return -1


cdef bint may_join(Wiring* wiring, uint32_t a, uint32_t b) noexcept nogil:
    # The later vertex has the shorter row.
    return a != b and find_stub(wiring, max(a, b), min(a, b), -1) < 0


cdef bint swap_away(Wiring* wiring, uint32_t a, int64_t stub_a) noexcept nogil:
    # Turns the faulty edge a-b and a random edge c-d into a-c and b-d. Where no swap is clean,
    # as in dense networks, the fault moves on to b-d and is chased from there.
    cdef uint32_t* neighbours = wiring.neighbours
    cdef uint32_t b = neighbours[stub_a], c, d
    cdef int64_t stub_b = find_stub(wiring, b, a, stub_a), stub_c, stub_d, tries = 0
    cdef bint clean
    while wiring.work_left > 0:
        tries += 1
        wiring.work_left -= 64
        if tries > STRICT_TRIES and draw_below(&wiring.rng, 2):
            a, b, stub_a, stub_b = b, a, stub_b, stub_a
        stub_c = draw_below(&wiring.rng, wiring.n_stubs)
        c = <uint32_t>owner_of(&wiring.table, stub_c)
        d = neighbours[stub_c]
        if not may_join(wiring, a, c):
            continue
        clean = may_join(wiring, b, d) and not (a == b and c == d)
        if not clean and tries <= STRICT_TRIES:
            continue
        stub_d = find_stub(wiring, d, c, stub_c)
        neighbours[stub_a], neighbours[stub_c] = c, a
        neighbours[stub_b], neighbours[stub_d] = d, b
        if clean:
            return True
        a, stub_a, b, stub_b = b, stub_b, d, stub_d
    return False


cdef inline bint short_row_is_simple(const uint32_t* row, int64_t degree,
                                     uint32_t vertex) noexcept nogil:
    cdef int64_t i, j
    cdef bint faulty = False
    for i in range(degree):
        faulty |= row[i] == vertex
        for j in range(i):
            faulty |= row[i] == row[j]
    return not faulty


cdef bint repair_row(Wiring* wiring, uint32_t vertex, int64_t start, int64_t degree,
                     uint64_t* seen, uint32_t* marked) noexcept nogil:
    cdef int64_t i
    cdef uint32_t other
    for i in range(degree):
        other = wiring.neighbours[start + i]
        marked[i] = other
        if other == vertex or seen[other >> 6] >> (other & 63) & 1:
            # A chased fault may have rewired the earlier copy since it was marked.
            if other == vertex or find_stub(wiring, other, vertex,
                                            find_stub(wiring, other, vertex, -1)) >= 0:
                if not swap_away(wiring, vertex, start + i):
                    return False
        seen[other >> 6] |= 1ULL << (other & 63)
    for i in range(degree):
        seen[marked[i] >> 6] = 0
    return True


cdef bint repair(Wiring* wiring, int64_t n_classes, uint64_t* seen,
                 uint32_t* marked) noexcept nogil:
    cdef int64_t vertex = 0, start, index, work_before
    cdef const DegreeClass* own
    for index in range(n_classes):
        own = wiring.table.classes + index
        while vertex < own.vertex_end:
            start = row_start(own, vertex)
            if own.degree > SHORT_ROW or not short_row_is_simple(
                    wiring.neighbours + start, own.degree, <uint32_t>vertex):
                work_before = wiring.work_left
                if not repair_row(wiring, <uint32_t>vertex, start, own.degree, seen, marked):
                    return False
                if wiring.work_left != work_before:
                    continue  # swaps reorder a row's entries: look at it once more
            vertex += 1
    return True


def wire(tables, const uint64_t[::1] rng_state, uint32_t[::1] neighbours, int64_t max_work):
    """Fill `neighbours` with a random simple graph. False if the repair ran out of work."""
    cdef Wiring wiring = Wiring(
        class_table(tables[0], tables[1], tables[2]), &neighbours[0], neighbours.shape[0],
        rng_from(&rng_state[0]), max_work)
    cdef int64_t n_classes = len(tables[0])
    cdef uint64_t[::1] seen = np.zeros(
        wiring.table.classes[n_classes - 1].vertex_end // 64 + 1, np.uint64)
    cdef uint32_t[::1] marked = np.empty(wiring.table.classes[0].degree, np.uint32)
    cdef bint simple
    with nogil:
        match_stubs(&wiring, n_classes)
        simple = repair(&wiring, n_classes, &seen[0], &marked[0])
    return simple
