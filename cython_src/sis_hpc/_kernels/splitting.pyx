"""The states of the extinction method, and the runs that descent.pxi makes from them."""
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t

from height cimport Height, Region
from models cimport General, Standard, Weighted, is_standard, is_weighted
from observers cimport Descending
from rng cimport draw_gamma, draw_uniform
from sis_hpc._kernels.epidemic cimport Epidemic
from sis_hpc._kernels.pool cimport Pool

import numpy as np

from sis_hpc.memory import lazy_zeros

include "engine.pxi"


cpdef enum Outcome:
    RUNNING
    DONE
    TRAPPED    # a run has outlasted the patience, and the epidemic is in its state
    TOO_LARGE  # a state that had to be copied has too many infected and immune


cpdef enum:
    REACH = 48  # runs are split and culled on this many levels above their stage
    MOST_REGIONS = 16

cdef enum:
    # Measured: so many vertices are loaded, or stored, in the time of one step.
    LOADS_PER_STEP = 2
    STORES_PER_STEP = 8
    BURST_TIME = 1048576  # for a run with no time limit; its duration is read from what is left


cdef struct Progress:
    int64_t top
    int64_t spacing
    int64_t stage           # 0 for the plain run
    int64_t work            # in steps, since the very start
    int64_t last_event      # the work at which the run began, or last entered, returned or died
    int64_t deaths          # of the plain run
    double time             # unweighted, since the stage or the plain run began
    bint is_held

    int64_t work_goal       # the plain run lasts until it has done this work,
    int64_t death_goal      # or has died so often; and until it has made
    int64_t entry_goal      # so many entries into level 1
    double interval         # between its snapshots, on average and before any thinning
    double to_snapshot
    bint has_entered        # and has not been back at the top

    int64_t n_trials
    int64_t n_started
    double offset           # spreads the trials evenly over their parents
    int64_t level           # of the run under way, or 0 if there is none
    int64_t birth           # it is culled when it rises from this level


cdef struct Fork:
    int64_t level
    int64_t copies          # that have yet to run
    int64_t birth           # of the original
    int64_t age             # the work that the original has done


cdef bytes_of(void* start, size_t size):
    return np.asarray(<uint8_t[:size]><uint8_t*>start)


