"""Writes findings as a CSV table, and reads them back, so that the page can be made from it."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from glucli.metrics.significance import Estimate
from glucli.published.claims import Claim, ErrorReduction, Finding, Result, Status
from glucli.published.points import all_points
from glucli.report.paper_tables import Paper
from glucli.report.table import Table
from glucli.report.writers.formats import to_csv
from glucli.utils.outputs import CLAIMS_TABLE, write_outputs

_COLUMNS_FROM_JSON = (
    "paper", "id", "claim", "place", "kind", "source", "status", "people", "published", "obtained",
)  # fmt: skip
_LATER_COLUMNS_FROM_JSON = ("outcome", "test_result", "cannot_decide", "profile_share")
_HOLDS = {
    Status.REPRODUCED: True,
    Status.SUPPORTED: True,
    Status.NOT_SUPPORTED: False,
    Status.MISPRINT: False,
    Status.INCONCLUSIVE: None,
}


def write_table(path: Path, papers: Mapping[str, Paper], findings: Sequence[Finding]) -> None:
    """Write a CSV table with a row for each finding."""
    statements = {
        finding.key: point.statement
        for point in all_points(papers, findings)
        for finding in point.findings
    }
    rows = []
    for finding in findings:
        fields = finding.as_json()
        low, high = fields["interval"] or (None, None)
        rows.append(
            {column: fields[column] for column in _COLUMNS_FROM_JSON}
            | {"low": low, "high": high, "tests": statements.get(finding.key, "")}
            | {"detail": finding.detail, "note": finding.claim.why}
            | {column: fields[column] for column in _LATER_COLUMNS_FROM_JSON}
            | {"reductions": _reductions_as_json(finding.result)}
        )
    frame = pd.DataFrame(rows).astype({"people": "Int64"})
    write_outputs({path: (CLAIMS_TABLE, to_csv(Table("", frame)).encode())}, "Give another --csv.")


def _reductions_as_json(result: Result | None) -> str:
    """Map each comparator to the error reduction against it and the limits of its interval."""
    reductions = {}
    for gain in result.gains if result else ():
        values = gain.estimate.value, gain.estimate.low, gain.estimate.high
        reductions[gain.comparator] = [round(value, 2) for value in values]
    return json.dumps(reductions, ensure_ascii=False) if reductions else ""


def read_table(path: Path, papers: Mapping[str, Paper]) -> list[Finding]:
    """Return the findings on the papers' `claims` from a table of full runs."""
    frame = pd.read_csv(path).set_index(["paper", "id"])
    frame = frame.astype(object).where(frame.notna(), None)
    findings = []
    for name, paper in papers.items():
        for claim in map(Claim.model_validate, paper.claims):
            row = frame.loc[name, claim.id]
            reductions = json.loads(row["reductions"] or "{}")
            result = Result(
                row["published"],
                row["obtained"],
                _HOLDS[Status(row["test_result"])],
                row["detail"],
                interval=None if row["low"] is None else (row["low"], row["high"]),
                people=row["people"] and int(row["people"]),
                profile_share=row["profile_share"],
                gains=tuple(
                    ErrorReduction(comparator, Estimate(*values))
                    for comparator, values in reductions.items()
                ),
            )
            reason = row["cannot_decide"] or ""
            findings.append(Finding(name, paper.cite, claim, result, undecidable=reason))
    return findings
