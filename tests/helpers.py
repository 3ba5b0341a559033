import contextlib
import json
import os
import subprocess
import time
from pathlib import Path

import forked_command
import h5py
import networkx as nx
import numpy as np
import psutil
from scipy.optimize import minimize_scalar

import sis_hpc
import sis_hpc.theory

ROOT = Path(__file__).parent.parent
KITE = sis_hpc.as_network(nx.krackhardt_kite_graph())
RING = sis_hpc.lattice(6, 1)
PATIENCE = 200  # seconds that a command may take


def exact_star_peak(leaves):
    search = minimize_scalar(
        lambda rate: -sis_hpc.theory.star_qs(leaves, rate).chi, bounds=(0.05, 0.5)
    )
    return search.x


def to_networkx(network):
    graph = nx.empty_graph(network.n_vertices)
    graph.add_edges_from(network.edges().tolist())
    return graph


def labelled_edges(network):
    names = [sis_hpc.networks.network.label_text(label) for label in network.labels]
    return {frozenset((names[a], names[b])) for a, b in network.edges()}


def assert_simple(network):
    """No loops, no double edges, and each edge in both its rows."""
    source = np.repeat(np.arange(network.n_vertices), network.degrees.per_vertex())
    arcs = source * network.n_vertices + network.neighbours
    back = network.neighbours.astype(np.int64) * network.n_vertices + source
    assert not np.any(source == network.neighbours)
    assert len(np.unique(arcs)) == len(arcs)
    assert np.array_equal(np.sort(arcs), np.sort(back))


def study(
    network,
    rates="[0.2, 0.3, 0.4]",
    method="t_relax = 100\nt_average = 2000",
    dynamics="",
    top="seed = 1",
):
    dynamics = f"lambda = {rates}\n{dynamics}"
    return f"{top}\n[network]\n{network}\n[dynamics]\n{dynamics}\n[method]\n{method}\n"


def stored_numbers(path):
    """Every dataset that must not depend on how the study was run."""
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset) and "/" in name and not name.endswith("cpu_seconds"):
            found[name] = item[:].tobytes()

    with h5py.File(path) as file:
        file.visititems(keep)
    assert found["tasks/key"]
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def kill_tree(process):
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    for member in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.kill()
    process.communicate()
    wait_until(lambda: not any(map(_is_alive, family)))


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Workspace:
    """A folder in which the real command runs, under a real launcher if ranks are asked for."""

    def __init__(self, path):
        self.path = path
        (path / "scratch").mkdir()
        self.env = {"SIS_HPC_SCRATCH": str(path / "scratch")}

    def write(self, name, text):
        (self.path / name).write_text(text)
        return name

    def start(self, command, ranks=1, program=None, **options):
        launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        return subprocess.Popen(
            [*(program or [*launcher, "sis-hpc"]), *command.split()],
            cwd=self.path,
            env=os.environ | self.env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )

    def finish(self, process, code=0):
        try:
            self.out, self.err = process.communicate(timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            kill_tree(process)
            raise
        return self._checked(process.returncode, code)

    def _checked(self, returned, expected):
        assert "Traceback" not in self.err, self.err
        assert returned == expected, self.err
        return self.err

    def run(self, command, ranks=1, code=0, **options):
        """Returns what went to stderr."""
        # A library may read the environment as it loads, so a changed one needs a fresh start.
        if ranks > 1 or options or self.env.keys() != {"SIS_HPC_SCRATCH"}:
            return self.finish(self.start(command, ranks, **options), code)
        returned, self.out, self.err = forked_command.run(
            command.split(), self.path, os.environ | self.env, PATIENCE
        )
        return self._checked(returned, code)

    def rows(self, command, ranks=1):
        self.run(f"{command} --format json", ranks)
        return json.loads(self.out)

    def numbers(self, name):
        return stored_numbers(self.path / name)

    def is_computing(self, output):
        running = self.path / f"{output}.work" / "running.json"
        return running.exists() and "lambda" in running.read_text()
