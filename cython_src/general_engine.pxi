# The look-ahead of the General model, which engine.pxi includes. It plans a batch of steps in a
# few short passes, and then makes them in order. Whether a step heals, infects or does nothing is
# settled by arithmetic, since a branch on it would mispredict. Any other step is left to `fire`.
from classes cimport class_of_stub, owner_in
from hardware cimport blend, lowest_bit
from models cimport (
    ALL_NEIGHBOURS, ANY_NEIGHBOUR, counts_once_annealed, first_infected, infected_of_three,
    slots_suffice, spontaneous_rate,
)
from observers cimport may_heal, on_heal, on_infect
from process cimport add_recovered_if, flip_if, head_token, list_extras
from rng cimport draw_below, peek

cdef extern from "<stdint.h>":
    const Token OFF_PLAN "UINT64_MAX"  # no slot ever holds this

cdef enum:
    BATCH = CHUNK // 2
    SPARE_RECOVERED = 16  # the spare slots cover the waning of at least so many more


# What may spare a vertex that is exposed and not infected. Each has its own copy of the loop.
cdef enum Guard:
    UNGUARDED
    IMMUNITY
    EARLIER_SOURCE  # see counts_once


cdef struct Move:
    uint64_t slot
    uint64_t action
    Token token          # what the slot must still hold, or OFF_PLAN
    Token subject        # the head token of the target; with no edge, the slot's own token
    uint64_t heals       # 0 or 1
    const uint32_t* row  # for sis-t, the target's; any four entries if there is none


# A move that tries an edge.
cdef struct Aim:
    Move* move
    const uint32_t* end


cdef void draw_moves(Process* process, Move* moves, int64_t count, uint64_t n_slots) noexcept nogil:
    cdef Rng rng = process.rng
    cdef const Token* tokens = process.tokens
    cdef uint64_t random, n_tokens = process.n_tokens
    cdef int64_t i
    for i in range(count):
        random = draw(&rng)
        moves[i].slot = high_product(random, n_slots)
        moves[i].action = random * n_slots
        prefetch(tokens + min(moves[i].slot, n_tokens))
    process.rng = rng


cdef int64_t read_tokens(const Process* shared, const Observer* observer, Move* moves,
                         Aim* aims) noexcept nogil:
    # Lists the moves that try an edge, and returns their number.
    cdef Process process = shared[0]
    cdef const Run* run
    cdef Move* move
    cdef Aim* aim = aims
    cdef Token token
    cdef uint64_t share, heals
    cdef int64_t i
    for i in range(BATCH):
        move = moves + i
        # Any token will do for an empty slot: a plan holds wherever its token is found. It must be
        # a listed one, as it decides whether a target is drawn, and checkpoints keep no other.
        token = move.token = move.subject = process.tokens[min(move.slot, process.n_tokens - 1)]
        run = process.runs + (token >> 32)
        heals = move.action > run.heal_above
        share = edge_share(<General*>NULL, &process, run, move.action)
        move.heals = heals & may_heal(observer, <uint32_t>token)
        move.row = process.neighbours
        prefetch(process.flags + (<uint32_t>token >> 6))
        aim[0] = Aim(move, process.neighbours + run.edge_base
                     + <uint32_t>token * <int64_t>run.degree + share)
        aim += (share < run.n_edges) > heals
    return aim - aims


cdef inline void aim_at(const Process* process, const Observer* observer, Move* move,
                        Token head) noexcept nogil:
    move.subject = head
    prefetch(process.flags + (<uint32_t>head >> 6))
    on_aim(observer, <uint32_t>head)


cdef inline void fetch_row(const Process* process, Move* move) noexcept nogil:
    cdef const Run* run = process.runs + (move.subject >> 32)
    cdef uint64_t row = run.edge_base + <uint32_t>move.subject * <int64_t>run.degree
    move.row = process.neighbours + row
    prefetch(move.row)
    prefetch(move.row + 3)
    if rarely(row + 4 > process.n_stubs):
        move.token = OFF_PLAN


