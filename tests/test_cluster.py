"""A real SLURM with three MPI libraries, and two hosts. All live in private namespaces."""

import contextlib
import os
import platform
import pty
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, Workspace, study, wait_until

from sis_hpc.storage import lock
from sis_hpc.storage.contents import latest_manifest
from sis_hpc.storage.owner import Owner
from sis_hpc.storage.workdir import WorkDir

pytestmark = [pytest.mark.cluster, pytest.mark.timeout(600), pytest.mark.xdist_group("cluster")]

STUDY = study(
    'kind = "rrn"\nn = 2000\nm = 4\nsamples = 2',
    "[0.3, 0.4, 0.5]",
    "t_relax = 100\nt_average = 1.5e4",
)
SMALL = "--nodes=1 --ntasks-per-node=2"
ENDLESS = "--set method.t_average=1e12"
# Intel MPI exists only for x86-64.
INTEL = "impi-rt" if platform.machine() == "x86_64" else "mpich"


def shell(command, **options):
    done = subprocess.run(
        command, shell=True, capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout.strip()


@contextlib.contextmanager
def namespace(suffix):
    name = f"sis{os.getpid()}{suffix}"
    shell(f"ip netns add {name}")
    try:
        shell(f"ip -n {name} link set lo up")
        yield name
    finally:
        shell(f"ip netns del {name}")


def use_mpi_from_pypi(work, package):
    """It is installed once, with a serial h5py, apart from the environment's own MPI."""
    prefix = Path(sys.prefix, "other-mpi", package)
    if not (prefix / "ready").exists():
        install = "install -q --no-deps --ignore-installed --no-warn-script-location --prefix"
        subprocess.run(
            [sys.executable, "-m", "pip", *install.split(), prefix, package, "h5py"], check=True
        )
        (prefix / "ready").touch()
    modules = sysconfig.get_path("platlib", vars={"platbase": prefix})
    for name, first in (("PATH", prefix / "bin"), ("PYTHONPATH", modules)):
        work.env[name] = os.pathsep.join(filter(None, [str(first), os.environ.get(name)]))
    work.env |= {"MPI4PY_LIBMPI": str(prefix / "lib"), "I_MPI_FABRICS": "shm"}


def log_of(work, job):
    return (work.path / f"slurm-{job}.out").read_text()


def tasks_averaging(work):
    running = WorkDir(work.path / "out.h5").read_running()
    return sum(task["activity"] == "averaging" for task in running)


class Slurm:
    def __init__(self, folder, net):
        self.enter = f"nsenter --net=/run/netns/{net}"
        # Under SLURM, mpirun passes over the loopback interface unless it is named.
        self.environment = {
            "SLURM_CONF": f"{folder}/slurm.conf",
            "OMPI_MCA_oob_tcp_if_include": "lo",
        }

    def __call__(self, command, work=None):
        environment = os.environ | self.environment | (work.env if work else {})
        return shell(f"{self.enter} {command}", env=environment, cwd=work and work.path)

    def submit(self, work, options, template, arguments):
        return self(f"sbatch --parsable {options} {ROOT}/jobs/{template}.sbatch {arguments}", work)

    def field(self, job, name):
        return re.search(rf"\b{name}=(\S+)", self(f"scontrol show job {job}"))[1]

    def exit_code(self, job):
        wait_until(lambda: self.field(job, "JobState") in ("COMPLETED", "FAILED", "CANCELLED"), 400)
        return self.field(job, "ExitCode")


@pytest.fixture(scope="module")
def slurm():
    # Not pytest's folder: munge refuses a socket whose parents others cannot enter.
    folder, host = Path(tempfile.mkdtemp()), socket.gethostname().split(".")[0]
    folder.chmod(0o755)
    for name in ("state", "spool"):
        (folder / name).mkdir()
    settings = {
        "ClusterName": "test",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "SlurmUser": "root",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "AuthInfo": f"socket={folder}/munge.sock,cred_expire=10",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool",
        "SlurmctldPidFile": folder / "ctld.pid",
        "SlurmdPidFile": folder / "d.pid",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SlurmdParameters": "config_overrides",
        "MailProg": "/bin/true",
        "ReturnToService": 2,
        "SchedulerParameters": "sched_interval=1,batch_sched_delay=0",
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=16 RealMemory=8000",
        "PartitionName": f"p Nodes={host} Default=YES State=UP",
    }
    (folder / "slurm.conf").write_text(
        "".join(f"{key}={value}\n" for key, value in settings.items())
    )
    shell(f"mungekey -c -k {folder}/munge.key")
    munge = (
        f"munged -F -S {folder}/munge.sock --key-file {folder}/munge.key --pid-file "
        f"{folder}/munge.pid --seed-file {folder}/seed"
    )
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, folder)
        net = cleanup.enter_context(namespace("s"))
        shell(f"ip -n {net} addr add 127.0.0.2/8 dev lo")
        cluster, log = Slurm(folder, net), cleanup.enter_context((folder / "log").open("w"))
        for daemon in (munge, "slurmctld -D", "slurmd -D"):
            process = subprocess.Popen(
                f"{cluster.enter} {daemon}".split(),
                env=os.environ | cluster.environment,
                stdout=log,
                stderr=log,
            )
            cleanup.callback(process.wait)
            cleanup.callback(process.terminate)
            wait_until((folder / "munge.sock").exists)
        wait_until(lambda: cluster("sinfo -h -o %t") == "idle")
        cleanup.callback(cluster, "scancel --user=root")
        yield cluster


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("expected"))
    work.run(f"run {work.write('s.toml', STUDY)} -o out.h5", ranks=2)
    return work.numbers("out.h5")


