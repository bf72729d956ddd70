"""Presents findings as terminal tables and as a Markdown page."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import ascii_lowercase
from urllib.parse import quote

from glucli.published.claims import Finding, Status
from glucli.published.controls import control_of
from glucli.published.figure import forest_plot, gain_by_share
from glucli.published.points import PointFindings, all_points, tested_points
from glucli.report.paper_tables import Paper
from glucli.report.writers.formats import markdown_grid, markdown_text
from glucli.utils.outputs import FIGURE, FINDINGS, write_outputs
from glucli.utils.paths import link_to

_GROUP_OF_KIND = {
    "same data": "Claims tested on the paper's own data",
    "other data": "Claims tested on other data",
    "arithmetic": "Checks of the papers' arithmetic",
    "reading": "Misprints found by reading",
    "recovery": "Checks of our estimator",
    "control": "Controls on simulated data",
}
_OUR_GROUP = "Our own questions"
_REDUCED_NOTICE = (
    "A reduced run only guards against change. It is no verdict on a claim, and its result may "
    "differ from that of the full run, so its status is shown as unchanged or changed."
)
_REDUCED_GROUP = "Reduced runs, which only guard against change and give no verdict"

# `utils.outputs` recognises a page that it may overwrite by the start of this heading.
_PAGE_HEADING = "# What the five papers claim, and what we found"
_METHOD = (
    "Most claims were tested in several variants, such as different data sets or model orders. A "
    "variant supports or contradicts a claim if its 95% confidence interval (CI) over people lies "
    "wholly on one side of the claim, and is otherwise inconclusive. A claim that a model beats "
    "several comparators is supported if the model is significantly better than each, and "
    "contradicted if it is significantly worse than any. The figures show the relative error "
    "reduction, which is the percentage by which a model's error lies below its comparator's."
)
_CONTROLS = (
    "The main tests were also run on [simulated cohorts](papers.md#controls) that follow the "
    "paper's model, and on others that do not. A variant *cannot decide* a claim if these controls "
    "do not validate its test, or if it does not meet the claim's conditions, which we "
    "applied post hoc. It then counts neither for nor against the paper, and a lettered note gives "
    "the reason. A verdict against a paper is marked *no control* if its test has none."
)
_ABBREVIATIONS = (
    "RMSE is the root mean squared error, MAE the mean absolute error, MAPE the mean absolute "
    "percentage error, and AIC the Akaike information criterion."
)


def group_of(finding: Finding) -> str:
    """Return the heading under which the summary counts a finding."""
    if finding.reduced:
        return _REDUCED_GROUP
    is_our_question = finding.claim.source == "ours" and finding.claim.kind not in (
        "recovery",
        "control",
    )
    return _OUR_GROUP if is_our_question else _GROUP_OF_KIND[finding.claim.kind]


def cells(finding: Finding) -> list[str]:
    """Return a finding's claim, place in the paper, kind of check, outcome and detail."""
    claim = finding.claim
    place = "ours" if claim.source == "ours" else claim.place
    sentences = [finding.detail]
    if finding.result and finding.undecidable and not finding.reduced:
        sentences.append(f"This cannot decide the claim, because {finding.undecidable}.")
    elif finding.power and not finding.reduced:
        record = "fails its controls over repeated cohorts" if finding.power.failure else ""
        sentences.append(f"The test {record or finding.power}.")
    return [claim.claim, place, claim.kind, finding.outcome, " ".join(sentences)]


def _count_outcomes(outcomes: Iterable[str]) -> str:
    plurals = {Status.MISPRINT.value: "misprints in the paper"}
    return ", ".join(
        f"{count} {plurals.get(outcome, outcome) if count > 1 else outcome}"
        for outcome, count in Counter(outcomes).most_common()
    )


