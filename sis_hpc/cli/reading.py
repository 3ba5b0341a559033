"""The flags for reading a network file, which follow from the table of reading options."""

import os
from argparse import ArgumentParser, Namespace
from typing import Any

from sis_hpc.networks.read_options import OPTIONS, YES_OR_NO, flag_of

_MAY_STAND_ALONE = ("weight", "directed")
_MAY_REPEAT = ("keep", "drop", "missing", "comments")


def add_reading_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("how to read the network file (docs/networks.md)")
    for name, option in OPTIONS.items():
        settings: dict[str, Any] = {"action": "append"} if name in _MAY_REPEAT else {}
        settings |= {"nargs": "?", "const": True} if name in _MAY_STAND_ALONE else {}
        group.add_argument(
            flag_of(name),
            dest=f"read_{name}",
            type=option.from_flag,
            metavar=option.metavar,
            help=option.help,
            **settings,
        )


def with_values_attached(argv: list[str]) -> list[str]:
    """Else argparse takes the -1,-2 of --missing for a flag, and a file for --directed's value."""
    words: list[str] = []
    for word in argv:
        flag = words[-1] if words else ""
        if flag == "--missing" and not word.startswith("--"):
            words[-1] += f"={word}"
            continue
        if word.lower() not in YES_OR_NO and (
            flag == "--directed" or (flag == "--weight" and os.path.isfile(word))
        ):
            words[-1] += "=yes"
        words.append(word)
    return words


def reading_keys_in(arguments: Namespace) -> dict[str, Any]:
    """As a study's [network] would have them."""
    given = {name: getattr(arguments, f"read_{name}") for name in OPTIONS}
    return {
        name: [item for items in value for item in items] if name in _MAY_REPEAT else value
        for name, value in given.items()
        if value is not None
    }
