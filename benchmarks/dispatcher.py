"""Tasks a second for idle workers: mpiexec -n 2 python benchmarks/dispatcher.py"""

import time
from pathlib import Path

from sis_hpc.parallel import dispatch
from sis_hpc.parallel.display import choose_display
from sis_hpc.parallel.progress import Progress
from sis_hpc.parallel.schedule import Schedule
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.world import World
from sis_hpc.study.study import parse_study
from sis_hpc.study.tasks import plan_study

STUDY = (
    '[network]\nkind = "rrn"\nn = 100\nm = 4\nsamples = 5000\n[dynamics]\nlambda = [1, 2, 3, 4]\n'
)

world = World()
tasks = plan_study(parse_study(STUDY, Path("study"))).tasks
schedule = Schedule(tasks, world.nodes, dict.fromkeys(world.nodes, 1e9))
world.allgather(None)
started = time.perf_counter()
if world.is_root:
    progress = Progress(choose_display("none"), list_running=lambda running: None)
    dispatcher = dispatch.Dispatcher(world, 1, schedule, progress)
    dispatcher.link(0).send(dispatch.BYE)
    dispatcher.serve(Stop())
    rate = len(tasks) / (time.perf_counter() - started)
    print(f"{rate:.0f} tasks a second to {world.size - 1} worker(s)")
else:
    link = dispatch.RemoteLink(world.comm)
    link.send(dispatch.NEXT, 1)
    while link.receive()[0] == dispatch.TASKS:
        link.send(dispatch.NEXT, 1)
    link.send(dispatch.BYE)
    link.receive()
