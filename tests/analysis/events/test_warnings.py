"""Hypoglycaemia prediction in complete runs, with scores recomputed from the saved files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score

import glucli
from glucli.analysis.events.origins import Signal
from glucli.analysis.events.scores import RiskScoreEvaluation, Warnings
from glucli.analysis.study import Study
from glucli.metrics.errors import clinical_penalty
from glucli.models import Forecast, Forecaster, Model
from glucli.report.figures.events import warnings as warnings_figure
from glucli.report.view import View
from tests.builders import run_small, write_config, write_people, write_with_lows

pytestmark = pytest.mark.usefixtures("unrendered")


class Nearness(Model, Forecaster):
    """Persistence, with a probability of hypoglycaemia that rises as the last reading falls."""

    scale: float = 1

    def fit(self, training):
        return self

    def forecast(self, history, steps):
        last = history.glucose[-1]
        probability = self.scale * min(1, np.exp((60 - last) / 15))
        return Forecast(
            np.full(steps, last), chance_low_within={30: probability / 2, 60: probability}
        )


def outcomes(rows, readings, minutes=60):
    """Label each origin with whether an event begins within the horizon.

    Origins at which an event is under way are dropped.
    """
    event_follows = {}
    for person, person_readings in readings.groupby("id"):
        is_low, times = person_readings["gl"].to_numpy() < 70, person_readings["time"].to_numpy()
        in_event, onsets, under_way = False, [], []
        for now in range(len(is_low)):
            if not in_event and now >= 2 and is_low[now - 2 : now + 1].all():
                in_event = True
                onsets.append(now - 2)
            in_event = in_event and is_low[max(now - 2, 0) : now + 1].any()
            under_way.append(in_event or is_low[now])
        for now in range(len(is_low) - minutes // 5 - 2):
            if not under_way[now]:
                event_follows[person, times[now]] = any(
                    0 < onset - now <= minutes // 5 for onset in onsets
                )
    keys = zip(rows["subject"], rows["origin"].to_numpy("M8[ns]"), strict=True)
    return (
        rows.assign(low=[event_follows.get(key) for key in keys])
        .dropna(subset="low")
        .astype({"low": int})
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lows")
    csv_path = write_with_lows(folder / "lows.csv")
    config = {
        "models": ["ar", {"family": f"{__name__}:Nearness"}],
        "evaluation": {"scheme": "holdout", "test_share": 0.7},
        "horizons": [30, 60],
        "report": {"tables": ["warnings", "calibration", "already_low", "in_lows"]},
    }
    run = glucli.run(config, data=csv_path, out=folder / "out", jobs=1, quiet=True)
    readings = pd.read_csv(csv_path, parse_dates=["time"]).astype({"time": "M8[ns]"})
    return run, csv_path, readings


def test_scores_match_an_independent_computation(study):
    run, _, readings = study
    table = run.tables["warnings"].query("horizon_min == 60 and ranks").set_index("model")
    rows = run.forecasts.query("model == 'ar'")
    lowest = rows.groupby(["subject", "origin"])["forecast"].min().reset_index()
    lowest = outcomes(lowest, readings)
    assert table.at["ar", "origins"] == len(lowest)
    assert table.at["ar", "base_rate"] == pytest.approx(lowest["low"].mean(), rel=1e-4)
    expected = average_precision_score(lowest["low"], -lowest["forecast"])
    assert table.at["ar", "auprc"] == pytest.approx(expected, rel=1e-4)
    labelled = outcomes(run.forecasts.query("model == 'Nearness' and horizon_min == 60"), readings)
    probabilities = labelled["chance_low_within"]
    brier_skill = 1 - ((probabilities - labelled["low"]) ** 2).mean() / labelled["low"].var(ddof=0)
    assert table.loc["Nearness", ["warns_by", "brier_skill", "seen_per_expected"]].tolist() == [
        "chance",
        pytest.approx(brier_skill, abs=1e-4),
        pytest.approx(labelled["low"].sum() / probabilities.sum(), rel=1e-4),
    ]
    # Nearness ranks the origins in the same order as persistence.
    assert table.at["Nearness", "auprc"] == pytest.approx(
        table.at["persistence", "auprc"], rel=1e-3
    )
    assert run.forecasts.query("horizon_min == 45")["chance_low_within"].isna().all()
    bins = run.tables["calibration"]
    assert bins["origins"] @ bins["seen_pct"] / 100 == pytest.approx(
        labelled["low"].sum(), rel=1e-4
    )
    with_ongoing_events = run.tables["already_low"].query("model == 'persistence'")
    assert (with_ongoing_events["flattered_auprc"] > with_ongoing_events["auprc"] + 0.2).all()


def test_trivial_baselines_detect_few_events_and_an_oracle_detects_nearly_all(study):
    warnings = Warnings.of_study(Study.of(study[0])[0], "low", 60)
    table = warnings.origins.table

    def judged(values):
        return RiskScoreEvaluation(
            warnings, Signal(np.asarray(values, float), "forecast", np.isfinite(values))
        )

    always, oracle = judged(np.ones(len(table))), judged(table["follows"])
    assert always.auprc.value == pytest.approx(warnings.origins.event_follows.mean())
    assert always.sensitivity_at_alarm_rate(1).value < 6 and abs(always.brier_skill.value) < 0.01
    assert (
        judged(np.random.default_rng(0).random(len(table))).sensitivity_at_alarm_rate(1).value < 12
    )
    assert oracle.auprc.value == 1 and oracle.sensitivity_at_alarm_rate(0.5).value > 90


def test_equally_good_risk_scores_rarely_differ_significantly(study):
    warnings, rng = (
        Warnings(Warnings.of_study(Study.of(study[0])[0], "low", 60).origins),
        np.random.default_rng(0),
    )
    extrapolated = warnings.origins.signal("straight line").values

    def noisy(model, by):
        values = (
            extrapolated
            + rng.normal(0, 8, len(extrapolated) // 6 + 1).repeat(6)[: len(extrapolated)]
        )
        return RiskScoreEvaluation(warnings, Signal(values, "", np.isfinite(values)))

    warnings.of = noisy
    assert np.mean([warnings.compare("a", "b").gain.p < 0.05 for _ in range(150)]) < 0.09


def test_score_accepts_probabilities_alone_and_flags_an_oracle(study, cli):
    run, csv_path, readings = study
    rows = run.forecasts.query("model == 'Nearness' and horizon_min == 60")
    rows = outcomes(rows, readings)[
        ["subject", "origin", "horizon_min", "chance_low_within", "low"]
    ]
    oracle = rows.assign(model="oracle", chance_low_within=rows["low"])
    pd.concat([rows.assign(model="mine"), oracle]).drop(columns="low").to_csv("f.csv", index=False)
    status, out, err = cli("score", "f.csv", "--data", csv_path, "--jobs", 1)
    assert status == 0 and "oracle [unchecked] is suspiciously good" in err
    assert "mine [unchecked] is" not in err and "oracle [unchecked] had the highest area" in out
    scored = glucli.load_run("results/score")
    assert set(scored.tables["accuracy"]["model"]) == {"ar", "persistence"}
    table = scored.tables["warnings"].query("horizon_min == 60").set_index("model")
    expected = average_precision_score(rows["low"], rows["chance_low_within"])
    assert table.at["mine", "auprc"] == pytest.approx(expected, rel=1e-3)
    assert not scored.forecasts["failed"].any() and "selected by their outcome" not in err

    balanced = rows[(rows["low"] == 1) | (np.arange(len(rows)) % 10 == 0)]
    balanced.to_csv("f.csv", index=False)
    assert "selected by their outcome" in " ".join(
        cli("score", "f.csv", "--data", csv_path)[2].split()
    )
    rows.assign(chance_low_within=100 * rows["chance_low_within"]).to_csv("f.csv", index=False)
    status, _, err = cli("score", "f.csv", "--data", csv_path)
    assert status == 2 and "f.csv, line" in err and "from 0 to 1" in err
    rows.assign(origin=rows["origin"] + pd.Timedelta(hours=3)).to_csv("f.csv", index=False)
    assert "clock seems shifted" in cli("score", "f.csv", "--data", csv_path)[2]


def test_a_probability_above_one_is_a_failed_forecast():
    run = run_small(models=["ar", {"family": f"{__name__}:Nearness", "scale": 1e9}])
    assert "probabilities from 0 to 1" in run.fit_errors["error"].iloc[0]


def test_compare_names_both_best_models_and_shows_hypoglycaemia_results_unfolded(cli):
    status, out, _ = cli("compare", write_with_lows(days=11, people=8, swing=0.7))
    page = Path("results/compare/index.html").read_text()
    visible = page[: page.index("<details")]
    assert status == 0 and "For predicting a hypoglycaemic event within 60 minutes" in out
    assert "had the highest area" in out and "had the lowest RMSE" in out
    assert visible.index("had the highest area") < visible.index("<img")
    assert 'id="table-in_lows"' in visible and 'id="figure-warnings"' in visible
    assert (
        "too few data to compare the models" in cli("compare", write_people(), "--out", "none")[1]
    )


def test_alarms_on_too_few_events_are_called_descriptive(cli):
    config = write_config(dataset="simulated-free-living", models=["ridge"])
    out = " ".join(cli("run", config, "--set", "evaluation.stride_min=15", "--jobs", 1)[1].split())
    assert "too few data to compare" in out
    assert out.index("only describe these data") < out.index("The alarm threshold of")


def test_errors_in_hypoglycaemia_and_grmse_match_a_direct_computation(study):
    run = study[0]
    rows = run.forecasts.query("model == 'ar' and horizon_min == 60")
    low_rows, in_lows = (
        rows[rows["observed"] < 70],
        run.tables["in_lows"].set_index("model").loc["ar"],
    )
    assert in_lows[["low_readings", "foreseen"]].tolist() == [
        len(low_rows),
        (low_rows["forecast"] < 69.5).sum(),
    ]
    assert in_lows["bias"] == pytest.approx(
        (low_rows["forecast"] - low_rows["observed"]).mean(), rel=1e-4
    )
    squares = clinical_penalty(rows["observed"].to_numpy(), rows["forecast"].to_numpy())
    squares = squares * (rows["observed"] - rows["forecast"]) ** 2
    grmse = run.tables["accuracy"].query("model == 'ar' and horizon_min == 60")["grmse"].item()
    assert grmse == pytest.approx(np.sqrt(squares.groupby(rows["subject"]).mean()).mean(), rel=1e-5)
    assert (
        "had the lowest glucose-specific RMSE (gRMSE"
        in run_small(report={"metric": "grmse"}).finding
    )


@pytest.mark.filterwarnings("ignore:p0")
def test_gbm_learns_probabilities_that_survive_saving_and_loading():
    csv_path = write_with_lows(days=14, step=15, people=4)
    fitted = glucli.fit({"family": "gbm", "trees": 60}, csv_path, out="m.glucli", horizon_min=60)
    times = pd.read_csv(csv_path).query("id == 'p0'")[400::60]["time"]
    in_memory = pd.concat(fitted.forecast(csv_path, origin, subjects="p0") for origin in times)
    from_file = glucli.forecast(csv_path, "m.glucli", times.iloc[-1], subjects="p0")
    pd.testing.assert_frame_equal(from_file, in_memory.iloc[-4:], atol=1e-9)
    at_60_min = in_memory.query("horizon_min == 60 and not in_low")
    assert at_60_min["chance_low_within"].corr(at_60_min["last"], "spearman") < -0.5
    assert (at_60_min["chance_low_within"].to_numpy() > 0).all()


def test_forecast_prints_probabilities_first_and_adds_nocturnal_risk_in_the_evening(cli):
    table = pd.read_csv(write_with_lows(people=1), parse_dates=["time"])
    table = table.assign(gl=table["gl"].clip(lower=75))
    for day in (15, 18):
        table.loc[table["time"].between(f"2024-03-{day} 02:00", f"2024-03-{day} 02:30"), "gl"] = 60
    table.loc[table["time"].between("2024-03-23 14:00", "2024-03-23 14:45"), "gl"] = range(
        125, 75, -5
    )
    table.to_csv("lows.csv", index=False)

    def ask(origin, *flags):
        return cli("forecast", "lows.csv", "--at", f"2024-03-{origin}", *flags)[1]

    falling = {row["horizon_min"]: row for row in json.loads(ask("23T14:45", "--json"))}
    stable = json.loads(ask("23T09:00", "--json"))[5]["chance_low_within"]
    assert 10 * stable < falling[30]["chance_low_within"] <= falling[60]["chance_low_within"] < 1
    assert falling[45]["chance_low_within"] is None is falling[30]["chance_low_tonight"]
    text = ask("23T14:45")
    assert text.index("of a hypoglycaemic") < text.index("of a level 2 hyper") < text.index("PH")
    assert "tonight" not in text
    assert "usual rate is 20%, over 10 nights. This prediction is weak" in ask("23T22:00")
    assert 0.03 < json.loads(ask("23T22:00", "--json"))[0]["chance_low_tonight"] < 0.5
    assert "needs 3 earlier nights" in ask("15T22:00")
    assert "Glucose is below 70" in ask("18T02:20") and "probability of a hypoglycaemic" not in ask(
        "18T02:20"
    )


@pytest.mark.parametrize(("stride", "panels"), [(15, 2), (60, 1)])
def test_the_figure_has_no_empty_panel_where_alarms_cannot_be_counted(stride, panels):
    write_with_lows("people.csv", days=20, step=15, swing=0.5)
    run = run_small(evaluation={"scheme": "holdout", "test_share": 0.7, "stride_min": stride})
    figure = warnings_figure(View.of(run)).figure
    assert [bool(axes.lines) for axes in figure.axes] == [True] * panels
