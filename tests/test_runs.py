"""The run command, with real ranks."""

import json
import os
import pty
import subprocess

import h5py
import numpy as np
import psutil
import pytest
from helpers import KITE, exact_star_peak, kill_tree, study, wait_until
from pytest import approx

import sis_hpc
from sis_hpc.analysis.report import render_report

UCM = 'kind = "ucm"\nn = [300, 1000]\ngamma = 2.7\nsamples = 2'
STUDIES = {
    "qs": study(
        UCM + "\nimmunize = [0, 2]",
        method="t_relax = 50\nt_average = 600\nreplicas = 2\nby_vertex = true\nby_degree = true",
        top="theory = true",
    ),
    "lifespan": study(
        UCM + "\nannealed = [false, true]",
        method='kind = "lifespan"\nruns = 100',
        dynamics='model = ["sis-t", "sis-a"]',
    ),
    "decay": study(
        UCM,
        method='kind = "decay"\ntimes = { start = 0.1, stop = 30, num = 9 }',
        dynamics='model = ["cp", "sirs"]\nwaning = 1',
    ),
    "reinfection": study(
        'kind = "flower"\nu = 2\nv = 2\ngeneration = 3',
        method='kind = "reinfection"\nruns = 4\nreplicas = 2',
    ),
    "percolation": f'[network]\n{UCM}\n[method]\nkind = "percolation"\n',
    "refined": study(
        'kind = "star"\nleaves = [50, 100]',
        "[0.05, 0.08, 0.12]",
        "t_relax = 200\ntarget_error = 0.02\n[refine]\nlambda_error = 0.006\nwiden = true",
    ),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_the_bits_do_not_depend_on_ranks_or_shards(work, kind):
    work.write("s.toml", STUDIES[kind])
    work.run("run s.toml -o one.h5")
    is_thorough = kind in ("qs", "refined")
    work.run("run s.toml -o ranks.h5", ranks=3 if is_thorough else 2)
    assert work.numbers("one.h5") == work.numbers("ranks.h5")
    if is_thorough:
        for shard in (1, 2):
            work.run(f"run s.toml -o part{shard}.h5 --shard {shard}/2")
        work.run("merge part1.h5 part2.h5 -o merged.h5")
        assert work.numbers("merged.h5") == work.numbers("one.h5")
        assert not sis_hpc.Results(work.path / "merged.h5").is_partial
    assert not list(work.path.glob("*.work"))
    results = sis_hpc.Results(work.path / "ranks.h5")
    assert all(row["samples"] for row in results.table(ensemble=True))
    assert "<img" in render_report(results, kind)
    with h5py.File(work.path / "ranks.h5") as file:
        assert json.loads(file["runs"][0])[0]["driver"] == (
            "mpio" if h5py.get_config().mpi else "serial"
        )


def test_refinement_widens_the_range_and_meets_its_target(work):
    work.run(f"run {work.write('s.toml', STUDIES['refined'])} -o out.h5")
    peaks = work.rows("peaks out.h5")
    assert [peak["leaves"] for peak in peaks] == [50, 100]
    for peak in peaks:
        assert peak["lambda_err"] <= 0.006
        assert peak["lambda"] == approx(exact_star_peak(peak["leaves"]), abs=0.02)
    before = (work.path / "out.h5").read_bytes()
    work.run("run s.toml -o out.h5")
    assert (work.path / "out.h5").read_bytes() == before


def test_extending_computes_only_what_is_new_and_keeps_the_rest(work):
    work.write("small.toml", study('kind = "ucm"\nn = 300\ngamma = 2.7', "[0.2, 0.3]"))
    work.write("large.toml", study(UCM))
    work.run("run small.toml -o grown.h5")
    first = work.rows("table grown.h5")
    assert "12 tasks, 2 already done" in work.run("run large.toml -o grown.h5", ranks=2)
    assert work.rows("table grown.h5")[:2] == first  # cpu_seconds too, so they did not run again
    work.run("run large.toml -o fresh.h5")
    work.run("run small.toml -o grown.h5")
    assert work.numbers("grown.h5") == work.numbers("fresh.h5")


def test_results_are_never_overwritten(work):
    np.savetxt(work.path / "kite.txt", KITE.edges(), "%d")
    text = study('kind = "file"\npath = "kite.txt"')
    assert "10 vertices, 18 edges" in work.run(f"run {work.write('s.toml', text)} -o out.h5")
    before = (work.path / "out.h5").read_bytes()
    message = work.run(
        "run s.toml -o out.h5 --set seed=2 --set method.t_average=9", ranks=2, code=2
    )
    assert "seed was 1" in message and "t_average was 2000.0" in message
    assert "not a sis-hpc result" in work.run("run s.toml -o kite.txt", code=2)
    assert "already holds" in work.run("merge out.h5 -o out.h5", code=2)
    work.run("run s.toml -o other.h5 --set seed=2")
    assert "different studies" in work.run("merge out.h5 other.h5 -o both.h5", code=2)
    work.run("plot out.h5 -o out.h5", code=2)
    np.savetxt(work.path / "kite.txt", KITE.edges()[1:], "%d")
    assert "kite.txt has changed" in work.run("run s.toml -o out.h5", code=2)
    assert (work.path / "out.h5").read_bytes() == before and not list(work.path.glob("*.work"))


def test_the_api_gives_the_numbers_of_a_study(work):
    network = sis_hpc.ucm(200, 3)
    sis_hpc.write_network(network, work.path / "net.h5")
    work.write("s.toml", study('kind = "file"\npath = "net.h5"'))
    work.run("run s.toml -o out.h5")
    in_memory = sis_hpc.simulate(
        network, np.array([0.2, 0.3, 0.4]), seed=1, t_relax=100, t_average=2000
    )
    assert list(in_memory["chi"]) == [row["chi"] for row in work.rows("table out.h5")]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run s.toml -o out.h5 --set network.gama=3", "did you mean gamma"),
        ("run absent.toml -o out.h5", "absent.toml"),
        ("run s.toml -o nowhere/out.h5", "does not exist"),
        ("run s.toml -o /proc/out.h5", "/proc"),
        ("run s.toml -o out.h5 --wall-time soon", "no duration"),
        ("run s.toml -o out.h5 --set network.immunize_vertices=[5000]", "no vertex 5000"),
    ],
)
def test_bad_input_gets_one_message_from_one_rank(work, command, message):
    work.write("s.toml", study(UCM))
    assert message in work.run(command, ranks=2, code=2)
    assert work.err.count("sis-hpc: error") == 1


