"""Means over independent runs, pooled over replicas."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sis_hpc.estimates.uncertainty import CAPS, Sums, stopped_by
from sis_hpc.formatting import Record

_FEW_RUNS = 30


def _total(replicas: Sequence[Sums], name: str) -> Any:
    return sum(replica[name] for replica in replicas)


def _pooled(replicas: Sequence[Sums], name: str, counted_by: str = "runs") -> tuple[Any, Any]:
    """The mean and its standard error, from each replica's mean and squared deviations."""
    count = _total(replicas, counted_by)
    mean = sum(r[counted_by] * r[f"{name}_mean"] for r in replicas) / (count or math.nan)
    between = sum(r[counted_by] * (r[f"{name}_mean"] - mean) ** 2 for r in replicas)
    squares = _total(replicas, f"{name}_squares") + between
    return mean, np.sqrt(squares / (count * (count - 1) or math.nan))


def _share(name: str, hits: float, runs: int) -> Record:
    """Agresti and Coull's error, which stays honest when no run or every run is a hit."""
    smoothed = (hits + 2) / (runs + 4)
    return {name: hits / runs, f"{name}_err": math.sqrt(smoothed * (1 - smoothed) / (runs + 4))}


def _effort(replicas: Sequence[Sums], **raised: bool) -> Record:
    reason = stopped_by(replicas)  # type: ignore[arg-type]
    raised["capped"] = reason in CAPS
    return {
        "flags": " ".join(
            name.replace("_", "-") for name, is_raised in raised.items() if is_raised
        ),
        "stopped_by": reason,
        "replicas": len(replicas),
        **{name: _total(replicas, name) for name in ("runs", "state_changes", "cpu_seconds")},
    }


def lifespan(replicas: Sequence[Sums], n_vertices: int) -> Record:
    runs, finite, endemic = (_total(replicas, name) for name in ("runs", "n_finite", "n_endemic"))
    lifetime, lifetime_error = _pooled(replicas, "lifetime", "n_finite")
    reached, reached_error = _pooled(replicas, "reached")
    cut = runs - finite - endemic
    return {
        "lifetime": float(lifetime),
        "lifetime_err": float(lifetime_error),
        **_share("p_endemic", endemic, runs),
        "coverage": float(reached / n_vertices),
        "coverage_err": float(reached_error / n_vertices),
        "n_finite": finite,
        "n_endemic": endemic,
        "n_cut": cut,
        "origin_degree": replicas[0]["origin_degree"],
        **_effort(replicas, cut=cut > 0, few_finite=finite < _FEW_RUNS),
    }


def decay(replicas: Sequence[Sums], n_vertices: int) -> list[Record]:
    """ρ is the mean over all runs, the dead ones too."""
    mean, error = _pooled(replicas, "n")
    effort = _effort(replicas)
    columns = (
        replicas[0]["t"],
        mean / n_vertices,
        error / n_vertices,
        _total(replicas, "survivors"),
    )
    return [
        {
            "t": t,
            "rho": rho,
            "rho_err": rho_err,
            **_share("survival", alive, effort["runs"]),
            **effort,
        }
        for t, rho, rho_err, alive in zip(*(column.tolist() for column in columns), strict=True)
    ]


def reinfection(
    replicas: Sequence[Sums], degrees: NDArray[np.int64], counts: NDArray[np.int64]
) -> list[Record]:
    """By rising degree: the mean time to the first infection, over the vertices that had one."""
    count, time, count_squared, count_time, time_squared = (
        _total(replicas, f"arrival_{name}")
        for name in ("count", "time", "count_squared", "count_time", "time_squared")
    )
    runs, origin_degree = _total(replicas, "runs"), replicas[0]["origin_degree"]
    others = counts - (degrees == origin_degree)
    rows = []
    for i in np.flatnonzero(others)[::-1]:
        # Times within a run are correlated, so the error comes from the scatter between runs.
        mean = float(time[i] / count[i]) if count[i] else math.nan
        residual = max(time_squared[i] - 2 * mean * count_time[i] + mean**2 * count_squared[i], 0)
        error = (
            math.sqrt(residual * runs / (runs - 1)) / count[i]
            if runs > 1 and count[i]
            else math.nan
        )
        reached = float(count[i] / (runs * others[i]))
        rows.append(
            {
                "degree": int(degrees[i]),
                "time": mean,
                "time_err": float(error),
                "reached": reached,
                "origin_degree": origin_degree,
                **_effort(replicas, unreached=reached < 1),
            }
        )
    return rows


def percolation(replicas: Sequence[Sums]) -> list[Record]:
    columns = {"p": replicas[0]["p"]}
    for name in ("largest", "heterogeneity"):
        columns[name], columns[f"{name}_err"] = _pooled(replicas, name)
    p_c, p_c_error = _pooled(replicas, "p_c")
    shared = {
        "p_c": float(p_c),
        "p_c_err": float(p_c_error),
        "flags": "",
        "runs": _total(replicas, "runs"),
    }
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) | shared for row in values]