@pytest.mark.parametrize(
    ("package", "launcher"),
    [(None, "mpirun"), (None, "srun --mpi=pmix"), (INTEL, ""), ("mpich", "mpirun -pmi-port")],
)
def test_a_sweep_checkpoints_on_the_signal(work, slurm, package, launcher):
    if package:
        use_mpi_from_pypi(work, package)
    work.env["SIS_HPC_LAUNCHER"] = launcher
    job = slurm.submit(work, SMALL, "sweep", f"{work.write('s.toml', STUDY)} out.h5 {ENDLESS}")
    try:
        wait_until(lambda: tasks_averaging(work) == 2)
    finally:
        slurm(f"scancel --batch --signal=USR1 {job}")
    assert slurm.exit_code(job) == "75:0", log_of(work, job)
    assert len(WorkDir(work.path / "out.h5").checkpointed()) == 2
    assert not list(work.path.glob("*.stop-*"))


def test_the_large_memory_job_heeds_its_allocation(work, slurm, expected):
    work.write("s.toml", STUDY)
    too_large = slurm.submit(
        work, f"{SMALL} --mem=2G", "large-memory", "s.toml big.h5 --set network.n=1e8"
    )
    assert slurm.exit_code(too_large) == "2:0"
    assert (
        slurm.exit_code(slurm.submit(work, f"{SMALL} --mem=2G", "large-memory", "s.toml out.h5"))
        == "0:0"
    )
    assert work.numbers("out.h5") == expected


def test_an_array_merges_into_the_same_numbers(work, slurm, expected):
    array = slurm.submit(work, "--array=0-2", "array", f"{work.write('s.toml', STUDY)} shards")
    merge = slurm(
        f"sbatch --parsable --dependency=afterok:{array} --wrap 'sis-hpc merge shards/*.h5 -o "
        "out.h5'",
        work,
    )
    assert slurm.exit_code(merge) == "0:0" and work.numbers("out.h5") == expected


def test_a_job_requeues_itself_until_done(work, slurm, expected):
    use_mpi_from_pypi(work, INTEL)
    job = slurm.submit(work, SMALL, "requeue", f"{work.write('s.toml', STUDY)} out.h5")
    wait_until(WorkDir(work.path / "out.h5").has_manifest)
    slurm(f"scancel --batch --signal=USR1 {job}")
    wait_until(lambda: slurm.field(job, "Restarts") == "1")
    # SLURM holds the job until its old credential expires, and kills it if it is started sooner.
    assert slurm.exit_code(job) == "0:0" and work.numbers("out.h5") == expected


def test_a_cancelled_job_checkpoints_and_is_not_requeued(work, slurm):
    use_mpi_from_pypi(work, "mpich")
    job = slurm.submit(work, SMALL, "requeue", f"{work.write('s.toml', STUDY)} out.h5 {ENDLESS}")
    try:
        wait_until(lambda: tasks_averaging(work) == 2)
    finally:
        slurm(f"scancel --batch --signal=TERM {job}")
    assert slurm.exit_code(job) == "75:0" and slurm.field(job, "Restarts") == "0"
    assert len(WorkDir(work.path / "out.h5").checkpointed()) == 2