cdef class Splitter:
    cdef Epidemic epidemic
    cdef Progress progress
    cdef Descending observer
    cdef int64_t largest_state
    cdef readonly object values, region_of
    cdef Region[MOST_REGIONS] regions
    cdef int64_t n_regions
    cdef object time_at
    # By the number of levels above the stage: how many runs stand for one of the level above,
    # and how many trials one run stands for.
    cdef double[::1] splits, weights
    cdef Fork[REACH] pending  # one for each state in `forks`
    cdef readonly Pool restarts, snapshots, parents, children, forks, parked

    def __init__(self, Epidemic epidemic, int64_t most_states, int64_t most_vertices,
                 int64_t largest_state):
        n_vertices = epidemic.process.n_vertices
        self.epidemic, self.largest_state = epidemic, largest_state
        self.values = lazy_zeros(n_vertices, np.uint32)
        self.region_of = lazy_zeros(n_vertices, np.uint8)
        self.time_at = lazy_zeros(n_vertices + 1, np.float64)
        cdef const uint32_t[::1] values = self.values
        cdef const uint8_t[::1] region_of = self.region_of
        cdef double[::1] time_at = self.time_at
        self.observer.height = Height(&values[0], &region_of[0], NULL, 0)
        self.observer.time_at = &time_at[0]
        self.observer.fewest = n_vertices
        self.splits, self.weights = np.ones(REACH + 1), np.ones(REACH + 1)
        self.restarts, self.snapshots, self.parents, self.children = [
            Pool(most_states, most_vertices) for _ in range(4)]
        self.forks = Pool(REACH, REACH * largest_state)
        self.parked = Pool(1, largest_state)

    @property
    def work(self):
        return self.progress.work

    @property
    def time(self):
        return self.progress.time

    @property
    def deaths(self):
        return self.progress.deaths

    @property
    def state_size(self):
        """The vertices that are now infected or immune."""
        return state_size(self)

    @property
    def n_started(self):
        return self.progress.n_started

    def set_bends(self, knees, widths, double last_slope):
        """One for each region, or none if the network is of one piece."""
        cdef int64_t i
        self._use_regions(len(knees))
        for i in range(self.n_regions):
            self.regions[i] = Region(0, 0, knees[i], widths[i], (1 - last_slope) / widths[i])

    def _use_regions(self, int64_t count):
        self.n_regions = count
        self.observer.height.regions = &self.regions[0] if count else NULL

    def measure_snapshots(self):
        """The height of each, and its regions' sums."""
        cdef int64_t index, region
        cdef int64_t[::1] heights = np.zeros(self.snapshots.size, np.int64)
        cdef int64_t[:, ::1] sums = np.zeros((self.snapshots.size, MOST_REGIONS), np.int64)
        for index in range(self.snapshots.size):
            measure(self, self.snapshots, index)
            heights[index] = self.observer.height.total
            for region in range(self.n_regions):
                sums[index, region] = self.regions[region].sum
        return np.asarray(heights), np.asarray(sums)[:, :self.n_regions]

    def set_levels(self, int64_t top, int64_t spacing):
        """With a top of 0 there are no levels, and the plain run keeps no height."""
        self.progress.top, self.progress.spacing = top, spacing

    def begin_plain(self, int64_t entries, int64_t work, int64_t deaths, int64_t snapshots,
                    double interval):
        """Continue the plain run, which restarts from its last snapshots, or from all infected."""
        cdef Progress* progress = &self.progress
        if self.snapshots.size:
            self.restarts, self.snapshots = self.snapshots, self.restarts
        self.snapshots.clear(snapshots)
        self.children.clear(INT64_MAX)
        progress.stage = progress.deaths = 0
        progress.time = 0
        progress.last_event = progress.work
        progress.entry_goal, progress.death_goal = entries, deaths
        progress.work_goal = progress.work + work
        progress.interval = interval
        progress.to_snapshot = interval * draw_gamma(&self.epidemic.process.rng, 1)

    def park(self):
        """Set the survey's state aside for the plain run, and tell whether it is small enough."""
        return self.parked.push(&self.epidemic.process)

    def adopt_state(self):
        """Make the trapped run the plain one, and forget all other states."""
        for pool in (self.restarts, self.snapshots, self.forks, self.parked):
            pool.clear(INT64_MAX)
        self.restarts.push(&self.epidemic.process)
        self.progress.has_entered = False
        self.set_levels(0, 0)

    def pass_on(self):
        """The states that have reached the next level become the parents."""
        self.parents, self.children = self.children, self.parents

    def begin_stage(self, int64_t stage, int64_t n_trials, splits):
        """Try for the level below `stage`. `splits` starts with the split on reaching `stage`."""
        cdef Progress* progress = &self.progress
        cdef int64_t i
        for i in range(REACH):
            self.splits[i] = splits[i] if i < len(splits) else 1
            self.weights[i + 1] = self.weights[i] * self.splits[i]
        self.children.clear(INT64_MAX)
        progress.stage, progress.n_trials = stage, n_trials
        progress.n_started = progress.level = 0
        progress.time = 0
        progress.offset = draw_uniform(&self.epidemic.process.rng)

    def advance(self, int64_t work_limit, int64_t patience):
        cdef Outcome outcome
        with nogil:
            if is_standard(&self.epidemic.process):
                outcome = advance(self, <Standard*>NULL, work_limit, patience)
            elif is_weighted(&self.epidemic.process):
                outcome = advance(self, <Weighted*>NULL, work_limit, patience)
            else:
                outcome = advance(self, <General*>NULL, work_limit, patience)
        return outcome

    def take_times(self):
        """The first n, and the weighted time at each n from there, since the last call."""
        first, window = self.observer.fewest, self._window()
        times = window.copy()
        window[:] = 0
        self.observer.fewest, self.observer.most = self.epidemic.process.n_vertices, 0
        return first, times

    def _window(self):
        return self.time_at[self.observer.fewest:self.observer.most + 1]

    def state(self):
        return {
            **<dict>self.progress,
            "height": self.observer.height.total,
            "n_regions": self.n_regions,
            "regions": bytes_of(self.regions, sizeof(self.regions)),
            "region_of": self.region_of,
            "fewest": self.observer.fewest,
            "most": self.observer.most,
            "time_at": self._window(),
            "values": self.values,
            "splits": np.asarray(self.splits),
            "weights": np.asarray(self.weights),
            "pending": bytes_of(self.pending, sizeof(self.pending)),
        }

    def restore(self, state):
        self.progress = state
        self.observer.height.total = state["height"]
        self._use_regions(state["n_regions"])
        bytes_of(self.regions, sizeof(self.regions))[:] = state["regions"]
        self.region_of[:] = state["region_of"]
        self.observer.fewest, self.observer.most = state["fewest"], state["most"]
        self._window()[:] = state["time_at"]
        self.values[:] = state["values"]
        self.splits, self.weights = np.array(state["splits"]), np.array(state["weights"])
        bytes_of(self.pending, sizeof(self.pending))[:] = state["pending"]


include "descent.pxi"
