# The runs of a Splitter (sis_hpc/_kernels/splitting.pyx), in steps that each do bounded work.
#
# Level l is the height top - l·spacing, or 0 if that is less. A run is at a level from when it gets
# there until it reaches the one above or the one below.
from height cimport add_value, bend
from models cimport Model, Standard, seed
from observers cimport Relaxing
from process cimport Process, add_recovered
from rng cimport draw_below


cdef inline int64_t height_of(const Progress* progress, int64_t level) noexcept nogil:
    return max(progress.top - level * progress.spacing, 0)


cdef void measure(Splitter self, Pool pool, int64_t index) noexcept nogil:
    cdef Height height = self.observer.height
    cdef int64_t i
    height.total = 0
    for i in range(self.n_regions):
        self.regions[i].sum = self.regions[i].loss = 0
    for i in range(pool.starts[index], pool.starts[index] + pool.n_infected[index]):
        add_value(&height, pool.arena[i], 1)
    for i in range(self.n_regions):
        bend(&height, height.regions + i)
    self.observer.height = height


cdef void load(Splitter self, const Model* model, Pool pool, int64_t index) noexcept nogil:
    cdef const uint32_t* first = &pool.arena[pool.starts[index]]
    cdef int64_t i, count = pool.starts[index + 1] - pool.starts[index]
    self.epidemic.cure_all()
    cdef Process process = self.epidemic.process  # a copy, which can stay in registers
    for i in range(pool.n_infected[index]):
        seed(model, &process, first[i])
    if Model is not Standard:
        for i in range(pool.n_infected[index], count):
            add_recovered(&process, first[i])
    copy_back(model, &self.epidemic.process, &process)
    measure(self, pool, index)
    self.progress.is_held = False
    self.progress.work += 1 + count // LOADS_PER_STEP
    self.progress.last_event = self.progress.work


cdef inline int64_t state_size(Splitter self) noexcept nogil:
    return self.epidemic.process.n_infected + self.epidemic.process.n_recovered


cdef inline void count_store(Splitter self) noexcept nogil:
    self.progress.work += 1 + state_size(self) // STORES_PER_STEP


cdef inline bint is_too_large(Splitter self) noexcept nogil:
    return state_size(self) > self.largest_state


cdef inline void move(Splitter self, const Model* model, Observer* observer,
                      double* time_left) noexcept nogil:
    cdef Process* process = &self.epidemic.process
    cdef double before = time_left[0]
    if not self.progress.is_held:
        time_left[0] -= hold(model, process, observer)
    self.progress.work += burst(model, process, observer, time_left)
    self.progress.is_held = not is_over(model, process, observer)
    self.progress.time += before - time_left[0]


cdef void restart(Splitter self, const Model* model) noexcept nogil:
    cdef Process* process = &self.epidemic.process
    if self.restarts.size:
        load(self, model, self.restarts, draw_below(&process.rng, self.restarts.size))
    else:
        self.epidemic.cure_all()
        self.epidemic.infect_range(0, process.n_vertices)
        self.progress.is_held = False
        self.progress.work += process.n_vertices // LOADS_PER_STEP
    self.progress.has_entered = False


cdef void take_snapshot(Splitter self) noexcept nogil:
    # At random times, so that states are drawn in proportion to how long they last.
    cdef Process* process = &self.epidemic.process
    cdef double wait = self.progress.interval * draw_gamma(&process.rng, 1)
    if not is_too_large(self):
        while not self.snapshots.push(process):
            self.snapshots.thin()
        count_store(self)
    self.progress.work += 1
    self.progress.to_snapshot += wait * self.snapshots.stride


cdef inline bint has_run_enough(const Progress* progress) noexcept nogil:
    return progress.work >= progress.work_goal or progress.deaths >= progress.death_goal


cdef Outcome step_survey(Splitter self, const Model* model) noexcept nogil:
    cdef Relaxing observer = Relaxing(0)
    if self.epidemic.process.n_infected == 0:
        self.progress.deaths += self.progress.work > 0
        restart(self, model)
    elif self.progress.to_snapshot <= 0:
        take_snapshot(self)
    elif has_run_enough(&self.progress):
        return DONE
    else:
        move(self, model, &observer, &self.progress.to_snapshot)
    self.progress.last_event = self.progress.work
    return RUNNING


