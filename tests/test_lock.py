"""The lock of an output, also as other nodes and other file systems see it."""

import errno
import fcntl
import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest
from helpers import study

import sis_hpc
from sis_hpc.cli.main import main
from sis_hpc.errors import InputError, RunError
from sis_hpc.storage import lock
from sis_hpc.storage.owner import Owner
from sis_hpc.storage.workdir import WorkDir

ME = Owner.this_process()
ELSEWHERE = replace(ME, host="node1", boot="another")
IN_A_JOB = replace(ELSEWHERE, cluster="alpha", job="41", restarts=0, ends_with_job=True)
SILENT = r"silent but may only be suspended.*release its lock: rm .*lock$"
HOLD = """
import sys, pathlib
from sis_hpc.storage.lock import locked
with locked(pathlib.Path(sys.argv[1]), None):
    print(flush=True)
    input()
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "_HEARTBEAT", 0.02)
    monkeypatch.setattr(lock, "_LONGEST_SILENCE", 0.05)
    for name in ("SLURM_JOB_ID", "SLURM_CLUSTER_NAME", "SLURM_RESTART_COUNT"):
        monkeypatch.delenv(name, raising=False)
    folder = WorkDir(tmp_path / "out.h5")
    folder.path.mkdir()
    return folder.lock


def take(path):
    with lock.locked(path, "out.h5") as held:
        assert held.is_held
    assert not path.exists()


def without_locks(monkeypatch, *, fail):
    """Locks that always succeed, as those of another node seem to, or that always fail."""

    def no_locks(*arguments):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", no_locks if fail else lambda *arguments: None)
    monkeypatch.setattr(fcntl, "fcntl", no_locks)


def on_another_node(monkeypatch):
    here = Owner.this_process
    monkeypatch.setattr(Owner, "this_process", lambda: replace(here(), host="node2", boot="its"))


def test_a_suspended_owner_keeps_its_lock_and_a_killed_one_does_not(path, monkeypatch):
    command = [sys.executable, "-c", HOLD, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        try:
            owner.stdout.readline()
            owner.send_signal(signal.SIGSTOP)
            for fail in (False, True):
                with monkeypatch.context() as patch:
                    without_locks(patch, fail=fail)
                    with pytest.raises(InputError, match=f"is in use .*process {owner.pid} on"):
                        take(path)
                    on_another_node(patch)
                    with pytest.raises(InputError, match=SILENT):
                        take(path)
        finally:
            owner.kill()
    without_locks(monkeypatch, fail=True)
    take(path)


@pytest.mark.parametrize("skew", [-1e6, -310, 310])
def test_no_clock_takes_a_lock_from_another_node(path, skew):
    path.write_bytes(ELSEWHERE.record())
    os.utime(path, (0, path.stat().st_mtime + skew))
    with pytest.raises(InputError, match=SILENT):
        take(path)


def test_a_heartbeat_outweighs_all_else(path, monkeypatch):
    monkeypatch.setattr(lock, "_LONGEST_SILENCE", 30)
    without_locks(monkeypatch, fail=False)
    monkeypatch.setenv("SLURM_JOB_ID", "41")
    with lock.locked(path, "out.h5"):
        on_another_node(monkeypatch)
        monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
        with pytest.raises(InputError, match=r"is in use .*job 41"):
            take(path)


def test_so_does_a_range_lock_where_flock_is_local(path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *arguments: None)
    monkeypatch.setattr(lock, "_heart_beats", lambda path: False)
    monkeypatch.setattr(Owner, "job_has_ended", lambda self, me: True)
    with lock.locked(path, "out.h5"):
        on_another_node(monkeypatch)
        with pytest.raises(InputError, match=SILENT):
            take(path)


@pytest.mark.parametrize(
    ("cluster", "restarts", "state"),
    [("alpha", "1", "ended"), ("alpha", "0", "unknown"), ("beta", "1", "unknown")],
)
def test_a_requeued_job_knows_that_its_earlier_self_is_gone(
    path, monkeypatch, cluster, restarts, state
):
    path.write_bytes(IN_A_JOB.record())
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("SLURM_JOB_ID", "41")
    monkeypatch.setenv("SLURM_CLUSTER_NAME", cluster)
    monkeypatch.setenv("SLURM_RESTART_COUNT", restarts)
    assert lock.find_holder(path).state == state


@pytest.mark.parametrize(
    ("changes", "answer", "state"),
    [
        ({}, "JobId=41 JobName=x\n   JobState=TIMEOUT Reason=None", "ended"),
        ({}, "slurm_load_jobs error: Invalid job id specified", "ended"),
        ({}, "JobId=41 JobName=x\n   JobState=SUSPENDED Reason=None", "unknown"),
        ({}, "JobId=40 a\n JobState=FAILED\n\nJobId=41 a\n JobState=RUNNING", "unknown"),
        ({}, "slurm_load_jobs error: Unable to contact slurm controller", "unknown"),
        ({"cluster": "beta"}, "Invalid job id specified", "unknown"),
        ({"user": ME.user + 1}, "Invalid job id specified", "unknown"),
        ({"ends_with_job": False}, "Invalid job id specified", "unknown"),
    ],
)
def test_slurm_is_asked_about_another_job(path, monkeypatch, changes, answer, state):
    answers = {"config": "AuthType = x\nClusterName     = alpha\n", "job": answer}
    monkeypatch.setattr("sis_hpc.storage.owner._scontrol_show", lambda what, *_: answers[what])
    path.write_bytes(replace(IN_A_JOB, **changes).record())
    assert lock.find_holder(path).state == state


@pytest.mark.parametrize(
    ("kind", "ours", "theirs", "state"),
    [
        ("nfs4", "rw,local_lock=none", "rw,local_lock=none", "ended"),
        ("lustre", "rw,flock", "rw,flock", "ended"),
        ("nfs", "rw,nolock,local_lock=all", "rw,local_lock=none", "unknown"),
        ("lustre", "rw,flock", "rw,localflock", "unknown"),
        ("gpfs", "rw", "rw", "unknown"),
    ],
)
def test_a_free_flock_is_believed_only_if_both_mounts_share_it(
    path, monkeypatch, kind, ours, theirs, state
):
    def mount(options):
        root = SimpleNamespace(mountpoint="/", fstype="nfs", opts="local_lock=none")
        own = SimpleNamespace(mountpoint=str(path.parent.parent), fstype=kind, opts=options)
        monkeypatch.setattr("psutil.disk_partitions", lambda all: [own, root])

    mount(theirs)
    with lock.locked(path, "out.h5") as held:
        pass
    path.write_bytes(held.record)
    mount(ours)
    on_another_node(monkeypatch)
    assert lock.find_holder(path).state == state


def test_the_lock_of_a_dead_container_is_taken(path):
    path.write_bytes(replace(ME, host="3f2a", namespace="pid:[1]").record())
    take(path)


def test_a_reboot_frees_a_lock_but_a_namesake_does_not(path):
    path.write_bytes(replace(ME, boot="another").record())
    assert lock.find_holder(path).state == "unknown"
    os.utime(path, (0, 0))
    take(path)


def test_the_lock_of_an_earlier_release_is_understood(path):
    path.write_text(f'{{"host": "{ME.host}", "pid": 1}}')
    take(path)


@pytest.mark.parametrize("record", [b"", b"\0" * 99, b"[1]", b'{"pid": 1}'])
def test_an_unreadable_lock_is_left_to_the_user(path, record):
    path.write_bytes(record)
    with pytest.raises(InputError, match=SILENT):
        take(path)


def test_of_many_runs_that_find_a_dead_owner_one_gets_the_lock(path, monkeypatch):
    without_locks(monkeypatch, fail=False)
    path.write_bytes(replace(ME, started="never").record())
    together, winners = threading.Barrier(8, timeout=60), []

    def contend():
        together.wait()
        try:
            with lock.locked(path, "out.h5") as held:
                together.wait()
                winners.append(held.is_held)
        except InputError:
            together.wait()

    threads = [threading.Thread(target=contend) for _ in range(together.parties)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert winners == [True]


def test_a_run_that_loses_its_lock_deletes_nothing(path, monkeypatch, capsys):
    output, folder = path.parent.with_suffix(""), path.parent
    (folder.parent / "s.toml").write_text(study('kind = "star"\nleaves = 5', "0.2"))

    def lose_the_lock(*arguments):
        path.unlink(missing_ok=True)
        path.write_bytes(IN_A_JOB.record())
        (folder / "theirs.draft").touch()

    with monkeypatch.context() as patch:
        patch.setattr("sis_hpc.parallel.keeping.FolderKeeper.close", lose_the_lock)
        with pytest.raises(RunError, match="was removed during this run"):
            sis_hpc.run(folder.parent / "s.toml", output)
    assert path.read_bytes() == IN_A_JOB.record() and (folder / "theirs.draft").exists()
    assert list(folder.glob("*.journal")) and not output.exists()

    monkeypatch.setenv("PATH", "")
    assert main(["status", str(output)]) == 0
    shown = capsys.readouterr().out
    assert "unknown" in shown and f"rm {path}" in shown
    path.unlink()
    assert len(sis_hpc.run(folder.parent / "s.toml", output).table()) == 1
