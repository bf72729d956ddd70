"""The controls have the effects that they are said to have, and the tables follow from them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from glucli.analysis import Forecasts, Question
from glucli.analysis.power import Detections, Power
from glucli.analysis.scores.intervals import interval_score_by_person
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.controls import Arma, Lstar, Meals
from glucli.published import controls
from glucli.published.claims_table import read_table
from glucli.published.presentation import as_markdown
from glucli.published.verification import Verifier
from glucli.report.paper_tables import PUBLISHED, control_cohorts
from scripts.figures.tables import ROOT, TABLES
from scripts.publish_results import power_as_csv, reproduced_papers


def glucose_of(name):
    return np.array([recording.glucose for recording in NAMED_SETS[name].load().recordings])


@pytest.mark.parametrize("share", [0, 0.5])
def test_meals_have_the_papers_mean_and_the_stated_profile_share(share):
    recordings = Meals(people=600, profile_share=share).recordings()
    glucose = np.array([recording.glucose[4:] for recording in recordings])
    assert (glucose.mean(), glucose.std()) == pytest.approx((136.1, 48.48), rel=0.06)
    logs = np.log(glucose)
    assert logs.mean(axis=0).var() / logs.var() == pytest.approx(share, abs=0.03)


def test_the_arma_control_is_equation_7():
    printed = reproduced_papers()["dias"].tables["equation7"].frame()["Value"]
    ar, ma = (printed.filter(regex=f"^{prefix}").to_numpy() for prefix in ("ar", "ma"))
    assert (Arma().ar, Arma().ma) == (tuple(ar), tuple(ma))
    innovations = lfilter([1, *-ar], [1, *ma], glucose_of("simulated-arma") - 140)[:, 400:]
    assert innovations.var() == pytest.approx(printed["sigma2"], rel=0.05)


@pytest.mark.parametrize(
    ("name", "low", "high"), [("garch", 0.15, 0.4), ("garch-null", -0.02, 0.02)]
)
def test_only_the_garch_control_has_clustered_volatility(name, low, high):
    glucose = glucose_of(f"simulated-{name}")
    squares = lfilter([1, -1.55, 0.561], [1], glucose - 140)[:, 2:] ** 2
    assert low < np.corrcoef(squares[:, 1:].ravel(), squares[:, :-1].ravel())[0, 1] < high
    assert (glucose.min(axis=1) < 57.65).all() and (glucose.max(axis=1) > 216.2).all()


@pytest.mark.parametrize(("innovation_sd", "reduction_pct"), [(0.13, 66), (0.5, 38)])
def test_the_true_lstar_model_has_the_stated_advantage(innovation_sd, reduction_pct):
    def true_model(latest, previous):
        weight = 1 / (1 + np.exp(-3 * latest))
        low, high = 0.3 + 1.3 * latest - 0.5 * previous, 0.1 + 2.1 * latest - 1.2 * previous
        return (1 - weight) * low + weight * high

    reductions = []
    for recording in Lstar(innovation_sd=innovation_sd).recordings():
        changes = np.diff(recording.glucose)

        def one_step_error(shift, changes=changes):
            shifted = changes + shift
            return np.mean((shifted[2:] - true_model(shifted[1:-1], shifted[:-2])) ** 2)

        changes = changes + min(np.arange(0, 6, 0.01), key=one_step_error)  # the removed mean
        lags = np.column_stack([np.ones(len(changes) - 2), changes[1:-1], changes[:-2]])
        c, a1, a2 = np.linalg.lstsq(lags, changes[2:])[0]
        rmse = []
        for model in (true_model, lambda x, y, c=c, a1=a1, a2=a2: c + a1 * x + a2 * y):
            latest, previous, error = changes[1:-6], changes[:-7], 0
            for step in range(6):
                latest, previous = model(latest, previous), latest
                error = error + latest - changes[2 + step : len(changes) - 5 + step]
            rmse.append(np.sqrt(np.mean(error**2)))
        reductions.append(100 * (1 - rmse[0] / rmse[1]))
    assert np.mean(reductions) == pytest.approx(reduction_pct, abs=4)


def test_cohorts_are_repeatable_and_differ_from_each_other():
    first, again, second = (Arma().recordings(number)[0].glucose for number in (0, 0, 1))
    assert (first == again).all() and (first != second).all()
    assert (first == glucose_of("simulated-arma")[0]).all()


@pytest.mark.parametrize(
    ("found", "found_if_absent", "failure"),
    [
        (5, 2, ""),
        (4, 0, "4 of 8 simulated cohorts that have it"),
        (8, 3, "3 of 8 simulated cohorts that lack it"),
    ],
)
def test_the_rule_for_passing(found, found_if_absent, failure):
    power = Power(Detections(8, found, 0, 0), Detections(8, found_if_absent, 0, 0))
    assert power.failure.removeprefix("the test found the effect in ") == failure


def test_the_interval_score_is_the_width_plus_20_times_the_miss():
    frame = pd.DataFrame(
        {
            "subject": ["a", "a", "b", "c"],
            "origin": pd.date_range("2024-01-01", periods=4, freq="h"),
            "observed": [100.0, 87, 122, 103],
            "q050": [90, 90, 95, np.nan],
            "q950": [110, 110, 120, np.nan],
        }
    ).assign(model="m", horizon_min=30, forecast=100.0)
    scores = interval_score_by_person(Forecasts.of_frame(frame), "m", Question(30))
    assert scores.to_dict() == {"a": (20 + 80) / 2, "b": 25 + 40, "c": 60}


def test_every_planned_cohort_was_run_and_the_table_of_power_follows():
    planned = [
        (name, test.id, data, number)
        for name, paper in reproduced_papers().items()
        for control in paper.controls.values()
        for data, tests in controls.tests_by_data(control).items()
        for test in tests
        for number in range(control.cohorts)
    ]
    saved = control_cohorts()[["paper", "test", "data", "cohort"]].itertuples(index=False)
    assert sorted(map(tuple, saved)) == sorted(planned)
    assert (TABLES / "power.csv").read_text("utf-8") == power_as_csv()


def test_every_pattern_in_a_papers_file_names_a_claim_and_no_claim_has_two_controls():
    for paper in reproduced_papers().values():
        tests = [test for control in paper.controls.values() for test in control.tests]
        ids = [claim["id"] for claim in paper.claims]
        patterns = [pattern for test in tests for pattern in test.controls]
        assert all(sum(controls.matches(name, test.controls) for test in tests) < 2 for name in ids)
        patterns += [pattern for rule in paper.outside_conditions for pattern in rule.claims]
        assert all(any(controls.matches(name, [pattern]) for name in ids) for pattern in patterns)
        used_by_pages = {name for contest in paper.contests for name in contest.controls}
        assert used_by_pages <= {test.id for test in tests}


def test_the_table_of_claims_agrees_with_the_reference_values_and_the_controls():
    verifier = Verifier(ROOT)
    references = json.loads((PUBLISHED / "pinned.json").read_text())
    findings = read_table(TABLES / "claims.csv", verifier.papers)
    for finding in findings:
        reference = references[finding.key]["obtained"] or 0
        tolerance = finding.claim.drift + 1e-5 * abs(reference)
        assert abs((finding.result.obtained or 0) - reference) <= tolerance, finding.key
        weighed = replace(finding, undecidable="")
        verifier.weigh(weighed)
        # Only this check finds its own reason in the run, which the table cannot repeat.
        if finding.claim.check != "positive_exponent":
            assert weighed.undecidable == finding.undecidable, finding.key


def test_the_findings_page_is_the_one_that_the_table_of_claims_gives():
    papers = reproduced_papers()
    page = as_markdown(
        papers,
        read_table(TABLES / "claims.csv", papers),
        "reproduction-gain-by-share.png",
        {name: f"reproduction-{name}.png" for name in papers},
        "../../results/tables/claims.csv",
    )
    assert page == (ROOT / "docs/findings/reproduction.md").read_text("utf-8")


def test_only_the_two_controls_of_a_test_pass_or_fail_and_every_median_has_a_unit():
    table = pd.read_csv(TABLES / "power.csv")
    assert set(table.dropna(subset="passes")["data"]) == {"positive", "negative"}
    assert set(table.query("test == 'fit'")["unit"]) == {"AIC difference"}
    assert table["unit"].notna().all()
