"""The threshold command: runs a search within a time budget, and prints its answer."""

import contextlib
import os
import tempfile
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from sis_hpc import runner
from sis_hpc.analysis import answer
from sis_hpc.cli.answer import print_answer
from sis_hpc.cli.inputs import networks_named_by
from sis_hpc.cli.main import FAILED, STOPPED
from sis_hpc.cli.output import print_rows, say, warn
from sis_hpc.parallel import output
from sis_hpc.parallel.run import RunOptions
from sis_hpc.parallel.stopping import WALL_TIME
from sis_hpc.parallel.world import World
from sis_hpc.search import study as search_study
from sis_hpc.study.keywords import Document
from sis_hpc.study.networks import NetworkSpec
from sis_hpc.study.schema import without_neutral
from sis_hpc.study.study import Section, parse_study
from sis_hpc.study.tasks import Plan, plan_study
from sis_hpc.study.writing import as_toml


def _as_written(section: Section) -> Document:
    return without_neutral({name: v[0] if len(v) == 1 else v for name, v in section.items()})


def _seen_from(home: Path, spec: NetworkSpec) -> NetworkSpec:
    """A study names its files relative to itself."""
    if rates := spec.rates_file:
        name = os.path.relpath(rates.path, home.resolve())
        spec = replace(spec, rates_file=rates._replace(name=name))
    if spec.file is None:
        return spec
    path = os.path.relpath(spec.file, home.resolve())
    return replace(spec, parameters=spec.parameters | {"path": path})


class _Search:
    """Rank 0's part."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self._document: Document = {}

    def plan(self) -> Plan:
        arguments, kept = self._arguments, self._arguments.save_study
        for path in filter(None, (kept, arguments.output)):
            output.check_folder(path)
        if arguments.seed is not None:
            arguments.set.append(f"seed={arguments.seed}")
        given, specs = networks_named_by(arguments)
        path = kept or Path("threshold")
        specs = [_seen_from(path.parent, spec) for spec in specs]
        network, dynamics = _as_written(given.network), _as_written(given.dynamics)
        if files := list(dict.fromkeys(spec.parameters["path"] for spec in specs if spec.file)):
            network["path"] = files[0] if len(files) == 1 else files
        dynamics.pop("lambda", None)
        if rates := specs[0].rates_file:
            dynamics["healing_rates"] = rates.name
        self._document = search_study.search_document(
            {"seed": given.seed, "network": network, "dynamics": dynamics},
            arguments.time_budget,
            arguments.output,
        )
        plan = plan_study(parse_study(as_toml(self._document), path), specs)
        warn(runner.disconnected(plan))
        if kept is not None:
            search_study.save_study(self._document, kept)
        return plan

    def _advice(self, stopped_by: str | None) -> str:
        again = "run it again" if self._arguments.output else "add -o OUT.h5, and run it again"
        if stopped_by not in (None, WALL_TIME):
            return f"stopped by {stopped_by}: {again} to go on"
        return f"the time budget ended the search: {again} with a larger --time-budget to go on"

    def conclude(self, finished: runner.Finished) -> int | None:
        """Prints the answer, and returns the exit code."""
        arguments, stopped_by = self._arguments, finished.stopped_by
        if finished.results is None:
            say(f"stopped by {stopped_by} before it began: run it again")
            return STOPPED
        if stopped_by and arguments.save_study and "search" in self._document:
            cut = search_study.cut_short(self._document, *finished.reached)
            search_study.save_study(cut, arguments.save_study)
        results = finished.results()
        peaks = results.peaks()
        if arguments.format == "table":
            print_answer(results)
        else:
            print_rows(peaks, arguments.format)
            for paragraph in answer.paragraphs(results):
                say(paragraph)
        warn(results.edge_warnings())
        if arguments.output:
            say(f"the curves are in {arguments.output}")
        is_cut_off = bool(stopped_by) or finished.wants_more_time
        if is_cut_off:
            say(self._advice(stopped_by))
        if not peaks:
            say("no threshold was found")
            return STOPPED if is_cut_off else FAILED
        return None if stopped_by in (None, WALL_TIME) else STOPPED


def threshold(arguments: Namespace) -> int | None:
    arguments.stop.set_wall_time(arguments.time_budget)
    world, search = World(), _Search(arguments)
    with contextlib.ExitStack() as cleanup:

        def scratch_output() -> Path:
            """Ranks can only pool their results in a file."""
            folder = tempfile.TemporaryDirectory(
                prefix="sis-hpc-", dir="." if len(set(world.nodes)) > 1 else None
            )
            return Path(cleanup.enter_context(folder), "threshold.h5").absolute()

        path = arguments.output or (world.from_root(scratch_output) if world.size > 1 else None)
        options = RunOptions(
            path,
            arguments.workers,
            progress=arguments.progress,
            say=say,
            gathers_if_stopped=True,
            gathers_serially=arguments.serial_gather,
        )
        finished = runner.execute(search.plan, options, arguments.stop, world)
        return world.from_root(lambda: search.conclude(finished))
