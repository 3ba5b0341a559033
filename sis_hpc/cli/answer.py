"""Prints what a threshold search found, for people: sentences, a table, and a key to it."""

import math
import textwrap

from sis_hpc.analysis import answer
from sis_hpc.analysis.curves import Curve
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.transitions import PEAK_FLAGS, peak_rows
from sis_hpc.formatting import Record, aligned_lines, readable_cells
from sis_hpc.text import printable

_WIDTH = 100
_COLUMNS = {
    "peak": "a maximum of the susceptibility chi, which marks a transition",
    "lambda": "its infection rate; 0.2033(12) means 0.2033 with a standard error of 0.0012",
    "height": "chi at the peak",
    "phi_above": "the share of the vertices that take part, just above the peak",
    "verdict": "localized on a few vertices, endemic in the network at large, or between the two",
}
_THEORIES = {"hmf": "HMF", "phmf": "pair HMF", "qmf": "QMF", "pqmf": "pair QMF"}


def _wrapped(text: str, first: str = "") -> str:
    indent = " " * len(first)
    return textwrap.fill(printable(text), _WIDTH, initial_indent=first, subsequent_indent=indent)


def _block(paragraph: str, curve: Curve, peaks: list[Record]) -> str:
    lines = [_wrapped(paragraph)]
    if peaks:
        columns = [*_COLUMNS, *(["flags"] if any(peak["flags"] for peak in peaks) else [])]
        cells = readable_cells(peaks, columns)
        starts = aligned_lines([[*row[:-1], "|"] for row in cells])
        lines.append("")
        for start, row in zip(starts, cells, strict=True):  # the last column may need more lines
            lines.append(_wrapped(row[-1] or "-", start[:-1]))
    theories = [
        f"{title} {curve.theory[name]:.4g}"
        for name, title in _THEORIES.items()
        if math.isfinite(curve.theory.get(name, math.nan))
    ]
    if theories:
        lines += ["", _wrapped(f"Mean-field thresholds: {', '.join(theories)}.")]
    return "\n".join(lines)


def _key(results: Dataset, peaks: list[Record]) -> str:
    raised = {name for peak in peaks for name in peak["flags"].split()}
    flags = [flag for flag in (*results.method_kind.flags, *PEAK_FLAGS) if flag.name in raised]
    meanings = dict(_COLUMNS)
    if flags:
        meanings["flags"] = "doubts about points near the peak; a larger --time-budget helps"
        meanings |= {flag.name: flag.advice.rpartition(":")[0] for flag in flags}
    width = max(map(len, meanings)) + 2
    return "\n".join(_wrapped(text, name.ljust(width)) for name, text in meanings.items())


def print_answer(results: Dataset) -> None:
    curves = answer.in_order(results)
    peaks = [peak_rows(curve, "chi") for curve in curves]
    blocks = list(map(_block, answer.paragraphs(results), curves, peaks))
    if every_peak := [peak for own in peaks for peak in own]:
        blocks.append(_key(results, every_peak))
    if blocks:
        print("\n\n".join(blocks))
