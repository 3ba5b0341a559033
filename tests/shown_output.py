"""Whether an example's output still is what its page shows, up to chance and the machine."""

import math
import re
from typing import NamedTuple

# Of the two errors combined. Chance exceeds it once in 16,000 numbers.
MOST_ERRORS = 4
# A short run's error is itself uncertain, and chance decides whether the drift corrects it.
MOST_ERROR_RATIO = 10
# The relative error of "about 44" and "26%", which are printed with none.
ROUGH_ERROR = 0.05

TOKEN = re.compile(
    r"(?P<about>about\s)?(?P<digits>-?\d+(?:\.(?P<decimals>\d+))?)(?:\((?P<error>[\d.]+)\))?"
    r"(?:e(?P<exponent>[-+]?\d+))?(?P<percent>%)?|[^\W\d]\w*|\S"
)
LEFT_OPEN = (
    r"\S+(?= GiB)|(?<=core hours:).*",  # the machine's time and memory
    r"\b(small-store|correlated|unrelaxed)\b",  # flags that a short run gets by chance
    r"\b(drift|plain)\b",  # and its estimator
    r"(?<=singer)\d+",  # which of equals are the most active
    r"(?m)(?<=\S)  +\d  +(-|[\d.e+-]+)$",  # the points that a fit kept, and its misfit
)


class Number(NamedTuple):
    value: float
    error: float


def number(match):
    unit = 10.0 ** -len(match["decimals"] or "")
    value = float(match["digits"])
    if match["error"]:
        error = float(match["error"]) * (1 if "." in match["error"] else unit)
    elif match["about"] or match["percent"]:
        error = ROUGH_ERROR * abs(value)
    else:
        error = 1e-5 * abs(value) if match["decimals"] else 0  # six digits are printed
    scale = 10.0 ** int(match["exponent"] or 0)
    return Number(value * scale, error * scale)


def tokens(text):
    for pattern in LEFT_OPEN:
        text = re.sub(pattern, "", text)
    return [number(match) if match["digits"] else match[0] for match in TOKEN.finditer(text)]


def are_alike(shown, produced):
    if not (isinstance(shown, Number) and isinstance(produced, Number)):
        return shown == produced
    smaller, larger = sorted((shown.error, produced.error))
    gap = abs(shown.value - produced.value)
    return gap <= MOST_ERRORS * math.hypot(smaller, larger) and larger <= MOST_ERROR_RATIO * smaller


def agrees(shown, produced):
    """Words must be the same, and numbers agree within their errors."""
    ours, theirs = tokens(shown), tokens(produced)
    return len(ours) == len(theirs) and all(map(are_alike, ours, theirs))
