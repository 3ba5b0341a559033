"""What each method's results look like: their axis, their quantities, and how sums become rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sis_hpc.estimates import qs, repeated
from sis_hpc.estimates.uncertainty import Sums
from sis_hpc.formatting import Record
from sis_hpc.storage.rows import Row

FLAGS = {
    "unrelaxed": "the start of the average differs from the rest: raise t_relax",
    "correlated": "the blocks are correlated, so the errors may be too small: raise t_average",
    "small-store": "the store's bias may exceed the error: raise t_average or store_size",
    "replicas-differ": "replicas disagree beyond their errors: raise t_relax and t_average",
    "capped": "a cap was met before target_error: see stopped_by, and raise that cap",
    "cut": "some runs were cut at t_max, and are not in the lifetime: see n_cut, and raise t_max",
    "few-finite": "fewer than 30 runs died, so the lifetime's error is rough: raise runs",
    "unreached": "some vertices were never infected, so the mean time is too low: raise t_max",
}
# With these the errors may be too small.
DOUBTFUL = {"unrelaxed", "correlated", "small-store", "replicas-differ", "few-finite"}


@dataclass(frozen=True)
class Method:
    axis: str
    quantities: tuple[str, ...]
    peaking: str | None
    rows: Callable[[Sequence[Any], Row, Record], list[Record]]  # of replicas, network, parameters
    also_shown: tuple[str, ...] = ()


def _reinfection(replicas: Sequence[Sums], network: Row, parameters: Record) -> list[Record]:
    arrays = network.arrays()
    return repeated.reinfection(replicas, arrays["degree"], arrays["degree_count"])


METHODS = {
    "theory": Method("", (), None, lambda *_: []),
    "qs": Method(
        "lambda",
        ("chi", "rho", "tau", "phi"),
        "chi",
        lambda sums, _, p: [qs.summarize(sums, p["n_vertices"], absorbing=not p.get("epsilon"))],
    ),
    "lifespan": Method(
        "lambda",
        ("lifetime", "p_endemic", "coverage"),
        "lifetime",
        lambda sums, _, p: [repeated.lifespan(sums, p["n_vertices"])],
        ("n_finite", "n_cut"),
    ),
    "decay": Method(
        "t", ("rho", "survival"), None, lambda sums, _, p: repeated.decay(sums, p["n_vertices"])
    ),
    "reinfection": Method("degree", ("time",), None, _reinfection, ("reached",)),
    "percolation": Method(
        "p", ("largest", "heterogeneity"), None, lambda sums, *_: repeated.percolation(sums)
    ),
}
