"""Findings as terminal tables, as a page of Markdown, and as CSV."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from glucli.published.claims import Finding, Status
from glucli.published.figure import forest, gain_by_share
from glucli.published.points import Tested, tested_points
from glucli.report.paper_tables import Paper
from glucli.report.table import Table
from glucli.report.writers.formats import markdown_grid, markdown_text, to_csv
from glucli.utils.outputs import CLAIMS_TABLE, FIGURE, FINDINGS, write_outputs

_GROUP_OF_KIND = {
    "same data": "Claims on the paper's own data",
    "other data": "Claims on other data",
    "arithmetic": "Arithmetic",
    "reading": "Slips seen on reading",
    "recovery": "Checks of our estimator",
}
_OURS = "Our own questions"


def group_of(finding: Finding) -> str:
    ours = finding.claim.source == "ours" and finding.claim.kind != "recovery"
    return _OURS if ours else _GROUP_OF_KIND[finding.claim.kind]


def cells(finding: Finding) -> list[str]:
    claim = finding.claim
    place = "ours" if claim.source == "ours" else claim.place
    return [claim.claim, place, claim.kind, finding.outcome, finding.detail]


def _counted(outcomes: Iterable[str]) -> str:
    return ", ".join(f"{count} {outcome}" for outcome, count in Counter(outcomes).most_common())


def counts_by_group(
    findings: Sequence[Finding], papers: Mapping[str, Paper] | None = None
) -> dict[str, str]:
    """With `papers`, the variants of one claim count once."""
    points = [one for paper in (papers or {}).values() for one in tested_points(paper, findings)]
    merged = [finding for point in points for finding in point.findings]
    outcomes = [(group_of(point.findings[0]), point.verdict) for point in points if point.findings]
    outcomes += [(group_of(f), f.outcome) for f in findings if f not in merged]
    counts = {
        group: _counted(outcome for own, outcome in outcomes if own == group)
        for group in [*_GROUP_OF_KIND.values(), _OURS]
    }
    return {group: text for group, text in counts.items() if text}


def tally(findings: Sequence[Finding], papers: Mapping[str, Paper] | None = None) -> str:
    """By kind, never as one sum: arithmetic that adds up is no evidence that a method works."""
    counts = counts_by_group(findings, papers)
    return "\n".join(f"{group}: {text}." for group, text in counts.items())


def _judged(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> dict[str, Paper]:
    names = {finding.paper for finding in findings if finding.claim.source == "paper"}
    return {name: paper for name, paper in papers.items() if name in names}


def summary_markdown(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> str:
    rows = [(p.cite, p.claimed, p.found) for p in _judged(papers, findings).values()]
    return markdown_grid(["Paper", "It claims", "We find"], rows)


def as_markdown(
    papers: Mapping[str, Paper],
    findings: Sequence[Finding],
    figure: str | None = None,
    forests: Mapping[str, str] | None = None,
    table: str | None = None,
) -> str:
    """The files are relative to the page: gain against share, each paper's plot, and the CSV."""
    papers = _judged(papers, findings)
    points = {name: tested_points(paper, findings) for name, paper in papers.items()}
    verdicts = [point.verdict for own in points.values() for point in own]
    rows = f"[One table]({table})" if table else "`glucli verify`"
    parts = [
        "# What the five papers claim, and what we find",
        f"We test {len(verdicts)} claims on data: {_counted(verdicts)}. Only a paper's own data "
        "can reproduce a claim. Other data can support it or fail to, and a failure there says "
        "that the result does not carry over, not that it is wrong.",
        "A claim is tested in every variant that we settled on. A variant is *for* or *against* it "
        "where its 95% interval over people lies wholly on one side. A claim to beat several "
        "rivals needs each clearly beaten, and falls if one clearly wins. A gain is the percentage "
        "by which a model's error lies below its rival's.",
        f"{rows} has every figure, with the papers' arithmetic and our own checks, which are not "
        "counted here. `make reproduce` writes this page. [papers.md](papers.md) has the choices "
        "that each paper leaves open, and [verify.md](../reference/verify.md) the checks.",
    ]
    for name, paper in papers.items():
        own = [finding for finding in findings if finding.paper == name]
        parts += [f"## {paper.cite}: {paper.title}", f"**It claims:** {paper.claimed}"]
        parts.append(paper.test and f"**Our test.** {paper.test}")
        if plot := (forests or {}).get(name):
            parts.append(f"![The gain in every variant, for {paper.cite}]({plot})")
        parts += [paper.found and f"**We find:** {paper.found}", _verdicts(points[name])]
        parts.append(paper.remarks)
        if figure and any(finding.claim.column for finding in own):
            parts.append(
                f"[Another figure]({figure}) sets each gain against how alike the meals are."
            )
        parts += [_misprints(own), paper.citation]
    return "\n\n".join(filter(None, parts)) + "\n"


def _verdicts(points: Sequence[Tested]) -> str:
    rows = [(point.says, point.verdict, *map(str, point.counts)) for point in points]
    columns = ["Claim", "Verdict", "Variants for", "Against", "Inconclusive"]
    return markdown_grid(columns, rows, [False, False, True, True, True]) if rows else ""


def _misprints(findings: Sequence[Finding]) -> str:
    lines = [
        f"- {one.claim.place[0].upper()}{one.claim.place[1:]}: "
        + markdown_text(one.claim.correction or one.detail)
        for one in findings
        if one.status is Status.MISPRINT
    ]
    return "\n".join(["**Misprints**", "", *lines]) if lines else ""


def write_page(
    path: Path, papers: Mapping[str, Paper], findings: Sequence[Finding], table: Path | None = None
) -> None:
    """The page, and beside it the figures that it shows. It links to `table`."""
    drawn = {name: forest(tested_points(paper, findings)) for name, paper in papers.items()}
    drawn["gain-by-share"] = gain_by_share(findings)
    pictures = {name: picture for name, picture in drawn.items() if picture}
    files = {name: path.with_name(f"{path.stem}-{name}.png") for name in pictures}
    links = {name: quote(file.name) for name, file in files.items()}
    link = quote(Path(os.path.relpath(table, path.parent)).as_posix()) if table else None
    page = as_markdown(papers, findings, links.get("gain-by-share"), links, link)
    outputs = {files[name]: (FIGURE, picture) for name, picture in pictures.items()}
    write_outputs({path: (FINDINGS, page.encode())} | outputs, "Give another --markdown.")


def write_table(path: Path, papers: Mapping[str, Paper], findings: Sequence[Finding]) -> None:
    points = [one for paper in papers.values() for one in tested_points(paper, findings)]
    tested = {finding.key: point.says for point in points for finding in point.findings}
    rows = []
    for finding in findings:
        row = finding.as_json()
        low, high = row["interval"] or (None, None)
        names = ["paper", "id", "claim", "place", "kind", "source", "status", "people", "published"]
        rows.append(
            {name: row[name] for name in [*names, "obtained"]}
            | {"low": low, "high": high, "tests": tested.get(finding.key, "")}
            | {"detail": finding.detail, "note": finding.claim.why}
        )
    frame = pd.DataFrame(rows).astype({"people": "Int64"})
    write_outputs({path: (CLAIMS_TABLE, to_csv(Table("", frame)).encode())}, "Give another --csv.")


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
