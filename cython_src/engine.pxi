# The event loops, for every model and method. A step fires one slot, and then the new state is
# held for its waiting time. One random number picks both the slot (its high product with the
# number of slots) and the action (the low product).
#
# The loops work on local copies of the state, which the compiler can keep in registers. They are
# included, not cimported, because a .pxd would force them inline and spoil that.
from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from classed cimport last_healing_rate
from hardware cimport choose, high_product, load_vertex, prefetch, rarely
from models cimport (
    General, Model, Standard, Weighted, edge_share, fire_background, heal, is_absorbed,
    slots_needed, spread, transmit,
)
from observers cimport (
    Averaging, Observer, has_seen_enough, allows_look_ahead, needs_random_waits, on_aim, on_dwell,
)
from process cimport Process, Run, Token, is_set, unlist
from rng cimport Rng, draw, draw_gamma
from weighted cimport fire_unplanned

cdef enum:
    MAX_BURST = 4096     # steps
    MANY_INFECTED = 150  # from here on looking ahead pays
    # A look-ahead draws 3 LEADs of steps, and then chunks. Results depend on these numbers.
    LEAD = 8
    CHUNK = 128          # steps whose random numbers are drawn together
    # It fixes so many more slots than are needed, and this share of the tokens.
    SPARE_SLOTS = 32
    SPARE_SLOTS_SHIFT = 7


cdef inline void copy_back(const Model* model, Process* target,
                           const Process* source) noexcept nogil:
    target.n_tokens = source.n_tokens
    target.n_infected = source.n_infected
    target.n_changes = source.n_changes
    if Model is not Standard:
        target.n_recovered = source.n_recovered
        target.infected_stubs = source.infected_stubs
        target.rng = source.rng


cdef inline bint is_over(const Model* model, const Process* process,
                         const Observer* observer) noexcept nogil:
    return is_absorbed(model, process) or has_seen_enough(observer)


cdef inline double hold(const Model* model, Process* process, Observer* observer) noexcept nogil:
    cdef double time = 1.0 / (process.token_rate * <int64_t>slots_needed(model, process))
    if needs_random_waits(observer):
        time *= draw_gamma(&process.rng, 1)
    on_dwell(observer, process.n_infected, time)
    if Model is Weighted and Observer is Averaging:
        if process.n_infected == 1:
            process.classed.extinctions += time * last_healing_rate(process.classed)
    return time


cdef inline void fire(const Model* model, Process* process, Observer* observer, uint64_t slot,
                      uint64_t action) noexcept nogil:
    if Model is General:
        if slot >= process.n_tokens:
            fire_background(model, process, observer, slot - process.n_tokens, action)
            return
    cdef Token token = process.tokens[slot]
    cdef uint64_t vertex = <uint32_t>token
    cdef const Run* run = process.runs + (token >> 32)
    if action > run.heal_above:
        heal(model, process, observer, slot, vertex)
    elif not is_set(process.flags, vertex):
        unlist(process, slot, run.flag_base + vertex)
    else:
        spread(model, process, observer, run, vertex, action)


cdef inline uint64_t padded_slots(const Model* model, const Process* process) noexcept nogil:
    # With a fixed number of slots, of which the empty ones fire in vain, the coming picks are
    # known and their memory can be fetched early.
    return slots_needed(model, process) + SPARE_SLOTS + (process.n_tokens >> SPARE_SLOTS_SHIFT)


cdef inline int64_t steps_that_fit(const Observer* observer, double time, double rate,
                                   int64_t max_steps) noexcept nogil:
    cdef double fitting = time * rate
    if needs_random_waits(observer):
        fitting -= 10 * sqrt(fitting) + 50  # these steps overrun the time once in 10^21
    return <int64_t>min(<double>max_steps, fitting)


cdef inline double time_of_steps(Process* process, Observer* observer, int64_t steps,
                                 double rate) noexcept nogil:
    cdef double time = steps / rate
    if needs_random_waits(observer):  # at one rate throughout, the waits can be drawn afterwards
        time = draw_gamma(&process.rng, steps) / rate
        on_dwell(observer, process.n_infected, time - steps / rate)
    return time


include "standard_engine.pxi"
include "general_engine.pxi"
include "classed_engine.pxi"


cdef int64_t step_by_step(const Model* model, Process* shared, Observer* shared_observer,
                          double* shared_time_left) noexcept nogil:
    # Unless the time is up, the last state is left unheld.
    cdef Process process = shared[0]
    cdef Observer observer = shared_observer[0]
    cdef double time_left = shared_time_left[0]
    cdef uint64_t random, n_slots
    cdef int64_t steps = 0
    while time_left > 0:
        steps += 1
        random = draw(&process.rng)
        n_slots = slots_needed(model, &process)
        if Model is Weighted:
            fire_unplanned(&process, &observer, high_product(random, n_slots))
        else:
            fire(model, &process, &observer, high_product(random, n_slots), random * n_slots)
        if rarely(is_over(model, &process, &observer) or steps == MAX_BURST // 2
                  or (allows_look_ahead(&observer) and process.n_infected > MANY_INFECTED)):
            break
        time_left -= hold(model, &process, &observer)
    copy_back(model, shared, &process)
    shared.rng = process.rng
    shared_observer[0] = observer
    shared_time_left[0] = time_left
    return steps


cdef inline int64_t burst(const Model* model, Process* process, Observer* observer,
                          double* time_left) noexcept nogil:
    # Runs until the time is up or the run is over, for MAX_BURST steps at most, and returns a
    # measure of the work done. The state must have been held on entry, and has been on return,
    # unless the run is over.
    cdef uint64_t changes_before = process.n_changes
    cdef int64_t steps = step_by_step(model, process, observer, time_left)
    if time_left[0] > 0:
        if (allows_look_ahead(observer) and process.n_infected > MANY_INFECTED
                and not has_seen_enough(observer)):
            if Model is Weighted:
                steps += look_ahead_by_class(process, observer, time_left, MAX_BURST - steps)
            elif Model is General:
                steps += look_ahead_in_batches(process, observer, time_left, MAX_BURST - steps)
            else:
                steps += look_ahead(process, observer, time_left, MAX_BURST - steps)
        if not is_over(model, process, observer):
            time_left[0] -= hold(model, process, observer)
    return max(steps, <int64_t>(process.n_changes - changes_before))
