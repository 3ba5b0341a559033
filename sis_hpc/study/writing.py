"""Writes a study that was made by a program, so that it can be stored, shown and run again."""

import json
from collections.abc import Mapping
from typing import Any


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {_value(item)}" for name, item in value.items()) + " }"
    # JSON's numbers, strings and lists are TOML's, but for one control character.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def as_toml(document: Mapping[str, Any]) -> str:
    sections = {name: keys for name, keys in document.items() if isinstance(keys, dict)}
    lines = [f"{name} = {_value(item)}" for name, item in document.items() if name not in sections]
    for name, keys in sections.items():
        lines += ["", f"[{name}]", *(f"{key} = {_value(item)}" for key, item in keys.items())]
    return "\n".join(lines) + "\n"
