"""The commands that draw a result file: plot and report."""

from argparse import Namespace
from pathlib import Path

from sis_hpc.analysis import Results
from sis_hpc.cli.output import warn
from sis_hpc.errors import InputError

_IMAGES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg")


def _results_to_draw(arguments: Namespace) -> Results:
    path: Path = arguments.output
    if path.exists() and arguments.results.exists() and path.samefile(arguments.results):
        raise InputError(f"{path} is the result file itself: change -o")
    return Results(arguments.results)


def plot(arguments: Namespace) -> None:
    path: Path = arguments.output
    if path.suffix.lower() not in _IMAGES:  # a slip must not overwrite a study or its results
        raise InputError(f"{path} has the wrong ending: use {', '.join(_IMAGES)}")
    results = _results_to_draw(arguments)
    figure = results.figure(arguments.quantity or (), ensemble=arguments.ensemble)
    try:
        figure.savefig(path, dpi=200)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Change -o") from None
    warn(results.warnings() + results.peak_warnings())


def report(arguments: Namespace) -> None:
    results = _results_to_draw(arguments)
    results.report(arguments.output, title=arguments.results.name)
    warn(results.warnings() + results.peak_warnings())
