"""Every study in jobs/ is valid, and every script in analysis/ draws from tiny runs."""

import runpy
import sys
from functools import partial

import pytest
from helpers import ROOT
from matplotlib import pyplot

from sis_hpc import runner
from sis_hpc.parallel.run import RunOptions
from sis_hpc.parallel.stopping import Stop
from sis_hpc.parallel.world import World
from sis_hpc.study.overrides import Overrides
from sis_hpc.study.study import read_study
from sis_hpc.study.tasks import plan_study

PAPERS = sorted((ROOT / "jobs" / "papers").glob("*.toml"))
SCRIPTS = sorted(
    path for path in (ROOT / "analysis" / "papers").glob("*.py") if path.stem != "figure"
)
TINY = {
    "network.n": "[300, 600]",
    "network.generation": "[2, 3]",
    "network.leaves": "[10, 30]",
    "network.side": "[4, 8]",
    "network.samples": 1,
    "network.hubs": 2,
    "method.max_state_changes": "3e3",
    "method.t_relax": 100,
    "method.t_average": 1000,
    "method.runs": 4,
    "method.t_max": 300,
    "method.times": "[1, 3, 10]",
    "refine.rounds": 1,
    "network.k_min": 3,
}
ONE_SIZE = {"lee-plateaus": "network.generation=3", "boguna-reinfection": "network.n=300"}


@pytest.mark.parametrize("path", [ROOT / "jobs" / "demo.toml", *PAPERS], ids=lambda path: path.stem)
def test_studies_are_valid_at_full_scale(path):
    assert plan_study(read_study(path)).tasks


def tiny_form(path):
    reduced = read_study(path, Overrides("reduced"))
    changes = [
        f"{key}={value}"
        for key, value in TINY.items()
        if key.split(".")[1] in getattr(reduced, key.split(".")[0])
    ]
    if path.stem in ONE_SIZE:
        changes.append(ONE_SIZE[path.stem])
    if rates := reduced.dynamics.get("lambda"):
        changes.append(f"dynamics.lambda={rates[:: max(1, len(rates) // 3)]}")
    return read_study(path, Overrides("reduced", tuple(changes)))


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")  # of so few data
def test_every_script_draws_its_figure(tmp_path, monkeypatch):
    for path in PAPERS:
        options = RunOptions(tmp_path / f"{path.stem}.h5", progress="none")
        runner.execute(partial(plan_study, tiny_form(path)), options, Stop(), World(alone=True))
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(SCRIPTS[0].parent)
    own = [str(ROOT / "analysis" / "peak_positions.py"), "mata-drrn-qs.h5", "own.png"]
    for command in (*([str(script), ".", "."] for script in SCRIPTS), own):
        monkeypatch.setattr(sys, "argv", command)
        runpy.run_path(command[0])
        pyplot.close("all")
    figures = [path for path in tmp_path.glob("*.png") if path.stat().st_size > 5000]
    assert len(figures) == len(SCRIPTS) + 1
