"""What launchers and schedulers leave in the environment, here set by hand."""

import json
import os

import pytest
from helpers import study

from sis_hpc import InputError
from sis_hpc.cli.main import main
from sis_hpc.parallel import launch
from sis_hpc.parallel.launch import Launch
from sis_hpc.parallel.memory_limit import memory_limit

STUDY = study('kind = "star"\nleaves = 5', "0.2")
STEP = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0"
TOO_LARGE = "--set network.leaves=1e8"


@pytest.fixture
def export(monkeypatch, tmp_path):
    for name in os.environ:
        if name.startswith(("SLURM_", "PMI", "SIS_HPC_")):
            monkeypatch.delenv(name)
    monkeypatch.setattr(launch, "inherits_step", launch.inherits_step.__wrapped__)
    monkeypatch.setattr(launch, "_is_in_batch_script", lambda: False)
    monkeypatch.setattr("sis_hpc.parallel.stopping.Stop.listen", lambda self: None)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text(STUDY)

    def export(settings):
        for setting in settings.split():
            monkeypatch.setenv(*setting.split("="))

    return export


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("SLURM_PROCID=0 SLURM_NTASKS=128", None),
        ("SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1", None),
        ("PMI_SIZE= PMI_RANK=x", None),
        (
            "SLURM_PROCID=9 SLURM_STEP_NUM_TASKS=70 SLURM_STEP_TASKS_PER_NODE=32(x2),6",
            Launch("SLURM_STEP_NUM_TASKS=70", 9, 70, 32),
        ),
        (f"{STEP} OMPI_COMM_WORLD_SIZE=1", None),
        (
            "PMI_ID=3 MPI_LOCALNRANKS=2 SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0",
            Launch("PMI_ID=3", 3, None, 2),
        ),
        ("PALS_RANKID=5", Launch("PALS_RANKID=5", 5)),
        (f"{STEP} SIS_HPC_USE_MPI=no", None),
        ("SIS_HPC_USE_MPI=yes", Launch("SIS_HPC_USE_MPI=yes")),
    ],
)
def test_the_launch_is_read_from_the_variables(export, settings, expected):
    export(settings)
    assert launch.find_launch() == expected


def test_rank_0_knows_of_others_also_where_only_those_on_its_node_are_counted(export):
    export("PMI_ID=0 MPI_LOCALNRANKS=1")
    assert not launch.find_launch().has_others
    export("MPI_LOCALNRANKS=2")
    assert launch.find_launch().has_others


def test_a_batch_script_is_no_rank_of_the_step_that_submitted_it(export, monkeypatch):
    monkeypatch.setattr(launch, "_is_in_batch_script", lambda: True)
    export(f"{STEP} PMIX_RANK=0 PMI_RANK=0 PMI_SIZE=4")
    assert launch.find_launch() is None
    export("MPI_LOCALNRANKS=4")
    assert launch.find_launch().size == 4


def test_a_launcher_in_doubt_stops_only_the_run_and_can_be_overruled(work):
    work.write("s.toml", STUDY)
    work.env["SLURM_STEP_NUM_TASKS"] = "4"
    message = work.run("run s.toml -o out.h5", code=1)
    assert not list(work.path.glob("out*"))
    work.run("doctor")
    for text in (message, work.out):
        assert "SLURM_STEP_NUM_TASKS=4" in text and "SIS_HPC_USE_MPI=no" in text
    assert "rank 0 of 1" in message and "memory:" in work.out
    work.env["SIS_HPC_USE_MPI"] = "no"
    work.run("run s.toml -o out.h5")


@pytest.mark.parametrize(
    ("child", "finding"),
    [("import os; os._exit(1)", "MPI aborts"), ("import time; time.sleep(99)", "does not start")],
)
def test_the_doctor_outlives_the_start_of_mpi(export, monkeypatch, capsys, child, finding):
    export(f"{STEP} SIS_HPC_MEMORY=much")
    monkeypatch.setattr("sis_hpc.cli.doctor._mpi", lambda is_launched: [])
    monkeypatch.setattr("sis_hpc.cli.doctor._START_MPI", child)
    if "sleep" in child:
        monkeypatch.setattr("sis_hpc.cli.doctor._SECONDS_TO_START_MPI", 0.1)
    assert main(["doctor"]) == 0
    shown = capsys.readouterr().out
    assert finding in shown and "SIS_HPC_USE_MPI=no" in shown and "much is no size" in shown