def test_doctor(work):
    work.run("doctor", ranks=2)
    assert "2 on 1 node" in work.out and work.out.count("MPI library") == 1
    assert ("to mend" in work.out) != h5py.get_config().mpi


def test_a_study_that_cannot_fit_is_refused_before_it_starts(work):
    work.write("s.toml", study('kind = "ucm"\nn = 1e8\ngamma = 3.5'))
    work.env["SLURM_MEM_PER_NODE"] = "2000"
    assert "the SLURM job has 1.95 GiB" in work.run("run s.toml -o out.h5", code=2)
    (plan,) = work.rows("run s.toml --dry-run --ranks-per-node 4 --set network.n=1e7")
    assert (
        plan["tasks"] == 3
        and 2 < plan["memory_per_node_bytes"] / plan["memory_per_rank_bytes"] < 3.5
    )


def test_ranks_share_a_large_network_and_leave_nothing_behind(work):
    scratch = work.path / "scratch"
    work.write(
        "s.toml",
        study(
            'kind = "rrn"\nn = 4.5e6\nm = 4',
            "[0.1, 0.2]",
            "t_relax = 5\nt_average = 1e12\ninitial = 0.001",
        ),
    )
    process = work.start("run s.toml -o endless.h5", ranks=2)

    def mapped():
        ranks = psutil.Process(process.pid).children(recursive=True)
        return [
            region.path
            for rank in ranks
            for region in rank.memory_maps()
            if str(scratch) in region.path
        ]

    try:
        wait_until(lambda: len(mapped()) == 2)
        assert len(set(mapped())) == 1
    finally:
        kill_tree(process)
    assert len(list(scratch.iterdir())) == 1
    work.run("run s.toml -o shared.h5 --set method.t_average=100", ranks=2)
    assert not list(scratch.iterdir())
    work.run("run s.toml -o alone.h5 --set method.t_average=100")
    assert work.numbers("shared.h5") == work.numbers("alone.h5")


def test_a_terminal_gets_a_bar_and_a_log_gets_none(work):
    work.write("s.toml", study(UCM))
    assert "\r" not in work.run("run s.toml -o logged.h5")
    ours, theirs = pty.openpty()
    subprocess.run(
        ["sis-hpc", "run", "s.toml", "-o", "out.h5"], cwd=work.path, stderr=theirs, check=True
    )
    shown = os.read(ours, 2**16).decode()
    assert "100%|" in shown and "12/12 tasks" in shown and "left" in shown
