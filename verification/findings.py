"""What a check can find, and the limits by which that passes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import binom, norm
from scipy.stats import t as student

Values = NDArray[np.float64]

# The chance that a correct program fails one comparison. The suite makes a few thousand, so it
# passes with all but a few seeds in a thousand, and a limit does not depend on which checks run.
FALSE_ALARM = 1e-6
# A fault this many errors beyond the limit is missed once in 700 times.
_ERRORS_TO_BE_SURE = 3.0
SMALLEST_FAULT = 0.02
# The manual promises that two errors cover "about 95%", which is read as no less than this.
LEAST_COVERAGE = 0.93
# One error covers 68%. If it covers this much, it is 1.4 times too large.
_MOST_WITHIN_ONE = 0.84


def most_errors(degrees_of_freedom: float = np.inf) -> float:
    """How many standard errors a value may be off: 4.9, or more if the error is an estimate."""
    if degrees_of_freedom == np.inf:
        return float(norm.isf(FALSE_ALARM / 2))
    return float(student.isf(FALSE_ALARM / 2, degrees_of_freedom))


@dataclass(frozen=True)
class Agreement:
    """Values that must equal the truth within their error, which includes that of the truth."""

    label: str
    value: ArrayLike
    error: ArrayLike
    truth: ArrayLike
    degrees_of_freedom: float = np.inf
    must_catch: float = np.inf  # a relative fault; a comparison too noisy to catch it fails

    @property
    def errors_off(self) -> Values:
        return np.atleast_1d(np.abs(np.subtract(self.value, self.truth)) / self.error)

    @property
    def catches(self) -> float:
        """The smallest relative fault that would surely fail."""
        errors = most_errors(self.degrees_of_freedom) + _ERRORS_TO_BE_SURE
        return errors * float(np.max(np.divide(self.error, np.abs(self.truth))))

    @property
    def n_comparisons(self) -> int:
        return len(self.errors_off)

    @property
    def failure(self) -> str | None:
        if not np.all(self.errors_off <= most_errors(self.degrees_of_freedom)):  # NaN fails too
            value, truth = (np.array2string(np.asarray(x)) for x in (self.value, self.truth))
            return f"{self.label} is {value} and not {truth}: {self.errors_off.max():.1f} errors"
        if self.catches > self.must_catch:
            return f"{self.label} is too noisy to show a fault below {self.catches:.1%}"
        return None


@dataclass(frozen=True)
class Coverage:
    """How far independent repeats are from the truth, each in units of its own reported error."""

    label: str
    errors_off: Values
    least: float = LEAST_COVERAGE  # below that, the table shows a known limit
    may_be_wide: bool = False  # for errors that are meant to span more than the noise

    n_comparisons = 2

    def within(self, n_errors: float) -> int:
        return int(np.sum(np.abs(self.errors_off) < n_errors))

    @property
    def is_limit(self) -> bool:
        return self.least < LEAST_COVERAGE

    @property
    def share(self) -> float:
        return self.within(2) / len(self.errors_off)

    @property
    def failure(self) -> str | None:
        repeats = len(self.errors_off)
        if not repeats:
            return f"{self.label} was never found"
        if binom.cdf(self.within(2), repeats, self.least) < FALSE_ALARM:
            return f"two errors of {self.label} cover only {self.within(2)} of {repeats}"
        is_wide = binom.sf(self.within(1) - 1, repeats, _MOST_WITHIN_ONE) < FALSE_ALARM
        if is_wide and not self.may_be_wide:
            return f"one error of {self.label} covers as many as {self.within(1)} of {repeats}"
        return None


@dataclass(frozen=True)
class Claim:
    """Anything else that must be true. The table shows its text, with the figures behind it."""

    text: str
    holds: bool

    n_comparisons = 1

    @property
    def failure(self) -> str | None:
        return None if self.holds else f"it is not true that {self.text}"


Finding = Agreement | Coverage | Claim


def is_rare_enough(hits: int, repeats: int, most: float) -> bool:
    """Whether something that happens with the probability `most` could happen this often."""
    return bool(binom.sf(hits - 1, repeats, most) >= FALSE_ALARM)
