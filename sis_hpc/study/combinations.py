"""The settings of a section as single combinations, refusing those that make no sense."""

import itertools
from typing import Any

from sis_hpc.errors import InputError
from sis_hpc.networks.weight_laws import LAWS
from sis_hpc.seeding import canonical_json
from sis_hpc.study.schema import without_neutral
from sis_hpc.study.study import Section

Parameters = dict[str, Any]

# A key that only some values of another key use: that key, those values, and what the key is.
_DEPENDENT = {
    "waning": ("model", ("sirs",), "the rate at which immunity ends"),
    "hubs": ("restrict", ("core", "shell"), "the number of hubs in the core"),
    "weight_shape": ("random_weights", tuple(LAWS), "the parameter of the weights' law"),
}


def combinations(section: Section, *leave_out: str) -> list[Parameters]:
    names = [name for name in section if name not in leave_out]
    distinct = {}
    for values in itertools.product(*(section[name] for name in names)):
        parameters = dict(zip(names, values, strict=True))
        for name, (owner, users, _) in _DEPENDENT.items():
            if parameters.get(owner) not in users:
                parameters.pop(name, None)
        distinct[canonical_json(parameters)] = without_neutral(parameters)
    return list(distinct.values())


def check_dependent_keys(section: Section, place: str) -> None:
    for name, (owner, users, meaning) in _DEPENDENT.items():
        used_by = [value for value in section.get(owner, []) if value in users]
        if used_by and name not in section:
            raise InputError(f'{place} {name} is missing: {owner} = "{used_by[0]}" needs {meaning}')
        if name in section and not used_by:
            raise InputError(
                f"{place} {name} is {meaning}, and needs {owner} = {' or '.join(users)}: "
                f"remove it, or change {owner}"
            )
