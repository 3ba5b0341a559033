import os
import sys

import pytest
from helpers import ROOT, Workspace
from hypothesis import HealthCheck, settings

# For `verification`. It goes last, so that an installed sis_hpc is the one tested.
sys.path.append(str(ROOT))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 60)),
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

if os.geteuid() == 0:
    os.environ |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
os.environ |= {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
os.environ["PATH"] = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the test processes already fill the cores


@pytest.fixture
def work(tmp_path):
    return Workspace(tmp_path)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Loads a network file that has this content."""
    from sis_hpc.networks.read_options import checked_options
    from sis_hpc.networks.readers import read_network

    folder = tmp_path_factory.mktemp("files")

    def read(content, name="network", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(folder / name, checked_options(options))

    return read


def pytest_addoption(parser):
    parser.addoption(
        "--cluster", action="store_true", help="start a private SLURM and test hosts; needs root"
    )
    parser.addoption(
        "--networks", metavar="FOLDER", help="real network files, with their expected.tsv"
    )
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")


def pytest_configure(config):
    config.addinivalue_line("markers", "cluster: runs only with --cluster")


def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if item.get_closest_marker("cluster"):
            return config.getoption("--cluster")
        if "real_networks" in item.fixturenames:
            return bool(config.getoption("--networks"))
        return bool(item.get_closest_marker("mpi")) == config.getoption("--only-mpi")

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr[-1]}"
    # A rank that fails before a collective call would leave the others waiting.
    if report.failed and item.config.getoption("--only-mpi"):
        from mpi4py import MPI

        os.write(2, f"{item.nodeid}: {report.longreprtext}\n".encode())
        MPI.COMM_WORLD.Abort(1)
    return report
