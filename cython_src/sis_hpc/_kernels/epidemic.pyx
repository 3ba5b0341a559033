"""Owns the memory of one epidemic, which the methods advance."""
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from classed cimport AliasRows, Classed, Link, LinkIndex, RateClass, delist, enlist
from classes cimport class_table
from hardware cimport lowest_bit
from models cimport ANY_NEIGHBOUR, is_weighted, seed_in_any_model
from process cimport Process, Run, Token, add_recovered, clear_recovered, flip, is_set, unlist
from rng cimport Rng, draw_below, rng_from

import numpy as np

from sis_hpc.memory import lazy_zeros


cdef inline void flip_member(Process* process, uint64_t index, uint64_t member) noexcept nogil:
    if index < process.classed.n_vertex_classes:
        flip(process.flags, <uint32_t>member)
    else:
        flip(process.classed.is_listed, member >> 32)


cdef class Epidemic:
    def __init__(self, network, dynamics, layout, const uint64_t[::1] rng_state):
        """`layout` is a TokenLayout, or for the Weighted model a ClassLayout."""
        cdef Process* process = &self.process
        table = network.degrees.table
        self.borrowed = [table]
        process.table = class_table(table[0], table[1], table[2])
        process.neighbours = <const uint32_t*>self.borrow(network.neighbours)
        process.rule = dynamics.rule
        process.annealed = network.is_annealed
        process.tracks_stubs = process.annealed and process.rule == ANY_NEIGHBOUR
        process.epsilon = dynamics.epsilon
        process.waning = dynamics.waning or 0
        process.n_classes = len(table[0])
        process.n_vertices = network.n_vertices
        process.n_stubs = network.degrees.n_stubs
        process.token_rate = layout.token_rate
        process.rng = rng_from(&rng_state[0])

        may_recover = network.n_vertices if process.waning else 0
        self.recovered = lazy_zeros(may_recover + 1, np.uint32)
        self.flags = lazy_zeros(layout.n_flags // 64 + 1, np.uint64)
        process.recovered = <uint32_t*>self.borrow(self.recovered)
        process.recovered_flags = <uint64_t*>self.borrow(
            lazy_zeros(may_recover // 64 + 1, np.uint64))
        process.flags = <uint64_t*>self.borrow(self.flags)
        if hasattr(layout, "runs"):
            self._use_tokens(layout)
        else:
            self._use_rate_classes(network, dynamics, layout)

    cdef void* borrow(self, array) except NULL:
        cdef const uint8_t[::1] data = array.view(np.uint8) if len(array) else np.zeros(8, np.uint8)
        self.borrowed.append(data)
        return <void*>&data[0]

    def _use_tokens(self, layout):
        cdef Process* process = &self.process
        process.n_hubs = layout.n_hubs
        process.span = layout.span
        # The margin is for the empty slots of the look-ahead.
        self.tokens = lazy_zeros(layout.n_flags + layout.n_flags // 64 + 1024, np.uint64)
        process.tokens = <Token*>self.borrow(self.tokens)
        process.runs = <const Run*>self.borrow(layout.runs)
        process.first_extra = <const int64_t*>self.borrow(layout.first_extra)

    def _use_rate_classes(self, network, dynamics, layout):
        cdef Classed* classed = &self.classed
        cdef uint64_t index
        self.process.classed = classed
        self.tokens = lazy_zeros(int(layout.populations.sum()), np.uint64)
        self.process.tokens = <Token*>self.borrow(self.tokens)
        cdef uint64_t* members = self.process.tokens
        classed.n_classes = len(layout.units)
        classed.n_vertex_classes = layout.n_vertex_classes
        for index in range(classed.n_classes):
            classed.classes[index] = RateClass(members, 0, 0, layout.units[index])
            members += <uint64_t>layout.populations[index]
        classed.codes = <const uint16_t*>self.borrow(layout.codes)
        classed.rows = <const AliasRows*>self.borrow(layout.rows)
        classed.cells = <const uint8_t*>self.borrow(layout.cells)
        if network.weights is not None:
            classed.weights = <const float*>self.borrow(network.weights)
        if network.healing_rates is not None:
            classed.healing = <const double*>self.borrow(network.healing_rates)
        classed.healing_unit = layout.healing_unit
        classed.rate = dynamics.rate
        classed.links = <const Link*>self.borrow(layout.links)
        classed.link_index = <const LinkIndex*>self.borrow(layout.link_index)
        classed.is_listed = <uint64_t*>self.borrow(np.zeros(len(layout.links) // 64 + 1, np.uint64))

    @property
    def n_infected(self):
        return self.process.n_infected

    @property
    def n_changes(self):
        return self.process.n_changes

    cdef void cure_all(self) noexcept nogil:
        cdef Process* process = &self.process
        cdef Token token
        cdef RateClass* own
        cdef uint64_t index
        while process.n_tokens:
            token = process.tokens[process.n_tokens - 1]
            unlist(process, process.n_tokens - 1,
                   process.runs[token >> 32].flag_base + <uint32_t>token)
        while self.classed.has_unplanned:
            index = lowest_bit(self.classed.has_unplanned)
            own = self.classed.classes + index
            flip_member(process, index, own.members[own.size - 1])
            delist(&self.classed, index, own.members + own.size - 1)
        process.n_infected = process.infected_stubs = 0
        clear_recovered(process)

    cdef void infect_range(self, uint64_t first, uint64_t end) noexcept nogil:
        cdef uint64_t vertex
        for vertex in range(first, end):
            seed_in_any_model(&self.process, vertex)

    def infect_at_random(self, uint64_t count):
        """Infect exactly `count` vertices of a healthy network, by Floyd's sampling."""
        cdef Process* process = &self.process
        cdef uint64_t last, vertex
        with nogil:
            for last in range(process.n_vertices - count, process.n_vertices):
                vertex = last if count == process.n_vertices else draw_below(&process.rng, last + 1)
                seed_in_any_model(process, last if is_set(process.flags, vertex) else vertex)

    def state(self):
        cdef Rng rng = self.process.rng
        state = {
            "tokens": self.tokens[:self.process.n_tokens],
            "recovered": self.recovered[:self.process.n_recovered],
            "rng": np.array([rng.a, rng.b, rng.c, rng.counter], np.uint64),
            "n_changes": self.process.n_changes,
            "infected_stubs": self.process.infected_stubs,
            "extinctions": self.classed.extinctions,
        }
        cdef RateClass* own
        cdef uint64_t index
        for index in range(self.classed.n_classes):
            own = self.classed.classes + index
            state[f"class_{index}"] = self.tokens[own.members - self.process.tokens:][:own.size]
        return state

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
        if is_weighted(process):
            self._restore_members(state)

    def _restore_members(self, state):
        cdef const uint64_t[::1] members
        cdef uint64_t index
        cdef int64_t i
        self.classed.extinctions = state["extinctions"]
        for index in range(self.classed.n_classes):
            members = np.array(state[f"class_{index}"])
            for i in range(members.shape[0]):
                enlist(&self.classed, index, members[i])
                flip_member(&self.process, index, members[i])
            if index < self.classed.n_vertex_classes:
                self.process.n_infected += members.shape[0]
