"""Turns signals, the wall time and a stop file into a request to stop, which the work polls."""

import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from types import FrameType

from sis_hpc.errors import StoppedError

WALL_TIME = "the wall time"
CTRL_C = signal.SIGINT.name
SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
_WATCH_INTERVAL = 0.5  # seconds


class Stop:
    """A command makes it first of all: until then, a scheduler's USR1 would kill the process."""

    def __init__(self) -> None:
        self._started, self._deadline = time.monotonic(), math.inf
        self._reason: str | None = None
        self._may_raise = False

    def set_wall_time(self, seconds: float) -> None:
        self._deadline = self._started + seconds

    def watch(self, path: Path) -> None:
        """For launchers that do not pass signals on. In a thread, as a file server may be slow."""

        def wait_for_it() -> None:
            while not os.path.exists(path):
                time.sleep(_WATCH_INTERVAL)
            self.request(f"the file {path}")

        threading.Thread(target=wait_for_it, daemon=True).start()

    def listen(self) -> None:
        for number in SIGNALS:
            signal.signal(number, self._on_signal)

    @contextlib.contextmanager
    def hearing_ctrl_c(self) -> Iterator[None]:
        """For use inside a user's program, whose own handler, if it has one, is left alone."""
        is_ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if is_ours:
            signal.signal(signal.SIGINT, self._on_signal)
        try:
            yield
        finally:
            if is_ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextlib.contextmanager
    def at_once(self, *, unless: bool = False) -> Iterator[None]:
        """In this block a signal raises StoppedError, and does not wait to be polled."""
        self._may_raise = not unless
        try:
            if self._may_raise and self._reason not in (None, WALL_TIME):
                raise StoppedError(self._reason)
            yield
        finally:
            self._may_raise = False

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if number == signal.SIGINT and self._reason == CTRL_C:
            raise KeyboardInterrupt  # the second Ctrl-C does not wait
        self.request(signal.Signals(number).name)
        if self._may_raise:
            self._may_raise = False
            raise StoppedError(self._reason)

    def request(self, reason: str) -> None:
        self._reason = self._reason or reason

    @property
    def reason(self) -> str | None:
        if time.monotonic() >= self._deadline:
            self.request(WALL_TIME)
        return self._reason
