"""Runs that are stopped, killed or let down by their disk."""

import random
import resource
import signal
import time

import pytest
from helpers import Workspace, kill_tree, study, wait_until

NETWORK = 'kind = "ucm"\nn = [200, 6000]\ngamma = 2.7\nsamples = 2'
STUDY = study(NETWORK, "[0.02, 0.05, 0.1, 0.2]", "t_relax = 500\nt_average = 5000")
ENDLESS = study('kind = "rrn"\nn = 1000\nm = 4\nsamples = 2', "0.5", "t_average = 1e12")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("undisturbed"))
    work.run(f"run {work.write('s.toml', STUDY)} -o out.h5", ranks=2)
    return work.numbers("out.h5")


def files(work, pattern):
    return list((work.path / "out.h5.work").glob(pattern))


def test_kills_at_random_moments_change_no_bit(work, undisturbed):
    rng, command = random.Random(1), "run s.toml -o out.h5 --checkpoint-interval 0.03"
    work.write("s.toml", STUDY)
    kills = 0
    while not (work.path / "out.h5").exists():
        process = work.start(command, ranks=rng.randint(1, 3))
        assert any("tasks" in line for line in process.stderr)
        time.sleep(rng.uniform(0, 0.8))
        kill_tree(process)
        kills += 1
    work.run(command, ranks=2)
    assert kills > 1 and work.numbers("out.h5") == undisturbed
    assert not (work.path / "out.h5.work").exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_kill_during_the_gather_spares_the_old_file(work, ranks):
    method = "t_relax = 1\nt_average = 1\nby_vertex = true"
    work.write("s.toml", study('kind = "rrn"\nn = 2e5\nm = 4\nsamples = 12', "0.1", method))
    work.run("run s.toml -o out.h5 --set network.samples=1")
    old = work.numbers("out.h5")
    process = work.start("run s.toml -o out.h5", ranks)
    while not any(path.stat().st_size > 2**20 for path in files(work, "????????????.draft")):
        assert process.poll() is None
    kill_tree(process)
    assert work.numbers("out.h5") == old
    assert "12 already done" in work.run("run s.toml -o out.h5")
    work.run("run s.toml -o fresh.h5")
    assert work.numbers("out.h5") == work.numbers("fresh.h5")


@pytest.mark.parametrize(
    ("number", "ranks"),
    [(signal.SIGUSR1, 2), (signal.SIGUSR1, 1), (signal.SIGTERM, 1), (signal.SIGINT, 1)],
)
def test_a_signal_checkpoints_an_endless_task(work, number, ranks):
    process = work.start(f"run {work.write('s.toml', ENDLESS)} -o out.h5", ranks)
    try:
        wait_until(lambda: work.is_computing("out.h5"))
        assert "in use by another run" in work.run("run s.toml -o out.h5", code=2)
        (status,) = work.rows("status out.h5")
    finally:
        process.send_signal(number)
    assert number.name in work.finish(process, code=75)
    assert (status["state"], status["running"], status["left"]) == ("running", ranks, 2 - ranks)
    (status,) = work.rows("status out.h5")
    assert (status["state"], status["checkpointed"], status["left"]) == ("stopped", ranks, 2)


def test_the_wall_time_stops_all_ranks(work):
    work.run(f"run {work.write('s.toml', ENDLESS)} -o out.h5 --wall-time 3s", ranks=3, code=75)
    assert work.rows("table out.h5") == [] and "partial: 0 of 2" in work.err


def test_torn_entries_and_checkpoints_are_recomputed(work, undisturbed):
    process = work.start(f"run {work.write('s.toml', STUDY)} -o out.h5 --checkpoint-interval 0.03")
    wait_until(
        lambda: (
            files(work, "*.checkpoint")
            and any(p.stat().st_size > 40_000 for p in files(work, "*.journal"))
        )
    )
    process.send_signal(signal.SIGUSR1)
    work.finish(process, code=75)
    for command in ("peaks out.h5", "plot out.h5 -o f.png"):
        assert "partial" in work.run(command)
    n_done = len(work.rows("table out.h5"))
    for path in files(work, "*.journal"):
        path.write_bytes(path.read_bytes()[:-100])
    for path in files(work, "*.checkpoint"):
        path.write_bytes(path.read_bytes()[:-900] + b"\x07" * 900)
    assert f"{n_done - 1} already done" in work.run("run s.toml -o out.h5", ranks=2)
    assert work.numbers("out.h5") == undisturbed


def test_a_failed_write_ends_the_run_clearly_and_loses_nothing(work, undisturbed):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    message = work.run(
        f"run {work.write('s.toml', STUDY)} -o out.h5", code=1, preexec_fn=limit_files
    )
    assert "Free some space" in message and work.rows("status out.h5")[0]["done"] > 0
    work.run("run s.toml -o out.h5", ranks=2)
    assert work.numbers("out.h5") == undisturbed


def test_one_ranks_failure_stops_the_others(work):
    work.write("s.toml", ENDLESS)
    # The shell gives only rank 1 a limit that its first checkpoint exceeds.
    work.write(
        "rank.sh",
        'sis-hpc "$@" &\nif [ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 1 ]; then\n'
        "until [ -e out.h5.work/running.json ]; do sleep 0.1; done; prlimit --pid $! "
        "--fsize=100\nfi\nwait $!\n",
    )
    process = work.start(
        "run s.toml -o out.h5 --checkpoint-interval 0.2",
        program=["mpiexec", "-n", "2", "sh", "rank.sh"],
    )
    assert "failed on rank 1" in work.finish(process, code=1)
