"""Combines the variants that test one claim into a single verdict.

A paper's file lists its main claims under `points`. Each point names the entries of `claims` that
test it, for example on different data sets or with different model orders.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from glucli.published.claims import Finding, Status
from glucli.published.controls import matches
from glucli.report.paper_tables import Paper

NO_VERDICT = "no verdict from reduced runs"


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
    def undecided(self) -> list[Finding]:
        """The variants that cannot decide the claim, and count neither for nor against it."""
        return [finding for finding in self.findings if finding.status is Status.CANNOT_DECIDE]

    @property
    def verdict(self) -> str:
        n_supporting, n_contradicting, n_inconclusive = self.counts
        if sum(self.counts) + len(self.undecided) < len(self.findings):
            return Status.NOT_CHECKED.value
        if any(finding.reduced for finding in self.findings):
            return NO_VERDICT
        if not sum(self.counts):
            return Status.CANNOT_DECIDE.value
        if n_supporting and n_contradicting:
            return "mixed"
        if n_supporting:
            deciding = next(finding for finding in self.findings if finding not in self.undecided)
            return "partly supported" if n_inconclusive else deciding.status.value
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


def all_points(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> list[PointFindings]:
    return [point for paper in papers.values() for point in tested_points(paper, findings)]


def _matching(findings: Sequence[Finding], id_patterns: Sequence[str]) -> list[Finding]:
    return [finding for finding in findings if matches(finding.claim.id, id_patterns)]