def test_a_dry_run_only_warns_of_what_would_stop_the_run(export, capsys, tmp_path):
    export(f"{STEP} SLURM_MEM_PER_NODE=1000")
    (tmp_path / "out.h5").write_text("something else")
    assert main(f"run s.toml -o out.h5 {TOO_LARGE} --dry-run --format json".split()) == 0
    shown = capsys.readouterr()
    (plan,) = json.loads(shown.out)
    assert (plan["ranks_per_node"], plan["memory_limit_bytes"]) == (4, 1000 * 2**20)
    assert shown.err.count("warning: a run here would be refused") == 2


@pytest.mark.parametrize(
    ("settings", "megabytes", "source"),
    [
        ("SLURM_MEM_PER_NODE=100", 100, "SLURM_MEM_PER_NODE=100"),
        ("SLURM_MEM_PER_NODE=100 SLURM_MEM_PER_CPU=50 SLURM_CPUS_ON_NODE=4", 200, "CPU=50 × SL"),
        ("SLURM_MEM_PER_NODE=300 SLURM_MEM_PER_CPU=50 SLURM_CPUS_ON_NODE=4", 300, "NODE=300"),
        ("SLURM_MEM_PER_NODE=100 SIS_HPC_MEMORY=1.5T", 1.5 * 2**20, "SIS_HPC_MEMORY=1.5T"),
        ("SIS_HPC_MEMORY=2GiB", 2048, "SIS_HPC_MEMORY"),
    ],
)
def test_the_memory_limit_names_its_source(export, settings, megabytes, source):
    export(settings)
    assert memory_limit().n_bytes == megabytes * 2**20 and source in str(memory_limit())


def test_a_job_that_asks_for_all_memory_has_no_limit_of_its_own(export):
    without_job = memory_limit()
    export("SLURM_MEM_PER_NODE=0 SLURM_MEM_PER_CPU=50 SLURM_CPUS_ON_NODE=4")
    assert memory_limit() == without_job


@pytest.mark.parametrize("size", ["16", "0G", "-1G", "lots"])
def test_a_size_needs_its_unit(export, size):
    export(f"SIS_HPC_MEMORY={size}")
    with pytest.raises(InputError, match="write 500M, 16G"):
        memory_limit()


def test_a_refusal_for_memory_can_be_overruled(export, capsys):
    export("SLURM_MEM_PER_NODE=10")
    assert main(["run", "s.toml", "-o", "out.h5"]) == 2
    message = capsys.readouterr().err
    assert "(SLURM_MEM_PER_NODE=10)" in message and "set SIS_HPC_MEMORY" in message
    export("SIS_HPC_MEMORY=1G")
    assert main(["run", "s.toml", "-o", "out.h5"]) == 0


@pytest.mark.parametrize(
    ("settings", "options", "warning"),
    [
        ("SLURM_NTASKS=128", "", "on one core, though SLURM_NTASKS=128"),
        ("SLURM_NTASKS=1 SLURM_CPUS_PER_TASK=8", "", "on one core, though SLURM_CPUS_PER_TASK=8"),
        ("SLURM_JOB_NUM_NODES=4", "--workers all", "on one node, though SLURM_JOB_NUM_NODES=4"),
        ("SLURM_NTASKS=128 SLURM_JOB_NUM_NODES=1", "--workers all", None),
        ("SLURM_NTASKS=128", "--shard 0/128", None),
    ],
)
def test_a_run_says_if_it_leaves_its_job_idle(export, capsys, settings, options, warning):
    export(settings)
    assert main(f"run s.toml -o out.h5 {options}".split()) == 0
    shown = capsys.readouterr().err
    assert warning in shown if warning else "warning" not in shown
