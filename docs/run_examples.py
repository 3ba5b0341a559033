"""Runs the manual's examples, and writes their real output and figures into the pages.

    python docs/run_examples.py [PAGE.md ...]

tests/test_docs.py runs them too, and checks what the pages show. A page's examples are:

- Each "$ command" in a `console` block, with its output below it. That is stdout alone, unless
  the page shows a line of stderr, which starts with "sis-hpc:".
- Each `python` block. A `text` block directly after it is its output.

They run in a copy of docs/examples. A picture that they draw replaces its namesake in docs/figures.
"""

import argparse
import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import sis_hpc

DOCS = Path(__file__).resolve().parent
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]

_BLOCK = re.compile(
    r"^```console\n(?P<session>.*?)^```$"
    r"|^```python\n(?P<code>.*?)^```$(?:\n\n```text\n(?P<printed>.*?)^```$)?",
    re.S | re.M,
)
_COMMAND = re.compile(r"^\$ (?P<command>.*)\n(?P<output>(?:(?!\$ ).*\n)*)", re.M)
_SEARCH = re.compile(r"sis-hpc threshold .*-o (?P<output>\S+)")
_COLUMNS = 100
_LONG_NOTE = re.compile(rf"^sis-hpc: .{{{_COLUMNS},}}$", re.M)  # a terminal would wrap it
_MOST_RESUMPTIONS = 20
_BAD_INPUT = 2  # the exit code


class Example(NamedTuple):
    source: str
    span: tuple[int, int]  # of its output in the page
    shown: str
    produced: str


def prepare(folder: Path) -> None:
    """Gives the folder what the tutorial tells its reader to copy, and a result file to open."""
    shutil.copytree(DOCS / "examples", folder, dirs_exist_ok=True)
    shutil.copy(DOCS.parent / "jobs" / "sweep.sbatch", folder)
    star = sis_hpc.simulate(sis_hpc.star(20), [0.2, 0.3], t_relax=100, t_average=1e4)
    star.save(folder / "out.h5", overwrite=True)


def _run_shell(command: str, shows_stderr: bool) -> subprocess.CompletedProcess[str]:
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        ["bash", "-c", command],
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT if shows_stderr else subprocess.PIPE,
        text=True,
        check=False,
    )


def _run_command(command: str, shown: str) -> str:
    shows_stderr = bool(re.search(r"^sis-hpc:", shown, re.M))
    done = _run_shell(command, shows_stderr)
    # A busy machine's clock cuts a search short. Resumed, it ends as on an idle one.
    for _ in range(_MOST_RESUMPTIONS):
        search = _SEARCH.match(command)
        if not (search and sis_hpc.Results(search["output"]).is_partial):
            break
        done = _run_shell(command, shows_stderr)
    if done.returncode != (_BAD_INPUT if "sis-hpc: error:" in shown else 0):
        raise RuntimeError(
            f"`{command}` exits with {done.returncode}: {done.stderr or done.stdout}"
        )
    return _LONG_NOTE.sub(
        lambda note: textwrap.fill(note[0], _COLUMNS, break_on_hyphens=False), done.stdout
    )


def run_page(page: Path) -> Iterator[Example]:
    """Runs its examples in the current folder, in their order."""
    namespace: dict[str, Any] = {}
    text = page.read_text()
    for block in _BLOCK.finditer(text):
        if block["code"] is None:
            for step in _COMMAND.finditer(text, *block.span("session")):
                produced = _run_command(step["command"], step["output"])
                yield Example(step["command"], step.span("output"), step["output"], produced)
            continue
        with contextlib.redirect_stdout(io.StringIO()) as stdout:
            exec(block["code"], namespace)
        if block["printed"] is not None:
            yield Example(block["code"], block.span("printed"), block["printed"], stdout.getvalue())


def has_examples(page: Path) -> bool:
    return bool(_BLOCK.search(page.read_text()))


def update(page: Path) -> None:
    text = page.read_text()
    for example in reversed(list(run_page(page))):
        start, end = example.span
        text = text[:start] + example.produced + text[end:]
    page.write_text(text)
    for name in re.findall(r"\]\(figures/([^)]+)\)", text):
        shutil.copy(name, DOCS / "figures")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", nargs="*", type=Path, default=PAGES)
    parser.add_argument("--folder", type=Path, help="work here, and keep the results for next time")
    arguments = parser.parse_args()
    pages = [page.resolve() for page in arguments.pages]
    os.environ["MPLBACKEND"] = "agg"
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        prepare(folder)
        with contextlib.chdir(folder):
            for page in filter(has_examples, pages):
                print(page.name, file=sys.stderr)
                update(page)


if __name__ == "__main__":
    main()