cdef void find_targets(Process* shared, const Observer* observer, const Aim* aims,
                       int64_t count) noexcept nogil:
    cdef Process process = shared[0]
    cdef uint64_t stub, index
    cdef int64_t i
    if not process.annealed:
        for i in range(count):
            prefetch(aims[i].end)
    if process.rule == ALL_NEIGHBOURS:
        for i in range(count):
            aims[i].move.token = OFF_PLAN
    elif process.annealed:
        for i in range(count):
            stub = draw_below(&process.rng, process.n_stubs)
            index = class_of_stub(&process.table, stub)
            aim_at(&process, observer, aims[i].move,
                   index << 32 | owner_in(process.table.classes + index, stub))
        shared.rng = process.rng
    else:
        for i in range(count):
            aim_at(&process, observer, aims[i].move, head_token(&process, aims[i].end[0]))
            if process.rule == ANY_NEIGHBOUR:
                fetch_row(&process, aims[i].move)
            elif process.waning > 0:
                prefetch(process.recovered_flags + (aims[i].end[0] >> 6))


cdef inline uint64_t comes_first(const Process* process, const Move* move,
                                 uint64_t exposes) noexcept nogil:
    # counts_once, with no branch if the source or any other infected is early in the row.
    cdef uint64_t source = <uint32_t>move.token, found = infected_of_three(process.flags, move.row)
    if rarely((exposes & (move.row[3] != source)) > found):
        return first_infected(process, move.row + 3 - process.neighbours) == source
    return exposes & (move.row[lowest_bit(found | 8)] == source)


cdef inline void make_move(Guard guard, Process* process, Observer* observer,
                           const Move* move) noexcept nogil:
    # Its source must be infected. The caller reports a healing.
    cdef uint64_t vertex = <uint32_t>move.subject, heals = move.heals
    cdef uint64_t infects = is_set(process.flags, vertex) ^ 1
    if guard == IMMUNITY:
        infects &= ~is_set(process.recovered_flags, vertex)
        add_recovered_if(heals, process, vertex)
    elif guard == EARLIER_SOURCE:
        infects = comes_first(process, move, infects)
    elif rarely(process.tracks_stubs):
        infects = infects and counts_once_annealed(process, vertex)
        process.infected_stubs += (infects - heals) * process.runs[move.subject >> 32].degree
    flip_if(heals | infects, process.flags, vertex)
    process.tokens[blend(heals, move.slot, process.n_tokens)] = blend(
        heals, process.tokens[process.n_tokens - 1], move.subject)
    process.n_tokens += infects - heals
    process.n_infected += infects - heals
    process.n_changes += heals | infects
    if rarely(infects & (vertex < process.n_hubs)):
        list_extras(process, move.subject)
    if infects:
        on_infect(observer, process, vertex)


cdef inline bint is_on_plan(const Process* process, const Move* move) noexcept nogil:
    return move.slot < process.n_tokens and process.tokens[move.slot] == move.token


