"""What the names in a table's header say about its columns."""

import re
from collections.abc import Sequence
from itertools import combinations

from sis_hpc.errors import InputError
from sis_hpc.networks.readers.doubt import Reading
from sis_hpc.networks.readers.labels import NUMBER

Pair = tuple[int, int]

_ONE_WAY_ENDS = (
    "source target, source destination, source dest, source sink, src dst, src dest, src tgt, "
    "src trg, from to, origin destination, origin dest, sender receiver, sender recipient, "
    "caller callee, parent child, ego alter, follower followee, citing cited"
)
_ENDS = f"{_ONE_WAY_ENDS}, head tail, u v, i j, start end, left right, 1 2, 0 1, a b, x y"
_NO_END = re.compile(
    r"|unnamed.*|t|ts|w|id|index|row|no|key|type|label|value|count|sign|rating|score|year|day"
    r"|notes?|comments?|tie|freq|.*(weight|time|date|duration|distance|strength).*"
)
_KINDS = re.compile(
    "user|item|movie|film|product|customer|author|paper|article|actor|person|people|event|group"
    "|member|company|director|board|book|song|artist|tag|word|document|gene|disease|drug|plant"
    "|pollinator|student|course|page|topic|project"
)
_WEIGHT = re.compile(
    r"(edge|link|tie)?(weights?|strength|value)|w|wt|counts?|freq(uency)?|combinedscore"
    r"|(is|has|are)?(ties?|tied|linked|connected|adjacent|adjacency|friends?|friendship)"
)
# A 0 in these is a time, a number in a list or a property, and does not deny the edge.
_NO_WEIGHT = re.compile(
    r"|unnamed.*|t|ts|(.*(edge|link|interaction))?id|index|row|no|key|type|kind|label|sign|layer|wave|round|step"
    r"|frame|snapshot|year|month|week|day|hour|onset|terminus|start|end|colou?r|class.*|group.*"
    r"|(is)?directed|.*(time|date).*"
)
_MEASURE = re.compile(r".*(distance|length|cost|delay|duration).*|dist")
_NOMINEE = re.compile(r".*(friend|nom|alter|choice|contact|partner|neighbo|pick|peer|best).*")


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())


def _are_ends(first: str, second: str, ends: str = _ENDS) -> bool:
    """Equal but for a pair of words such as source and target, at their start or their end."""
    return any(
        (
            first.startswith(a)
            and second == b + first[len(a) :]
            and (len(a) > 1 or first[1:] in ("", "id"))
        )
        or (first.endswith(a) and second == first[: -len(a)] + b)
        for a, b in map(str.split, ends.split(", "))
    )


def named_pairs(header: Sequence[str]) -> list[Pair]:
    """Each with its source first."""
    names = [_squeezed(name) for name in header[:200]]
    usable = [i for i in possible_ends(header[:200]) if not NUMBER.fullmatch(header[i])]
    pairs = [
        (i, j)
        for pair in combinations(usable, 2)
        for i, j in (pair, pair[::-1])
        if _are_ends(names[i], names[j])
    ]
    # Of source, target, source_name and target_name, the bare pair is the ends.
    bare = [pair for pair in pairs if names[pair[0]] in ("source", "src", "from", "i", "u")]
    return bare or pairs


def possible_ends(header: Sequence[str]) -> list[int]:
    return [i for i, name in enumerate(header) if not _NO_END.fullmatch(_squeezed(name))]


def names_a_direction(first: str, second: str) -> bool:
    return _are_ends(_squeezed(first), _squeezed(second), _ONE_WAY_ENDS)


def names_two_kinds(first: str, second: str) -> bool:
    kinds = [_KINDS.findall(_squeezed(name)) for name in (first, second)]
    return all(kinds) and not set(kinds[0]) & set(kinds[1])


def series_in(header: Sequence[str]) -> list[int]:
    """The columns named as friend1, friend2, friend3 are, or none."""
    stems = [re.sub(r"(\d+|(?<=[\W_])[a-z])$", "#", name.lower()) for name in header]
    stem = max(stems, key=lambda stem: stems.count(stem) * stem.endswith("#"))
    series = [i for i, own in enumerate(stems) if own == stem]
    return series if len(series) > 1 and stem.endswith("#") else []


def names_a_vertex(name: str) -> bool:
    return bool(re.fullmatch(r"(node|vertex|end|id).*|[a-z]|[nvx]\d", _squeezed(name)))


def names_nominees(name: str) -> bool:
    return bool(_NOMINEE.fullmatch(_squeezed(name)))


def weight_among(header: Sequence[str], columns: Sequence[int]) -> int | None:
    """The column that its name makes the weight, or the presence, of a tie."""
    named = [i for i in columns if _WEIGHT.fullmatch(_squeezed(header[i]))]
    plain = [i for i in named if _squeezed(header[i]) == "weight"]
    return (plain or named)[0] if len(plain or named) == 1 else None


def may_be_weight(name: str) -> bool:
    return not _NO_WEIGHT.fullmatch(_squeezed(name))


def may_deny_a_tie(name: str) -> bool:
    return may_be_weight(name) and not _MEASURE.fullmatch(_squeezed(name))


def position_of(choice: str, header: Sequence[str] | None, width: int) -> int:
    """Of the column with this name, or at this position from 1."""
    names = list(header or ())
    lower = [name.lstrip("#% ").lower() for name in names]
    if choice in names or choice.lower() in lower:
        return names.index(choice) if choice in names else lower.index(choice.lower())
    if re.fullmatch(r"[0-9]{1,9}", choice) and 1 <= int(choice) <= width:
        return int(choice) - 1
    named = f", or one of {', '.join(names[:40])}" if names else ""
    raise InputError(f"it has no column {choice}: give a position from 1 to {width}{named}")


def chosen_pair(choice: Sequence[str], header: Sequence[str] | None, width: int) -> Pair:
    first, second = (position_of(column, header, width) for column in choice)
    if first == second:
        raise InputError(f"columns {','.join(choice)} are one column: give the two ends of an edge")
    return first, second


def option_for(column: int, header: Sequence[str] | None) -> int | str:
    """How an option names it: by position, unless a column has that number as its name."""
    if header and str(column + 1) in header and column < len(header) and header[column]:
        return header[column]
    return column + 1


def title_of(column: int, header: Sequence[str] | None) -> str:
    is_named = header is not None and column < len(header) and header[column]
    return header[column][:40] if header and is_named else f"column {column + 1}"


def readings_of(pairs: Sequence[Pair], header: Sequence[str] | None) -> list[Reading]:
    return [
        Reading(
            "the ends are " + " and ".join(title_of(i, header) for i in pair),
            columns=[option_for(i, header) for i in pair],
        )
        for pair in pairs
    ]
