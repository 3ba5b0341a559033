"""The outcome of the checks, as one Markdown table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verification.findings import Agreement, Claim, Coverage, Finding


@dataclass(frozen=True)
class Outcome:
    name: str
    against: str
    findings: list[Finding]
    cpu_seconds: float

    @property
    def failures(self) -> list[str]:
        if not self.findings:
            return ["it compared nothing"]
        return [finding.failure for finding in self.findings if finding.failure]

    @property
    def verdict(self) -> str:
        if self.failures:
            return "FAIL"
        is_limit = any(isinstance(f, Coverage) and f.is_limit for f in self.findings)
        return "limit" if is_limit else "pass"


def _of_agreements(found: Sequence[Agreement]) -> str:
    off = np.concatenate([each.errors_off for each in found])
    catches = max(each.catches for each in found)
    values = "1 value" if len(off) == 1 else f"{len(off)} values"
    return f"{values}, within {off.max():.1f} errors; would catch {catches:.1%}"


def _of_coverages(found: Sequence[Coverage]) -> str:
    shares = ", ".join(f"{each.label} {each.share:.0%}" for each in found if len(each.errors_off))
    fewest, most = (pick(len(each.errors_off) for each in found) for pick in (min, max))
    repeats = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    return f"covered, of {repeats}: {shares}"


def _summary(findings: Sequence[Finding]) -> str:
    agreements = [each for each in findings if isinstance(each, Agreement)]
    coverages = [each for each in findings if isinstance(each, Coverage)]
    parts = [_of_agreements(agreements)] if agreements else []
    parts += [_of_coverages(coverages)] if coverages else []
    return "; ".join(parts + [each.text for each in findings if isinstance(each, Claim)])


def as_markdown(outcomes: Sequence[Outcome]) -> str:
    rows = [("check", "against", "found", "verdict")]
    rows += [(o.name, o.against, _summary(o.findings), o.verdict) for o in outcomes]
    header, *lines = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([header, "|---|---|---|---|", *lines])
