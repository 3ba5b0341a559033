"""The one place that holds the doubt: a source loads only where one reading is clearly right.

A reader that sees several raises a `Doubt` with the options that select each. Every one is then
tried, so a refusal has the counts that its advice gives, and no advice that fails.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from sis_hpc.errors import InputError
from sis_hpc.networks.network import Network
from sis_hpc.networks.read_options import ReadOptions, Spelling, checked_options

_MAX_TRIALS = 24
_MAX_BYTES_TRIED = 2**29  # about a minute of reading
_SHOWN_LINES, _SHOWN_CHARACTERS = 5, 100


class Loaded(NamedTuple):
    network: Network
    summary: str  # one line: what was loaded, and what was changed


class Reading:
    """One way to understand a source, and the options that select it, as a user would give them."""

    def __init__(self, meaning: str, **settings: Any) -> None:
        self.meaning, self.settings = meaning, settings

    def then(self, other: "Reading") -> "Reading":
        return Reading(f"{self.meaning}; {other.meaning}", **self.settings | other.settings)

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        parsed = checked_options(self.settings)
        return replace(options, **{name: getattr(parsed, name) for name in self.settings})


class Doubt(InputError):
    """`fix` is what to do if none of the readings is right."""

    def __init__(self, problem: str, readings: Sequence[Reading], fix: str = "") -> None:
        super().__init__(problem)
        self.readings, self.fix = readings, fix
        self.first_rows: list[str] = []
        self.n_bytes = 0

    def show(self, text: bytes) -> None:
        """Notes the start of the text in doubt: up to two comment lines, and the rows below."""
        lines = text[: 2**20].decode(errors="ignore").split("\n", 1000)[:1000]
        filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
        top = next((at for at, (_, line) in enumerate(filled) if line[0] not in "#%"), 0)
        self.n_bytes = len(text)
        self.first_rows = [
            f"{number:>4} | {line[:_SHOWN_CHARACTERS].expandtabs(4)}"
            for number, line in filled[max(top - 2, 0) :][:_SHOWN_LINES]
        ]


@dataclass
class _Trials:
    read: Callable[[ReadOptions], Loaded]
    options: ReadOptions
    n_left: int = _MAX_TRIALS
    outcomes: list[tuple[Reading, str]] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    first: Loaded | None = None
    all_agree: bool = True

    def try_each(self, doubt: Doubt, so_far: Reading | None = None) -> None:
        self.n_left = min(self.n_left, _MAX_BYTES_TRIED // max(doubt.n_bytes, 1))
        self.all_agree &= len(doubt.readings) > 1
        if so_far and doubt.fix:
            self.failures.append(f"{doubt}: {doubt.fix}")
        for step in doubt.readings:
            reading = so_far.then(step) if so_far else step
            if so_far is None or reading.settings != so_far.settings:
                self._try(reading)

    def _try(self, reading: Reading) -> None:
        if not self.n_left:
            self.outcomes.append((reading, "a network that was not counted"))
            self.all_agree = False
            return
        self.n_left -= 1
        try:
            loaded = self.read(reading.applied_to(self.options))
        except Doubt as doubt:
            self.try_each(doubt.with_traceback(None), reading)
        except InputError as error:
            self.failures.append(str(error))
            self.all_agree = False
        else:
            network, self.first = loaded.network, self.first or loaded
            self.all_agree &= _are_alike(network, self.first.network)
            self.outcomes.append((reading, counts_of(network) + f", k_max {network.k_max}"))


def counts_of(network: Network) -> str:
    links = "weighted " * (network.weights is not None) + (
        "arcs" if network.is_directed else "edges"
    )
    return f"{network.n_vertices} vertices, {network.n_edges} {links}"


def _are_alike(one: Network, other: Network) -> bool:
    labels = [None if n.labels is None else n.labels.tobytes() for n in (one, other)]
    return one.checksum() == other.checksum() and labels[0] == labels[1]


def settle(
    read: Callable[[ReadOptions], Loaded],
    options: ReadOptions,
    spell: Spelling,
) -> Loaded:
    """What `read` gives, or a refusal that lists the readings."""
    try:
        return read(options)
    except Doubt as raised:
        doubt = raised.with_traceback(None)  # which would keep the reader's arrays alive
    trials = _Trials(read, options)
    trials.try_each(doubt)
    if trials.first and trials.all_agree:
        return trials.first
    lines = [str(doubt) + (". It starts:" if doubt.first_rows else "."), *doubt.first_rows]
    if trials.outcomes:
        lines.append("Add the options of the reading that you mean:")
        for reading, counts in trials.outcomes:
            option, aside = spell.main(reading.settings), spell.aside(reading.settings)
            lines.append(f"  {option}  gives {counts}: {reading.meaning}{aside}")
    elif trials.failures and not doubt.fix:
        lines.append(f"No reading of it works: {trials.failures[0]}")
    if doubt.fix:
        lines.append(f"Otherwise, {doubt.fix}." if trials.outcomes else f"To read it, {doubt.fix}.")
    raise InputError("\n".join(lines))
