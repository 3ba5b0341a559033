"""Holds sis-hpc against exact answers and other simulators, and prints a table."""

import argparse
import logging
import os
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import partial

from sis_hpc import seeding
from verification.check import Effort
from verification.checks import all_checks
from verification.findings import FALSE_ALARM, Claim, Finding
from verification.table import Outcome, as_markdown


def _cpu_seconds() -> float:
    """With those of the other simulators' processes."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def _silence_warnings() -> None:
    """Many runs are short on purpose, and flagged."""
    logging.disable(logging.WARNING)


def run_check(name: str, share: float, seed: int) -> Outcome:
    check, started = all_checks()[name], _cpu_seconds()
    findings: list[Finding] = []
    try:
        findings += check.run(Effort(share, seeding.generator(seeding.seed_for(seed, name))))
    except Exception as error:  # the other checks are still worth their time
        traceback.print_exc()
        findings.append(Claim(f"it runs ({type(error).__name__}: {error})", holds=False))
    return Outcome(name, check.against, findings, _cpu_seconds() - started)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m verification", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help="checks to run, such as exact, exact/qs or '*/sirs'; default all")
    add("--skip", nargs="+", default=[], metavar="NAME", help="checks to leave out")
    add("--list", action="store_true", help="print the names of the checks, and run none")
    add("--workers", type=int, default=os.cpu_count(), help="processes; default one for each core")
    add("--effort", type=float, default=1.0, help="the share of the full statistics; default 1")
    add("--seed", type=int, default=0, help="any seed should pass; default 0")
    return parser


def _matching(patterns: list[str], parser: argparse.ArgumentParser) -> set[str]:
    found = set()
    for pattern in patterns:
        own = {name for name in all_checks() if fnmatch(f"{name}/", f"{pattern.rstrip('/')}/*")}
        if not own:
            parser.error(f"no check is named {pattern}: see --list")
        found |= own
    return found


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if not (0 < options.effort < float("inf") and options.workers > 0):
        parser.error("--effort and --workers must be above 0")
    chosen = _matching(options.names or ["*"], parser) - _matching(options.skip, parser)
    names = [name for name in all_checks() if name in chosen]
    if not names:
        parser.error("--skip leaves no check to run")
    if options.list:
        print(*names, sep="\n")
        return 0

    outcomes = []
    run = partial(run_check, share=options.effort, seed=options.seed)
    with ProcessPoolExecutor(
        min(options.workers, len(names)), initializer=_silence_warnings
    ) as pool:
        for outcome in pool.map(run, names):
            outcomes.append(outcome)
            progress = f"[{len(outcomes)}/{len(names)}] {outcome.name}: {outcome.verdict}"
            lines = [f"{progress}, {outcome.cpu_seconds:.1f} s", *outcome.failures]
            print(*lines, sep="\n    ", file=sys.stderr)

    n_failed = sum(bool(outcome.failures) for outcome in outcomes)
    n_comparisons = sum(f.n_comparisons for outcome in outcomes for f in outcome.findings)
    minutes = sum(outcome.cpu_seconds for outcome in outcomes) / 60
    print(as_markdown(outcomes))
    print(
        f"\n{n_failed} of {len(outcomes)} checks failed, in {minutes:.1f} core-minutes. Chance "
        f"alone fails one of these {n_comparisons} comparisons with "
        f"{n_comparisons * FALSE_ALARM:.2%} of seeds."
    )
    return int(n_failed > 0)
