"""Draws the figures of the findings page as PNG images."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from glucli.metrics.significance import Estimate
from glucli.published.claims import Finding, Result
from glucli.published.controls import control_of
from glucli.published.points import PointFindings
from glucli.report.paper_tables import Paper, control_cohorts

ForestRows = dict[str, dict[str, tuple[Estimate, bool]]]
"""Error reductions, and whether each can decide its claim, by row label and legend entry."""


def forest_plot(points: Sequence[PointFindings]) -> bytes | None:
    """Plot every variant's error reduction and confidence interval, with a panel for each claim.

    Return None if no variant has an error reduction to show.
    """
    from glucli.report.figures.saving import styled
    from glucli.report.figures.style import legend, panels

    rows_by_point = [(point, _forest_rows(point)) for point in points]
    plotted = [(point, rows) for point, rows in rows_by_point if rows]
    if not plotted:
        return None
    legend_entries = list(
        dict.fromkeys(entry for _, rows in plotted for row in rows.values() for entry in row)
    )
    heights = [0.3 + sum(0.12 + 0.085 * len(row) for row in rows.values()) for _, rows in plotted]
    with styled():
        figure_height = 1.0 + 0.2 * len(plotted) + sum(heights)
        figure, all_axes = panels(
            len(plotted), 1, figure_height, height_ratios=heights, sharex=True
        )
        for axes, (point, rows) in zip(all_axes, plotted, strict=True):
            _draw_forest_panel(axes, point, rows, legend_entries)
        all_axes[-1].set_xlabel(
            "Error reduction (%) and 95% CI.\nPositive values favour the claim.\n"
            "Faint variants cannot decide it."
        )
        legend(figure)
        return _to_png(figure)


def _forest_rows(point: PointFindings) -> ForestRows:
    rows: ForestRows = {}
    for finding in point.findings:
        if not (finding.result and finding.claim.label):
            continue
        for reduction in finding.result.gains:
            # The row's label already says that the settings are plain.
            comparator = reduction.comparator.removesuffix(" (plain)")
            legend_entry = finding.claim.column or f"against {comparator}"
            rows.setdefault(finding.claim.label, {})[legend_entry] = (
                reduction.estimate,
                not finding.undecidable,
            )
    return rows


def _draw_forest_panel(
    axes: Any, point: PointFindings, rows: ForestRows, legend_entries: list[str]
) -> None:
    from glucli.report.figures.style import GREY, INK, VERMILION, line_style

    published = {item.claim.label: item.claim.given.get("published") for item in point.findings}
    row_top, row_centres = 0, []
    for row_number, (label, row) in enumerate(rows.items()):
        for y, (entry, (estimate, can_decide)) in enumerate(row.items(), row_top + 1):
            style = line_style(legend_entries.index(entry)) | {"linestyle": ""}
            limits, alpha = [estimate.low, estimate.high], 1 if can_decide else 0.4
            axes.plot(limits, [y, y], color=style["color"], lw=1.1, alpha=alpha)
            axes.plot(estimate.value, y, alpha=alpha, **style)
            axes.plot([], [], label=entry, **style)  # so that the legend is never faint
        row_bottom = row_top + len(row) + 1
        row_centres.append((row_top + row_bottom) / 2)
        axes.axhspan(row_top, row_bottom, color=GREY, alpha=0.08 if row_number % 2 else 0, lw=0)
        if published[label] is not None:
            line = [published[label]] * 2, [row_top, row_bottom]
            axes.plot(*line, color=VERMILION, ls="--", lw=0.9, label="published")
        row_top = row_bottom
    axes.axvline(0, color=INK, linewidth=0.7)
    axes.set_yticks(row_centres, list(rows))
    axes.set(title=point.statement, ylim=(row_top, 0))


def gain_by_share(
    findings: Sequence[Finding], papers: Mapping[str, Paper] | None = None
) -> bytes | None:
    """Plot SARIMA's error reduction against the variance that the mean meal profile explains.

    There is a panel for each variant and a marker for each data set. With `papers`, a panel also
    shows each simulated cohort of its controls. Return None if no finding belongs in the plot.
    """
    from glucli.report.figures.saving import styled
    from glucli.report.figures.style import GREY, INK, legend, line_style, wrapped

    variants: dict[str, dict[str, Result]] = {}
    control_tests: dict[str, set[tuple[int, str, str]]] = {}
    for finding in findings:
        if finding.claim.column and finding.result and finding.result.interval:
            variants.setdefault(finding.claim.column, {})[finding.claim.label] = finding.result
            test = control_of(papers[finding.paper], finding.claim) if papers else None
            if test and "lead-in" not in finding.claim.column:  # no control has a lead-in
                control = test.given["horizon"], finding.paper, test.id
                control_tests.setdefault(finding.claim.column, set()).add(control)
    if not variants:
        return None
    labels = list(dict.fromkeys(label for results in variants.values() for label in results))
    cohorts = control_cohorts()
    with styled():
        figure, all_axes = wrapped(len(variants), 3, 2.4, sharex=True, sharey=True)
        for axes, (title, results) in zip(all_axes, variants.items(), strict=True):
            for horizon, paper, test_id in sorted(control_tests.get(title, ())):
                controls = cohorts[(cohorts["paper"] == paper) & (cohorts["test"] == test_id)]
                points = controls["profile_share"], controls["obtained"]
                marker, name = "." if horizon == 300 else "x", f"{horizon / 60:g}-hour controls"
                axes.plot(*points, marker, color=GREY, markersize=4, mew=0.8, label=name)
            for label, result in results.items():
                style, share = line_style(labels.index(label)), result.profile_share
                axes.plot([share, share], result.interval, color=style["color"], linewidth=1.2)
                axes.plot(
                    share,
                    result.obtained,
                    style["marker"],
                    color=style["color"],
                    label=label,
                    markersize=4.5,
                )
            axes.axhline(0, color=INK, linewidth=0.7)
            for published in {result.published for result in results.values()} - {None}:
                axes.axhline(published, color=GREY, ls="--", lw=0.9, label="published (5 hours)")
            axes.set(title=title)
        figure.supylabel("MAPE reduction of SARIMA against ARIMA (%) and 95% CI", size=9)
        figure.supxlabel("Variance explained by the mean meal profile (%)", size=9)
        legend(figure)
        return _to_png(figure)


def _to_png(figure: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()
