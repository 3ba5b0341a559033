"""Owns the memory of one epidemic, which the methods advance."""
from libc.stdint cimport int64_t, uint32_t, uint64_t

from classes cimport class_table
from models cimport ANY_NEIGHBOUR, General, seed
from process cimport Process, Run, Token, add_recovered, clear_recovered, flip, is_set, unlist
from rng cimport Rng, draw_below, rng_from

import numpy as np

from sis_hpc.memory import lazy_zeros


cdef class Epidemic:
    def __init__(self, network, dynamics, layout, const uint64_t[::1] rng_state):
        cdef Process* process = &self.process
        table = network.degrees.table
        neighbours = network.neighbours if len(network.neighbours) else np.zeros(1, np.uint32)
        process.rule = dynamics.rule
        process.annealed = network.is_annealed
        process.tracks_stubs = process.annealed and process.rule == ANY_NEIGHBOUR
        process.epsilon = dynamics.epsilon
        process.waning = dynamics.waning or 0
        process.n_classes = len(table[0])
        process.n_vertices = network.n_vertices
        process.n_stubs = network.degrees.n_stubs
        process.n_hubs = layout.n_hubs
        process.span = layout.span
        process.token_rate = layout.token_rate
        # The margin is for the empty slots of the look-ahead.
        process.capacity = layout.n_flags + layout.n_flags // 64 + 1024
        process.rng = rng_from(&rng_state[0])

        may_recover = network.n_vertices if process.waning else 0
        self.tokens = lazy_zeros(process.capacity, np.uint64)
        self.flags = lazy_zeros(layout.n_flags // 64 + 1, np.uint64)
        self.recovered = lazy_zeros(may_recover + 1, np.uint32)
        cdef uint64_t[::1] tokens = self.tokens, flags = self.flags
        cdef uint64_t[::1] recovered_flags = lazy_zeros(may_recover // 64 + 1, np.uint64)
        cdef uint32_t[::1] recovered = self.recovered
        cdef const uint32_t[::1] rows = neighbours
        cdef const unsigned char[::1] runs = layout.runs.view(np.uint8)
        cdef const int64_t[::1] first_extra = layout.first_extra
        self.borrowed = (table, neighbours, layout, recovered_flags)
        process.table = class_table(table[0], table[1], table[2])
        process.neighbours = &rows[0]
        process.runs = <const Run*>&runs[0]
        process.first_extra = &first_extra[0]
        process.tokens = &tokens[0]
        process.flags = &flags[0]
        process.recovered = &recovered[0]
        process.recovered_flags = &recovered_flags[0]

    @property
    def n_infected(self):
        return self.process.n_infected

    @property
    def n_changes(self):
        return self.process.n_changes

    cdef void cure_all(self) noexcept nogil:
        cdef Process* process = &self.process
        cdef Token token
        while process.n_tokens:
            token = process.tokens[process.n_tokens - 1]
            unlist(process, process.n_tokens - 1,
                   process.runs[token >> 32].flag_base + <uint32_t>token)
        process.n_infected = process.infected_stubs = 0
        clear_recovered(process)

    cdef void infect_range(self, uint64_t first, uint64_t end) noexcept nogil:
        cdef uint64_t vertex
        for vertex in range(first, end):
            seed(<General*>NULL, &self.process, vertex)

    def infect_at_random(self, uint64_t count):
        """Infect exactly `count` vertices of a healthy network, by Floyd's sampling."""
        cdef Process* process = &self.process
        cdef uint64_t last, vertex
        with nogil:
            for last in range(process.n_vertices - count, process.n_vertices):
                vertex = last if count == process.n_vertices else draw_below(&process.rng, last + 1)
                seed(<General*>NULL, process, last if is_set(process.flags, vertex) else vertex)

    def state(self):
        cdef Rng rng = self.process.rng
        return {
            "tokens": self.tokens[:self.process.n_tokens],
            "recovered": self.recovered[:self.process.n_recovered],
            "rng": np.array([rng.a, rng.b, rng.c, rng.counter], np.uint64),
            "n_changes": self.process.n_changes,
            "infected_stubs": self.process.infected_stubs,
        }

    def restore(self, state):
        """Continue from `state`. This epidemic must be new."""
        cdef Process* process = &self.process
        cdef const uint64_t[::1] rng_state = np.array(state["rng"])
        cdef const uint32_t[::1] recovered = np.array(state["recovered"])
        cdef uint64_t slot
        cdef int64_t i
        cdef Token token
        process.rng = rng_from(&rng_state[0])
        process.n_changes = state["n_changes"]
        process.infected_stubs = state["infected_stubs"]
        process.n_tokens = len(state["tokens"])
        self.tokens[:process.n_tokens] = state["tokens"]
        with nogil:
            for slot in range(process.n_tokens):
                token = process.tokens[slot]
                flip(process.flags, process.runs[token >> 32].flag_base + <uint32_t>token)
                process.n_infected += token >> 32 < process.n_classes
            for i in range(recovered.shape[0]):
                add_recovered(process, recovered[i])