cdef Outcome step_plain(Splitter self, const Model* model) noexcept nogil:
    # The time from an entry into level 1 until the return to the top is left to the stages.
    cdef Process* process = &self.epidemic.process
    cdef Progress* progress = &self.progress
    cdef Descending* observer = &self.observer
    if self.parked.size:
        load(self, model, self.parked, 0)
        self.parked.size = 0
    observer.low = 0 if progress.has_entered else height_of(progress, 1)
    observer.high = progress.top if progress.has_entered else INT64_MAX
    observer.weight = not progress.has_entered
    if progress.to_snapshot <= 0:
        take_snapshot(self)
    elif not has_seen_enough(observer):
        move(self, model, observer, &progress.to_snapshot)
    elif not progress.has_entered:
        if is_too_large(self):
            return TOO_LARGE
        if self.children.offer(process):
            count_store(self)
        progress.has_entered = True
        progress.last_event = progress.work
        if self.children.offered >= progress.entry_goal and has_run_enough(progress):
            self.parked.push(process)
            return DONE
    elif process.n_infected == 0:
        progress.deaths += 1
        restart(self, model)
    else:
        progress.has_entered = False
        progress.last_event = progress.work
    return RUNNING


cdef void start_trial(Splitter self, const Model* model) noexcept nogil:
    # A trial is given the birth of a run that splitting from the top would have brought here.
    cdef Progress* progress = &self.progress
    cdef double share = (progress.n_started + progress.offset) / progress.n_trials
    cdef double weight = 1 / draw_uniform(&self.epidemic.process.rng)
    cdef int64_t above = 0
    cdef int64_t parent = min(<int64_t>(share * self.parents.size), self.parents.size - 1)
    load(self, model, self.parents, parent)
    while above < REACH and self.weights[above + 1] < weight:
        above += 1
    progress.n_started += 1
    progress.level = progress.stage
    progress.birth = 1 if above == REACH else progress.stage - above


cdef void resume_fork(Splitter self, const Model* model) noexcept nogil:
    # The original runs last, so that no two forks are ever on one level.
    cdef Fork* fork = self.pending + self.forks.size - 1
    load(self, model, self.forks, self.forks.size - 1)
    self.progress.level = self.progress.birth = fork.level
    self.progress.last_event -= fork.age
    if fork.copies:
        fork.copies -= 1
    else:
        self.progress.birth = fork.birth
        self.forks.size -= 1


cdef void descend(Splitter self) noexcept nogil:
    cdef Process* process = &self.epidemic.process
    cdef Progress* progress = &self.progress
    cdef int64_t copies
    progress.level += 1
    if progress.level > progress.stage:
        if self.children.offer(process):
            count_store(self)
        progress.level = 0
        return
    copies = <int64_t>(self.splits[min(progress.stage - progress.level, REACH)] - 1
                       + draw_uniform(&process.rng))
    if copies:
        self.pending[self.forks.size] = Fork(
            progress.level, copies - 1, progress.birth, progress.work - progress.last_event)
        self.forks.push(process)
        count_store(self)
        progress.birth = progress.level


cdef Outcome step_stage(Splitter self, const Model* model) noexcept nogil:
    cdef Progress* progress = &self.progress
    cdef Descending* observer = &self.observer
    cdef double time_left = BURST_TIME
    if progress.level == 0:
        if self.forks.size:
            resume_fork(self, model)
        elif progress.n_started < progress.n_trials:
            start_trial(self, model)
        else:
            return DONE
    observer.low = height_of(progress, progress.level + 1)
    observer.high = height_of(progress, progress.level - 1)
    if observer.height.total <= observer.low:
        if is_too_large(self):
            return TOO_LARGE
        descend(self)
    elif observer.height.total >= observer.high:
        progress.level = 0 if progress.level == progress.birth else progress.level - 1
    else:
        observer.weight = self.weights[min(progress.stage - progress.level, REACH)]
        move(self, model, observer, &time_left)
    return RUNNING


cdef Outcome advance(Splitter self, const Model* model, int64_t work_limit,
                     int64_t patience) noexcept nogil:
    cdef Progress* progress = &self.progress
    cdef Outcome outcome = RUNNING
    while outcome == RUNNING and progress.work < work_limit:
        if progress.stage:
            outcome = step_stage(self, model)
        elif progress.top:
            outcome = step_plain(self, model)
        else:
            outcome = step_survey(self, model)
        # Only a held state is surely alive.
        if (outcome == RUNNING and progress.is_held
                and progress.work - progress.last_event > patience):
            outcome = TOO_LARGE if is_too_large(self) else TRAPPED
    return outcome
