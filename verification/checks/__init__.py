"""Each module here has a list `CHECKS`. The table has them in this order."""

from functools import cache

from verification.check import Check
from verification.checks import models

_MODULES = (models,)


@cache
def all_checks() -> dict[str, Check]:
    return {check.name: check for module in _MODULES for check in module.CHECKS}
