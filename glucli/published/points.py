"""One verdict for each thing that a paper says, from all the variants that test it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from glucli.published.claims import Finding, Status
from glucli.report.paper_tables import Paper


@dataclass(frozen=True)
class Tested:
    says: str
    findings: list[Finding]

    @property
    def counts(self) -> tuple[int, int, int]:
        """The variants for it, against it, and inconclusive."""
        found = Counter(finding.status for finding in self.findings)
        holding = found[Status.REPRODUCED] + found[Status.SUPPORTED]
        return holding, found[Status.NOT_SUPPORTED], found[Status.INCONCLUSIVE]

    @property
    def verdict(self) -> str:
        holding, failing, unclear = self.counts
        if holding + failing + unclear < len(self.findings):
            return Status.NOT_CHECKED.value
        if holding and failing:
            return "mixed"
        if holding:
            return "partly supported" if unclear else self.findings[0].status.value
        return (Status.NOT_SUPPORTED if failing else Status.INCONCLUSIVE).value


def tested_points(paper: Paper, findings: Sequence[Finding]) -> list[Tested]:
    """A finding that the paper's `points` do not list is a point of its own."""
    own = [
        f for f in findings if f.cite == paper.cite and f.claim.source == "paper" and f.claim.run
    ]
    points = [
        Tested(point.says, [f for f in own if _among(f.claim.id, point.tested_by)])
        for point in paper.points
    ]
    listed = [finding for point in points for finding in point.findings]
    return points + [Tested(f.claim.claim, [f]) for f in own if f not in listed]


def _among(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)
