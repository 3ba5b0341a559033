"""The command line. Each command names the function that runs it, imported only then."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any, NoReturn

from sis_hpc import __version__
from sis_hpc.cli.examples import EXAMPLES
from sis_hpc.cli.output import FORMATS
from sis_hpc.cli.reading import add_reading_flags, with_values_attached
from sis_hpc.cli.values import above_zero, duration, positive, shard, workers
from sis_hpc.errors import InputError
from sis_hpc.parallel.display import STYLES

_VIEWS = (
    "thresholds",
    "spectrum",
    "steady-state",
    "exact",
    "star",
    "chain",
    "decay",
    "percolation",
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`")


def _command(commands: Any, name: str, module: str, summary: str, *, rows: bool = False) -> Any:
    lines = "".join(f"\n  {line}" for line in EXAMPLES[name])
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary,
        epilog=f"examples:{lines}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(module=module)
    if rows:
        parser.add_argument(
            "--format",
            choices=FORMATS,
            default="table",
            help="table is for people (default); json and csv have every column",
        )
    return parser


def _add_running(parser: Any, default_workers: str) -> None:
    parser.add_argument(
        "--workers",
        type=workers,
        default=default_workers,
        metavar="N|all",
        help=f"cores to use without a launcher, which needs no MPI (default {default_workers})",
    )
    parser.add_argument(
        "--progress",
        choices=STYLES,
        default="auto",
        help="auto is a bar on a terminal, and otherwise a line now and then",
    )
    parser.add_argument(
        "--serial-gather",
        action="store_true",
        help="under a launcher, let rank 0 write the result file alone, without MPI-IO",
    )


def _add_overrides(parser: Any) -> None:
    parser.add_argument("--variant", metavar="NAME", help="apply the study's [variant.NAME]")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key of the study, as in network.n=1e5; may be repeated",
    )


def _add_healing(parser: Any) -> None:
    rates = parser.add_mutually_exclusive_group()
    rates.add_argument(
        "--healing", type=above_zero, metavar="RATE", help="the rate of recovery (default 1)"
    )
    rates.add_argument(
        "--healing-rates",
        type=Path,
        metavar="FILE",
        help="a file with a label and a healing rate for each vertex; see docs/weights.md",
    )


def _add_run(commands: Any) -> None:
    run = _command(commands, "run", "run", "run a study, or resume or extend it", rows=True)
    run.add_argument(
        "study", type=Path, metavar="STUDY.toml", help="what to run; see docs/study-file.md"
    )
    _add_overrides(run)
    run.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.h5",
        help="the result file, which may hold earlier work",
    )
    run.add_argument(
        "--wall-time",
        type=duration,
        default=math.inf,
        metavar="TIME",
        help="checkpoint and exit 75 after this long: 90s, 30m, 12h or 1-12:00:00",
    )
    run.add_argument(
        "--stop-file",
        type=Path,
        metavar="FILE",
        help="checkpoint and exit 75 as soon as this file exists",
    )
    run.add_argument(
        "--checkpoint-interval",
        type=duration,
        default=600.0,
        metavar="TIME",
        help="how often a long task saves its state (default 10m)",
    )
    run.add_argument(
        "--shard",
        type=shard,
        default=(0, 1),
        metavar="I/N",
        help="run one of N parts, counted from 0 or from 1; `merge` joins their outputs",
    )
    _add_running(run, default_workers="1")
    run.add_argument(
        "--dry-run", action="store_true", help="only print the tasks, time and memory needed"
    )
    run.add_argument(
        "--ranks-per-node",
        type=positive,
        metavar="N",
        help="with --dry-run: plan for this many, not for those running now",
    )


def _add_readers(commands: Any) -> None:
    table = _command(commands, "table", "tables", "the observables at each point", rows=True)
    peaks = _command(
        commands, "peaks", "tables", "the significant peaks, or their scaling", rows=True
    )
    plot = _command(commands, "plot", "pictures", "draw the observables")
    report = _command(commands, "report", "pictures", "write one self-contained HTML page")
    status = _command(commands, "status", "status", "what is done, running and left", rows=True)
    for parser in (table, peaks, plot, report, status):
        parser.add_argument(
            "results", type=Path, metavar="OUT.h5", help="a result file, finished or not"
        )
    table.add_argument("--ensemble", action="store_true", help="average over the network samples")
    table.add_argument("--by", choices=("degree", "vertex"), help="list ρ by degree or by vertex")
    peaks.add_argument("--quantity", help="of this, not of χ or the lifetime: dlog_rho, dlog_phi")
    peaks.add_argument(
        "--ensemble",
        choices=("curves", "peaks"),
        help="the peaks of the averaged curves, or the averages of the samples' peaks",
    )
    peaks.add_argument("--scaling", action="store_true", help="fit limits, crossings and exponents")
    for flag, meaning in (
        ("--distance", "how far above a peak ρ and Φ are followed (default 0.012)"),
        ("--shift-exponent", "fix b in λ_p(N) = λ_p(∞) + a N^-b"),
        ("--fit-from", "the smallest N, or for a decay the earliest t (default 10)"),
        ("--fit-to", "the largest N, or the latest t"),
    ):
        peaks.add_argument(flag, type=above_zero, metavar="X", help=f"with --scaling: {meaning}")
    plot.add_argument("-o", "--output", type=Path, required=True, help="a .png, .pdf or .svg file")
    plot.add_argument(
        "--quantity",
        action="append",
        help="a panel, which may be repeated: a column, dlog_rho, dlog_phi, rho_k, "
        "distribution, barrier, sizes, degrees, scaling, collapse, collapse_rho or collapse_chi",
    )
    plot.add_argument(
        "--ensemble",
        action=argparse.BooleanOptionalAction,
        help="average over the samples (default: if there are more than 7 curves)",
    )
    report.add_argument(
        "-o", "--output", type=Path, required=True, metavar="REPORT.html", help="the page to write"
    )


def _add_network_commands(commands: Any) -> None:
    threshold = _command(
        commands, "threshold", "threshold", "find a network's thresholds", rows=True
    )
    describe = _command(commands, "describe", "networks", "a network's structure", rows=True)
    theory = _command(commands, "theory", "theory", "mean-field and exact results", rows=True)
    convert = _command(commands, "convert", "networks", "write a network as an HDF5 network file")
    for parser in (threshold, describe, theory, convert):
        parser.add_argument(
            "network", type=Path, metavar="NETWORK", help="a network file, or a .toml study"
        )
        _add_overrides(parser)
        _add_healing(parser)
        add_reading_flags(parser)

    threshold.add_argument(
        "--time-budget",
        type=duration,
        default=150.0,
        metavar="TIME",
        help="the most to spend, on one core; more cores finish sooner (default 150s)",
    )
    threshold.add_argument("-o", "--output", type=Path, metavar="OUT.h5", help="keep the results")
    threshold.add_argument("--save-study", type=Path, metavar="STUDY.toml", help="keep the study")
    threshold.add_argument("--seed", type=int, help="fixes every random number (default 0)")
    _add_running(threshold, default_workers="all")
    theory.add_argument(
        "--show",
        choices=_VIEWS,
        default="thresholds",
        help="what to compute (default thresholds); see docs/theory.md",
    )
    theory.add_argument(
        "--lambda",
        dest="rates",
        type=above_zero,
        nargs="+",
        metavar="RATE",
        help="infection rates (default: the study's)",
    )
    theory.add_argument("--model", help="sis (default), sis-t, sis-a, cp or sirs")
    theory.add_argument(
        "--waning", type=above_zero, metavar="RATE", help="at which immunity ends, for sirs"
    )
    theory.add_argument("--times", type=above_zero, nargs="+", metavar="T", help="of the decay")
    theory.add_argument(
        "--count", type=positive, help="of eigenvalues, distances along a chain, or values of p"
    )
    theory.add_argument("--pair-qmf", action="store_true", help="also above 3e7 vertices")
    convert.add_argument(
        "-o", "--output", type=Path, required=True, metavar="NETWORK.h5", help="a new file"
    )
    convert.add_argument("--index", type=int, help="which of a study's networks, from 0")


def _parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(
        prog="sis-hpc",
        description="Epidemic thresholds of the SIS model on networks.",
        epilog="Start with `sis-hpc threshold my_network.csv`. Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"sis-hpc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_run(commands)
    _add_readers(commands)
    _add_network_commands(commands)
    merge = _command(commands, "merge", "merge", "join the outputs of shards")
    merge.add_argument(
        "shards", type=Path, nargs="+", metavar="SHARD.h5", help="the outputs of `run --shard`"
    )
    merge.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT.h5", help="a new result file"
    )
    _command(commands, "doctor", "doctor", "check MPI and HDF5; also under a launcher")
    return parser, dict(commands.choices)


def command_parsers() -> dict[str, argparse.ArgumentParser]:
    return _parsers()[1]


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    return _parsers()[0].parse_args(with_values_attached(sys.argv[1:] if argv is None else argv))
