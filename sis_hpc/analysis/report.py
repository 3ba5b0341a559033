"""One self-contained HTML page about a result file. It holds no script, and loads nothing."""

import base64
import io
from collections.abc import Sequence
from html import escape

from sis_hpc.analysis import answer, fit_rows, scaling
from sis_hpc.analysis.dataset import Dataset
from sis_hpc.analysis.figures import figure
from sis_hpc.analysis.transitions import PEAK_COLUMNS
from sis_hpc.formatting import Record, readable_cells
from sis_hpc.methods.base import Scaling
from sis_hpc.text import printable
from sis_hpc.theory.thresholds import THRESHOLDS

_MAX_ROWS = 2000
_THEORY = (*THRESHOLDS, "largest_eigenvalue", "ipr")
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 80rem;
       margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; overflow-wrap: anywhere } h2 { font-size: 1.15rem; margin-top: 2rem }
h3 { font-size: 1rem; margin-bottom: .3rem }
p, ul.warnings { max-width: 56rem; overflow-wrap: anywhere }
div.table { overflow-x: auto } img { max-width: 100%; display: block }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 14px }
th, td { padding: .2rem .5rem; text-align: left; border-bottom: 1px solid #ddd }
td { vertical-align: top; white-space: nowrap }
td.wraps { white-space: normal; overflow-wrap: break-word; max-width: 28rem }
th { vertical-align: bottom; border-bottom: 2px solid #555 }
pre { background: #f4f4f4; padding: .8rem; white-space: pre-wrap; overflow-wrap: anywhere }
ul.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .6rem 1rem .6rem 2rem }
summary { cursor: pointer; margin: .5rem 0 }
@media print { table { font-size: 10px } div.table { overflow-x: visible } }
"""
_LONGEST_WORD = 25  # characters; any number with its error is shorter


def _head(name: str) -> str:
    """It may break after an underscore, so that a long name does not widen its column."""
    return f"<th>{escape(name).replace('_', '_<wbr>')}</th>"


def _cell(text: str) -> str:
    if " " in text or len(text) > _LONGEST_WORD:
        return f'<td class="wraps">{escape(text)}</td>'
    return f"<td>{escape(text)}</td>"


def _table(rows: list[Record], wanted: Sequence[str]) -> str:
    columns, *cells = readable_cells(rows, wanted, _MAX_ROWS)
    head = "".join(map(_head, columns))
    body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in cells)
    more = f"<p>The first {_MAX_ROWS} of {len(rows)} rows.</p>" if len(rows) > _MAX_ROWS else ""
    return f'<div class="table"><table><tr>{head}</tr>\n{body}</table></div>{more}'


def _image(results: Dataset, quantities: Sequence[str], description: str) -> str:
    drawing, png = figure(results, quantities), io.BytesIO()
    drawing.savefig(png, format="png", dpi=200)
    source = base64.b64encode(png.getvalue()).decode()
    width = round(drawing.get_figwidth() * 130)
    return f'<img alt="{description}" width="{width}" src="data:image/png;base64,{source}">'


def _answer(results: Dataset) -> str:
    """The sentences of a threshold search, as the command prints them."""
    paragraphs = answer.paragraphs(results) if results.is_search else []
    return "".join(f"<p>{escape(printable(paragraph))}</p>" for paragraph in paragraphs)


def _peaks(results: Dataset) -> str:
    rows, columns = results.peaks(), [*results.identity, *PEAK_COLUMNS]
    note = "<p>0.2033(12) means 0.2033 with a standard error of 0.0012.</p>"
    return _table(rows, columns) + note if rows else "<p>No significant peak.</p>"


def _provenance(results: Dataset) -> str:
    runs = [
        run
        | {"versions": ", ".join(f"{name} {number}" for name, number in run["versions"].items())}
        for run in results.runs
    ]
    table = _table(runs, [name for run in runs for name in run])
    return f"{table}<h3>The study</h3><pre>{escape(results.study)}</pre>"


def _scaling(results: Dataset) -> str:
    """Nothing, unless there are sizes to compare or a decay to fit."""
    kind = results.method_kind.scaling
    if kind is None or not (kind is Scaling.DECAY or scaling.has_several_sizes(results.curves)):
        return ""
    rows = results.scaling()
    if not rows:
        return "<p>No size has a peak, and no curves cross.</p>"
    parts = [
        f"<h3>{escape(heading)}</h3>{_table(own, fit_rows.READABLE_COLUMNS)}"
        for heading, own in fit_rows.readable_sections(rows, results.identity).items()
    ]
    parts.append(
        "<p>The misfit is χ² for each degree of freedom. Above 1, errors grow by its root.</p>"
    )
    if kind is Scaling.PEAKS:
        panels = ["scaling"]
        if any(row["name"] == fit_rows.CROSSING for row in rows):
            panels += ["moment_ratio", "collapse", "collapse_chi"]
        parts.append(_image(results, panels, "The thresholds against the size, with their fits"))
    return "\n".join(parts)


def render_report(results: Dataset, title: str) -> str:
    method, networks = results.method_kind, results.networks()
    identity = results.identity
    warnings = results.warnings() + results.peak_warnings()
    listed = "".join(f"<li>{escape(warning)}</li>" for warning in warnings[:100])
    points = _table(
        results.table(),
        [
            *identity,
            "lambda",
            results.curves[0].axis,
            *results.quantities,
            *method.also_shown,
            "flags",
        ],
    )
    sections = {
        "Answer": _answer(results),
        "Peaks": _peaks(results) if method.peaking or method.threshold_column else "",
        "Convergence": f'<ul class="warnings">{listed}</ul>' if warnings else "<p>No warnings.</p>",
        "Curves": _image(results, (), "The observables, with error bars")
        + f"<details><summary>All points</summary>{points}</details>",
        "Scaling": _scaling(results),
        "Network": _table(
            networks, [name for row in networks for name in row if name not in _THEORY]
        ),
        "Theory": _table(networks, [*identity, *_THEORY]) if "hmf" in networks[0] else "",
        "Distributions": _image(
            results,
            ["degrees", "distribution"] if method.has_distribution else ["degrees"],
            "The distributions of the first network",
        )
        + ("<p>These are of the first network.</p>" if len(networks) > 1 else ""),
        "Provenance": _provenance(results),
    }
    body = "\n".join(f"<h2>{name}</h2>\n{content}" for name, content in sections.items() if content)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{escape(title)}</title><style>{_STYLE}</style></head>
<body><h1>{escape(title)}</h1>
<p>sis-hpc, {results.method} method: {results.n_done} of {results.n_tasks} tasks done.</p>
{body}
</body></html>
"""
