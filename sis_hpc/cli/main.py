"""The entry point: turns outcomes and errors into messages and exit codes."""

import gc
import importlib
import os
import sys
from types import ModuleType

from sis_hpc.cli.arguments import parse_arguments
from sis_hpc.cli.output import say
from sis_hpc.errors import InputError, RunError, StoppedError, explained
from sis_hpc.parallel.launch import launched_rank
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.world import end_together

DONE, FAILED, BAD_INPUT, STOPPED, INTERRUPTED = 0, 1, 2, 75, 130


def _load(module: str) -> ModuleType:
    """What imports make lives to the end, so the garbage collector need never look at it."""
    gc.disable()
    try:
        return importlib.import_module(f"sis_hpc.cli.{module}")
    finally:
        gc.freeze()
        gc.enable()


def _run_command(argv: list[str] | None) -> int:
    arguments = parse_arguments(argv)
    if arguments.command in ("run", "threshold"):
        arguments.stop = Stop()
        arguments.stop.listen()
        # Each worker has one core, and a pool of threads on each would only fight over them.
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
            os.environ.setdefault(name, "1")
    code: int | None = getattr(_load(arguments.module), arguments.command)(arguments)
    sys.stdout.flush()
    return code or DONE


def main(argv: list[str] | None = None) -> int:
    failure: Exception | None = None
    try:
        code = _run_command(argv)
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = DONE
    except KeyboardInterrupt:
        failure, code = RunError("interrupted"), INTERRUPTED
    except StoppedError as stopped:
        failure, code = stopped, STOPPED
    except Exception as error:
        failure = explained(error)
        if launched_rank() == 0:
            say(f"error: {failure}")
        code = BAD_INPUT if isinstance(failure, InputError) else FAILED
    end_together(failure)
    return code
