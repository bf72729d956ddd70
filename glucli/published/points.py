"""Combines the variants that test one claim into a single verdict.

A paper's file lists its main claims under `points`. Each point names the entries of `claims` that
test it, for example on different data sets or with different model orders.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from glucli.published.claims import Finding, Status
from glucli.report.paper_tables import Paper


@dataclass(frozen=True)
class PointFindings:
    """One of a paper's main claims, with the finding of every variant that tests it."""

    statement: str
    findings: list[Finding]

    @property
    def counts(self) -> tuple[int, int, int]:
        """The numbers of variants that support the claim, contradict it, and are inconclusive."""
        by_status = Counter(finding.status for finding in self.findings)
        n_supporting = by_status[Status.REPRODUCED] + by_status[Status.SUPPORTED]
        return n_supporting, by_status[Status.NOT_SUPPORTED], by_status[Status.INCONCLUSIVE]

    @property
    def verdict(self) -> str:
        n_supporting, n_contradicting, n_inconclusive = self.counts
        if sum(self.counts) < len(self.findings):
            return Status.NOT_CHECKED.value
        if n_supporting and n_contradicting:
            return "mixed"
        if n_supporting:
            return "partly supported" if n_inconclusive else self.findings[0].status.value
        return (Status.NOT_SUPPORTED if n_contradicting else Status.INCONCLUSIVE).value


def tested_points(paper: Paper, findings: Sequence[Finding]) -> list[PointFindings]:
    """Group a paper's findings on data by point. A finding that no point lists stands alone."""
    on_data = [
        finding
        for finding in findings
        if finding.cite == paper.cite and finding.claim.source == "paper" and finding.claim.run
    ]
    points = [
        PointFindings(point.says, _matching(on_data, point.tested_by)) for point in paper.points
    ]
    grouped = [finding for point in points for finding in point.findings]
    ungrouped = [finding for finding in on_data if finding not in grouped]
    return points + [PointFindings(finding.claim.claim, [finding]) for finding in ungrouped]


def _matching(findings: Sequence[Finding], id_patterns: Sequence[str]) -> list[Finding]:
    return [
        finding
        for finding in findings
        if any(fnmatchcase(finding.claim.id, pattern) for pattern in id_patterns)
    ]
