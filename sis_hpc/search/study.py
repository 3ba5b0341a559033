"""The study that `threshold` runs, as a document that can be saved and run again."""

import tomllib
from collections.abc import Sequence
from pathlib import Path

from sis_hpc.errors import InputError
from sis_hpc.storage.contents import latest_manifest
from sis_hpc.study.keywords import Document
from sis_hpc.study.writing import as_toml


def search_document(document: Document, time_budget: float, output: Path | None) -> Document:
    """`document` has the seed, the network and the dynamics.

    The `threshold` of release 0.1.0 stored a grid with [refine]. Its output is finished as that.
    """
    manifest = latest_manifest(output) if output and output.exists() else None
    if manifest and manifest.settings["refine"]:
        stored = tomllib.loads(manifest.study)
        if stored.get("refine") == {"relative_error": 0.003, "widen": True, "rounds": 8}:
            return stored | {"seed": document["seed"], "network": document["network"]}
    filled = {name: keys for name, keys in document.items() if keys != {}}
    return filled | {"search": {"time_budget": time_budget}}


def cut_short(document: Document, rounds: int, unfinished: Sequence[int]) -> Document:
    """The study that does just what an interrupted search had finished."""
    cut = {"rounds": rounds} | ({"unfinished": list(unfinished)} if unfinished else {})
    return document | {"search": document["search"] | cut}


def save_study(document: Document, path: Path) -> None:
    """Only the same search, with another budget, is replaced."""
    if path.exists():
        try:
            old = tomllib.loads(path.read_text("utf-8"))
        except (OSError, ValueError):
            old = {}
        if old | {"search": None} != tomllib.loads(as_toml(document)) | {"search": None}:
            raise InputError(f"{path} exists: remove it, or change --save-study")
    path.write_text(as_toml(document), "utf-8")
