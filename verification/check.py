"""A check, and the means by which it measures."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import sis_hpc
from sis_hpc.analysis import Curve
from verification.findings import SMALLEST_FAULT, Agreement, Coverage, Finding, Values

# A QS error is itself an estimate from 16 modes. That of four batches is all but known.
_DEGREES_OF_FREEDOM_OF_A_BATCH, _FEWEST_BATCHES = 16, 4
_MOST_BATCHES = 400


class Measured(NamedTuple):
    value: ArrayLike
    error: ArrayLike

    @classmethod
    def of(cls, results: sis_hpc.Results | Curve, column: str) -> "Measured":
        return cls(results[column], results[f"{column}_err"])

    @classmethod
    def mean(cls, repeats: ArrayLike) -> "Measured":
        """Over the first axis."""
        values = np.asarray(repeats, float)
        return cls(values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values)))


@dataclass(frozen=True)
class Effort:
    """How long a check runs, as a share of its full length, and where its seeds come from."""

    share: float
    rng: np.random.Generator

    def count(self, full: int, least: int = 4) -> int:
        return max(round(full * self.share), least)

    def to_catch(self, fault: float = SMALLEST_FAULT) -> float:
        """The relative fault that must show, if this one would at full effort."""
        return float(fault / np.sqrt(self.share))

    def seed(self) -> int:
        return int(self.rng.integers(2**31))

    def simulate(self, network: Any, rates: ArrayLike | None, **settings: Any) -> sis_hpc.Results:
        """As `sis_hpc.simulate`, with a fresh seed each time."""
        return sis_hpc.simulate(network, rates, seed=self.seed(), progress="none", **settings)

    def until_precise(
        self,
        label: str,
        measure: Callable[[], Mapping[str, Measured]],
        truths: Mapping[str, ArrayLike],
        fault: float = SMALLEST_FAULT,
    ) -> Iterator[Agreement]:
        """Averages batches until each quantity would show this relative fault, at full effort."""
        must_catch = self.to_catch(fault)
        batches: list[Mapping[str, Measured]] = []

        def agreement(name: str) -> Agreement:
            values, errors = (np.array(x) for x in zip(*(b[name] for b in batches), strict=True))
            mean, error = values.mean(axis=0), np.linalg.norm(errors, axis=0) / len(batches)
            freedom = _DEGREES_OF_FREEDOM_OF_A_BATCH * len(batches)
            return Agreement(f"{label}: {name}", mean, error, truths[name], freedom, must_catch)

        while len(batches) < _MOST_BATCHES:
            batches.append(measure())
            found = [agreement(name) for name in truths]
            is_noisy = any(each.catches > must_catch for each in found)
            if len(batches) >= self.count(_FEWEST_BATCHES, least=1) and not is_noisy:
                break
        yield from found


@dataclass(frozen=True)
class Check:
    """One row of the table."""

    name: str  # from the general to the particular, parted by slashes
    against: str  # what is taken for the truth, and on which case
    run: Callable[[Effort], Iterable[Finding]]


def errors_off(measured: Measured, truth: ArrayLike) -> Values:
    """An error of 0 or NaN covers nothing."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.subtract(measured.value, truth) / measured.error, float)


def coverages(
    results: sis_hpc.Results, truths: Mapping[str, float], **options: Any
) -> Iterator[Coverage]:
    """Of each column in `truths`, where each row is an independent sample."""
    for column, truth in truths.items():
        yield Coverage(column, errors_off(Measured.of(results, column), truth), **options)


def steady_states_agree(ours: sis_hpc.Results, history: Values, n_blocks: int) -> Agreement:
    """Our ρ against another simulator's ρ(t), of which one more block is left for it to relax."""
    blocks = [block.mean() for block in np.array_split(history, n_blocks + 1)[1:]]
    theirs = Measured.mean(blocks)
    error = np.hypot(ours["rho_err"], theirs.error)
    return Agreement("rho", ours["rho"], error, theirs.value, degrees_of_freedom=n_blocks - 1)