def counts_by_group(
    findings: Sequence[Finding], papers: Mapping[str, Paper] | None = None
) -> dict[str, str]:
    """Count the outcomes in each group. With `papers`, the variants of a claim count once."""
    outcomes: dict[str, list[str]] = {
        group: [] for group in [*_GROUP_OF_KIND.values(), _OUR_GROUP, _REDUCED_GROUP]
    }
    counted = []
    for point in all_points(papers or {}, findings):
        if point.findings and not any(finding.reduced for finding in point.findings):
            outcomes[group_of(point.findings[0])].append(point.verdict)
            counted += point.findings
        else:
            # The full runs among a claim's variants give no verdict on their own.
            counted += [finding for finding in point.findings if not finding.reduced]
    for finding in findings:
        if finding not in counted:
            outcomes[group_of(finding)].append(finding.outcome)
    return {group: _count_outcomes(outcomes[group]) for group in outcomes if outcomes[group]}


def tally(findings: Sequence[Finding], papers: Mapping[str, Paper] | None = None) -> str:
    """Summarise the outcomes with a line for each group.

    There is no grand total, because correct arithmetic is not evidence that a method works.
    """
    counts = counts_by_group(findings, papers)
    return "\n".join(f"{group}: {text}." for group, text in counts.items())


def _papers_with_claims(
    papers: Mapping[str, Paper], findings: Sequence[Finding]
) -> dict[str, Paper]:
    """Leave out the files that hold only our own checks."""
    names = {finding.paper for finding in findings if finding.claim.source == "paper"}
    return {name: paper for name, paper in papers.items() if name in names}


def summary_markdown(papers: Mapping[str, Paper], findings: Sequence[Finding]) -> str:
    """Return a Markdown table of each paper's main claim and our main finding."""
    papers = _papers_with_claims(papers, findings)
    rows = [(paper.cite, paper.claimed, paper.found) for paper in papers.values()]
    return markdown_grid(["Paper", "Claim", "Our finding"], rows)


def as_markdown(
    papers: Mapping[str, Paper],
    findings: Sequence[Finding],
    figure: str | None = None,
    forests: Mapping[str, str] | None = None,
    table: str | None = None,
) -> str:
    """Return the text of the findings page.

    The optional arguments are links relative to the page: `figure` to the plot that
    `gain_by_share` draws, `forests` to each paper's forest plot, and `table` to the CSV table.
    """
    papers = _papers_with_claims(papers, findings)
    paragraphs = _introduction(all_points(papers, findings), table)
    for name, paper in papers.items():
        paper_findings = [finding for finding in findings if finding.paper == name]
        paragraphs += _paper_section(name, paper, paper_findings, (forests or {}).get(name), figure)
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def _introduction(points: Sequence[PointFindings], table_link: str | None) -> list[str]:
    verdict_counts = _count_outcomes(point.verdict for point in points)
    full_results = f"[The table of claims]({table_link})" if table_link else "`glucli verify`"
    return [
        _PAGE_HEADING,
        _block("tally", f"We tested {len(points)} claims on data: {verdict_counts}."),
        "A claim can be reproduced only on the paper's own data. If other data do not support it, "
        "the result does not generalise to those data, which does not mean that the paper is "
        "wrong.",
        _METHOD,
        _CONTROLS,
        f"{full_results} gives every value. It includes the checks of the papers' arithmetic and "
        "our own questions, which are not counted here. [papers.md](papers.md) describes the "
        "choices that each paper leaves open, and [verify.md](../reference/verify.md) describes "
        "the checks. `make reproduce` writes this page.",
        _ABBREVIATIONS,
    ]


def _paper_section(
    name: str,
    paper: Paper,
    findings: Sequence[Finding],
    forest_link: str | None,
    share_link: str | None,
) -> list[str]:
    points = tested_points(paper, findings)
    paragraphs = [f"## {paper.cite}: {paper.title}", f"**Claim.** {paper.claimed}"]
    if paper.test:
        paragraphs.append(f"**Method.** {paper.test}")
    if forest_link:
        paragraphs.append(f"![Error reduction in each variant, {paper.cite}]({forest_link})")
    # This text describes the full runs.
    if paper.found and not any(finding.reduced for finding in findings):
        paragraphs += [f"**Result.** {paper.found}", paper.remarks]
    if share_link and any(finding.claim.column for finding in findings):
        paragraphs.append(
            "![Error reduction against the share of the variance that the mean meal profile "
            f"explains]({share_link})"
        )
    verdicts = [*_verdict_table(paper, points), _misprint_list(findings)]
    return [*paragraphs, _block(f"verdicts_{name}", *verdicts, paper.citation)]


