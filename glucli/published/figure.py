"""The gain from a seasonal term, against how much of the variance the mean meal explains."""

from __future__ import annotations

import io
from collections.abc import Sequence

from glucli.published.claims import Finding, Result


def gain_by_share(findings: Sequence[Finding]) -> bytes | None:
    """A PNG with a panel for each lead-in, or None where no labelled finding has a share."""
    import matplotlib

    from glucli.report.figures.style import BLUE, GREY, INK, RC, panels

    by_lead_in: dict[str, dict[str, Result]] = {}
    for finding in findings:
        claim, result = finding.claim, finding.result
        if claim.label and result and result.profile_share is not None:
            by_lead_in.setdefault(claim.variant or "0", {})[claim.label] = result
    if not by_lead_in:
        return None
    with matplotlib.rc_context(RC):
        figure, all_axes = panels(1, len(by_lead_in), 4.2, sharex=True, sharey=True)
        for axes, (lead_in, results) in zip(all_axes, by_lead_in.items(), strict=True):
            ordered = sorted(results.items(), key=lambda pair: pair[1].profile_share or 0)
            for number, (label, result) in enumerate(ordered, 1):
                share = result.profile_share
                axes.vlines(share, *(result.interval or (0, 0)), color=BLUE, linewidth=1.2)
                axes.plot(share, result.obtained, "o", color=BLUE, markersize=11)
                axes.text(
                    share,
                    result.obtained,
                    number,
                    color="white",
                    size=7.5,
                    ha="center",
                    va="center",
                )
                if axes is all_axes[0]:
                    axes.plot([], [], " ", label=f"{number}  {label}, {result.people} people")
            axes.axhline(0, color=INK, linewidth=0.7)
            axes.set_title(
                "From the meal, as in the paper"
                if lead_in == "0"
                else f"With {lead_in} minutes of lead-in"
            )
            axes.set_xlim(left=0)
        if published := next(iter(results.values())).published:
            for axes in all_axes:
                axes.axhline(published, color=GREY, linestyle="--", linewidth=0.9)
            all_axes[0].text(0.3, published, "published", color=GREY, va="bottom")
        all_axes[0].set_ylabel("SARIMA's gain over ARIMA in MAPE (%)")
        figure.supxlabel("Share of the variance that the mean meal profile explains (%)", size=9)
        figure.legend(loc="outside upper center", ncols=3, handlelength=0)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()
