"""The quasistationary method (de Oliveira & Dickman, PRE 71, 016129) over the engine."""
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hardware cimport rarely
from models cimport (
    General, Model, Standard, Weighted, is_absorbed, is_standard, is_susceptible, is_weighted, seed,
)
from observers cimport Averaging, Relaxing, Sampling
from process cimport Process, add_recovered, clear_recovered, prefetch_row, write_infected
from rng cimport draw, draw_below, draw_uniform
from sis_hpc._kernels.epidemic cimport Epidemic
from sis_hpc._kernels.profile cimport Profile
from sis_hpc._kernels.snapshots cimport Snapshots
from sis_hpc._kernels.store cimport Store
from sis_hpc._kernels.tally cimport N_GROUPS, Tally

import numpy as np

from sis_hpc.memory import lazy_zeros

include "engine.pxi"

cdef enum:
    BLOCKS = 128
    BLOCKS_PER_GROUP = BLOCKS // N_GROUPS
    # Healings are thinned so that counting them costs little time and bounded memory.
    CHEAP_STRIDE = 16
    FEW_SAMPLES = 4096
    MANY_SAMPLES = 1 << 18


cdef struct Progress:
    double to_refresh    # the time until a state is next offered to the store
    double to_block_end
    double refresh_interval
    double block_length
    int64_t block        # a stage of relaxation is one block
    int64_t n_restarts
    int64_t n_healed     # entries in the log
    int64_t lowest       # these two bound the occupied window of time_at
    int64_t highest
    int64_t lowest_ever  # and these that of the histogram
    int64_t highest_ever
    bint averaging