def _block(name: str, *paragraphs: str) -> str:
    """Mark text that follows from the findings alone, for the check of the docs' figures."""
    text = "\n\n".join(filter(None, paragraphs))
    return f"<!-- {name} -->\n{text}\n<!-- /{name} -->"


def _verdict_table(paper: Paper, points: Sequence[PointFindings]) -> list[str]:
    """Return the table of verdicts, and its notes on why variants cannot decide."""
    reasons = dict.fromkeys(item.undecidable for point in points for item in point.undecided)
    letters = dict(zip(reasons, ascii_lowercase, strict=False))
    rows = []
    for point in points:
        verdict, undecided = point.verdict, str(len(point.undecided))
        has_control = any(control_of(paper, finding.claim) for finding in point.findings)
        if verdict == Status.NOT_SUPPORTED and not has_control:
            verdict += " (no control)"
        if marks := sorted({letters[finding.undecidable] for finding in point.undecided}):
            undecided += f" ({', '.join(marks)})"
        rows.append((point.statement, verdict, *map(str, point.counts), undecided))
    counts = ["Supporting variants", "Contradicting", "Inconclusive", "Cannot decide"]
    is_number = [False, False, *(True for _ in counts)]
    table = markdown_grid(["Claim", "Verdict", *counts], rows, is_number) if rows else ""
    notes = [f"- ({letter}) {text[0].upper()}{text[1:]}." for text, letter in letters.items()]
    return [table, "\n".join(notes)]


def _misprint_list(findings: Sequence[Finding]) -> str:
    lines = []
    for finding in findings:
        if finding.status is Status.MISPRINT:
            place = finding.claim.place
            correction = markdown_text(finding.claim.correction or finding.detail)
            lines.append(f"- {place[0].upper()}{place[1:]}: {correction}")
    return "\n".join(["**Misprints**", "", *lines]) if lines else ""


def write_page(
    path: Path, papers: Mapping[str, Paper], findings: Sequence[Finding], table: Path | None = None
) -> None:
    """Write the findings page, with its figures in the same folder and a link to `table`."""
    plots = {name: forest_plot(tested_points(paper, findings)) for name, paper in papers.items()}
    plots["gain-by-share"] = gain_by_share(findings, papers)
    images = {name: png for name, png in plots.items() if png}
    image_paths = {name: path.with_name(f"{path.stem}-{name}.png") for name in images}
    image_links = {name: quote(image_path.name) for name, image_path in image_paths.items()}
    table_link = link_to(table, path.parent) if table else None
    page = as_markdown(papers, findings, image_links.get("gain-by-share"), image_links, table_link)
    image_outputs = {image_paths[name]: (FIGURE, png) for name, png in images.items()}
    write_outputs({path: (FINDINGS, page.encode())} | image_outputs, "Give another --markdown.")


def print_findings(findings: Sequence[Finding]) -> None:
    """Print a table for each paper. A status that is stale or has changed is shown in red."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from glucli.report.writers.terminal import output_console

    console = output_console()
    if any(finding.reduced for finding in findings):
        console.print(_REDUCED_NOTICE)
    for cite in dict.fromkeys(finding.cite for finding in findings):
        grid = Table("Claim", "Check", "Status", "Result", box=box.SIMPLE_HEAD, pad_edge=False)
        for finding in (finding for finding in findings if finding.cite == cite):
            claim, place, kind, status, detail = cells(finding)
            style = "bold red" if finding.moved or finding.stale else "bold"
            grid.add_row(Text(f"{claim} ({place})"), Text(kind), Text(status, style), Text(detail))
        console.print(Text(cite, "bold"), grid)
