# The look-ahead of standard SIS, which engine.pxi includes. It fetches the data of coming steps
# while it makes the present one.


cdef struct Plan:
    uint64_t slot
    uint64_t action
    Token token          # what the slot held when the step was planned
    const void* target   # the neighbour it would expose; with no edge, the token's own vertex


cdef inline void plan_target(const Process* process, Plan* plan) noexcept nogil:
    cdef Token token = process.tokens[plan.slot]
    cdef const Run* run = process.runs + (token >> 32)
    cdef uint64_t share = edge_share(<Standard*>NULL, process, run, plan.action)
    plan.token = token
    plan.target = choose(
        share < run.n_edges,
        process.neighbours + run.edge_base + <uint32_t>token * <int64_t>run.degree + share,
        process.tokens + plan.slot)
    prefetch(plan.target)


cdef inline bint fire_as_planned(Process* process, Observer* observer, const Plan* plan,
                                 uint64_t n_slots) noexcept nogil:
    # Tells whether the look-ahead can go on.
    cdef const Standard* model = NULL
    cdef uint64_t vertex = <uint32_t>plan.token, target
    if rarely(plan.slot >= process.n_tokens):
        return True
    if not rarely(process.tokens[plan.slot] != plan.token):
        if plan.action > process.runs[plan.token >> 32].heal_above:
            heal(model, process, observer, plan.slot, vertex)
            return process.n_infected > 0
        target = load_vertex(plan.target)
        if is_set(process.flags, target):
            return True
        # Only a hub's token can outlive the infection, so no other source's flag is fetched.
        if not rarely(is_set(process.flags, min(vertex, process.n_hubs))
                      < (vertex < process.n_hubs)):
            transmit(model, process, observer, target)
            return process.n_tokens <= n_slots and not has_seen_enough(observer)
    fire(model, process, observer, plan.slot, plan.action)
    return process.n_tokens <= n_slots and not is_over(model, process, observer)


cdef void plan_slots(Rng* shared, Plan* plans, int64_t count, uint64_t n_slots) noexcept nogil:
    cdef Rng rng = shared[0]
    cdef uint64_t random
    cdef int64_t i
    for i in range(count):
        random = draw(&rng)
        plans[i].slot = high_product(random, n_slots)
        plans[i].action = random * n_slots
    shared[0] = rng


cdef int64_t follow_plans(Process* shared, Observer* shared_observer, Plan* first, Plan* end,
                          uint64_t n_slots, double time) noexcept nogil:
    # A step's token, edge and target's flag are fetched 3, 2 and 1 LEADs before it.
    cdef Process process = shared[0]
    cdef Observer observer = shared_observer[0]
    cdef Plan* plan = first
    cdef uint64_t target
    while plan < end:
        prefetch(process.tokens + plan[3 * LEAD].slot)
        plan_target(&process, plan + 2 * LEAD)
        target = load_vertex(plan[LEAD].target)
        prefetch(process.flags + (target >> 6))
        on_aim(&observer, target)
        on_dwell(&observer, process.n_infected, time)
        plan += 1
        if rarely(not fire_as_planned(&process, &observer, plan - 1, n_slots)):
            break
    copy_back(<Standard*>NULL, shared, &process)
    shared_observer[0] = observer
    return plan - first


cdef int64_t look_ahead(Process* process, Observer* observer, double* time_left,
                        int64_t max_steps) noexcept nogil:
    cdef const Standard* model = NULL
    cdef uint64_t n_slots = padded_slots(model, process)
    cdef double rate = process.token_rate * <int64_t>n_slots
    cdef int64_t i, steps = 0, n_steps = steps_that_fit(observer, time_left[0], rate, max_steps)
    cdef Plan[CHUNK + 3 * LEAD] plans
    if n_steps < 3 * LEAD:
        return 0
    plan_slots(&process.rng, plans + CHUNK, 3 * LEAD, n_slots)
    for i in range(CHUNK, CHUNK + 2 * LEAD):
        plan_target(process, plans + i)
    while steps < n_steps and process.n_tokens <= n_slots and not is_over(model, process, observer):
        memcpy(plans, plans + CHUNK, 3 * LEAD * sizeof(Plan))
        plan_slots(&process.rng, plans + 3 * LEAD, CHUNK, n_slots)
        steps += follow_plans(process, observer, plans, plans + min(CHUNK, n_steps - steps),
                              n_slots, 1.0 / rate)
    time_left[0] -= time_of_steps(process, observer, steps, rate)
    return steps