def test_the_shell_of_srun_and_its_jobs_are_no_ranks_but_its_steps_are(work, slurm):
    run = f"sis-hpc run {work.write('s.toml', STUDY)} --set method.t_average=10 -o"
    typed = (
        f"{run} typed.h5; srun --overlap --mpi=pmix {run} step.h5; "
        f"sbatch --wait --wrap 'exec {run} batch.h5'; exit\n"
    )
    keyboard, terminal = pty.openpty()
    os.write(keyboard, typed.encode())
    subprocess.run(
        f"{slurm.enter} srun --mpi=pmix -n 2 --pty bash --norc".split(),
        cwd=work.path,
        env=os.environ | slurm.environment,
        timeout=120,
        **dict.fromkeys(("stdin", "stdout", "stderr"), terminal),
    )
    shown = os.read(keyboard, 2**16).decode()
    for name, ranks in (("typed", 1), ("step", 2), ("batch", 1)):
        assert (work.path / f"{name}.h5").exists(), shown
        assert latest_manifest(work.path / f"{name}.h5").runs[-1]["ranks"] == ranks
    assert shown.count("on one core, though SLURM_NTASKS=2") == 1


def test_the_doctor_explains_an_srun_that_mpi_cannot_use(work, slurm):
    shown = slurm("srun --mpi=none -n 2 sis-hpc doctor", work)
    assert "SLURM_STEP_NUM_TASKS=2 tells of a launcher" in shown and "--mpi=pmix" in shown


def test_another_node_leaves_the_lock_of_a_suspended_job_but_not_of_a_killed_one(
    work, slurm, monkeypatch
):
    job = slurm(
        f"sbatch --parsable --wrap 'sis-hpc run {work.write('s.toml', STUDY)} -o out.h5 {ENDLESS}'",
        work,
    )
    # From here on this process is a node that sees no lock of the other.
    elsewhere = replace(Owner.this_process(), host="node2", boot="another")
    monkeypatch.setattr(Owner, "this_process", lambda: elsewhere)
    monkeypatch.setattr(lock, "_is_locked", lambda descriptor: False)
    monkeypatch.setattr(lock, "_LONGEST_SILENCE", 0.1)
    work.write("scontrol", f'#!/bin/sh\nexec {slurm.enter} {shutil.which("scontrol")} "$@"\n')
    (work.path / "scontrol").chmod(0o755)
    path = WorkDir(work.path / "out.h5").lock

    def state():
        with monkeypatch.context() as patch:
            patch.setenv("PATH", str(work.path), prepend=os.pathsep)
            patch.setenv("SLURM_CONF", slurm.environment["SLURM_CONF"])
            return lock.find_holder(path).state

    try:
        wait_until(lambda: work.is_computing("out.h5"))
        slurm(f"scontrol suspend {job}")
        owner = psutil.Process(Owner.from_record(path.read_bytes()).pid)
        wait_until(lambda: owner.status() == psutil.STATUS_STOPPED)
        assert state() == "unknown"
    finally:
        slurm(f"scancel --signal=KILL {job}")
    slurm.exit_code(job)
    assert state() == "ended"


def test_two_hosts_over_tcp(work, expected):
    work.write("s.toml", STUDY)
    with namespace("a") as first, namespace("b") as second:
        shell(f"ip link add wire netns {first} type veth peer name wire netns {second}")
        for number, net in enumerate((first, second), 1):
            shell(
                f"ip -n {net} addr add 192.0.2.{number}/24 dev wire && ip -n {net} link set wire up"
            )
        # Stands in for ssh, and gives the second host a name of its own.
        work.write(
            "remote",
            f"#!/bin/sh\nshift\nexec nsenter --net=/run/netns/{second} unshare --uts sh -c "
            '"hostname second; $*"\n',
        )
        (work.path / "remote").chmod(0o755)
        launcher = (
            f"nsenter --net=/run/netns/{first} mpirun --host 192.0.2.1,192.0.2.2 -n 2 --bind-to "
            "none -x PATH "
            f"--mca plm_rsh_agent {work.path}/remote --mca pml ob1 --mca btl tcp,self sis-hpc"
        ).split()
        work.run("doctor", program=launcher)
        assert "2 on 2 node(s)" in work.out
        work.run("run s.toml -o out.h5", program=launcher)
    assert work.numbers("out.h5") == expected


def test_a_full_disk(work, expected):
    disk = work.path / "disk"
    disk.mkdir()
    work.write("s.toml", STUDY)
    # The journals are as large as the results, and the result file needs that and 64 KiB more.
    only_for_journals = 2**16 + 3 * sum(map(len, expected.values())) // 2
    shell(f"mount -t tmpfs -o size=64k tmpfs {disk}")
    try:
        for size, message in (
            ("64k", "No space left"),
            (only_for_journals, "too full for a result file"),
        ):
            shell(f"mount -o remount,size={size} {disk}")
            assert message in work.run("run s.toml -o disk/out.h5", ranks=2, code=1)
        shell(f"mount -o remount,size=9m {disk}")
        assert "6 already done" in work.run("run s.toml -o disk/out.h5", ranks=2)
        assert work.numbers("disk/out.h5") == expected
    finally:
        shell(f"umount {disk}")
