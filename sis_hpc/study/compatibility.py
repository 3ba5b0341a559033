"""Whether a study may add to the results of an earlier one."""

from typing import Any

from sis_hpc.keys import shown
from sis_hpc.study.schema import EXTENSIBLE, NEUTRAL, READING
from sis_hpc.study.study import SECTIONS


def _listed(values: list[Any] | None) -> str:
    if values is None:
        return "not set"
    return shown(values[0]) if len(values) == 1 else shown(values)


def conflicts(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """One line for each setting in which `wanted` does not extend `stored`."""
    found = []
    if stored["seed"] != wanted["seed"]:
        found.append(f"seed was {stored['seed']}, and is now {wanted['seed']}")
    for section in SECTIONS:
        new = wanted[section]
        old = {name: [NEUTRAL[name]] for name in new if name in NEUTRAL} | stored[section]
        for name in dict.fromkeys([*old, *new]):
            if name in EXTENSIBLE or name in ("path", *READING):
                continue
            if name not in old or any(value not in new.get(name, []) for value in old[name]):
                was, now = _listed(old.get(name)), _listed(new.get(name))
                found.append(f"[{section}] {name} was {was}, and is now {now}")
    # A file may move or be renamed, as long as it holds the same network.
    found += [
        f"[dynamics] healing_rates: the rates in {path} have changed"
        if path in stored["dynamics"].get("healing_rates", ())
        else f"[network] path: the network that was in {path} has changed or is no longer listed"
        for path, content in stored["files"].items()
        if content not in wanted["files"].values()
    ]
    return found
