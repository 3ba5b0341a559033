"""Finds the region in which the QS state sits, where chance could settle a run in another.

A trial starts at each landmark, and wherever else the relaxed run is. In each round every trial
runs twice as long, those that have met become one, and those that are clearly outlived drop out.
docs/method.md has the reasons.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from sis_hpc._kernels.epidemic import Epidemic
from sis_hpc._kernels.qs import QuasiStationary
from sis_hpc.estimates.sums import RivalSums
from sis_hpc.networks.network import Network
from sis_hpc.seeding import seed_for
from sis_hpc.simulation.base import Plain, State, restore_parts, state_of_parts
from sis_hpc.simulation.contender import DECISIVE_LEAD, Contender, distinct, leader_of
from sis_hpc.simulation.landmarks import Landmarks, landmarks_of
from sis_hpc.simulation.trial import Trial, home_of

# The first round is all that an ordinary point pays. A trial's step costs up to twice the run's.
FIRST_ROUND_SHARE = 0.02
FEWEST_TRIAL_STEPS = 2**14  # some hundreds of deaths below a threshold, in a third of a millisecond
# The contest may take twice the steps of an average, and has this many rounds even if that is tiny.
CONTEST_PER_AVERAGE, FEWEST_ROUNDS = 2.0, 4
# Lives are short if the run's last stage had this many, with a mean below this. Its store then
# finds wide regions better than a trial can, and trials of a hub are at their noisiest.
MANY_LIVES, SHORT_LIFE = 100, 30.0
# Trials from where the run itself is, which may be several places if it has not been dying.
MOST_FOLLOWERS, FOLLOWERS_SAMPLE = 3, 4096
# The run's store sheds a region in a few memories if it lives half as long as the winner, and
# no longer than a tenth of a memory. That is about this share of the relaxation.
HARMLESS_SHARE_OF_WINNER, HARMLESS_SHARE_OF_RELAXATION = 1 / 2, 1 / 200
SMALLEST_SLICE = 2**16  # steps

Vertices = NDArray[np.uint32]


class Effort(NamedTuple):
    """In steps."""

    point: float  # what the point is sure to take
    average: float  # what its average takes, or without a target would take


@dataclass
class _Race(Plain):
    has_short_lives: bool = False
    run_time: float = 0.0  # of the main run's last stage
    run_deaths: int = 0
    allowance: int = 0  # the steps that each trial may have had by the end of this round
    most_steps: float = 0.0  # of all trials together
    steps_of_dropped: int = 0
    changes: int = 0  # of all trials
    turn: int = 0  # the trial that is running
    landmarks_tried: int = 0
    followers_left: int = 0
    longest_lost: float = 0.0  # the lifetime of the best region that dropped out
    lost_ground: Vertices = field(default_factory=lambda: np.zeros(0, np.uint32))


class Contest:
    """`main` is the point's own run. `new_epidemic` makes a healthy epidemic from a seed."""

    def __init__(
        self,
        network: Network,
        main: QuasiStationary,
        new_epidemic: Callable[[int], Epidemic],
        seed: int,
        time_unit: float,
    ) -> None:
        self._network, self._main = network, main
        self._new_epidemic, self._seed, self._time_unit = new_epidemic, seed, time_unit
        self._race = _Race()
        self._trials: list[Trial] = []
        self.rivals: RivalSums = {}  # once it is over: the regions that did not lose

    def state(self) -> State:
        starts = np.array([trial.landmark for trial in self._trials], np.int64)
        return {"starts": starts, **self.rivals} | state_of_parts(self._parts())

    def restore(self, state: State) -> None:
        restore_parts({"race": self._race}, state)
        self._trials = [self._trial_from(int(vertex)) for vertex in state["starts"]]
        restore_parts(self._parts(), state)
        rivals = {name: np.array(state[name]) for name in state if name.startswith("rival_")}
        self.rivals = cast(RivalSums, rivals)

    def _parts(self) -> dict[str, object]:
        return {"race": self._race} | {f"trial{t.landmark}": t for t in self._trials}

    @property
    def _landmarks(self) -> Landmarks:
        return landmarks_of(self._network)

    @property
    def n_steps(self) -> int:
        return self._race.steps_of_dropped + sum(trial.kernel.n_steps for trial in self._trials)

    @property
    def n_changes(self) -> int:
        return self._race.changes

    @property
    def steps_left_in_round(self) -> int:
        return sum(max(self._race.allowance - trial.kernel.n_steps, 0) for trial in self._trials)

    def begin(self, effort: Effort, last_stage: float) -> bool:
        """Tells whether there is anything to find out. `last_stage` is that stage's time."""
        race, deaths = self._race, self._main.n_restarts
        race.run_time, race.run_deaths = last_stage, deaths
        race.has_short_lives = deaths >= max(MANY_LIVES, last_stage / SHORT_LIFE)
        if race.has_short_lives:
            homes = [home_of(self._network, hub) for hub in self._landmarks.lesser_hubs]
            race.lost_ground = np.concatenate([race.lost_ground, *homes])
        else:
            race.followers_left = 1 if deaths else MOST_FOLLOWERS
        n_trials = len(self._landmarks.vertices) + race.followers_left
        race.allowance = int(max(FIRST_ROUND_SHARE * effort.point / n_trials, FEWEST_TRIAL_STEPS))
        race.most_steps = max(
            CONTEST_PER_AVERAGE * max(effort), n_trials * race.allowance * 2 ** (FEWEST_ROUNDS - 1)
        )
        return not self._landmarks.has_one_region

    def advance(self, max_steps: int) -> bool:
        """Run about `max_steps` steps, and tell whether the contest is over."""
        race, end = self._race, self.n_steps + max(max_steps, SMALLEST_SLICE)
        while (steps_left := end - self.n_steps) > 0:
            if race.turn < len(self._trials):
                trial = self._trials[race.turn]
                changes_before = trial.kernel.epidemic.n_changes
                race.turn += trial.advance(steps_left, race.allowance, self._time_unit)
                race.changes += trial.kernel.epidemic.n_changes - changes_before
            elif (vertex := self._next_start()) is not None:
                self._trials.append(self._trial_from(vertex))
            elif self._end_round():
                return True
        return False

    def _next_start(self) -> int | None:
        race, landmarks = self._race, self._landmarks.vertices
        while race.landmarks_tried < len(landmarks):
            vertex = landmarks[race.landmarks_tried]
            race.landmarks_tried += 1
            if race.has_short_lives and vertex in self._landmarks.lesser_hubs:
                continue
            if not any(trial.contender.activity.centres_on(vertex) for trial in self._trials):
                return vertex
        if race.followers_left:
            race.followers_left -= 1
            unseen = self._main.infected(FOLLOWERS_SAMPLE)
            for trial in self._trials:
                unseen = unseen[trial.contender.activity.at(unseen) == 0]
                unseen = unseen[~np.isin(unseen, trial.home)]
            if len(unseen):
                return int(unseen.min())  # which has the highest degree
            race.followers_left = 0
        return None

    def _trial_from(self, vertex: int) -> Trial:
        epidemic = self._new_epidemic(seed_for(self._seed, "trial", vertex))
        return Trial(self._network, epidemic, vertex, self._landmarks.component(vertex))

    def _end_round(self) -> bool:
        race = self._race
        contenders = distinct([trial.contender for trial in self._trials])
        left = [each for each in contenders if not any(other.beats(each) for other in contenders)]
        # The barrier and the deaths can contradict each other, and then nobody has lost.
        left = left or contenders
        for trial in self._trials:
            if trial.contender not in left:
                race.steps_of_dropped += trial.kernel.n_steps
                if trial.contender in contenders:
                    self._give_up(trial)
        self._trials = [trial for trial in self._trials if trial.contender in left]
        next_round = len(left) * race.allowance
        if len(left) == 1 or self.n_steps + next_round > race.most_steps:
            return True
        race.allowance, race.turn = 2 * race.allowance, 0
        return False

    def _give_up(self, trial: Trial) -> None:
        race, ground = self._race, (trial.home, trial.contender.activity.vertices)
        race.lost_ground = np.concatenate([race.lost_ground, *ground])
        race.longest_lost = max(race.longest_lost, trial.contender.lifetime)

    def conclude(self, t_relax: float) -> float | None:
        """Moves the main run to the winner, unless it is there and safe from the others.

        Returns the winner's lifetime if the run was moved.
        """
        winner = leader_of([trial.contender for trial in self._trials])
        rivals = [trial for trial in self._trials if trial.contender is not winner]
        for trial in rivals:
            self._give_up(trial)
        best = next(trial for trial in self._trials if trial.contender is winner)
        harmless = min(
            HARMLESS_SHARE_OF_WINNER * winner.lifetime, HARMLESS_SHARE_OF_RELAXATION * t_relax
        )
        kept = self._kept_by(winner)
        # A trial that roams knows less of its wide region than the run does.
        must_move = bool(rivals) or (self._race.longest_lost > harmless and not winner.roams)
        # Unless the run dies far more often: it has then lost a region that the trial has found.
        run = replace(winner, time=self._race.run_time, deaths=self._race.run_deaths)
        must_move |= winner.lead_over(run) > DECISIVE_LEAD
        must_move |= kept is not None and len(kept) < self._main.epidemic.n_infected
        if must_move:
            self._move_to(best, self._main.infected() if kept is None else kept)
        self.rivals = _rival_sums(winner, [trial.contender for trial in rivals])
        self._race.steps_of_dropped, self._trials = self.n_steps, []
        self._race.lost_ground = np.zeros(0, np.uint32)
        return winner.lifetime if must_move else None

    def _kept_by(self, winner: Contender) -> Vertices | None:
        """The main run's infected that belong to no other region; None if no other is known."""
        roots, ground = self._landmarks.roots, self._race.lost_ground
        if roots is None and not len(ground):
            return None
        infected = self._main.infected()
        if roots is not None:
            infected = infected[roots[infected] == winner.component]
        return infected[~np.isin(infected, ground[winner.activity.at(ground) == 0])]

    def _move_to(self, best: Trial, kept: Vertices) -> None:
        main, winner = self._main, best.contender
        main.cure()
        # A trial comes from below. What the run holds beyond it may be what it has yet to reach.
        if winner.roams or winner.deaths == 0:
            main.infect(kept)
        if not (winner.roams and len(kept)):
            main.infect(best.kernel.infected())
        main.store.restore(best.kernel.store.state())
        best.plant_in(main)


def _rival_sums(winner: Contender, rivals: list[Contender]) -> RivalSums:
    if not rivals:
        return {}
    return {
        "rival_vertex": np.array([rival.landmark for rival in rivals], np.int64),
        "rival_mean": np.array([rival.mean for rival in rivals]),
        "rival_chi": np.array([rival.chi for rival in rivals]),
        "rival_lifetime": np.array([rival.lifetime for rival in rivals]),
        "rival_squares": np.array([rival.squares for rival in rivals]),
        "rival_may_replace": np.array([not winner.dwarfs(rival) for rival in rivals], np.uint8),
        "rival_may_join": np.array(
            [rival.component == winner.component and rival.rarely_dies for rival in rivals],
            np.uint8,
        ),
    }
