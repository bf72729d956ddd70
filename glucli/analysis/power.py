"""How often a test finds an effect in simulated cohorts that have it, and in cohorts that lack it.

A test passes its positive control if it finds the effect in more than half of the cohorts that
have it. It fails its negative control if it finds the effect in significantly more than 5% of the
cohorts that lack it. A test that fails either control cannot decide a claim.
"""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from glucli.metrics.significance import LEVEL, Estimate, share_interval

POSITIVE, NEGATIVE = "positive", "negative"
RESULT_NAMES = {True: "found", False: "contradicted", None: "inconclusive"}


@dataclass(frozen=True)
class Detections:
    """The results of one test on the cohorts of one simulation."""

    cohorts: int
    found: int
    contradicted: int
    median: float
    """The median of the value that the test estimates, such as an error reduction."""

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Detections:
        found, contradicted = (
            int((rows["result"] == RESULT_NAMES[holds]).sum()) for holds in (True, False)
        )
        return cls(len(rows), found, contradicted, float(rows["obtained"].median()))

    @property
    def rate(self) -> Estimate:
        """The percentage of cohorts in which the effect was found, with its exact 95% interval."""
        return share_interval(self.found, self.cohorts)


@dataclass(frozen=True)
class Power:
    """The results of one test on its positive control, and on its negative one if it has one."""

    positive: Detections
    negative: Detections | None

    @classmethod
    def of(cls, rows: pd.DataFrame) -> Power | None:
        """Summarise a test's rows of the table of cohorts, or return None if it has none."""
        by_data = {data: Detections.of(cohorts) for data, cohorts in rows.groupby("data")}
        return cls(by_data[POSITIVE], by_data.get(NEGATIVE)) if POSITIVE in by_data else None

    @property
    def failure(self) -> str:
        """Why the test cannot decide a claim, or "" if it passes its controls."""
        positive, negative = self.positive, self.negative
        if 2 * positive.found <= positive.cohorts:
            return (
                f"the test found the effect in {positive.found} of {positive.cohorts} simulated "
                "cohorts that have it"
            )
        if negative and negative.rate.low > 100 * LEVEL:
            return (
                f"the test found the effect in {negative.found} of {negative.cohorts} simulated "
                "cohorts that lack it"
            )
        return ""

    def __str__(self) -> str:
        text = f"{self.positive.found} of {self.positive.cohorts} simulated cohorts that have it"
        if self.negative:
            text += f", and in {self.negative.found} of {self.negative.cohorts} that lack it"
        return f"found the effect in {text}"
