"""Reads the values of options, and says how a wrong one should be written."""

import argparse
import re

_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}


def duration(text: str) -> float:
    if match := re.fullmatch(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)([smhd]?)", text):
        return float(match[1]) * _UNITS[match[2]]
    if match := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)", text):
        units = (86400, 3600, 60, 1)
        return sum(int(part or 0) * unit for part, unit in zip(match.groups(), units, strict=True))
    raise argparse.ArgumentTypeError(f"{text!r} is no duration: write 90s, 30m, 12h or 1-12:00:00")


def shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/([1-9]\d*)", text)
    if not match or int(match[1]) > int(match[2]):
        raise argparse.ArgumentTypeError(
            f"{text!r} is no shard: write i/n with 0 ≤ i ≤ n, as in 2/8"
        )
    return int(match[1]), int(match[2])


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no count: write a whole number from 1")
    return int(text)


def workers(text: str) -> int | None:
    """None stands for all that may be used."""
    if text != "all" and not (text.isdecimal() and int(text) >= 1):
        raise argparse.ArgumentTypeError(f"{text!r} is no count: write a number from 1, or all")
    return None if text == "all" else int(text)


def above_zero(text: str) -> float:
    if (
        not re.fullmatch(r"[\d.]+([eE][-+]?\d{1,2})?", text)
        or text.count(".") > 1
        or not float("0" + text) > 0
    ):
        raise argparse.ArgumentTypeError(f"{text!r} is not allowed: write a number above 0")
    return float(text)
