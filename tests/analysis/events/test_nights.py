"""The table of nights, against a recount from the readings."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.metrics import average_precision_score, roc_auc_score

import glucli
from glucli.models import Forecast, Forecaster, Model
from glucli.report.tables.nights import nights
from glucli.report.view import NotApplicableError, View
from tests.builders import at, write_with_lows

PEOPLE, DAYS, PER_DAY = 4, 30, 96


class FromTheReading(Model, Forecaster):
    needs_training = False
    pretraining_data = ("nights.csv",)

    def fit(self, training):
        return self

    def forecast(self, history, steps):
        last = history.glucose[-1]
        return Forecast(np.full(steps, last), chance_low_tonight=probability_at(last))


def probability_at(glucose):
    return 0.2 + 0.005 * abs(glucose - 160)


def simulated_glucose():
    """Return readings by person, day and quarter of an hour, with hypoglycaemia on some nights."""
    rng = np.random.default_rng(0)
    glucose = rng.integers(80, 200, (PEOPLE, DAYS, PER_DAY)).astype(float)
    for person, day in np.ndindex(PEOPLE, DAYS):
        if rng.random() < 0.15 * person + (0.4 if glucose[person, day - 1, 92] < 120 else 0.1):
            glucose[person, day, rng.integers(24)] = 60
    glucose[0, 20, 92] = 60  # in an event at the last origin
    glucose[1, 20, 4:9] = np.nan  # too little of a night
    glucose[2, 20, 92] = np.nan  # 22:30 is then the last origin with a target
    return glucose


def recount(glucose):
    """Return a row per night. Reading 92 of a day is at 23:00."""
    rows = []
    for person, days in enumerate(glucose):
        outcomes = {
            day: float((readings[:24] < 70).any())
            for day, readings in enumerate(days)
            if not np.isnan(readings[:24]).any()
        }
        for day in range(6, DAYS - 1):
            last = days[day, 90] if np.isnan(days[day, 92]) else days[day, 92]
            weights = {night: 0.5 ** ((day - night) / 21) for night in outcomes if night <= day}
            events = sum(weight * outcomes[night] for night, weight in weights.items())
            rate = (events + 0.6) / (sum(weights.values()) + 4)
            if last >= 70 and day + 1 in outcomes:
                rows.append((person, outcomes[day + 1], probability_at(last), rate, -last))
    return pd.DataFrame(rows, columns=["person", "low", "mine", "earlier nights", "last reading"])


def with_interval(statistic, rows):
    left_out = [statistic(rows[rows["person"] != person]) for person in range(PEOPLE)]
    half_width = stats.t.ppf(0.975, PEOPLE - 1) * np.sqrt((PEOPLE - 1) * np.var(left_out))
    return statistic(rows) + half_width * np.array([0, -1, 1])


def run_on(data, model, test_share=0.8, **report):
    evaluation = {"scheme": "holdout", "test_share": test_share, "stride_min": 15}
    config = {"models": [model], "evaluation": evaluation, "horizons": [15], "report": report}
    return glucli.run(config, data=data, out="out", jobs=1, quiet=True)


def test_the_scores_agree_with_a_recount():
    glucose = simulated_glucose()
    times = at(15 * np.arange(DAYS * PER_DAY))
    people = [
        pd.DataFrame({"id": f"p{person}", "time": times, "gl": days.ravel()})
        for person, days in enumerate(glucose)
    ]
    pd.concat(people).dropna().to_csv("nights.csv", index=False)
    model = {"family": f"{__name__}:FromTheReading", "label": "mine"}
    table = run_on("nights.csv", model, tables=["nights"]).tables["nights"]
    assert table["model"].tolist() == ["mine [seen in training]", "earlier nights", "last reading"]
    expected = recount(glucose)
    counts = table.loc[0, ["people", "nights", "event_nights", "base_rate"]].tolist()
    assert counts == pytest.approx(
        [4, 4 * 23 - 2, expected["low"].sum(), expected["low"].mean()], 1e-5
    )

    def auroc(rows, name="mine"):
        return roc_auc_score(rows["low"], rows[name])

    def brier_skill(rows, name):
        return 1 - np.mean((rows[name] - rows["low"]) ** 2) / np.var(rows["low"])

    statistics = {
        (0, "auroc"): auroc,
        (2, "auroc"): lambda rows: auroc(rows, "last reading"),
        (0, "auroc_minus_earlier_nights"): lambda rows: auroc(rows) - auroc(rows, "earlier nights"),
        (0, "auroc_minus_last_reading"): lambda rows: auroc(rows) - auroc(rows, "last reading"),
        (0, "auprc"): lambda rows: average_precision_score(rows["low"], rows["mine"]),
        (0, "brier_skill"): lambda rows: brier_skill(rows, "mine"),
        (1, "brier_skill"): lambda rows: brier_skill(rows, "earlier nights"),
    }
    for (row, name), statistic in statistics.items():
        saved = table.loc[row, [name, f"{name}_low", f"{name}_high"]].tolist()
        assert saved == pytest.approx(with_interval(statistic, expected).clip(max=1), abs=1e-4), (
            name
        )
    log_odds = np.log(expected["mine"] / (1 - expected["mine"])).to_numpy()
    binomial, outcomes = sm.families.Binomial(), expected["low"].to_numpy()
    slope = sm.GLM(outcomes, sm.add_constant(log_odds), binomial).fit().params[1]
    intercept = sm.GLM(outcomes, np.ones(len(outcomes)), binomial, log_odds).fit().params[0]
    saved = table.loc[0, ["calibration_slope", "calibration_intercept"]].tolist()
    assert saved == pytest.approx([slope, intercept], abs=1e-4)
    assert table.loc[2, ["brier_skill", "calibration_slope"]].isna().all()


@pytest.mark.filterwarnings("ignore:.*smoothed")
def test_a_run_saves_the_probability_that_forecast_gives_and_says_why_the_table_is_left_out():
    data = write_with_lows(people=1, days=5, step=15)
    ensemble = {"family": "ensemble", "members": ["ridge", "pretrained"], "weights": "equal"}
    run = run_on(data, ensemble, test_share=0.3)
    rows = run.forecasts.dropna(subset="chance_low_tonight")
    assert set(rows["model"]) == {"ensemble"} and rows["minute_of_day"].min() >= 18 * 60
    latest = glucli.forecast(data, at=rows["origin"].iloc[0])
    assert rows["chance_low_tonight"].iloc[0] == pytest.approx(latest["chance_low_tonight"].iloc[0])
    with pytest.raises(NotApplicableError, match="needs 10 test nights with hypoglycaemia"):
        nights(View.of(run))
    with pytest.raises(NotApplicableError, match=r"only for the default report\.event"):
        nights(View.of(run_on(data, "persistence", event={"below_mgdl": 54})))
