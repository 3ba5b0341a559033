"""Reads a study file into validated settings."""

import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sis_hpc import text
from sis_hpc.errors import InputError
from sis_hpc.keys import REQUIRED, Key, choice, parse_sweep
from sis_hpc.methods import DEFAULT, METHODS
from sis_hpc.methods.base import AnyMethod
from sis_hpc.study import schema
from sis_hpc.study.overrides import NO_OVERRIDES, Overrides

SECTIONS = ("network", "dynamics", "method")
_MAX_BYTES = 2**24

# Each setting is the list of its values: one, or those of a sweep.
Section = dict[str, list[Any]]


@dataclass(frozen=True)
class Study:
    path: Path
    text: str
    seed: int
    theory: bool
    network: Section
    dynamics: Section
    method: Section
    refine: Section  # empty if the grid of λ is to stay as it is
    left_to_run: frozenset[str] = frozenset()  # see Method.chosen_unless_given
    search: Section = field(default_factory=dict)  # empty unless λ is to be searched for
    default_times: frozenset[str] = frozenset()  # the omitted [method] keys that are times

    @property
    def method_kind(self) -> AnyMethod:
        return METHODS[self.method["kind"][0]]


def read_study(
    path: Path, overrides: Overrides = NO_OVERRIDES, *, needs_dynamics: bool = True
) -> Study:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read the study {path}: {error.strerror}. Correct the path"
        ) from None
    if len(data) > _MAX_BYTES or data.startswith(b"\x89HDF"):
        raise InputError(f"{path} is not a study: give a TOML file, as in docs/study-file.md")
    return parse_study(text.decode(data), path, overrides, needs_dynamics=needs_dynamics)


def parse_study(
    source: str, path: Path, overrides: Overrides = NO_OVERRIDES, *, needs_dynamics: bool = True
) -> Study:
    """`path` names the study in messages, and network files are found relative to it."""
    try:
        document = tomllib.loads(source)
    except (ValueError, RecursionError) as error:
        hint = "put a path in single quotes" if "\\" in source else "text needs quotes, 0.5 its 0"
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line ({hint})") from None
    try:
        return study_from(
            overrides.apply(document),
            source + overrides.comment,
            path,
            needs_dynamics=needs_dynamics,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def study_from(
    document: dict[str, Any], source: str, path: Path, *, needs_dynamics: bool = True
) -> Study:
    _refuse_unknown(document, [*schema.TOP, *SECTIONS, "refine", "search"], "")
    top = _section({k: v for k, v in document.items() if k in schema.TOP}, schema.TOP, "")
    network = _section_of_kind(_table(document, "network"), schema.NETWORKS, REQUIRED, "[network] ")
    method = _section_of_kind(_table(document, "method"), schema.METHODS, DEFAULT.name, "[method] ")
    dynamics, refine, search = {}, {}, {}
    if not METHODS[kind := method["kind"][0]].runs_epidemic:
        if _table(document, "dynamics"):
            raise InputError(f"[dynamics] plays no part in {kind}: remove the section")
    else:
        keys = dict(schema.DYNAMICS)
        if "search" in document or not needs_dynamics:
            keys["lambda"] = replace(keys["lambda"], default=None)
        dynamics = _section(_table(document, "dynamics"), keys, "[dynamics] ")
    if "search" in document:
        search = _section(_table(document, "search"), schema.SEARCH, "[search] ")
    if "refine" in document:
        refine = _section(_table(document, "refine"), schema.REFINE, "[refine] ")
    left_to_run = frozenset(METHODS[kind].chosen_unless_given).difference(
        _table(document, "method")
    )
    times = frozenset(name for name, key in METHODS[kind].keys.items() if key.is_time)
    default_times = times.intersection(method).difference(_table(document, "method"))
    seed, theory = top["seed"][0], top["theory"][0]
    return Study(
        path,
        source,
        seed,
        theory,
        network,
        dynamics,
        method,
        refine,
        left_to_run,
        search,
        default_times,
    )


def _table(document: dict[str, Any], name: str) -> dict[str, Any]:
    table = document.get(name, {})
    if not isinstance(table, dict):
        raise InputError(f"{name} must be one section: write [{name}] on a line, then its keys")
    return table


def _section_of_kind(
    table: dict[str, Any], kinds: dict[str, dict[str, Key]], default: Any, place: str
) -> Section:
    kind_key = {"kind": Key(choice(kinds), default, sweeps=False)}
    if "kind" not in table and default is REQUIRED:
        _refuse_unknown(table, ["kind", *(key for keys in kinds.values() for key in keys)], place)
        raise InputError(f"{place}kind is missing: add one of {', '.join(kinds)}")
    kind = _section({"kind": table.get("kind", default)}, kind_key, place)["kind"][0]
    return _section(table, kind_key | kinds[kind], place)


def _section(table: dict[str, Any], keys: dict[str, Key], place: str) -> Section:
    _refuse_unknown(table, list(keys), place)
    section = {}
    for name, key in keys.items():
        if name in table:
            try:
                section[name] = parse_sweep(key, table[name])
            except InputError as error:
                raise InputError(f"{place}{name}: {error}") from None
        elif key.default is REQUIRED:
            raise InputError(f"{place}{name} is missing: add a line {name} = …")
        elif key.default is not None:
            section[name] = [key.default]
    return section


def _refuse_unknown(table: dict[str, Any], known: list[str], place: str) -> None:
    for name in table:
        if name not in known:
            fix = _where_it_belongs(name, place) or text.suggestion(name, dict.fromkeys(known))
            raise InputError(f"{place}unknown key {name}: {fix}")


def _where_it_belongs(name: str, place: str) -> str | None:
    if name in schema.TOP:
        return "move it to the top of the file, above the first section"
    is_exponent = name == "gamma" and "network" in place
    if name in schema.HEALING_ALIASES and not is_exponent:
        return (
            "the rate of recovery is `healing`, a key of [dynamics], or `healing_rates` for one "
            "rate for each vertex"
        )
    homes = {
        "network": schema.NETWORKS,
        "dynamics": {"": schema.DYNAMICS},
        "method": schema.METHODS,
        "refine": {"": schema.REFINE},
        "search": {"": schema.SEARCH},
    }
    for section, kinds in homes.items():
        owners = [kind for kind, keys in kinds.items() if name in keys]
        if owners and section in place:
            return f"it goes with kind = {' or '.join(owners)}. Remove it, or change the kind"
        if owners:
            return f"move it to [{section}]"
    return None