cdef inline const Move* make_moves(Guard guard, Process* shared, Observer* shared_observer,
                                   const Move* move, const Move* end, uint64_t n_slots,
                                   double time) noexcept nogil:
    # Returns the first move that it has not made. The slots may then have run out.
    cdef Process process = shared[0]
    cdef Observer observer = shared_observer[0]
    cdef uint32_t[BATCH] healed
    cdef uint64_t i, source, n_healed = 0
    cdef uint64_t too_many = n_slots - <int64_t>(spontaneous_rate(&process) / process.token_rate)
    while move < end:
        source = <uint32_t>move.token
        if guard == IMMUNITY and move.slot >= process.n_tokens:
            on_dwell(&observer, process.n_infected, time)
            fire_background(<General*>NULL, &process, &observer, move.slot - process.n_tokens,
                            move.action)
            prefetch(process.recovered + high_product(peek(&process.rng), process.n_recovered))
        elif rarely(not is_on_plan(&process, move)):
            break
        else:
            on_dwell(&observer, process.n_infected, time)
            if rarely(not is_set(process.flags, source)):
                unlist(&process, move.slot, process.runs[move.token >> 32].flag_base + source)
            else:
                healed[n_healed] = <uint32_t>source
                n_healed += move.heals
                make_move(guard, &process, &observer, move)
        move += 1
        if guard == IMMUNITY:
            if rarely(not slots_suffice(<General*>NULL, &process, n_slots)):
                break
        elif rarely(process.n_tokens >= too_many):
            break
        if rarely(has_seen_enough(&observer)):
            break
    for i in range(n_healed):
        on_heal(&observer, healed[i])
    copy_back(<General*>NULL, shared, &process)
    shared_observer[0] = observer
    return move


cdef const Move* make_guarded_moves(Process* process, Observer* observer, const Move* move,
                                    const Move* end, uint64_t n_slots, double time) noexcept nogil:
    if process.waning > 0:
        return make_moves(IMMUNITY, process, observer, move, end, n_slots, time)
    if process.rule == ANY_NEIGHBOUR and not process.annealed:
        return make_moves(EARLIER_SOURCE, process, observer, move, end, n_slots, time)
    return make_moves(UNGUARDED, process, observer, move, end, n_slots, time)


cdef inline bint may_go_on(const Process* process, const Observer* observer,
                           uint64_t n_slots) noexcept nogil:
    return (slots_suffice(<General*>NULL, process, n_slots) and process.n_infected > 0
            and not has_seen_enough(observer))


cdef int64_t follow_batch(Process* process, Observer* observer, const Move* first, int64_t count,
                          uint64_t n_slots, double time) noexcept nogil:
    cdef const Move* move = first
    while move < first + count and may_go_on(process, observer, n_slots):
        if is_on_plan(process, move):
            # Only the last of so many moves can heal the last vertex.
            move = make_guarded_moves(
                process, observer, move,
                move + min(first + count - move, <int64_t>process.n_infected), n_slots, time)
        else:
            on_dwell(observer, process.n_infected, time)
            fire(<General*>NULL, process, observer, move.slot, move.action)
            move += 1
    return move - first


cdef int64_t look_ahead_in_batches(Process* process, Observer* observer, double* time_left,
                                   int64_t max_steps) noexcept nogil:
    cdef uint64_t n_slots = padded_slots(<General*>NULL, process)
    cdef double for_waning = SPARE_RECOVERED * process.waning / process.token_rate - SPARE_SLOTS
    if for_waning > n_slots or process.n_stubs < 4:
        return 0  # most steps would be in vain, or a row could not be read four entries at a time
    n_slots += <uint64_t>max(for_waning, 0)
    cdef double rate = process.token_rate * <int64_t>n_slots
    cdef int64_t steps = 0, n_steps = steps_that_fit(observer, time_left[0], rate, max_steps)
    cdef Move[CHUNK + 3 * LEAD] moves
    cdef Aim[BATCH] aims
    cdef Move* batch = moves + CHUNK
    if n_steps < 3 * LEAD:
        return 0
    draw_moves(process, batch, 3 * LEAD, n_slots)
    while steps < n_steps and may_go_on(process, observer, n_slots):
        if batch == moves + CHUNK:
            memcpy(moves, batch, 3 * LEAD * sizeof(Move))
            draw_moves(process, moves + 3 * LEAD, CHUNK, n_slots)
            batch = moves
        find_targets(process, observer, aims, read_tokens(process, observer, batch, aims))
        steps += follow_batch(process, observer, batch, min(BATCH, n_steps - steps), n_slots,
                              1.0 / rate)
        batch += BATCH
    time_left[0] -= time_of_steps(process, observer, steps, rate)
    return steps
