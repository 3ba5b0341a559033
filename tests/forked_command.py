"""Runs the command in a process of its own, forked from one that has done the slow imports.

Those take most of a second, and the tests run the command hundreds of times.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

from sis_hpc.cli.main import main

SERVER = multiprocessing.get_context("forkserver")
SERVER.set_forkserver_preload(
    [
        *(f"sis_hpc.cli.{module}" for module in ("run", "threshold", "theory", "pictures")),
        "sis_hpc.analysis.report",
        "scipy.ndimage",
        "pytest",  # each fork imports the main script anew
    ]
)


def _become_command(arguments, folder, environment, streams):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(streams, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["sis-hpc", *arguments]
    sys.exit(main())


def run(arguments, folder, environment, timeout):
    """Returns the exit code, and what went to stdout and to stderr."""
    with tempfile.TemporaryDirectory() as scratch:
        streams = [Path(scratch, name) for name in ("out", "err")]
        process = SERVER.Process(
            target=_become_command, args=(arguments, folder, environment, streams)
        )
        process.start()
        try:
            process.join(timeout)
            assert not process.is_alive(), f"sis-hpc {' '.join(arguments)} timed out"
        finally:
            process.kill()
        return process.exitcode, *(stream.read_text() for stream in streams)
