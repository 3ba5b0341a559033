"""The status command."""

from argparse import Namespace

from sis_hpc.cli.output import print_rows
from sis_hpc.storage.contents import read_contents
from sis_hpc.storage.lock import find_holder, how_to_release
from sis_hpc.storage.workdir import WorkDir

_MAX_LISTED = 32


def status(arguments: Namespace) -> None:
    folder = WorkDir(arguments.results.resolve())
    holder = find_holder(folder.lock)
    state = "stopped" if holder is None or holder.state == "ended" else holder.state
    contents = read_contents(arguments.results)
    n_done, n_tasks = len(contents.finished), contents.manifests[-1].n_tasks_here
    running = folder.read_running()[: n_tasks - n_done] if state == "running" else []
    finished = contents.is_gathered and n_done == n_tasks
    summary = {
        "state": "complete" if finished else state,
        "tasks": n_tasks,
        "done": n_done,
        "running": len(running),
        "left": n_tasks - n_done - len(running),
        "checkpointed": len(folder.checkpointed() - contents.finished),
    }
    print_rows([summary], arguments.format)
    if arguments.format != "table":
        return
    if state == "running":
        print(f"\nrun by {holder}")
    elif state == "unknown":
        print(f"\nrun by {holder}, which is silent. {how_to_release(folder.lock)}")
    elif not finished:
        print("\nRun the same `sis-hpc run` again to go on.")
    for entry in running[:_MAX_LISTED]:
        doing = entry.get("activity", "running")
        print(f"rank {entry['rank']}: {entry['task']}: {doing}, {entry['fraction']:.0%}")
    if len(running) > _MAX_LISTED:
        print(f"and {len(running) - _MAX_LISTED} more")
