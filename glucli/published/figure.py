"""The figures of the page of findings, as PNG."""

import io
import re
from collections.abc import Sequence
from typing import Any

from glucli.metrics.significance import Estimate
from glucli.published.claims import Finding, Result
from glucli.published.points import Tested

Marks = dict[str, dict[str, Estimate]]
"""By row, and then by the name in the legend."""


def forest(points: Sequence[Tested]) -> bytes | None:
    """Every variant's gain with its interval, under its claim. None where there is no gain."""
    from glucli.report.figures.saving import styled
    from glucli.report.figures.style import GREY, INK, VERMILION, legend, numbered_look, panels

    groups = [(point, rows) for point in points if (rows := _marks(point))]
    if not groups:
        return None
    names = list(dict.fromkeys(n for _, rows in groups for row in rows.values() for n in row))
    heights = [0.3 + sum(0.12 + 0.085 * len(row) for row in rows.values()) for _, rows in groups]
    with styled():
        size = 1.0 + 0.2 * len(groups) + sum(heights)
        figure, all_axes = panels(len(groups), 1, size, height_ratios=heights, sharex=True)
        for axes, (point, rows) in zip(all_axes, groups, strict=True):
            top, middles = 0, []
            for number, row in enumerate(rows.values()):
                for place, (name, gain) in enumerate(row.items(), top + 1):
                    style = numbered_look(names.index(name)) | {"linestyle": "", "label": name}
                    axes.plot([gain.low, gain.high], [place, place], color=style["color"], lw=1.1)
                    axes.plot(gain.value, place, **style)
                middles.append(top + (len(row) + 1) / 2)
                axes.axhspan(top, top + len(row) + 1, color=GREY, alpha=0.08 * (number % 2), lw=0)
                top += len(row) + 1
            axes.axvline(0, color=INK, linewidth=0.7)
            if (size_claimed := point.findings[0].claim.given.get("published")) is not None:
                axes.axvline(size_claimed, color=VERMILION, ls="--", lw=0.9, label="published")
            axes.set_yticks(middles, list(rows))
            axes.set(title=point.says, ylim=(top, 0))
        all_axes[-1].set_xlabel("Gain (%), with its 95% interval. Right of zero favours the claim")
        legend(figure)
        return _png(figure)


def _marks(point: Tested) -> Marks:
    rows: Marks = {}
    for finding in point.findings:
        for gain in finding.result.gains if finding.result and finding.claim.label else ():
            rival = re.sub(r" \(plain\)$", "", gain.rival)  # the row's label says so
            name = finding.claim.column or f"over {rival}"
            rows.setdefault(finding.claim.label, {})[name] = gain.estimate
    return rows


def _png(figure: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()


def gain_by_share(findings: Sequence[Finding]) -> bytes | None:
    """A seasonal term's gain against the mean meal's share, with a panel for each variant."""
    from glucli.report.figures.saving import styled
    from glucli.report.figures.style import GREY, INK, legend, numbered_look, wrapped

    variants: dict[str, dict[str, Result]] = {}
    for finding in findings:
        if finding.claim.column and finding.result and finding.result.interval:
            variants.setdefault(finding.claim.column, {})[finding.claim.label] = finding.result
    if not variants:
        return None
    labels = list(dict.fromkeys(label for results in variants.values() for label in results))
    with styled():
        figure, all_axes = wrapped(len(variants), 3, 2.4, sharex=True, sharey=True)
        for axes, (title, results) in zip(all_axes, variants.items(), strict=True):
            for label, result in results.items():
                style, share = numbered_look(labels.index(label)), result.profile_share
                axes.plot([share, share], result.interval, color=style["color"], linewidth=1.2)
                axes.plot(
                    share,
                    result.obtained,
                    style["marker"],
                    color=style["color"],
                    label=label,
                    markersize=6,
                )
            axes.axhline(0, color=INK, linewidth=0.7)
            axes.axhline(
                result.published, color=GREY, linestyle="--", linewidth=0.9, label="published"
            )
            axes.set(title=title, xlim=(0, None))
        figure.supylabel("SARIMA's gain over ARIMA in MAPE (%), with 95% interval", size=9)
        figure.supxlabel("Share of the variance that the mean meal profile explains (%)", size=9)
        legend(figure)
        return _png(figure)
