"""Findings as terminal tables and as a page of Markdown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from glucli.published.claims import Finding
from glucli.report.formats import markdown_grid, markdown_text
from glucli.report.printed import Paper

_COLUMNS = ("Claim", "Where", "Check", "Status", "What we get")
_KINDS = {
    "same data": "Our figure on the paper's own data, against the published one",
    "arithmetic": "Derived figures are recomputed from the printed ones, allowing for rounding",
    "recovery": "Ten series are simulated from the printed model and fitted again",
    "other data": "The claim is tested on public data, which can support it but never reproduce it",
}


def cells(finding: Finding) -> list[str]:
    claim = finding.claim
    return [claim.claim, claim.place, claim.kind, finding.status.value, finding.detail]


def tally(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.status.value for finding in findings)
    listed = ", ".join(f"{count} {status}" for status, count in counts.most_common())
    return f"{len(findings)} claims: {listed}."


def summary_markdown(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> str:
    lines = ["| Paper | It claims | We find |", "| --- | --- | --- |"]
    for name, paper in papers.items():
        found = "<br>".join(
            f"{markdown_text(f.claim.claim)}: **{f.status}**; {markdown_text(f.detail)}"
            for f in findings
            if f.paper == name and f.claim.headline
        )
        lines.append(f"| {paper.cite} | {markdown_text(paper.claimed)} | {found} |")
    return "\n".join(lines)


def as_markdown(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> str:
    parts = [
        "# What the five papers claim, and what we find",
        summary_markdown(papers, findings),
        f"{tally(findings)} `make reproduce` writes this page from the output of `glucli verify`; "
        "[verify.md](verify.md) explains how.",
        markdown_grid(["Check", "What is done"], _KINDS.items()),
        "Intervals are 95%, over people. *Inconclusive* means that one allows either answer.",
    ]
    for name, paper in papers.items():
        own = [finding for finding in findings if finding.paper == name]
        parts += [f"## {paper.cite}: {paper.title}", markdown_grid(_COLUMNS, map(cells, own))]
        reasons = dict.fromkeys(finding.claim.why for finding in own if finding.claim.why)
        parts.append("\n".join(f"- {markdown_text(reason)}" for reason in reasons))
    return "\n\n".join(filter(None, parts)) + "\n"


def print_findings(findings: Sequence[Finding]) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from glucli.report.terminal import output_console

    console = output_console()
    for cite in dict.fromkeys(finding.cite for finding in findings):
        grid = Table("Claim", "Check", "Status", "What we get", box=box.SIMPLE_HEAD, pad_edge=False)
        for finding in (finding for finding in findings if finding.cite == cite):
            claim, place, kind, status, detail = cells(finding)
            style = "bold red" if finding.moved or finding.stale else "bold"
            grid.add_row(Text(f"{claim} ({place})"), Text(kind), Text(status, style), Text(detail))
        console.print(Text(cite, "bold"), grid)