cdef class QuasiStationary:
    cdef readonly Epidemic epidemic
    cdef readonly Store store
    cdef readonly Tally tally
    cdef readonly Snapshots snapshots
    cdef readonly Profile by_degree
    cdef readonly Profile by_vertex
    cdef readonly int64_t n_steps  # of all stages
    cdef Progress progress
    cdef int64_t end_block
    cdef uint32_t[2 * MAX_BURST + 1] healed
    cdef double[::1] time_at     # of the current block
    cdef double[::1] histogram   # of the finished ones
    cdef double[:, ::1] blocks   # rows: time, mean of n, variance of n, time at n = 1

    def __init__(self, Epidemic epidemic, bint by_degree, bint by_vertex):
        self.epidemic = epidemic
        self.store = Store()
        self.tally = Tally()
        self.snapshots = Snapshots(epidemic, BLOCKS)
        self.by_degree = Profile(epidemic.process.n_classes * by_degree, by_class=True)
        self.by_vertex = Profile(epidemic.process.n_vertices * by_vertex, by_class=False)
        self.tally.classed = self.by_degree.classed = self.by_vertex.classed = &epidemic.classed
        # Only the pages of the occupied window are ever touched.
        self.time_at = lazy_zeros(epidemic.process.n_vertices + 1, np.float64)
        self.histogram = lazy_zeros(epidemic.process.n_vertices + 1, np.float64)
        self.blocks = np.zeros((4, BLOCKS))

    @property
    def is_standard(self):
        """Whether it runs SIS on a quenched network with one rate for all edges."""
        return is_standard(&self.epidemic.process)

    @property
    def n_restarts(self):
        return self.progress.n_restarts

    @property
    def n_blocks(self):
        """That are finished."""
        return self.progress.block

    @property
    def time_left(self):
        """Of the current stage."""
        if self.progress.block == (BLOCKS if self.progress.averaging else 1):
            return 0.0
        later_blocks = (BLOCKS if self.progress.averaging else 1) - 1 - self.progress.block
        return max(0.0, self.progress.to_block_end + later_blocks * self.progress.block_length)

    def parts(self):
        """All that has `state` and `restore`, by name."""
        return {"qs": self, "store": self.store, "tally": self.tally, "snapshots": self.snapshots,
                "by_degree": self.by_degree, "by_vertex": self.by_vertex}

    def infect(self, const uint32_t[::1] vertices):
        """Infect those of the vertices that are susceptible."""
        cdef int64_t i
        with nogil:
            for i in range(vertices.shape[0]):
                if is_susceptible(<General*>NULL, &self.epidemic.process, vertices[i]):
                    self.epidemic.infect_range(vertices[i], <uint64_t>vertices[i] + 1)

    def cure(self):
        self.epidemic.cure_all()

    def infected(self, most=None):
        """The infected vertices in no order: all, or at most about `most` of them."""
        cdef Process* process = &self.epidemic.process
        cdef uint32_t[::1] vertices = np.empty(process.n_infected + 1, np.uint32)
        write_infected(process, &vertices[0])
        stride = 1 if most is None else 1 + process.n_infected // most
        return np.ascontiguousarray(np.asarray(vertices)[:process.n_infected:stride])

    def plant_at(self, uint32_t vertex, int64_t count):
        """Store `count` states of this one vertex."""
        cdef int64_t _
        cdef int64_t place
        for _ in range(count):
            place = self.admit_lone_vertex()  # which may move the arena
            self.store.arena[place] = vertex

    cdef int64_t admit_lone_vertex(self) except -1:
        # Where in the store's arena to write it.
        cdef int64_t place = self.store.admit(2, 0, draw(&self.epidemic.process.rng))
        self.store.arena[place] = 1
        return place + 1

    def plant(self, int64_t count):
        """Store states of one vertex, its rank by degree log-uniform, and so often a top hub."""
        cdef Process* process = &self.epidemic.process
        cdef uint64_t octave, n_octaves = int(process.n_vertices).bit_length()
        cdef int64_t _
        cdef int64_t place
        for _ in range(count):
            place = self.admit_lone_vertex()
            octave = draw_below(&process.rng, n_octaves + 1)
            self.store.arena[place] = draw_below(
                &process.rng, min(1ULL << octave, process.n_vertices))

    def begin_stage(self, double duration, double refresh_rate, bint averaging):
        """Averaging is the last stage. The store must hold a state."""
        self.progress = Progress(
            to_refresh=0, to_block_end=0, refresh_interval=1 / refresh_rate,
            block_length=duration / (BLOCKS if averaging else 1), block=0, n_restarts=0,
            n_healed=0, lowest=self.time_at.shape[0], highest=0,
            lowest_ever=self.time_at.shape[0], highest_ever=0, averaging=averaging)
        self.progress.to_block_end = self.progress.block_length

    def double_average(self, double refresh_rate):
        """Join the finished blocks in pairs, to average for as long again."""
        blocks = np.asarray(self.blocks)
        time, mean, variance, at_one = blocks.reshape(4, -1, 2).copy()
        weight = time / np.maximum(time.sum(axis=1, keepdims=True), 1e-300)
        joint_mean = (weight * mean).sum(axis=1)
        joint_variance = (weight * (variance + (mean - joint_mean[:, None]) ** 2)).sum(axis=1)
        blocks[:] = 0
        blocks[:, :BLOCKS // 2] = time.sum(axis=1), joint_mean, joint_variance, at_one.sum(axis=1)
        self.tally.join_groups()
        self.progress.block = BLOCKS // 2
        self.progress.to_block_end += self.progress.block_length
        self.progress.block_length *= 2
        self.progress.refresh_interval = 1 / refresh_rate

    def advance(self, int64_t max_steps, int64_t end_block=BLOCKS):
        """Run about `max_steps` steps, not beyond `end_block`, and tell whether the stage is over.

        How a stage is cut into calls has no effect on its outcome.
        """
        cdef Relaxing relaxing
        cdef Averaging averaging
        cdef Sampling sampling
        cdef bint takes_snapshots = self.snapshots.is_on
        cdef bint finished, standard = is_standard(&self.epidemic.process)
        cdef bint weighted = is_weighted(&self.epidemic.process)
        self.end_block = end_block
        with nogil:
            if self.progress.averaging and standard and takes_snapshots:
                finished = run(self, <Standard*>NULL, &sampling, max_steps)
            elif self.progress.averaging and standard:
                finished = run(self, <Standard*>NULL, &averaging, max_steps)
            elif self.progress.averaging and weighted:
                finished = run(self, <Weighted*>NULL, &averaging, max_steps)
            elif self.progress.averaging:
                finished = run(self, <General*>NULL, &averaging, max_steps)
            elif standard:
                finished = run(self, <Standard*>NULL, &relaxing, max_steps)
            elif weighted:
                finished = run(self, <Weighted*>NULL, &relaxing, max_steps)
            else:
                finished = run(self, <General*>NULL, &relaxing, max_steps)
        return finished

    cdef int count_healings(self) except -1 nogil:
        cdef Process* process = &self.epidemic.process
        cdef int64_t n_vertices = process.n_vertices
        cdef double per_group = process.n_infected * self.progress.block_length * BLOCKS_PER_GROUP
        cdef double stride = min(CHEAP_STRIDE, 1 + n_vertices // 1024, 1 + per_group / FEW_SAMPLES)
        if n_vertices > MANY_SAMPLES:
            stride = min(max(stride, per_group / MANY_SAMPLES), 1e15)
        self.tally.add(self.healed, self.progress.n_healed,
                       self.progress.block // BLOCKS_PER_GROUP, <int64_t>stride, draw(&process.rng))
        self.by_degree.add(&process.table, self.healed, self.progress.n_healed)
        self.by_vertex.add(&process.table, self.healed, self.progress.n_healed)
        self.progress.n_healed = 0
        return 0

    cdef void close_block(self) noexcept nogil:
        cdef Progress* progress = &self.progress
        cdef int64_t n, first = max(progress.lowest, 0)
        cdef int64_t end = min(progress.highest + 1, self.time_at.shape[0])
        cdef double time = 0, mean = 0, variance = 0
        for n in range(first, end):
            time += self.time_at[n]
            mean += self.time_at[n] * (n - first)
        if time > 0:
            mean = first + mean / time
            self.blocks[3, progress.block] = self.time_at[1]
            if is_weighted(&self.epidemic.process):  # weighed by the last vertex's healing rate
                self.blocks[3, progress.block] = self.epidemic.classed.extinctions
                self.epidemic.classed.extinctions = 0
            for n in range(first, end):
                variance += self.time_at[n] * (n - mean) * (n - mean)
                self.histogram[n] += self.time_at[n]
                self.time_at[n] = 0
            self.blocks[0, progress.block] = time
            self.blocks[1, progress.block] = mean
            self.blocks[2, progress.block] = variance / time
            progress.lowest_ever = min(progress.lowest_ever, first)
            progress.highest_ever = max(progress.highest_ever, end - 1)
        progress.lowest, progress.highest = self.time_at.shape[0], 0
        if (progress.block + 1) % BLOCKS_PER_GROUP == 0:
            self.by_degree.close_group(progress.block_length * BLOCKS_PER_GROUP)
            self.by_vertex.close_group(progress.block_length * BLOCKS_PER_GROUP)

    def sums(self):
        """The first occupied n, the time at each n from there on, and the table of blocks."""
        window = np.asarray(self.histogram)[self._window(True)]
        occupied = np.flatnonzero(window)
        return (self.progress.lowest_ever + int(occupied[0]),
                window[occupied[0]:occupied[len(occupied) - 1] + 1].copy(),
                self.block_sums())

    def block_sums(self):
        return np.array(self.blocks)

    def _window(self, bint ever):
        if ever:
            return slice(self.progress.lowest_ever, self.progress.highest_ever + 1)
        return slice(max(self.progress.lowest, 0), self.progress.highest + 1)

    def state(self):
        return {
            **<dict>self.progress,
            "n_steps": self.n_steps,
            "healed": np.array(<uint32_t[:2 * MAX_BURST]>self.healed)[:self.progress.n_healed],
            "time_at": np.asarray(self.time_at)[self._window(False)],
            "histogram": np.asarray(self.histogram)[self._window(True)],
            "blocks": np.asarray(self.blocks).ravel(),
        }

    def restore(self, state):
        cdef const uint32_t[::1] healed = np.resize(state["healed"], 2 * MAX_BURST)
        memcpy(self.healed, &healed[0], 2 * MAX_BURST * sizeof(uint32_t))
        self.progress = state
        self.n_steps = state["n_steps"]
        np.asarray(self.time_at)[self._window(False)] = state["time_at"]
        np.asarray(self.histogram)[self._window(True)] = state["histogram"]
        self.blocks = np.array(state["blocks"]).reshape(4, BLOCKS)


# A stored state is the number infected, then those vertices, then the recovered ones.
cdef inline int offer(Process* process, Store store) except -1 nogil:
    cdef uint64_t random = draw(&process.rng)
    cdef int64_t place = store.admit(1 + process.n_infected + process.n_recovered, random,
                                     draw(&process.rng))
    if place == 0:
        return 0
    cdef uint32_t* vertices = &store.arena[place + 1]
    store.arena[place] = <uint32_t>process.n_infected
    write_infected(process, vertices)
    if process.n_recovered:
        memcpy(vertices + process.n_infected, process.recovered,
               process.n_recovered * sizeof(uint32_t))
    return 0


cdef inline void restart(const Model* model, Process* process, Store store) noexcept nogil:
    cdef const uint32_t* record = &store.arena[store.slots[draw_below(&process.rng,
                                                                      store.n_filled)]]
    cdef int64_t i
    for i in range(2, record[1] + 2):
        seed(model, process, record[i])
        prefetch_row(process, record[i])
    if Model is not Standard:
        clear_recovered(process)
        for i in range(record[1] + 2, record[0] + 1):
            add_recovered(process, record[i])


ctypedef fused Stage:
    Relaxing
    Averaging
    Sampling


cdef int run(QuasiStationary self, const Model* model, Stage* observer,
             int64_t max_steps) except -1 nogil:
    cdef Process* process = &self.epidemic.process
    cdef Progress* progress = &self.progress
    cdef int64_t n_blocks = 1 if Stage is Relaxing else BLOCKS
    cdef int64_t end_block = min(n_blocks, self.end_block)
    cdef int64_t steps_left = max_steps
    cdef double horizon, time_left
    if Stage is not Relaxing:
        observer.time_at = &self.time_at[0]

    while steps_left > 0 and progress.block < end_block:
        steps_left -= 1
        if rarely(progress.to_block_end <= 0):
            if Stage is not Relaxing:
                self.count_healings()
                self.close_block()
            progress.block += 1
            progress.to_block_end += progress.block_length
            continue
        if progress.to_refresh <= 0:
            if process.epsilon == 0:
                offer(process, self.store)
            # The jitter keeps the refreshes from locking on to the steps.
            progress.to_refresh += progress.refresh_interval * (0.5 + draw_uniform(&process.rng))
            if rarely(progress.to_refresh <= 0):
                continue

        if Stage is not Relaxing:
            observer.healed = self.healed + progress.n_healed
            observer.highest = process.n_infected
            progress.lowest = min(progress.lowest, <int64_t>process.n_infected - MAX_BURST)
        if Stage is Sampling:
            self.snapshots.lend(observer, progress.block)
        horizon = time_left = min(progress.to_refresh, progress.to_block_end)
        steps_left -= burst(model, process, observer, &time_left)
        if is_absorbed(model, process):
            restart(model, process, self.store)
            progress.n_restarts += 1
            steps_left -= process.n_infected + process.n_recovered
            time_left -= hold(model, process, observer)
        progress.to_refresh -= horizon - time_left
        progress.to_block_end -= horizon - time_left
        if Stage is Sampling:
            self.snapshots.to_next = observer.to_snapshot
        if Stage is not Relaxing:
            progress.highest = max(progress.highest, <int64_t>observer.highest + MAX_BURST,
                                   <int64_t>process.n_infected)
            progress.n_healed = observer.healed - self.healed
            if rarely(progress.n_healed >= MAX_BURST):
                self.count_healings()
    self.n_steps += max_steps - steps_left
    return progress.block == n_blocks
