"""Every study in jobs/ is valid, and every script in analysis/ draws from tiny runs."""

import runpy
import sys
import tomllib
from functools import partial
from pathlib import Path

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
    path
    for path in (ROOT / "analysis" / "papers").glob("*.py")
    if path.stem not in ("figure", "rows")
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
    "method.store_size": 16,  # which also spares the contest between regions
    "method.runs": 4,
    "method.t_max": 300,
    "method.times": "[1, 3, 10]",
    "refine.rounds": 1,
    "search.time_budget": 0.01,
    "network.k_min": 3,
}
# A script needs one size of the first two. The others have dozens of curves for each size.
ONE_SIZE = {
    "lee-plateaus": "network.generation=3",
    "boguna-reinfection": "network.n=300",
    "models-exponents-35": "network.n=300",
    "models-k-cores": "network.n=300",
    "models-thresholds": "network.n=300",
}
OF_PEAKS_ALONE = ("models_exponents", "regular")  # tiny runs may have none


def variants_of(path):
    return list(tomllib.loads(path.read_text()).get("variant", {}))


@pytest.mark.parametrize("path", [ROOT / "jobs" / "demo.toml", *PAPERS], ids=lambda path: path.stem)
def test_studies_are_valid_at_full_scale_and_in_each_variant(path):
    for variant in (None, *variants_of(path)):
        assert plan_study(read_study(path, Overrides(variant, ("network.samples=1",)))).tasks


def tiny_form(path, variant):
    study = read_study(path, Overrides(variant))
    changes = [
        f"{key}={value}"
        for key, value in TINY.items()
        if key.split(".")[1] in getattr(study, key.split(".")[0])
    ]
    if path.stem in ONE_SIZE:
        changes.append(ONE_SIZE[path.stem])
    if variant != "reduced":
        changes.append("network.n=900")
    if rates := study.dynamics.get("lambda"):
        middle = [rates[len(rates) // 2]] if study.refine else []
        changes.append(f"dynamics.lambda={sorted({rates[0], *middle, rates[-1]})}")
    return read_study(path, Overrides(variant, tuple(changes)))


@pytest.fixture(scope="module")
def tiny_results(tmp_path_factory):
    """Named as by jobs/papers/run-all.sh."""
    folder = tmp_path_factory.mktemp("papers")
    for path in PAPERS:
        for variant in variants_of(path):
            name = path.stem if variant == "reduced" else f"{path.stem}-{variant}"
            options = RunOptions(folder / f"{name}.h5", progress="none")
            plan = partial(plan_study, tiny_form(path, variant))
            runner.execute(plan, options, Stop(), World(alone=True))
    return folder


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::UserWarning")  # of so few data
def test_every_script_draws_its_figure(tiny_results, monkeypatch):
    def run(script, *arguments):
        monkeypatch.setattr(sys, "argv", [str(script), *arguments])
        runpy.run_path(str(script))

    monkeypatch.chdir(tiny_results)
    monkeypatch.syspath_prepend(SCRIPTS[0].parent)
    run(ROOT / "analysis" / "peak_positions.py", "mata-drrn-qs.h5", "own.png")
    pyplot.close("all")
    run(ROOT / "analysis" / "papers" / "odor_ipr.py", ".", ".")
    assert all(Path(name).stat().st_size > 5000 for name in ("own.png", "odor-ipr.png"))

    drawings = []  # rendering them too would take three times as long
    monkeypatch.setattr("figure.save", drawings.append)
    for script in SCRIPTS:
        run(script, ".", ".")
        panels = [panel for panel in drawings.pop().axes if panel.containers]
        assert panels or script.stem in OF_PEAKS_ALONE, script.stem
        assert all(panel.get_xlabel() and panel.get_ylabel() for panel in panels), script.stem
