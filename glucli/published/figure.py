"""The gain from a seasonal term, against how much of the variance the mean meal explains."""

import io
from collections.abc import Sequence

from glucli.published.claims import Finding, Result


def gain_by_share(findings: Sequence[Finding]) -> bytes | None:
    """A PNG with a panel for each variant, or None where no labelled finding has a share."""
    from glucli.report.figures.saving import styled
    from glucli.report.figures.style import GREY, INK, legend, numbered_look, wrapped

    variants: dict[str, dict[str, Result]] = {}
    for finding in findings:
        if finding.claim.label and finding.result and finding.result.interval:
            variants.setdefault(finding.claim.column, {})[finding.claim.label] = finding.result
    if not variants:
        return None
    with styled():
        figure, all_axes = wrapped(len(variants), 2, 2.7, sharex=True, sharey=True)
        for axes, (title, results) in zip(all_axes, variants.items(), strict=True):
            for place, (label, result) in enumerate(results.items()):
                style, share = numbered_look(place), result.profile_share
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
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()
