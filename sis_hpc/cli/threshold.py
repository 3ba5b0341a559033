"""The threshold command: runs a search within a time budget, and prints its peaks."""

import contextlib
import tempfile
from argparse import Namespace
from pathlib import Path

from sis_hpc import runner
from sis_hpc.analysis import Results
from sis_hpc.analysis.transitions import PEAK_COLUMNS
from sis_hpc.cli.main import STOPPED
from sis_hpc.cli.output import print_rows, say, warn
from sis_hpc.cli.threshold_study import make_study
from sis_hpc.parallel.run import RunOptions
from sis_hpc.parallel.stopping import WALL_TIME, Stop
from sis_hpc.parallel.world import World
from sis_hpc.study.tasks import plan_study

_COLUMNS = (*PEAK_COLUMNS[:-1], "hmf", "qmf", "pqmf", "flags")


def _print_peaks(path: Path, arguments: Namespace, stopped_by: str | None) -> None:
    results = Results(path)
    print_rows(results.peaks(), arguments.format, [*results.swept, *_COLUMNS])
    notes = [note for note in results.warnings() if "flagged" not in note] + results.peak_warnings()
    if stopped_by:
        cause = "the time budget" if stopped_by == WALL_TIME else stopped_by
        notes.append(
            f"stopped by {cause} before the search ended: raise --time-budget, or use more ranks"
        )
    if any(row["flags"] for row in results.peaks()):
        notes.append(
            "a flagged peak rests on points that were cut short: a larger --time-budget sharpens it"
        )
    warn(notes)


def threshold(arguments: Namespace) -> int | None:
    stop: Stop = arguments.stop
    stop.set_wall_time(arguments.time_budget)
    world = World()
    with contextlib.ExitStack() as cleanup:

        def scratch_output() -> Path:
            folder = tempfile.TemporaryDirectory(
                prefix="sis-hpc-", dir="." if len(set(world.nodes)) > 1 else None
            )
            return Path(cleanup.enter_context(folder), "threshold.h5").absolute()

        path = arguments.output or world.from_root(scratch_output)
        options = RunOptions(
            path, arguments.workers, progress=arguments.progress, gathers_if_stopped=True
        )
        stopped_by, _ = runner.execute(
            lambda: plan_study(make_study(arguments)), options, stop, world
        )
        world.on_root(lambda: _print_peaks(path, arguments, stopped_by))
    if world.is_root and arguments.output:
        say(f"the curves are in {arguments.output}")
    return STOPPED if stopped_by not in (None, WALL_TIME) else None
