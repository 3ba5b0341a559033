"""CPU time × variance of ρ and χ, against release 0.1.0: the cost of an answer.

    git worktree add ../released 0384e47 && (cd ../released && python setup.py build_ext -i)
    python benchmarks/answers.py ../released [CASE or FILE=LAMBDA ...]

Snapshots leave a run as it is, so with the same seed the release gives today's plain average. The
timed runs check that, and the other seeds then need not run twice.
"""

import json
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sis_hpc

Row = dict[str, Any]
QUANTITIES = ("rho", "chi")
RELAXATION_SHARE = 0.1


class Case(NamedTuple):
    build: Callable[[], sis_hpc.Network]
    rate: float
    t_average: float
    n_seeds: int = 24
    n_timed: int = 3


def regular(n: int, degree: int) -> Callable[[], sis_hpc.Network]:
    return partial(sis_hpc.rrn, n, degree, seed=1)


def random(n: int) -> Callable[[], sis_hpc.Network]:
    return partial(sis_hpc.er, n, 5, seed=1)


def scale_free(n: int, gamma: float) -> Callable[[], sis_hpc.Network]:
    return partial(sis_hpc.ucm, n, gamma, cutoff="structural" if gamma < 3 else "natural", seed=1)


# At the peak of χ unless the name says otherwise, for some hundreds of correlation times or more.
CASES = {
    "3-regular-1e4": Case(regular(10**4, 3), 0.5465, 6e4),
    "4-regular-1e4": Case(regular(10**4, 4), 0.3505, 5e4),
    "6-regular-1e4": Case(regular(10**4, 6), 0.2058, 5e4),
    "6-regular-1e5": Case(regular(10**5, 6), 0.2036, 6e4, 16, 1),
    "6-regular-1e6": Case(regular(10**6, 6), 0.20291, 1.2e5, 8, 1),
    "er-1e4": Case(random(10**4), 0.2035, 5e4),
    "er-1e5": Case(random(10**5), 0.2005, 6e4, 16, 1),
    "er-1e6": Case(random(10**6), 0.19938, 1.2e5, 8, 1),
    "2.3-1e4": Case(scale_free(10**4, 2.3), 0.054, 5e4),
    "2.3-1e5": Case(scale_free(10**5, 2.3), 0.0271, 4e4, 16, 2),
    "2.3-1e6": Case(scale_free(10**6, 2.3), 0.01228, 5e4, 12, 1),
    "2.5-1e4": Case(scale_free(10**4, 2.5), 0.068, 5e4),
    "2.5-1e5": Case(scale_free(10**5, 2.5), 0.0371, 4e4, 16, 2),
    "2.5-1e6": Case(scale_free(10**6, 2.5), 0.0201, 5e4, 12, 1),
    "2.7-1e4": Case(scale_free(10**4, 2.7), 0.081, 5e4),
    "2.7-1e5": Case(scale_free(10**5, 2.7), 0.0484, 4e4, 16, 2),
    "2.7-1e6": Case(scale_free(10**6, 2.7), 0.0329, 5e4, 12, 1),
    "3.5-1e4": Case(scale_free(10**4, 3.5), 0.162, 5e4),
    "3.5-1e5": Case(scale_free(10**5, 3.5), 0.129, 4e4, 16, 16),
    "3.5-1e5-localized": Case(scale_free(10**5, 3.5), 0.1, 1e6, 8),
    "star": Case(partial(sis_hpc.star, 1000), 0.06, 1e6, 8),
    "square-lattice": Case(partial(sis_hpc.lattice, 64, 2), 0.4125, 5e4, 16),
    "6-regular-1e4-far-below": Case(regular(10**4, 6), 0.15, 1e6, 16),
    "6-regular-1e4-far-above": Case(regular(10**4, 6), 0.4, 3e3, 8),
    "2.7-1e5-far-below": Case(scale_free(10**5, 2.7), 0.03, 1e6, 16, 16),
    "2.7-1e5-far-above": Case(scale_free(10**5, 2.7), 0.1, 2e3, 8),
}


def case_named(name: str) -> Case:
    if name in CASES:
        return CASES[name]
    path, rate = name.rsplit("=", 1)
    return Case(partial(sis_hpc.load_network, path), float(rate), 3e5, 8)


def run(case: Case, network: sis_hpc.Network, seed: int) -> Row:
    """With the CPU time of all that the user waits for, the relaxation and the analysis too."""
    started = time.process_time()
    times = {"t_relax": RELAXATION_SHARE * case.t_average, "t_average": case.t_average}
    (row,) = sis_hpc.simulate(network, case.rate, seed=seed, **times).table()
    return row | {"seconds": time.process_time() - started}


def serve(name: str) -> None:
    """Runs each seed that it reads, in whichever version Python finds."""
    case = case_named(name)
    network = case.build()
    sis_hpc.simulate(sis_hpc.star(5), 0.1, t_relax=1, t_average=10).table()  # for the imports
    for seed in sys.stdin:
        print(json.dumps(run(case, network, int(seed))), flush=True)


def cost(name: str, released: str) -> tuple[float, bool]:
    """Today's CPU time over the release's, by turns, and whether both made the same runs."""
    workers = [
        subprocess.Popen(
            [sys.executable, __file__, "--serve", name],
            env=os.environ | path,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for path in ({"PYTHONPATH": str(Path(released).resolve())}, {})
    ]

    def ask(worker: subprocess.Popen[str], seed: int) -> Row:
        print(seed, file=worker.stdin, flush=True)
        return json.loads(worker.stdout.readline())

    pairs = [[ask(worker, seed) for worker in workers] for seed in range(case_named(name).n_timed)]
    for worker in workers:
        worker.communicate()
    if "estimator" in pairs[0][0]:
        raise SystemExit(f"{released} does not hold release 0.1.0")
    ratio = sum(new["seconds"] for _, new in pairs) / sum(old["seconds"] for old, _ in pairs)
    return ratio, all(old["chi"] == new["chi_plain"] for old, new in pairs)


def gains(name: str) -> dict[str, Any]:
    """The plain variances over today's: by the scatter between seeds, and by the errors."""
    case = case_named(name)
    network = case.build()
    rows = [run(case, network, seed) for seed in range(case.n_seeds)]

    def column(name: str) -> np.ndarray:
        return np.array([row[name] for row in rows])

    return {
        "seeds": f"{np.sum(column('estimator') == 'drift')} of {len(rows)}",
        "scatter": [column(f"{q}_plain").var() / column(q).var() for q in QUANTITIES],
        "errors": [
            np.sum(column(f"{q}_plain_err") ** 2) / np.sum(column(f"{q}_err") ** 2)
            for q in QUANTITIES
        ],
    }


def table_row(name: str, found: dict[str, Any], slowdown: float, is_same: bool) -> str:
    cheaper = [
        ", ".join(f"{float(f'{gain / slowdown:.2g}'):g}" for gain in found[by])
        for by in ("scatter", "errors")
    ]
    note = "" if is_same else " (the release made other runs)"
    return f"| {name}{note} | {found['seeds']} | {slowdown:.2f} | {' | '.join(cheaper)} |"


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    if sys.argv[1] == "--serve":
        serve(sys.argv[2])
    else:
        print("| case | corrected | CPU time | ρ, χ cheaper: by scatter | by errors |")
        for name in sys.argv[2:] or CASES:
            print(table_row(name, gains(name), *cost(name, sys.argv[1])), flush=True)
