"""The methods that repeat a run from a fixed start: decay, and outbreaks from a few vertices."""
from libc.stdint cimport int64_t, uint32_t, uint64_t

from classes cimport class_of
from models cimport General, Model, Standard, Weighted, is_standard, is_weighted, seed
from observers cimport Decaying, Spreading, on_infect
from process cimport Process
from sis_hpc._kernels.epidemic cimport Epidemic

import numpy as np

from sis_hpc.memory import lazy_zeros

include "engine.pxi"


cdef inline void add_sample(double* mean, double* squares, double count,
                            double value) noexcept nogil:
    # Welford's update: `squares` sums squared deviations, so nothing cancels.
    cdef double deviation = value - mean[0]
    mean[0] += deviation / count
    squares[0] += deviation * (value - mean[0])


cdef struct DecayProgress:
    int64_t n_done
    int64_t next_time    # an index into the grid, or -1 between runs
    double time_left


cdef class Decay:
    """The number infected at given times, from `origins` or with None from full infection."""

    cdef Epidemic epidemic
    cdef const double[::1] times
    cdef const uint32_t[::1] origins
    cdef bint infects_all
    cdef DecayProgress progress
    cdef double[:, ::1] sums  # rows: mean of n, its squared deviations, surviving runs

    def __init__(self, Epidemic epidemic, times, origins):
        self.epidemic, self.times = epidemic, times
        self.origins, self.infects_all = origins, origins is None
        self.progress.next_time = -1
        self.sums = np.zeros((3, len(times)))

    def advance(self, int64_t max_steps, int64_t n_runs):
        with nogil:
            if is_standard(&self.epidemic.process):
                decay(self, <Standard*>NULL, max_steps, n_runs)
            elif is_weighted(&self.epidemic.process):
                decay(self, <Weighted*>NULL, max_steps, n_runs)
            else:
                decay(self, <General*>NULL, max_steps, n_runs)
        return self.progress.n_done == n_runs

    def state(self):
        return {**<dict>self.progress, "sums": np.asarray(self.sums).ravel()}

    def restore(self, state):
        self.progress = state
        self.sums = np.array(state["sums"]).reshape(3, -1)


cdef void decay(Decay self, const Model* model, int64_t steps_left,
                int64_t n_runs) noexcept nogil:
    cdef Process* process = &self.epidemic.process
    cdef DecayProgress* progress = &self.progress
    cdef Decaying observer = Decaying(0)
    cdef int64_t at, i
    while steps_left > 0 and progress.n_done < n_runs:
        at = progress.next_time
        steps_left -= 1
        if at < 0:
            self.epidemic.cure_all()
            if self.infects_all:
                self.epidemic.infect_range(0, process.n_vertices)
            else:
                for i in range(self.origins.shape[0]):
                    seed(model, process, self.origins[i])
            steps_left -= process.n_infected
            progress.next_time = 0
            progress.time_left = self.times[0] - hold(model, process, &observer)
        elif progress.time_left > 0 and process.n_infected:
            steps_left -= burst(model, process, &observer, &progress.time_left)
        else:
            add_sample(&self.sums[0, at], &self.sums[1, at], progress.n_done + 1,
                       process.n_infected)
            self.sums[2, at] += process.n_infected > 0
            if at + 1 < self.times.shape[0]:
                progress.time_left += self.times[at + 1] - self.times[at]
                progress.next_time += 1
            else:
                progress.n_done += 1
                progress.next_time = -1


cdef struct OutbreakProgress:
    int64_t n_done
    int64_t n_finite
    int64_t n_endemic
    double lifetime_mean     # of the finite runs
    double lifetime_squares
    double reached_mean      # of all runs
    double reached_squares
    double time_left
    bint under_way


