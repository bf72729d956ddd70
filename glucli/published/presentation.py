"""Findings as terminal tables and as a page of Markdown."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

from glucli.outputs import FIGURE, FINDINGS, write_outputs
from glucli.published.claims import Finding
from glucli.published.figure import gain_by_share
from glucli.report import wording
from glucli.report.paper_tables import Paper
from glucli.report.writers.formats import markdown_grid, markdown_text

_COLUMNS = ("Claim", "Where", "Check", "Status", "What we get")
_GROUPS = {
    "Claims on the paper's own data": "Our figure, against the published one",
    "Claims on other data": "Public data can support a claim or fail to, but never reproduce it",
    "Arithmetic": "Derived figures are recomputed from the printed ones, allowing for rounding",
    "Slips seen on reading": "Nothing is computed",
    "Our own questions": "No paper made these claims, and they count neither for nor against one",
    "Checks of our estimator": "Ten series are simulated from a printed model and fitted again. "
    "Any model would pass, so this says nothing of the paper",
}
_GROUP_OF_KIND = dict(
    zip(("same data", "other data", "arithmetic", "reading"), _GROUPS, strict=False)
)


def group_of(finding: Finding) -> str:
    if finding.claim.kind == "recovery":
        return "Checks of our estimator"
    return (
        "Our own questions"
        if finding.claim.source == "ours"
        else _GROUP_OF_KIND[finding.claim.kind]
    )


def cells(finding: Finding) -> list[str]:
    claim = finding.claim
    place = "ours" if claim.source == "ours" else claim.place
    return [claim.claim, place, claim.kind, finding.outcome, finding.detail]


def counts_by_group(findings: Sequence[Finding]) -> dict[str, str]:
    counts = {
        group: Counter(finding.outcome for finding in findings if group_of(finding) == group)
        for group in _GROUPS
    }
    return {
        group: ", ".join(f"{count} {outcome}" for outcome, count in own.most_common())
        for group, own in counts.items()
        if own
    }


def tally(findings: Sequence[Finding]) -> str:
    """By kind, never as one sum: arithmetic that adds up is no evidence that a method works."""
    return "\n".join(f"{group}: {counts}." for group, counts in counts_by_group(findings).items())


def summary_markdown(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> str:
    judged = {finding.paper for finding in findings if finding.claim.source == "paper"}
    rows = [
        (paper.cite, paper.claimed, paper.found) for name, paper in papers.items() if name in judged
    ]
    return markdown_grid(["Paper", "It claims", "We find"], rows)


def _variants_markdown(findings: Sequence[Finding]) -> str:
    """One claim in a row for each kind of meal and a column for each variant."""
    rows: dict[str, list[str]] = {}
    for finding in findings:
        result = finding.result
        assert result and result.comparison
        found = result.comparison
        facts = [str(found.people), str(found.question.horizon_min), f"{result.profile_share:.0f}"]
        row = rows.setdefault(finding.claim.label, [finding.claim.label, *facts])
        row.append(f"{wording.gain(found)}: {found.verdict}")
    columns = dict.fromkeys(finding.claim.column for finding in findings)
    grid = markdown_grid(
        ["Meals", "People", "Horizon (min)", "Profile share (%)", *columns], rows.values()
    )
    return (
        "SARIMA against ARIMA: the gain (%) in MAPE over the path up to the horizon, over all "
        f"origins and shuffles, averaged over people.\n\n{grid}"
    )


def as_markdown(
    papers: Mapping[str, Paper], findings: Sequence[Finding], figure: str | None = None
) -> str:
    """`figure` is the file of gain against profile share, relative to the page."""
    counts = counts_by_group(findings)
    parts = [
        "# What the five papers claim, and what we find",
        summary_markdown(papers, findings),
        "`make reproduce` writes this page from the output of `glucli verify`, which "
        "[verify.md](verify.md) explains. [papers.md](papers.md) has each test's design.",
        markdown_grid(
            ["Kind", "What is done", "Outcomes"],
            [(group, _GROUPS[group], counts[group]) for group in counts],
        ),
        "A claim has a row for each variant that we ran, so the counts are of tests, not of "
        "claims. Intervals are 95%, over people, and each stands alone. *Inconclusive* means that "
        "one allows either answer. A gain is the percentage by which a model's error lies below "
        "its rival's.",
    ]
    for name, paper in papers.items():
        own = [finding for finding in findings if finding.paper == name]
        parts += [f"## {paper.cite}: {paper.title}", paper.citation]
        variants = [finding for finding in own if finding.claim.label and finding.result]
        if variants:
            parts.append(_variants_markdown(variants))
        if variants and figure:
            parts.append(f"![Gain against the share that the mean profile explains]({figure})")
        parts.append(markdown_grid(_COLUMNS, (cells(f) for f in own if f not in variants)))
        reasons = dict.fromkeys(finding.claim.why for finding in own if finding.claim.why)
        parts.append("\n".join(f"- {markdown_text(reason)}" for reason in reasons))
    return "\n\n".join(filter(None, parts)) + "\n"


def write_page(path: Path, papers: Mapping[str, Paper], findings: Sequence[Finding]) -> None:
    """The page, and beside it the figure that it shows."""
    papers = {name: paper for name, paper in papers.items() if paper.claims}
    picture, figure = gain_by_share(findings), path.with_name(f"{path.stem}-gain-by-share.png")
    page = as_markdown(papers, findings, quote(figure.name) if picture else None)
    files = {path: (FINDINGS, page.encode())} | ({figure: (FIGURE, picture)} if picture else {})
    write_outputs(files, "Give another --markdown.")


def print_findings(findings: Sequence[Finding]) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from glucli.report.writers.terminal import output_console

    console = output_console()
    for cite in dict.fromkeys(finding.cite for finding in findings):
        grid = Table("Claim", "Check", "Status", "What we get", box=box.SIMPLE_HEAD, pad_edge=False)
        for finding in (finding for finding in findings if finding.cite == cite):
            claim, place, kind, status, detail = cells(finding)
            style = "bold red" if finding.moved or finding.stale else "bold"
            grid.add_row(Text(f"{claim} ({place})"), Text(kind), Text(status, style), Text(detail))
        console.print(Text(cite, "bold"), grid)
