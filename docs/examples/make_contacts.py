"""Writes contacts.csv, a week of meetings in an invented town:  python make_contacts.py

Everybody meets a few others at random. The members of a choir also all meet each other.
"""

import csv
import itertools
import random
from collections.abc import Iterator

RESIDENTS = 2000
SINGERS = 24  # of the residents
CHANCE_MEETINGS = 2000
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
REHEARSAL_DAY, REHEARSAL_HOURS = "Thu", 2.0
CHANCE_HOURS = (0.5, 1.0, 1.5)

Meeting = tuple[str, str, str, float]


def meetings() -> Iterator[Meeting]:
    # Of Python's random functions, only random() is promised to stay the same between versions.
    uniform = random.Random(1).random

    def below(count: int) -> int:
        return int(uniform() * count)

    def by_chance(a: str, b: str) -> Meeting:
        return DAYS[below(len(DAYS))], a, b, CHANCE_HOURS[below(len(CHANCE_HOURS))]

    singers = [f"singer{number}" for number in range(1, SINGERS + 1)]
    town = [f"p{number}" for number in range(1, RESIDENTS - SINGERS + 1)] + singers
    ring = sorted(town, key=lambda _: uniform())  # it keeps the town in one piece
    for a, b in itertools.pairwise([*ring, ring[0]]):
        yield by_chance(a, b)
    for _ in range(CHANCE_MEETINGS):
        first = below(RESIDENTS)
        second = (first + 1 + below(RESIDENTS - 1)) % RESIDENTS
        yield by_chance(town[first], town[second])
    for a, b in itertools.combinations(singers, 2):
        yield REHEARSAL_DAY, a, b, REHEARSAL_HOURS


if __name__ == "__main__":
    with open("contacts.csv", "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["day", "person_a", "person_b", "hours"])
        writer.writerows(sorted(meetings(), key=lambda meeting: DAYS.index(meeting[0])))
