"""Each module here has a list `CHECKS`. The table has them in this order within each part."""

from functools import cache

from verification.check import Check
from verification.checks import (
    drift,
    duality,
    ensembles,
    extinction,
    models,
    papers,
    peaks,
    peers,
    qs_errors,
    rivals,
    run_errors,
    scaling,
    structure,
)

_MODULES = (
    models,
    structure,
    duality,
    peers,
    papers,
    qs_errors,
    drift,
    rivals,
    run_errors,
    extinction,
    peaks,
    ensembles,
    scaling,
)


@cache
def all_checks() -> dict[str, Check]:
    """Those whose names begin alike are together."""
    parts: dict[str, list[Check]] = {}
    for module in _MODULES:
        for check in module.CHECKS:
            parts.setdefault(check.name.split("/")[0], []).append(check)
    return {check.name: check for part in parts.values() for check in part}
