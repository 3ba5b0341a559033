"""The one runner, as the API and the commands use it without a launcher."""

import os
import signal
import subprocess
import sys

import nbclient
import nbformat
import numpy as np
import pytest
from helpers import KITE, study, wait_until

import sis_hpc
from sis_hpc.parallel.cores import allowed_cores

REFINED = study(
    'kind = "star"\nleaves = [50, 100]',
    "[0.1, 0.18, 0.26, 0.4]",
    "t_relax = 200\nt_average = 2e4\n[refine]\nlambda_error = 0.002\nrounds = 2",
)


def test_workers_give_the_bits_of_mpi_in_a_file_and_in_memory(work):
    path = work.path / work.write("s.toml", REFINED)
    work.run("run s.toml -o ranks.h5", ranks=2)
    assert "on 3 core(s): expect about" in work.run("run s.toml -o threads.h5 --workers 3")
    sis_hpc.run(path, work.path / "api.h5", workers=2)
    in_memory = sis_hpc.run(path, workers="all")
    in_memory.save(work.path / "saved.h5")
    assert len(in_memory.table()) > 8
    for name in ("threads.h5", "api.h5", "saved.h5"):
        assert work.numbers(name) == work.numbers("ranks.h5"), name


def test_simulate_resumes_in_an_output_and_gives_what_one_worker_gives(work):
    settings = {"t_relax": 100, "t_average": 2000, "by_vertex": True}
    first = sis_hpc.simulate(KITE, [0.2, 0.3], output=work.path / "out.h5", **settings)
    more = sis_hpc.simulate(KITE, [0.3, 0.4], output=work.path / "out.h5", workers=2, **settings)
    assert list(more["cpu_seconds"][:2]) == list(first["cpu_seconds"])
    assert list(more["chi"]) == list(sis_hpc.simulate(KITE, [0.2, 0.3, 0.4], **settings)["chi"])


@pytest.mark.parametrize("workers", [0, -1, 1.5, True, "many", None])
def test_a_wrong_count_of_workers_is_refused(workers):
    with pytest.raises(sis_hpc.InputError, match="workers"):
        sis_hpc.simulate(KITE, 0.2, workers=workers)


def test_workers_under_a_launcher_are_refused(work):
    work.write("s.toml", REFINED)
    assert "each rank is one worker" in work.run("run s.toml -o o.h5 --workers 2", ranks=2, code=2)


