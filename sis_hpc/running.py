"""The functions that run simulations for notebooks and scripts. They never start MPI."""

import logging
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sis_hpc import runner
from sis_hpc.analysis import Results
from sis_hpc.errors import InputError
from sis_hpc.networks.loading import network_and_settings
from sis_hpc.parallel.display import check_style
from sis_hpc.parallel.run import RunOptions
from sis_hpc.parallel.stopping import CTRL_C, Stop
from sis_hpc.parallel.world import World
from sis_hpc.search.study import search_document
from sis_hpc.study import keywords
from sis_hpc.study.overrides import Overrides
from sis_hpc.study.study import read_study
from sis_hpc.study.tasks import Plan

Workers = int | Literal["all"]

_log = logging.getLogger("sis_hpc")
_last_interrupted: list[Results] = []  # at most one


def _say(message: str) -> None:
    """The lowest level that shows without any set-up is that of a warning."""
    _log.log(logging.WARNING if message.startswith("warning") else logging.INFO, "%s", message)


def _options(workers: Workers, output: str | PathLike[str] | None, progress: str) -> RunOptions:
    is_count = isinstance(workers, int | np.integer) and not isinstance(workers, bool)
    if workers != "all" and not (is_count and workers >= 1):
        raise InputError(f'workers = {workers!r} is not allowed: give a count from 1, or "all"')
    check_style(progress)
    return RunOptions(
        output=None if output is None else Path(output),
        workers=None if workers == "all" else int(workers),
        progress=progress,
        say=_say,
    )


def _interruption(results: Results | None, output: Path | None) -> KeyboardInterrupt:
    _last_interrupted[:] = [results] if results else []
    if results is None:
        return KeyboardInterrupt()
    advice = f"they are in {output}: make the same call again to go on"
    if output is None:
        advice = "sis_hpc.interrupted_results() returns them"
    done = f"{results.n_done} of {results.n_tasks} tasks are done"
    interruption = KeyboardInterrupt(f"{done}; {advice}")
    interruption.results = results  # type: ignore[attr-defined]
    return interruption


def _execute(
    make_plan: Callable[[], Plan], options: RunOptions, stop: Stop | None = None
) -> tuple[Results, runner.Finished]:
    stop = stop or Stop()
    with stop.hearing_ctrl_c():
        finished = runner.execute(make_plan, options, stop, World(alone=True))
    results = finished.results() if finished.results else None
    # A Ctrl-C that came too late to stop anything must still reach the caller's loop.
    if stop.reason == CTRL_C or results is None:
        raise _interruption(results, options.output)
    return results, finished


def _with_warnings(make_plan: Callable[[], Plan], options: RunOptions) -> Results:
    results, _ = _execute(make_plan, options)
    for warning in results.warnings():
        _log.warning("%s", warning)
    return results


def interrupted_results() -> Results:
    """What the latest interrupted `simulate`, `threshold` or `run` had finished.

    Ctrl-C, or a notebook's stop button, raises KeyboardInterrupt as usual, so that no program
    goes on with partial results unawares. The exception also has them as its `results`.

    Returns
    -------
    Results
        With the finished points only. Its `is_partial` is true unless all were finished.

    Examples
    --------
    >>> import sis_hpc
    >>> try:
    ...     results = sis_hpc.simulate(sis_hpc.star(50), [0.2, 0.3], t_average=1e3)
    ... except KeyboardInterrupt:
    ...     results = sis_hpc.interrupted_results()
    """
    if not _last_interrupted:
        raise InputError("no run has been interrupted after its start, so there are no results")
    return _last_interrupted[0]


def simulate(
    network: Any,
    rates: ArrayLike | None,
    *,
    method: str = "qs",
    seed: int = 0,
    theory: bool = False,
    workers: Workers = 1,
    output: str | PathLike[str] | None = None,
    progress: str = "auto",
    **settings: Any,
) -> Results:
    """Simulates an epidemic on a network, at one infection rate λ or over a sweep.

    The numbers are those of a study of that network's file, whatever the number of workers.
    After Ctrl-C, `interrupted_results()` returns the points that were finished.

    Parameters
    ----------
    network : Network, graph or path
        Anything that `as_network` takes.
    rates : float or array of floats
        The values of the infection rate λ. None for "percolation" and "theory".
    method : str, default "qs"
        "qs" samples the quasistationary state, and gives the density `rho`, the susceptibility
        `chi`, the lifespan `tau` and the participation ratio `phi`. "lifespan" times outbreaks
        from one vertex, and "decay" follows the density from full infection. "extinction" gives
        `log10_tau` for lifetimes of any length. The others are "reinfection", "percolation" and
        "theory".
    seed : int, default 0
        With a point's own parameters it fixes every random number.
    theory : bool, default False
        Also compute the mean-field thresholds, which peaks and plots then show.
    workers : int or "all", default 1
        How many cores to use. A point, or a replica of one, runs on one core.
    output : path, optional
        A result file to work in. The same call then resumes after any interruption, and a call
        with more values of λ computes only those. By default the results are in memory.
    progress : "auto", "bar", "lines" or "none", default "auto"
        "auto" is a bar in a terminal or notebook, and otherwise a line now and then.
    **settings
        The keys of a study (docs/study-file.md). A list is a sweep. The usual ones:

        - any epidemic: `model` ("sis", "sis-t", "sis-a", "cp", or "sirs" with `waning`);
          `target_error`, a relative error to reach, within `max_state_changes` (1e10);
          `healing` (1), or `healing_rates`: a dict from label to rate, or a file of them;
          `initial_vertices`, the labels of those infected at first;
          `replicas` (1), which splits a point over cores; `samples` (1), independent repeats.
        - "qs": `t_relax` and `t_average` (as the point can afford, at most 1e5 and 1e6);
          `initial`, the fraction infected at first; `by_degree` and `by_vertex` (False) keep
          the densities for `Results.profiles`; `epsilon` (0), spontaneous infection;
          `drift` (True), which corrects ρ and χ by the measured drift where that gains.
        - "lifespan": `runs` (10000), `coverage` (0.5), `t_max` (1e6), `vertex` (the largest hub).
        - "extinction": `target_error` (0.05) and `replicas` (4) have defaults of their own.
        - "decay": `runs` (20), `times` (0.1 to 1000).
        - the network: `weight`, `directed` and the other options of `as_network`;
          `immunize`, a number of hubs; `immunize_vertices`, their labels;
          `restrict`, such as "largest-component"; `annealed` (False); `rewire` (False);
          `random_weights`, such as "lognormal", with `weight_shape`.

    Returns
    -------
    Results
        `results["chi"]` is a column and `results["chi_err"]` its standard error. See also
        `table`, `peaks`, `plot`, `figure`, `save` and `report`.

    Raises
    ------
    InputError
        If a setting is wrong, or the run would not fit in memory.

    Examples
    --------
    >>> import numpy as np
    >>> import sis_hpc
    >>> network = sis_hpc.rrn(1000, 6, seed=1)
    >>> rates = np.linspace(0.18, 0.26, 9)
    >>> results = sis_hpc.simulate(network, rates, t_relax=1e3, t_average=1e4, workers=2)
    >>> 0.21 < results.peaks()[0]["lambda"] < 0.24
    True
    """
    options = _options(workers, output, progress)
    fixed = {"seed": seed, "theory": theory, "kind": method, "lambda": rates}
    graph, settings = network_and_settings(network, settings)
    study = keywords.study_of_call(keywords.document_from(fixed | settings), "simulate")
    specs = keywords.specs_of_network(study, graph)
    return _with_warnings(lambda: runner.plan_aloud(study, _say, specs), options)


