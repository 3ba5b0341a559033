"""The commands that draw a result file: plot and report."""

import contextlib
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from sis_hpc.analysis import Results
from sis_hpc.cli.output import warn
from sis_hpc.errors import InputError

_IMAGES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


@contextlib.contextmanager
def _drawing(arguments: Namespace, suffixes: tuple[str, ...]) -> Iterator[Results]:
    """The suffix keeps a slip of the hand from overwriting a study or its results."""
    path: Path = arguments.output
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path} has the wrong ending: use {', '.join(suffixes)}")
    results = Results(arguments.results)
    if results.method_kind.axis is None:
        raise InputError(f"{arguments.results} holds theory alone, and no curve: use table")
    if not results.curves:
        raise InputError(f"{arguments.results} is partial, with no finished point yet: try later")
    if path.exists() and arguments.results.exists() and path.samefile(arguments.results):
        raise InputError(f"{path} is the result file itself: change -o")
    try:
        yield results
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Change -o") from None
    warn(results.warnings() + results.peak_warnings())


def plot(arguments: Namespace) -> None:
    from sis_hpc.analysis.figures import figure  # Matplotlib takes a second to load

    with _drawing(arguments, _IMAGES) as results:
        quantities = list(dict.fromkeys(arguments.quantity or ()))
        figure(results, quantities, arguments.ensemble).savefig(arguments.output, dpi=200)


def report(arguments: Namespace) -> None:
    from sis_hpc.analysis.report import render_report

    with _drawing(arguments, (".html", ".htm")) as results:
        arguments.output.write_text(
            render_report(results, arguments.results.name), "utf-8", "backslashreplace"
        )