def test_the_api_checks_the_memory(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2000")
    with pytest.raises(sis_hpc.InputError, match=r"the SLURM job has 1\.95 GiB"):
        sis_hpc.simulate(sis_hpc.annealed(4, 10**9), 0.5, initial=0.9)


def test_the_cores_are_those_of_the_affinity_and_of_the_job(monkeypatch):
    assert 1 <= allowed_cores() <= len(os.sched_getaffinity(0))
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    assert allowed_cores() == 1


def test_several_cores_need_no_mpi_library(work):
    work.write("s.toml", REFINED)
    work.env["MPI4PY_LIBMPI"] = str(work.path / "absent.so")
    work.run("doctor")
    assert "MPI library: none" in work.out
    work.run("run s.toml -o out.h5 --workers 2")
    assert len(work.rows("peaks out.h5")) == 2


INTERRUPTED = """
import signal, sys, sis_hpc
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
try:
    sis_hpc.simulate(sis_hpc.star(9), 1, t_average=[10, 1e14], workers=2, progress="bar")
except KeyboardInterrupt as interruption:
    kept = sis_hpc.interrupted_results()
    print(kept["t_average"], kept.is_partial, "mpi4py.MPI" in sys.modules, interruption)
"""


def read_until(process, text):
    seen = ""
    while text not in seen:
        character = process.stderr.read(1)
        assert character, seen
        seen += character
    return seen


def test_ctrl_c_keeps_what_was_finished_and_no_mpi_is_started(work):
    process = work.start(work.write("script.py", INTERRUPTED), program=[sys.executable])
    try:
        read_until(process, "1/2 tasks")
    finally:
        process.send_signal(signal.SIGINT)
    work.finish(process)
    assert work.out.startswith("[10.] True False 1 of 2 tasks are done")


def test_progress_names_the_round_and_what_a_long_task_is_doing(work):
    work.write("s.toml", REFINED)
    process = work.start("run s.toml -o out.h5 --progress bar --set method.t_relax=1e14")
    try:
        assert "first grid: lambda = 0.4" in read_until(process, "relaxing")
        counts = {read_until(process, "state changes") for _ in range(6)}
        assert len(counts) > 1
        wait_until(lambda: "relaxing" in (work.path / "out.h5.work/running.json").read_text())
    finally:
        process.terminate()
    work.finish(process, code=75)


def test_planning_says_so_and_hears_term(work):
    work.write("s.toml", study('kind = "rrn"\nn = 10\nm = 4\nsamples = 1e6'))
    process = work.start("run s.toml -o out.h5")
    try:
        read_until(process, "planning 3000000 tasks")
    finally:
        process.terminate()
    assert "stopped by SIGTERM" in work.finish(process, code=75)
    assert not list(work.path.glob("out*"))


def test_the_dry_run_counts_the_attempts_that_a_huge_rate_wastes(work):
    work.write("s.toml", study('kind = "rrn"\nn = 100\nm = 4', "1e6"))
    (plan,) = work.rows("run s.toml --dry-run")
    attempts = 1e6 * 400 * 2100
    assert 1e-9 < plan["rough_core_hours"] * 3600 / attempts < 1e-7
    assert "in vain" in work.err


def test_a_notebook_shows_a_bar_a_summary_and_a_figure():
    cells = [
        "import sis_hpc\nresults = sis_hpc.simulate(sis_hpc.rrn(2000, 4), [0.6, 0.7], t_relax=10, "
        "t_average=5e4, workers=2)",
        "results",
        "results.figure()",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.execute(notebook, kernel_name="python3")
    bar, summary, figure = (
        next(output["data"] for output in cell.outputs if "data" in output)
        for cell in notebook.cells
    )
    assert "<progress" in bar["text/html"] and "100%: 2/2 tasks" in bar["text/plain"]
    assert "<table" in summary["text/html"] and "2 points" in summary["text/plain"]
    assert figure["image/png"]


def test_saved_results_are_a_result_file_like_any_other(work):
    results = sis_hpc.simulate(KITE, np.linspace(0.2, 1, 9), t_average=2e4, by_vertex=True)
    results.save(path := work.path / "kite.h5")
    assert work.rows("peaks kite.h5")[0]["lambda"] == results.peaks()[0]["lambda"]
    assert work.rows("status kite.h5")[0]["state"] == "complete"
    profiles = (each.profiles("vertex")[0][1] for each in (results, sis_hpc.Results(path)))
    np.testing.assert_equal(*profiles)
    with pytest.raises(sis_hpc.InputError, match="overwrite=True"):
        results.save(path)
    sis_hpc.simulate(KITE, 0.3, t_average=10).save(path, overwrite=True)
    assert len(sis_hpc.Results(path).table()) == 1
    results.report(work.path / "kite.html")
    assert "<h2>Peaks</h2>" in (work.path / "kite.html").read_text()
    assert sorted(p.name for p in work.path.iterdir()) == ["kite.h5", "kite.html", "scratch"]


def test_every_command_explains_each_option_and_shows_an_example():
    from sis_hpc.cli.arguments import command_parsers

    for name, parser in command_parsers().items():
        assert not [action.dest for action in parser._actions if not action.help], name
        assert f"sis-hpc {name}" in parser.format_help().partition("example")[2], name
    assert "threshold" in subprocess.check_output(["sis-hpc", "--help"], text=True)
