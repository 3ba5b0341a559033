"""Shows progress: as a bar in a terminal or a notebook, or as occasional lines in a log.

The command line reads `STYLES` before a rank catches signals, so slow imports wait for their use.
"""

import importlib
import os
import shutil
import sys
from html import escape
from typing import Any, NamedTuple, Protocol

from sis_hpc.errors import InputError
from sis_hpc.text import suggestion

STYLES = ("auto", "bar", "lines", "none")
_LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")
_BAR_INTERVAL = 0.25  # seconds
_FIRST_LINE_AT, _SHORTEST_LINE_INTERVAL, _LONGEST_LINE_INTERVAL = 5.0, 10.0, 600.0


class Status(NamedTuple):
    share: float
    text: str


class Display(Protocol):
    def next_showing(self, elapsed: float) -> float:
        """When to show the status next, in seconds from the start of the run."""

    def show(self, status: Status) -> None: ...
    def close(self, status: Status) -> None: ...


class _Silence:
    def next_showing(self, elapsed: float) -> float:
        return float("inf")

    def show(self, status: Status) -> None:
        return None

    def close(self, status: Status) -> None:
        return None


class _Lines(_Silence):
    def next_showing(self, elapsed: float) -> float:
        if elapsed < _FIRST_LINE_AT:
            return _FIRST_LINE_AT
        return elapsed + min(max(elapsed / 4, _SHORTEST_LINE_INTERVAL), _LONGEST_LINE_INTERVAL)

    def show(self, status: Status) -> None:
        print(f"{status.share:4.0%}: {status.text}", file=sys.stderr, flush=True)


class _TerminalBar:
    def next_showing(self, elapsed: float) -> float:
        return elapsed + _BAR_INTERVAL

    def show(self, status: Status) -> None:
        """What the workers do goes on a second line, and the cursor back up to the first."""
        from tqdm import tqdm

        width = shutil.get_terminal_size().columns - 1
        counts, _, doing = status.text.partition("; ")
        bar = tqdm.format_meter(status.share, 1, 0, bar_format="{percentage:3.0f}%|{bar:16}| ")
        lines = f"\r{(bar + counts)[:width]}\x1b[K\n{doing[:width]}\x1b[K\x1b[A\r"
        print(lines, end="", file=sys.stderr, flush=True)

    def close(self, status: Status) -> None:
        self.show(status)
        print("\n\x1b[K", end="", file=sys.stderr, flush=True)


class _NotebookBar:
    """Plain HTML, which needs no widgets. A run that is over at once shows none."""

    def __init__(self) -> None:
        self._handle: Any = None

    def next_showing(self, elapsed: float) -> float:
        return elapsed + 2 * _BAR_INTERVAL

    def show(self, status: Status) -> None:
        text = f"{status.share:.0%}: {status.text}"
        html = f'<progress value="{status.share:.3f}"></progress> {escape(text)}'
        bundle = {"text/plain": text, "text/html": html}
        if self._handle is None:
            display = importlib.import_module("IPython.display").display
            self._handle = display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)

    def close(self, status: Status) -> None:
        if self._handle is not None:
            self.show(status)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _on_terminal() -> bool:
    """Under mpirun our stderr is a pipe, so what counts is where the launcher's own goes."""
    import psutil

    if sys.stderr.isatty():
        return True
    try:
        for parent in psutil.Process().parents()[:3]:
            if parent.name().startswith(_LAUNCHERS):
                return os.readlink(f"/proc/{parent.pid}/fd/2").startswith(("/dev/pts", "/dev/tty"))
    except (OSError, psutil.Error):
        pass
    return False


def check_style(style: object) -> None:
    if style not in STYLES:
        raise InputError(f"progress = {style!r} is unknown: {suggestion(str(style), STYLES)}")


def choose_display(style: str) -> Display:
    if style == "none":
        return _Silence()
    if style != "lines" and _in_notebook():
        return _NotebookBar()
    if style == "bar" or (style == "auto" and _on_terminal()):
        return _TerminalBar()
    return _Lines()