cdef class Outbreaks:
    """Runs from `origins`, until they die, reach `enough` vertices, or last for `t_max`."""

    cdef Epidemic epidemic
    cdef Spreading observer
    cdef OutbreakProgress progress
    cdef const uint32_t[::1] origins
    cdef double t_max
    cdef uint64_t[::1] reached
    cdef uint32_t[::1] trail
    cdef double[::1] arrivals
    # With c first infections in a degree class at a summed time s: Σc, Σs, Σc², Σcs, Σs².
    cdef double[:, ::1] sums

    def __init__(self, Epidemic epidemic, origins, uint64_t enough, double t_max,
                 bint pin_origin):
        """A pinned origin never heals, and first infections are then timed by degree class."""
        self.epidemic, self.origins, self.t_max = epidemic, origins, t_max
        n_vertices, n_classes = epidemic.process.n_vertices, epidemic.process.n_classes
        self.reached = lazy_zeros(n_vertices // 64 + 1, np.uint64)
        self.trail = lazy_zeros(n_vertices, np.uint32)
        self.arrivals = np.zeros(2 * n_classes)
        self.sums = np.zeros((5, n_classes if pin_origin else 0))
        self.observer = Spreading(
            reached=&self.reached[0], trail=&self.trail[0], n_reached=0, enough=enough,
            pinned=origins[0] if pin_origin else n_vertices, clock=0, arrivals=NULL)
        if pin_origin:
            self.observer.arrivals = &self.arrivals[0]

    def advance(self, int64_t max_steps, int64_t n_runs):
        with nogil:
            if is_standard(&self.epidemic.process):
                break_out(self, <Standard*>NULL, max_steps, n_runs)
            elif is_weighted(&self.epidemic.process):
                break_out(self, <Weighted*>NULL, max_steps, n_runs)
            else:
                break_out(self, <General*>NULL, max_steps, n_runs)
        return self.progress.n_done == n_runs

    cdef void begin_run(self) noexcept nogil:
        cdef uint64_t i, origin
        self.epidemic.cure_all()
        for i in range(self.observer.n_reached):
            self.reached[self.trail[i] >> 6] = 0
        self.observer.n_reached = 0
        self.observer.clock = 0
        for i in range(<uint64_t>self.origins.shape[0]):
            origin = self.origins[i]
            self.epidemic.infect_range(origin, origin + 1)
            on_infect(&self.observer, &self.epidemic.process, origin)
            self.arrivals[2 * class_of(&self.epidemic.process.table, origin)] = 0
        self.progress.under_way = True

    cdef void end_run(self) noexcept nogil:
        cdef OutbreakProgress* progress = &self.progress
        cdef int64_t i
        cdef double count, time
        progress.n_done += 1
        progress.under_way = False
        add_sample(&progress.reached_mean, &progress.reached_squares, progress.n_done,
                   self.observer.n_reached)
        if has_seen_enough(&self.observer):
            progress.n_endemic += 1
        elif self.epidemic.process.n_infected == 0:
            progress.n_finite += 1
            add_sample(&progress.lifetime_mean, &progress.lifetime_squares, progress.n_finite,
                       self.observer.clock)
        for i in range(self.sums.shape[1]):
            count, time = self.arrivals[2 * i], self.arrivals[2 * i + 1]
            self.arrivals[2 * i] = self.arrivals[2 * i + 1] = 0
            self.sums[0, i] += count
            self.sums[1, i] += time
            self.sums[2, i] += count * count
            self.sums[3, i] += count * time
            self.sums[4, i] += time * time

    def state(self):
        return {
            **<dict>self.progress,
            "clock": self.observer.clock,
            "trail": np.asarray(self.trail)[:self.observer.n_reached],
            "arrivals": np.asarray(self.arrivals),
            "sums": np.asarray(self.sums).ravel(),
        }

    def restore(self, state):
        cdef uint64_t i
        self.progress = state
        self.observer.clock = state["clock"]
        self.observer.n_reached = len(state["trail"])
        np.asarray(self.trail)[:self.observer.n_reached] = state["trail"]
        for i in range(self.observer.n_reached):
            self.reached[self.trail[i] >> 6] |= 1ULL << (self.trail[i] & 63)
        np.asarray(self.arrivals)[:] = state["arrivals"]
        np.asarray(self.sums).flat[:] = state["sums"]


cdef void break_out(Outbreaks self, const Model* model, int64_t steps_left,
                    int64_t n_runs) noexcept nogil:
    cdef Process* process = &self.epidemic.process
    cdef OutbreakProgress* progress = &self.progress
    while steps_left > 0 and progress.n_done < n_runs:
        steps_left -= 1
        if not progress.under_way:
            self.begin_run()
            progress.time_left = self.t_max - hold(model, process, &self.observer)
        elif progress.time_left > 0 and not is_over(model, process, &self.observer):
            steps_left -= burst(model, process, &self.observer, &progress.time_left)
        else:
            self.end_run()