def threshold(
    network: Any,
    *,
    time_budget: float = 150.0,
    workers: Workers = "all",
    seed: int = 0,
    output: str | PathLike[str] | None = None,
    progress: str = "auto",
    **settings: Any,
) -> Results:
    """Searches for a network's epidemic thresholds, as `sis-hpc threshold` does.

    Parameters
    ----------
    network : Network, graph or path
        Anything that `as_network` takes.
    time_budget : float, default 150
        The most that the search may take, in seconds on one core. More workers finish the same
        search sooner.
    workers : int or "all", default "all"
        How many cores to use.
    seed : int, default 0
        It fixes every random number.
    output : path, optional
        A result file to work in. The same call with a larger `time_budget` then carries on.
    progress : "auto", "bar", "lines" or "none", default "auto"
        "auto" is a bar in a terminal or notebook, and otherwise a line now and then.
    **settings
        As for `simulate`, but for λ and the times: for example `immunize=5`, `by_vertex=True`,
        or `model="sirs"` with `waning`.

    Returns
    -------
    Results
        Printed, it gives the answer in words. Each row of its `peaks()` is a transition, at
        `lambda` ± `lambda_err`, and has `lambda_endemic`, where the network turns endemic. If
        the budget was too small for any, there is a warning and no row.

    Examples
    --------
    >>> import sis_hpc
    >>> results = sis_hpc.threshold(sis_hpc.rrn(500, 6), time_budget=10)
    >>> 0.21 < results.peaks()[0]["lambda"] < 0.25
    True
    """
    options, stop = _options(workers, output, progress), Stop()
    graph, settings = network_and_settings(network, settings)
    document = keywords.document_from({"seed": seed} | settings)
    document = search_document(document, keywords.plain(time_budget), options.output)
    study = keywords.study_of_call(document, "threshold")
    stop.set_wall_time(time_budget)
    specs = keywords.specs_of_network(study, graph)
    results, finished = _execute(lambda: runner.plan_aloud(study, _say, specs), options, stop)
    if not results.peaks():
        is_cut_off = finished.stopped_by or finished.wants_more_time
        _log.warning("no threshold was found%s", ": raise time_budget" if is_cut_off else "")
    return results


def run(
    study_path: str | PathLike[str],
    output_path: str | PathLike[str] | None = None,
    *,
    workers: Workers = 1,
    variant: str | None = None,
    progress: str = "auto",
) -> Results:
    """Runs a study file, as `sis-hpc run` does, and with the same numbers as any MPI run of it.

    Parameters
    ----------
    study_path : path
        A TOML file (docs/study-file.md).
    output_path : path, optional
        The result file. If it holds part of this study, or of a smaller form of it, only the
        rest is computed. Ctrl-C saves all work there. By default the results are in memory.
    workers : int or "all", default 1
        How many cores to use.
    variant : str, optional
        Applies the study's `[variant.NAME]`.
    progress : "auto", "bar", "lines" or "none", default "auto"
        "auto" is a bar in a terminal or notebook, and otherwise a line now and then.

    Returns
    -------
    Results
        All that the output holds.

    Raises
    ------
    InputError
        If the study is wrong, conflicts with the output, or would not fit in memory.

    Examples
    --------
    >>> from pathlib import Path
    >>> import sis_hpc
    >>> text = '''
    ... network = { kind = "star", leaves = 20 }
    ... dynamics = { lambda = [0.2, 0.3] }
    ... method = { t_average = 1e4 }
    ... '''
    >>> _ = Path("star.toml").write_text(text)
    >>> sis_hpc.run("star.toml", "star.h5", workers=2)["lambda"]
    array([0.2, 0.3])
    """
    options = _options(workers, output_path, progress)
    study = read_study(Path(study_path), Overrides(variant))
    return _with_warnings(lambda: runner.plan_aloud(study, _log.warning), options)
