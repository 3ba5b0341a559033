"""What `Results` shows of itself, as text and as HTML."""

from html import escape
from typing import NamedTuple

from sis_hpc.analysis import answer
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.transitions import PEAK_COLUMNS
from sis_hpc.formatting import Record, aligned_lines, readable_cells
from sis_hpc.text import printable

_MAX_ROWS = 12
_MAX_POINTS_TO_ANALYSE = 5000  # beyond a few seconds, printing a name must not start the work


class _Summary(NamedTuple):
    heading: str
    tables: dict[str, list[list[str]]]
    notes: list[str]


def _cells(rows: list[Record], columns: list[str]) -> list[list[str]]:
    cells = readable_cells(rows[:_MAX_ROWS], columns)
    return [*cells, ["…"] * len(cells[0])] if len(rows) > _MAX_ROWS else cells


def _summarize(results: Dataset) -> _Summary:
    heading = f"Results of the {results.method} method: {results.n_done} of {results.n_tasks} tasks"
    if not 0 < results.n_done <= _MAX_POINTS_TO_ANALYSE:
        return _Summary(heading, {}, [])
    method, rows = results.method_kind, results.table()
    heading += f", {len(rows)} points on {len(results.networks())} network(s)"
    tables = {}
    if results.is_search:
        heading = "\n".join([heading, *answer.paragraphs(results)])
    elif rows:
        tables["table()"] = _cells(rows, results.readable_columns(rows))
    if (method.peaking or method.threshold_column) and (peaks := results.peaks()):
        tables["peaks()"] = _cells(peaks, [*results.swept, *PEAK_COLUMNS])
    # A search leaves points rough on purpose where they do not matter, and its peaks have flags.
    notes = results.edge_warnings() if results.is_search else results.warnings()
    return _Summary(heading, tables, notes)


def as_text(results: Dataset) -> str:
    heading, tables, notes = _summarize(results)
    blocks = [f"{name}:\n" + "\n".join(aligned_lines(cells)) for name, cells in tables.items()]
    return "\n\n".join([printable(heading), *blocks, *(f"warning: {note}" for note in notes)])


def _html_row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def as_html(results: Dataset) -> str:
    heading, tables, notes = _summarize(results)
    parts = [f"<p>{escape(line)}</p>" for line in heading.split("\n")]
    for name, (head, *body) in tables.items():
        rows = _html_row("th", head) + "".join(_html_row("td", cells) for cells in body)
        parts.append(f"<p><code>{name}</code></p><table>{rows}</table>")
    parts += [f"<p>Warning: {escape(note)}</p>" for note in notes]
    return f"<div>{''.join(parts)}</div>"
