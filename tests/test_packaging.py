import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, study


@pytest.mark.timeout(900)
def test_a_wheel_built_from_the_sdist_runs_the_main_job_outside_the_checkout(work):
    source, site = work.path / "source", work.path / "site"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "build", "demo", "*.so", "*.egg-info", "*.h5"),
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--skip-dependency-check", source],
        check=True,
        capture_output=True,
        env=os.environ | {"CFLAGS": "-O0"},
    )
    (wheel,) = (source / "dist").glob("*.whl")
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-index",
            "--no-deps",
            "--target",
            site,
            wheel,
        ],
        check=True,
    )
    work.env |= {"PYTHONPATH": str(site), "PATH": f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    work.run(
        "",
        program=[
            sys.executable,
            "-c",
            "import sis_hpc._kernels.qs as kernel; print(kernel.__file__)",
        ],
    )
    assert work.out.startswith(str(site))
    work.write("s.toml", study('kind = "rrn"\nn = 100\nm = 4'))
    work.run("run s.toml -o out.h5", ranks=2)
    assert len(work.rows("table out.h5")) == 3
