"""The errors that are shown to users as a message, without a traceback."""

import errno
import traceback


class InputError(ValueError):
    """A study, a file or an argument is wrong. The message names the cause and the fix.

    Examples
    --------
    >>> import sis_hpc
    >>> try:
    ...     sis_hpc.simulate(sis_hpc.star(5), 0.3, t_avarage=100)
    ... except sis_hpc.InputError as error:
    ...     print(error)
    [method] unknown key t_avarage: did you mean t_average?
    """


class RunError(RuntimeError):
    """The machine let a valid run down: a full disk, a vanished folder, a failed rank."""


class StoppedError(RunError):
    """A signal, named in the message, came before any work was done."""


def explained(error: Exception, where: str = "") -> InputError | RunError:
    """Any failure as a message that says what to do, and that can be sent between ranks."""
    if isinstance(error, InputError | RunError):
        return error
    place = f" on {where}" if where else ""
    if isinstance(error, MemoryError):
        return RunError(f"out of memory{place} ({error}): use fewer ranks, or ask for more memory")
    if isinstance(error, OSError):
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fix = "Free some space" if full else "Mend that"
        return RunError(f"a file operation failed{place}: {error}. {fix}, and run it again")
    trace = "".join(traceback.format_exception(error))
    return RunError(f"internal error{place}. Please report it with this trace:\n{trace}")
