"""Turns the `controls` of a paper's file into runs and claims, and tabulates their power.

`scripts/power.py` runs them on repeated cohorts, and `analysis/power.py` has the rule for passing.
"""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase

import pandas as pd

from glucli.analysis.power import NEGATIVE, POSITIVE, Detections, Power
from glucli.config.experiment import load_experiment
from glucli.published.claims import Claim
from glucli.report.paper_tables import Control, ControlTest, Paper
from glucli.utils.paths import bundled_configs


def matches(claim_id: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(claim_id, pattern) for pattern in patterns)


def tests_by_data(control: Control) -> dict[str, list[ControlTest]]:
    """Return the tests to apply to the positive control, the negative one and each variation."""
    tests = {POSITIVE: control.tests, NEGATIVE: [test for test in control.tests if test.negative]}
    for test in control.tests:
        for variation in test.variations:
            tests.setdefault(variation, []).append(test)
    return tests


def control_settings(control: Control, data: str) -> list[str]:
    """Return the settings that run a control's config on the positive or the negative data set."""
    name = control.negative if data == NEGATIVE else control.positive
    return [f"dataset={{name: {name}}}", *control.set]


def unused_models(control: Control, tests: Sequence[ControlTest]) -> list[str]:
    """Return the models of a control's config that none of `tests` names."""
    used = {"persistence"}
    for test in tests:
        used |= {test.given["model"], test.given.get("rival", ""), *test.given.get("rivals", [])}
    config = load_experiment(bundled_configs()[control.config], None, control.set).config
    return [model.name for model in config.models if model.name not in used]


def control_claims(control: Control, data: str, run_name: str) -> Iterator[Claim]:
    """Yield a claim for each test on which a paper's claims rely, on one named data set."""
    for test in tests_by_data(control)[data]:
        if test.controls:
            yield Claim(
                id=f"control_{test.id}_{data}",
                claim=f"{data.capitalize()} control: {test.about}",
                place="none",
                kind="control",
                source="ours",
                check=test.check,
                run=run_name,
                given=test.given,
                drift=test.drift,
                has_effect=data == POSITIVE,
            )


def control_of(paper: Paper, claim: Claim) -> ControlTest | None:
    """Return the control test on which a claim relies, or which a control's claim applies."""
    for control in paper.controls.values():
        for test in control.tests:
            own_ids = [f"control_{test.id}_{data}" for data in (POSITIVE, NEGATIVE)]
            if matches(claim.id, [*test.controls, *own_ids]):
                return test
    return None


def power_table(papers: Mapping[str, Paper], cohorts: pd.DataFrame) -> pd.DataFrame:
    """Return how often each test found its effect in each simulation, with an exact 95% CI."""
    rows = []
    for name, paper in papers.items():
        for control in paper.controls.values():
            for test in control.tests:
                results = cohorts[(cohorts["paper"] == name) & (cohorts["test"] == test.id)]
                power = Power.of(results)
                labels = {"paper": name, "test": test.id, "effect": test.about}
                passes = not power.failure if power and test.controls else None
                for data, data_results in results.groupby("data"):
                    row = labels | {"data": data} | _rates(data_results) | {"unit": test.unit}
                    rows.append(row | {"passes": passes if data in (POSITIVE, NEGATIVE) else None})
    return pd.DataFrame(rows)


def _rates(results: pd.DataFrame) -> dict[str, float]:
    detections = Detections.of(results)
    rate = detections.rate
    return {
        "cohorts": detections.cohorts,
        "found": detections.found,
        "contradicted": detections.contradicted,
        "found_pct": rate.value,
        "found_low": rate.low,
        "found_high": rate.high,
        "median": detections.median,
        "profile_share": results["profile_share"].mean(),
    }
