"""A comparison has the same verdict wherever it is reported."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import brentq

import glucli
from glucli.analysis import Forecasts, Question, Verdict, compare, standings
from glucli.data.grid import to_series
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import InputError
from glucli.metrics.significance import skill, skill_over_days
from glucli.published import run_checks
from glucli.report import wording
from glucli.report.table import show
from glucli.report.view import View
from glucli.report.writers.writing import summarise
from tests.builders import run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")


def external_table(errors):
    """Build a table of forecasts from an array of errors (person by day) for each model."""
    rows = [
        (
            model,
            f"p{person}",
            pd.Timestamp("2024-01-01") + pd.Timedelta(days=day),
            30,
            100.0,
            100 + error,
        )
        for model, model_errors in errors.items()
        for (person, day), error in np.ndenumerate(model_errors)
    ]
    return pd.DataFrame(
        rows, columns=["model", "subject", "origin", "horizon_min", "observed", "forecast"]
    )


def with_p(p, people=9):
    """Return errors of a model and of persistence whose paired t test gives this p value."""
    baseline, noise = np.linspace(18, 26, people), np.sin(3.0 * np.arange(people))
    noise -= noise.mean()
    gap = stats.t.isf(p / 2, people - 1) * stats.sem(noise)
    return {"mine": (baseline - gap - noise)[:, None], "persistence": baseline[:, None]}


@pytest.mark.parametrize(
    ("p", "verdict"),
    [
        (0.049, Verdict.BETTER),
        (0.04999, Verdict.BETTER),
        (0.0501, Verdict.UNCLEAR),
        (0.134, Verdict.UNCLEAR),
    ],
)
def test_the_sentence_interval_p_and_confidence_set_agree_near_the_5_percent_level(p, verdict):
    forecasts, question = Forecasts.of_frame(external_table(with_p(p))), Question(30)
    comparison, is_significant = (
        compare(forecasts, "mine", "persistence", question),
        verdict is Verdict.BETTER,
    )
    assert (comparison.verdict, comparison.gain.p) == (verdict, pytest.approx(p))
    assert [standing.in_confidence_set for standing in standings(forecasts, question)] == [
        True,
        not is_significant,
    ]
    sentence = wording.sentence(comparison)
    low, shown_p = re.search(r"interval (\S+) to .* p = ([\d.]+)", sentence).groups()
    assert (float(low) > 0, float(shown_p) < 0.05) == (is_significant, is_significant)
    assert ("no significant difference" in sentence) != is_significant


@pytest.mark.parametrize("seed", range(4))
def test_interval_and_p_agree_for_any_number_of_people_and_days(seed):
    rng = np.random.default_rng(seed)
    for people, days in [(1, 3), (1, 30), (2, 5), (3, 1), (4, 2), (25, 1)]:
        baseline = rng.lognormal(3, rng.uniform(0.1, 1), (people, days))
        errors = {"a": baseline * rng.lognormal(-0.1, 0.1, baseline.shape), "b": baseline}
        forecasts = Forecasts.of_frame(external_table(errors))
        forward, reverse = (compare(forecasts, *pair, Question(30)) for pair in ("ab", "ba"))
        assert (forward.gain.p < 0.05) == (forward.gain.low > 0 or forward.gain.high < 0)
        assert forward.gain.low <= forward.gain.value <= forward.gain.high
        assert forward.gain.p == pytest.approx(reverse.gain.p)


def test_the_confidence_limits_are_the_ratios_that_the_t_test_just_rejects():
    rng = np.random.default_rng(0)
    baseline = rng.uniform(15, 30, 12)
    errors = baseline * rng.normal(0.8, 0.05, 12)
    estimate, ratio = skill(errors, baseline), errors.mean() / baseline.mean()
    limits = [
        brentq(lambda r: stats.ttest_1samp(errors - r * baseline, 0).pvalue - 0.05, ratio, bracket)
        for bracket in (2, 0)
    ]
    assert [estimate.low, estimate.high] == pytest.approx([100 * (1 - limit) for limit in limits])
    assert estimate.p == pytest.approx(stats.ttest_rel(errors, baseline).pvalue)


@pytest.mark.parametrize(("people", "days"), [(1, 3), (1, 7), (1, 30), (2, 4)])
def test_intervals_over_days_have_nominal_coverage_with_autocorrelated_days(people, days):
    rng, covered = np.random.default_rng(0), []
    for _ in range(1000):
        losses = []
        for _ in range(people):
            noise = rng.normal(0, 0.1, days + 1)
            baseline = rng.lognormal(6, 0.3, days)
            model_losses = baseline * (0.81 + noise[1:] + 0.3 * noise[:-1])
            losses.append(np.column_stack([model_losses, baseline, np.ones(days)]))
        estimate = skill_over_days(losses, squared=True)
        covered.append(estimate.low < 10 < estimate.high)
    assert 0.95 <= np.mean(covered) <= 0.995


def test_one_person_gets_an_interval_over_days_and_a_confidence_set():
    write_people(people=1, days=25)
    run = run_small(models=["ridge", "ar"], report={"tables": ["leaderboard", "comparison"]})
    leaderboard = run.tables["leaderboard"].query("horizon_min == 60").set_index("model")
    assert leaderboard["in_mcs"].to_dict() == {"ridge": True, "ar": False, "persistence": False}
    assert 0 < leaderboard.at["ridge", "skill_low"] < leaderboard.at["ridge", "skill_pct"]
    assert run.tables["comparison"].query("model == 'ridge'")["better_in"].tolist() == [1, 1]
    assert "over 5 days, valid for this person only" in " ".join(summarise(View.of(run)).finding)


def test_too_few_days_give_no_verdict():
    write_people(people=1, days=4)
    run = run_small(report={"tables": ["leaderboard", "comparison"]})
    assert run.tables["leaderboard"]["in_mcs"].isna().all()
    assert set(run.tables["comparison"]["verdict"]) == {"too little data to tell"}


@pytest.mark.usefixtures("unrendered")
def test_the_terminal_the_page_and_verify_quote_one_sentence(cli):
    run = run_small(report={"tables": ["comparison"]})
    detail = run_checks.beats(None, View.of(run), "ar", ["persistence"], 60).detail
    assert "of 60 minutes, from all forecast origins, averaged over 4 people" in detail
    assert detail in " ".join(cli("report", "out")[1].split())
    assert detail.replace("<", "&lt;") in Path("out/report/index.html").read_text()
    row = run.tables["comparison"].iloc[-1]
    assert Verdict(row["verdict"]).phrase in detail
    assert f"The relative reduction in RMSE was {show(row['gain_pct'], 1)}%" in detail


def test_a_report_on_episodes_gives_hypoglycaemia_and_hyperglycaemia_separately():
    evaluation = {"scheme": "holdout", "test_share": 0.6, "origins": "both"}
    evaluation["episodes"] = {"low_mgdl": 105, "high_mgdl": 160}
    run = run_small(evaluation=evaluation, report={"origins": "episodes"})
    sentences = summarise(View.of(run)).finding
    assert "into hypoglycaemic" in sentences[0] and "into hyperglycaemic" in sentences[-1]
    assert not any("all forecast origins" in sentence for sentence in sentences)
    config = glucli.api.read_config("garch_extremes").config
    assert config.report.origins == "episodes"


def test_an_external_table_gives_the_same_result_as_the_run():
    run = run_small()
    minimal = run.forecasts[["model", "subject", "origin", "horizon_min", "observed", "forecast"]]
    question = Question(60, "mae", "over_path")
    from_table, from_run = (
        compare(forecasts, "ar", "persistence", question).gain
        for forecasts in (
            Forecasts.of_frame(minimal.sample(frac=1, random_state=0)),
            Forecasts.of_run(run),
        )
    )
    assert (from_table.value, from_table.p) == pytest.approx((from_run.value, from_run.p))


def test_a_model_cannot_benefit_from_skipping_difficult_origins():
    frame = external_table({"a": np.tile([5.0, np.nan], (4, 1)), "b": np.tile([5.0, 50], (4, 1))})
    assert compare(Forecasts.of_frame(frame), "a", "b", Question(30)).gain.value == 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.drop(columns="observed"), "no column observed"),
        (lambda frame: pd.concat([frame, frame]), "twice"),
        (lambda frame: frame.replace("mine", "mien"), "Did you mean 'mien'"),
    ],
)
def test_a_bad_table_is_refused_with_the_remedy(spoil, message):
    with pytest.raises(glucli.InputError, match=message):
        compare(
            Forecasts.of_frame(spoil(external_table(with_p(0.5)))),
            "mine",
            "persistence",
            Question(30),
        )


def test_a_fraction_of_a_day_does_not_count_towards_the_three_days_needed():
    origins = pd.date_range("2024-03-14", periods=49, freq="h")
    errors = np.random.default_rng(0).lognormal(2, 0.5, (2, 49))
    frame = pd.concat(
        pd.DataFrame({"model": model, "origin": origins, "forecast": 100 + model_errors})
        for model, model_errors in zip("ab", errors, strict=True)
    ).assign(subject="p", horizon_min=30, observed=100)
    comparison = compare(Forecasts.of_frame(frame), "a", "b", Question(30))
    assert (comparison.days, comparison.verdict) == (2, Verdict.UNKNOWN)


def test_models_scored_on_different_readings_are_refused():
    frame = external_table({"a": np.ones((3, 1)), "b": np.ones((3, 1))})
    frame["observed"] = np.where(frame["model"] == "a", 5.5, 100)
    with pytest.raises(InputError, match="different observed values"):
        Forecasts.of_frame(frame)


@pytest.mark.parametrize(
    "arguments", [{"metric": "RMSE"}, {"reduction": "path"}, {"origins": "low"}]
)
def test_a_misspelt_question_is_refused(arguments):
    with pytest.raises(InputError, match=f"is not a valid value for {next(iter(arguments))}"):
        Question(30, **arguments)


def test_the_type_1_error_rate_on_four_days_of_real_losses_is_at_most_5_percent(real_data):
    """Each person's losses are scaled so that the two models tie over all of their days."""
    rejections = []
    for name in ("physiocgm", "t1d-uom"):
        for recording in NAMED_SETS[name].load().recordings:
            glucose = pd.Series(to_series(recording, 15, 30).glucose)
            errors = (glucose.shift(-2) - glucose).to_frame("persistence")
            errors.insert(0, "trend", errors["persistence"] - glucose.diff() / 2)
            days = (errors.dropna() ** 2).assign(n=1).groupby(lambda step: step // 96).sum()
            days = days[days["n"] >= 48].to_numpy()
            days[:, 0] *= days[:, 1].sum() / days[:, 0].sum()
            for start in range(0, len(days) - 3, 4) if len(days) >= 50 else ():
                rejections.append(skill_over_days([days[start : start + 4]], squared=True).p < 0.05)
    assert len(rejections) > 400 and 0.01 < np.mean(rejections) <= 0.05
