"""Alarms at fixed thresholds, against a case worked out by hand and against a plain recount."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.metrics import average_precision_score, roc_auc_score

import glucli
from glucli.analysis.events.origins import Signal
from glucli.analysis.events.thresholds import threshold_for_rate
from glucli.models import Forecast, Forecaster, Model
from glucli.report.event_selection import alarm_study, event_scores
from glucli.report.figures.events import discrimination
from glucli.report.view import View
from glucli.report.writers.writing import summarise
from tests.builders import write_with_lows

pytestmark = pytest.mark.usefixtures("unrendered")
RISK = {"family": f"{__name__}:Risk", "label": "risk"}
HOLDOUT = {"scheme": "holdout", "test_share": 0.8, "stride_min": 15}


class Risk(Model, Forecaster):
    """Persistence, with probabilities that rise as the last reading falls."""

    def fit(self, training):
        return self

    def forecast(self, history, steps):
        last = history.glucose[-1]
        probability = min(1, np.exp((66 - last) / 15))
        chances = {30: probability**2, 60: probability}
        return Forecast(np.full(steps, last), chance_low_within=chances)


def run_alarms(data, out="out", models=(RISK,), evaluation=HOLDOUT, **report):
    config = {"models": list(models), "evaluation": evaluation, "horizons": [60], "report": report}
    return glucli.run(config, data=data, out=out, jobs=1, quiet=True)


def row_of(run, model="risk", stratum="all"):
    rows = run.tables["alarms"].query("horizon_min == 60")
    return rows.set_index(["model", "stratum"]).loc[model, stratum]


def test_a_day_worked_out_by_hand():
    """A reading of 80 gives a probability of 0.39, and so a warning at a threshold of 0.3."""
    times = pd.date_range("2024-03-14", periods=2 * 288, freq="5min")
    glucose = pd.Series(120.0 + np.arange(len(times)) % 7, times)
    spans = [
        ("01:00", "01:25", 80),  # a warning 30 minutes before a nocturnal event
        ("01:30", "01:40", 60),
        ("07:00", "08:10", 80),  # a long warning, which raises two false alarms
        ("10:00", "10:00", 80),  # a false alarm, since ten minutes below 70 are no event
        ("10:20", "10:25", 60),
        ("13:00", "13:00", 80),  # a true alarm only 10 minutes ahead
        ("13:10", "13:30", 50),
        ("18:00", "18:10", 65),  # an event without a warning
    ]
    for start, end, level in spans:
        glucose[f"2024-03-15 {start}" : f"2024-03-15 {end}"] = level
    readings = pd.DataFrame({"id": "a", "time": times, "gl": glucose.to_numpy()})
    evaluation = {"scheme": "holdout", "test_share": 0.5}
    run = run_alarms(readings, evaluation=evaluation, alarms={"threshold": 0.3})
    study = alarm_study(View.of(run))
    events, log = study.events("risk"), study.log("risk")
    assert events["onset"].dt.strftime("%H:%M").tolist() == ["01:30", "13:10", "18:00"]
    assert events["lead_min"].tolist() == pytest.approx([30, 10, np.nan], nan_ok=True)
    assert events["detected"].tolist() == [True, False, False]
    alarms = log[log["alarm"]]
    assert dict(zip(alarms["origin"].dt.strftime("%H:%M"), alarms["is_false"], strict=True)) == {
        "01:00": False,
        "07:00": True,
        "08:00": True,
        "10:00": True,
        "13:00": False,
    }
    counts = ["events", "detected", "alarms", "false_alarms"]
    assert row_of(run)[counts].tolist() == [3, 1, 5, 3]
    assert row_of(run, stratum="night")[counts].tolist() == [1, 1, 1, 0]
    assert row_of(run, stratum="level 2")[counts[:2]].tolist() == [1, 0]
    # Origins run from 23:55 until 70 minutes before the last reading, which is 275 of them.
    assert row_of(run)["false_alarms_per_day"] == pytest.approx(3 / (275 / 288), rel=1e-4)
    assert study.origins.timeline.days == pytest.approx(275 / 288)
    assert row_of(run)[["sensitivity_pct", "ppv_pct", "lead_min"]].isna().all()
    assert "It detected 1 of 3 events at least 15 minutes before onset. It" in run.finding
    assert row_of(run, "persistence")[["threshold", "threshold_from"]].tolist() == [70, "default"]


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alarms")
    readings = pd.read_csv(write_with_lows(folder / "lows.csv", swing=0.45), parse_dates=["time"])
    is_dosed = (readings["time"].dt.strftime("%H:%M") == "12:00") & (readings["id"] != "p4")
    readings["bolus"] = np.where(is_dosed, 3.0, np.nan)
    (folder / "people.csv").write_text("id,site\np0,x\np1,y\np2,x\np3,y\np4,x\n")
    config = {
        "dataset": {"participants": str(folder / "people.csv")},
        "models": [RISK, {"family": "ar", "order": 3}],
        "evaluation": HOLDOUT,
        "horizons": [30, 60],
        "report": {
            "alarms": {"false_alarms_per_day": 1, "comparator": "persistence"},
            "by": "site",
        },
    }
    readings.to_csv(folder / "lows.csv", index=False)
    config["dataset"]["path"] = str(folder / "lows.csv")
    return glucli.run(config, out=folder / "out", jobs=1, quiet=True), readings


def find_events(glucose, limit=70, needed=3):
    """Return the steps below the limit in each event, and whether one is under way at each step."""
    events, under_way, in_event = [], [], False
    for now, reading in enumerate(glucose):
        if in_event and reading < limit:
            events[-1].append(now)
        elif in_event and min(glucose[now - 2 : now + 1]) >= limit:
            in_event = False
        elif (
            not in_event and now >= needed - 1 and max(glucose[now - needed + 1 : now + 1]) < limit
        ):
            in_event = True
            events.append(list(range(now - needed + 1, now + 1)))
        under_way.append(in_event or reading < limit)
    return events, under_way


def recount(glucose, origins, warns, limit=70, needed=3):
    """Return a record of each event and origin. Times are steps of five minutes."""
    events, under_way = find_events(glucose, limit, needed)
    severe = {step for event in find_events(glucose, 54)[0] for step in event}
    origins = [origin for origin in origins if origin + 12 + needed - 1 < len(glucose)]
    rows, latest_alarm = [], -99
    for origin in origins:
        warned = not under_way[origin] and warns(origin)
        if is_alarm := warned and origin >= latest_alarm + 12:
            latest_alarm = origin
        is_true = any(origin <= step <= origin + 12 for event in events for step in event)
        rows.append(
            {
                "step": origin,
                "scored": not under_way[origin],
                "warned": warned,
                "alarm": is_alarm,
                "false": is_alarm and not is_true,
                "in_alarm": not under_way[origin] and origin < latest_alarm + 12,
                "follows": any(origin < event[0] <= origin + 12 for event in events),
            }
        )
    event_rows = []
    for event in events:
        before = [row for row in rows if row["scored"] and 0 < event[0] - row["step"] <= 12]
        if before:
            lead = np.nan
            if any(row["alarm"] for row in before):
                lead = 5 * (event[0] - min(row["step"] for row in before if row["warned"]))
            event_rows.append({"step": event[0], "lead": lead, "severe": bool(severe & {*event})})
    return pd.DataFrame(event_rows), pd.DataFrame(rows)


def recount_cohort(run, readings, warns, **definition):
    """Recount everyone's alarms. `warns` is a function of the person and their last reading."""
    tables = []
    for person, own in readings.groupby("id"):
        glucose, times = own["gl"].tolist(), own["time"].to_numpy()
        origins = run.forecasts.query("subject == @person and horizon_min == 60")["origin"].unique()
        steps = np.searchsorted(times, np.sort(np.asarray(origins, times.dtype)))
        warned = {step: warns(person, glucose[step]) for step in steps}
        tables.append(
            [
                table.assign(
                    person=person,
                    time=times[table["step"]],
                    hour=own["time"].dt.hour.to_numpy()[table["step"]],
                    last=np.array(glucose)[table["step"]],
                )
                for table in recount(glucose, steps, warned.get, **definition)
            ]
        )
    return [pd.concat(parts, ignore_index=True) for parts in zip(*tables, strict=True)]


def measures(events, origins):
    alarms, false_alarms = origins["alarm"].sum(), origins["false"].sum()
    return {
        "events": len(events),
        "sensitivity_pct": 100 * (events["lead"] >= 15).mean(),
        "sensitivity_30_min_pct": 100 * (events["lead"] >= 30).mean(),
        "sensitivity_any_lead_pct": 100 * events["lead"].notna().mean(),
        "lead_min": events["lead"].mean(),
        "largest_share_pct": 100 * events["person"].value_counts(normalize=True).max(),
        "false_alarms_per_day": false_alarms / (len(origins) / 96),
        "ppv_pct": 100 * (1 - false_alarms / alarms),
        "time_in_alarm_pct": 100 * origins["in_alarm"].sum() / origins["scored"].sum(),
    }


def at_saved_thresholds(run, readings, model):
    @cache
    def threshold(person):
        return row_of(run, model, f"person: {person}")["threshold"]

    if model == "persistence":
        return recount_cohort(run, readings, lambda person, last: last < threshold(person))
    return recount_cohort(
        run, readings, lambda person, last: np.exp((66 - last) / 15) >= threshold(person)
    )


@pytest.fixture(scope="module")
def recounts(cohort):
    return {model: at_saved_thresholds(*cohort, model) for model in ("risk", "persistence")}


@pytest.mark.parametrize(
    ("stratum", "condition"),
    [
        ("all", "hour >= 0"),
        ("night", "hour < 6"),
        ("day", "hour >= 6"),
        ("after a bolus", "12 <= hour < 16 and person != 'p4'"),
        ("site: x", "person in ('p0', 'p2', 'p4')"),
        ("person: p1", "person == 'p1'"),
    ],
)
def test_every_measure_equals_a_plain_recount(cohort, recounts, stratum, condition):
    events, origins = (table.query(condition) for table in recounts["risk"])
    expected, saved = measures(events, origins), row_of(cohort[0], stratum=stratum)
    assert expected["events"] >= 10
    if events["lead"].count() < 10:
        expected["lead_min"] = np.nan
    assert saved[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4, nan_ok=True)


def test_level_2_events_have_a_sensitivity_and_no_false_alarms(cohort, recounts):
    events, saved = recounts["risk"][0].query("severe"), row_of(cohort[0], stratum="level 2")
    assert 10 <= saved["events"] == len(events) < row_of(cohort[0])["events"]
    assert saved["sensitivity_pct"] == pytest.approx(100 * (events["lead"] >= 15).mean(), rel=1e-4)
    assert saved[["false_alarms_per_day", "ppv_pct"]].isna().all()


@pytest.mark.parametrize("name", ["sensitivity_pct", "false_alarms_per_day", "lead_min"])
def test_the_paired_difference_has_the_jackknife_interval_over_people(cohort, recounts, name):
    table = cohort[0].tables["alarms"]
    saved = table.query("model == 'straight line' and stratum == 'all' and horizon_min == 60")
    study = alarm_study(View.of(cohort[0]))

    def value(model, left_out):
        events = study.events(model).query("subject != @left_out")
        false_alarms = study.log(model).query("recording != @left_out")["is_false"].sum()
        return {
            "sensitivity_pct": 100 * events["detected"].mean(),
            "lead_min": events["lead_min"].mean(),
            "false_alarms_per_day": 96
            * false_alarms
            / (recounts["risk"][1]["person"] != left_out).sum(),
        }[name]

    whole, *without_each = (
        value("straight line", person) - value("persistence", person)
        for person in ["", "p0", "p1", "p2", "p3", "p4"]
    )
    error = np.sqrt(4 * np.var(without_each))
    half_width, prefix = (
        stats.t.ppf(0.975, 4) * error,
        name.removesuffix("_pct").removesuffix("_min"),
    )
    columns = [f"{prefix}_difference{suffix}" for suffix in ("", "_low", "_high", "_p")]
    assert saved[columns].iloc[0].tolist() == pytest.approx(
        [whole, whole - half_width, whole + half_width, 2 * stats.t.sf(abs(whole) / error, 4)],
        rel=1e-3,
    )


def test_a_threshold_is_the_most_lenient_that_meets_the_target_in_the_other_people(cohort):
    run, readings = cohort
    threshold = row_of(run, "persistence", "person: p2")["threshold"]

    def rate_in_others(level):
        others = readings.query("id != 'p2'")
        return measures(*recount_cohort(run, others, lambda _, last: last < level))[
            "false_alarms_per_day"
        ]

    assert rate_in_others(threshold) <= 1 < rate_in_others(threshold + 1)


def test_a_persons_own_test_data_do_not_move_their_threshold(cohort):
    run, readings = cohort
    changed = readings.assign(
        gl=readings["gl"].where(readings["id"] != "p2", readings["gl"] % 9 + 72)
    )
    after = run_alarms(changed, alarms={"false_alarms_per_day": 1})
    for model in ("risk", "persistence"):
        moved = [
            row_of(after, model, f"person: {person}")["threshold"]
            != row_of(run, model, f"person: {person}")["threshold"]
            for person in ("p2", "p0")
        ]
        assert moved == [False, True]


def test_discrimination_and_the_two_by_two_table_equal_a_recount(cohort, recounts):
    run, origins = cohort[0], recounts["risk"][1].query("scored")
    saved = run.tables["discrimination"].query("model == 'risk' and horizon_min == 60").iloc[0]
    cells = pd.crosstab(origins["warned"], origins["follows"]).to_numpy()
    (true_negatives, false_negatives), (false_positives, true_positives) = cells
    expected = {
        "auroc": roc_auc_score(origins["follows"], -origins["last"]),
        "true_positives": true_positives,
        "false_positives": false_positives,
        "false_negatives": false_negatives,
        "true_negatives": true_negatives,
        "origin_sensitivity_pct": 100 * true_positives / cells[:, 1].sum(),
        "origin_specificity_pct": 100 * true_negatives / cells[:, 0].sum(),
        "origin_ppv_pct": 100 * true_positives / cells[1].sum(),
        "origin_npv_pct": 100 * true_negatives / cells[0].sum(),
    }
    assert saved[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert saved["auroc_low"] < saved["auroc"] < saved["auroc_high"] <= 1
    probabilities = np.exp((66 - origins["last"]) / 15).clip(1e-6)
    log_odds = np.log(probabilities / (1 - probabilities))
    slope = sm.Logit(1.0 * origins["follows"], sm.add_constant(log_odds)).fit(disp=0).params.iloc[1]
    assert saved["calibration_slope"] == pytest.approx(slope, rel=1e-3)
    roc_axes, precision_axes = discrimination(View.of(run).with_item(models=["risk"])).figure.axes
    [curve] = [line for line in roc_axes.lines if line.get_label() == "risk"]
    area = np.trapezoid(curve.get_ydata(), curve.get_xdata()) / 100**2
    assert area == pytest.approx(expected["auroc"], abs=1e-3)
    point = [expected["origin_sensitivity_pct"], expected["origin_ppv_pct"]]
    assert any(np.allclose(line.get_xydata()[0], point) for line in precision_axes.lines)


def test_ar_with_its_variance_ranks_by_the_distance_from_the_limit_in_sds(cohort, recounts):
    run, origins = cohort[0], recounts["risk"][1].query("scored")
    rows = run.forecasts.query("model == 'ar'").astype({"subject": str})
    sds = (rows["q975"] - rows["forecast"]) / 1.959964
    distance = ((70 - rows["forecast"]) / sds).groupby([rows["subject"], rows["origin"]]).max()
    scores = distance.loc[list(zip(origins["person"], origins["time"], strict=True))]
    scores = stats.norm.cdf(scores.replace(-np.inf, -50).fillna(-50))
    study = alarm_study(View.of(run))
    assert study.rule("ar with spread").signal.values[study.origins.is_scored] == pytest.approx(
        scores, abs=1e-4
    )
    summary = summarise(View.of(run), for_page=True)
    table = next(table.frame for table in summary.tables if table.name == "warnings")
    table = table.query("horizon_min == 60 and ranks").set_index("model")
    assert table.at["ar with spread", "auprc"] == pytest.approx(
        average_precision_score(origins["follows"], scores), rel=1e-3
    )
    best = table["auprc"].drop("risk").idxmax()
    assert set(table["best_baseline"]) == {best} and set(table["rival"]) == {"ar"}
    gain = 100 * (table.at["risk", "auprc"] / table.at[best, "auprc"] - 1)
    assert table.at["risk", "gain_over_baseline_pct"] == pytest.approx(gain)


def test_the_paragraph_states_the_figures_of_the_table(cohort):
    run = cohort[0]
    row, other = row_of(run), row_of(run, "persistence")
    assert (
        "The alarm threshold of risk was chosen for 1 false alarm per day in the other people, "
        f"leaving out each in turn: a predicted probability of {row['threshold']:g} or more"
    ) in run.finding
    assert (
        f"It detected {row['detected']:.0f} of {row['events']} events at least 15 minutes before "
        f"onset, an event sensitivity of {row['sensitivity_pct']:.0f}% (95% CI "
        f"{row['sensitivity_low']:.0f} to {row['sensitivity_high']:.0f}). It raised "
        f"{row['false_alarms_per_day']:.2f} false alarms per day (95% CI "
        f"{row['false_alarms_per_day_low']:.2f} to {row['false_alarms_per_day_high']:.2f}), and "
        f"its positive predictive value was {row['ppv_pct']:.0f}% (95% CI {row['ppv_low']:.0f} to "
        f"{row['ppv_high']:.0f}). Persistence had an event sensitivity of "
        f"{other['sensitivity_pct']:.0f}% at {other['false_alarms_per_day']:.2f} false alarms per "
        f"day. The difference in sensitivity of {row['sensitivity_difference']:z.1f} percentage "
        "points was not significant"
    ) in run.finding


def test_a_gain_that_costs_false_alarms_is_set_beside_the_comparator_at_that_rate(cohort):
    """The model ranks origins as persistence does, so all of its gain is in its threshold."""
    alarms = {"threshold": {"risk": 0.38, "persistence": 73}, "comparator": "persistence"}
    run = run_alarms(cohort[1], alarms=alarms)
    row = row_of(run)
    assert row["sensitivity_difference"] > 20
    assert (
        "but risk raised significantly more false alarms, so the sensitivities are not"
        in run.finding
    )
    stated = re.search(r"Persistence would have had a sensitivity of (\d+)%", run.finding)[1]
    assert int(stated) == pytest.approx(row["sensitivity_pct"], abs=3)


def test_a_threshold_in_mmol_is_shown_and_saved_in_that_unit(cohort):
    run = run_alarms(cohort[1].query("id < 'p2'"), alarms={"threshold": 81}, unit="mmol/L")
    assert row_of(run)[["threshold", "threshold_unit", "threshold_from"]].tolist() == [
        pytest.approx(81 / 18.016, rel=1e-4),
        "mmol/L",
        "given",
    ]
    assert "given in advance: a forecast below 4.5 mmol/L." in run.finding
    assert "These intervals are over days, valid for these two people only." in run.finding
    share = row_of(run)["largest_share_pct"]
    assert f"One person had {share:.0f}% of the events." in run.finding


def test_the_limit_and_the_duration_change_every_count_of_events(cohort):
    readings, event = cohort[1], {"below_mgdl": 54, "duration_min": 20}
    run = run_alarms(readings, event=event, alarms={"threshold": 0.3, "risk_horizon": 30})
    events, origins = recount_cohort(
        run, readings, lambda _, last: np.exp((66 - last) / 15) ** 2 >= 0.3, limit=54, needed=4
    )
    expected = measures(events, origins)
    assert row_of(run)[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert "level 2" not in set(run.tables["alarms"]["stratum"])
    tables = {table.name: table for table in summarise(View.of(run), for_page=True).tables}
    assert set(tables["warnings"].frame["events"]) == {len(events)}
    for name in ("alarms", "warnings"):
        assert "at least 20 minutes below 54 mg/dL" in tables[name].note
        assert "Forecast origins were 15 minutes apart." in tables[name].note
    assert " warned from the risk within 30 minutes." in tables["alarms"].note
    assert row_of(run, "straight line")["risk_horizon_min"] == 60


def test_detect_events_lists_the_events_of_the_recount(cohort):
    own = cohort[1].query("id == 'p1'")
    events = find_events(own["gl"].tolist(), 60, 2)[0]
    listed = glucli.detect_events(own, below_mgdl=60, duration_min=10)
    assert listed["onset"].tolist() == [own["time"].iloc[event[0]] for event in events]
    assert listed["duration_min"].tolist() == [5 * (event[-1] - event[0] + 1) for event in events]
    assert listed["extreme"].tolist() == [own["gl"].iloc[event].min() for event in events]
    highs = glucli.detect_events(own, "high")
    assert len(highs) == len(find_events((-own["gl"]).tolist(), -250)[0])
    assert highs["extreme"].max() == own["gl"].max()
    with pytest.raises(glucli.InputError, match="looks like mmol/L"):
        glucli.detect_events(own, below_mgdl=3.9)


def test_external_validation_takes_every_threshold_from_the_development_cohort(cohort):
    readings = cohort[1]
    development = readings.query("id < 'p3'")
    development.to_csv("development.csv", index=False)
    scheme = HOLDOUT | {"scheme": "cross_cohort", "train_on": {"path": "development.csv"}}
    scheme["refit_every"] = 10_000
    thresholds = []
    for number, person in enumerate(["p3", "p4"]):
        run = run_alarms(
            readings[readings["id"] == person], f"out{number}", evaluation=scheme, alarms={}
        )
        rows = run.tables["alarms"].query("stratum == 'all' and horizon_min == 60")
        rows = rows.set_index("model")
        assert set(rows["threshold_from"]) == {"development cohort"}
        thresholds.append(rows["threshold"].to_dict())
    assert thresholds[0] == thresholds[1] and "validation" not in run.tables
    level = thresholds[0]["persistence"]
    rates = [
        measures(*recount_cohort(run.internal, development, lambda _, last, to=to: last < to))[
            "false_alarms_per_day"
        ]
        for to in (level, level + 1)
    ]
    assert rates[0] <= 1 < rates[1]
    saved_rate = rows.at["persistence", "development_false_alarms_per_day"]
    assert saved_rate == pytest.approx(rates[0], rel=1e-4)
    assert "chosen for 1 false alarm per day in the development cohort" in run.finding


def test_one_person_gets_the_default_threshold_and_is_told_why(cohort):
    run = run_alarms(cohort[1].query("id == 'p0'"), alarms={"false_alarms_per_day": 2})
    assert row_of(run)[["threshold", "threshold_from"]].tolist() == [0.3, "default"]
    [table] = [table for table in summarise(View.of(run)).tables if table.name == "alarms"]
    assert "no forecasts for other people on which to choose one" in table.note
    assert "The target rate of false alarms has no effect on risk" in run.finding


def test_models_are_not_compared_on_a_few_events(cohort):
    readings = cohort[1]
    run = run_alarms(readings[readings["time"] < "2024-03-17"], alarms={"risk_horizon": 45})
    row = row_of(run)
    assert 10 <= row["events"] < 30 and row["sensitivity_low"] < row["sensitivity_high"]
    assert np.isnan(row["sensitivity_difference_p"]) and "percentage points" not in run.finding
    assert "risk_horizon has no effect on risk, which warned from the risk within 60" in run.finding
    assert (row["threshold_unit"], row["risk_horizon_min"]) == ("probability", 60)
    assert row_of(run, "persistence")["risk_horizon_min"] == 45


def test_a_threshold_whose_rate_equals_the_target_meets_it(cohort):
    origins = alarm_study(View.of(cohort[0])).origins
    threshold, rate = threshold_for_rate(origins, origins.signal("risk"), 1)
    assert threshold_for_rate(origins, origins.signal("risk"), rate) == (threshold, rate)
    assert threshold_for_rate(origins, origins.signal("risk"), rate - 1e-9)[0] > threshold


def test_a_sensitivity_that_no_origin_could_reach_is_blank(cohort):
    rows = cohort[0].tables["alarms"].query("stratum == 'all'").groupby("horizon_min")
    assert rows["sensitivity_30_min_pct"].count().to_dict() == {30: 0, 60: 5}


def test_discrimination_needs_no_alarms(cohort):
    run = run_alarms(cohort[1], evaluation=HOLDOUT | {"stride_min": 60}, tables=["discrimination"])
    table = run.tables["discrimination"].set_index("model")
    assert table.loc["risk", "auroc"].tolist() == table.loc["persistence", "auroc"].tolist()
    assert "true_positives" not in table and table.loc["risk", "calibration_slope"].gt(0).all()
    scores = event_scores(View.of(run)).of("risk")
    assert np.isnan(scores.sensitivity_at_alarm_rate(1).value)


def test_an_unreachable_target_is_reported_and_missing_scores_do_not_dilute_a_rate(cohort):
    origins = alarm_study(View.of(cohort[0])).origins
    signal = origins.signal("persistence")
    is_present = origins.person_index < 2
    partial = Signal(signal.values, signal.by, is_present)
    others = recount_cohort(cohort[0], cohort[1].query("id < 'p2'"), lambda _, last: last < 80)
    rate = measures(*others)["false_alarms_per_day"]
    assert threshold_for_rate(origins, partial, rate)[0] in (80, 81, 82)
    always = Signal(np.ones(len(is_present)), "chance", is_present)
    threshold, rate = threshold_for_rate(origins, always, 1)
    assert threshold == 0.999 and rate > 10


def test_people_on_whom_a_pretrained_models_threshold_was_chosen_count_as_seen():
    data = write_with_lows(people=2, step=15, days=9, swing=0.5)
    glucli.fit(
        "pretrained", data, out="m.glucli", horizon_min=60, alarms={"false_alarms_per_day": 1}
    )
    evaluation = HOLDOUT | {"test_share": 0.1}
    saved = {"family": "pretrained", "file": "m.glucli"}
    run = run_alarms(data, models=[saved], evaluation=evaluation, event={"below_mgdl": 54})
    assert "pretrained [seen in training]" in set(run.tables["alarms"]["model"])
    assert "[seen in training] was not used. It applies only to the horizon and" in run.finding


def test_fit_saves_a_threshold_that_forecast_and_a_later_run_use(cohort, cli):
    readings = cohort[1]
    development = readings.query("id < 'p3'")
    development.to_csv("development.csv", index=False)
    flags = "--data", "development.csv", "--out", "m.glucli", "--horizon", 60
    status, out, _ = cli("fit", "{family: ar, order: 3}", *flags, "--false-alarms-per-day", 1.5)
    threshold = glucli.load_model("m.glucli").threshold
    assert status == 0 and f"threshold is a forecast below {threshold:.0f} mg/dL within 60" in out
    half = HOLDOUT | {"test_share": 0.5}
    rates = [
        row_of(
            run_alarms(
                development,
                "check",
                [{"family": "ar", "order": 3}],
                half,
                alarms={"threshold": level},
            ),
            "ar",
        )["false_alarms_per_day"]
        for level in (threshold, threshold + 1)
    ]
    assert rates[0] <= 1.5 < rates[1] and f"gave {rates[0]:.2f} false alarms per day" in out

    others, saved = readings.query("id >= 'p3'"), {"family": "pretrained", "file": "m.glucli"}
    run = run_alarms(others, models=[saved])
    assert row_of(run, "pretrained")[["threshold", "threshold_from"]].tolist() == [
        threshold,
        "model file",
    ]
    others.query("id == 'p3'").to_csv("p3.csv", index=False)
    log = alarm_study(View.of(run)).log("pretrained").query("recording == 'p3'")
    for warned, phrase in ((True, "is reached"), (False, "is not reached")):
        origin = log[log["warned"] == warned]["origin"].iloc[3].isoformat()
        command = "forecast", "p3.csv", "--model", "m.glucli", "--at", origin
        assert phrase in cli(*command)[1]
    first = json.loads(cli(*command, "--json", "--show-in", "mmol/L")[1])[0]
    assert (first["threshold"], first["warned"]) == (pytest.approx(threshold / 18.016), False)
    status, _, err = cli("fit", "ar", *flags, "--threshold", 0.3)
    assert status == 2 and "does not predict the probability" in err


def test_score_accepts_a_threshold(cohort, cli):
    run, readings = cohort
    rows = run.forecasts.query("model == 'risk' and horizon_min == 60")
    rows[["subject", "origin", "horizon_min", "chance_low_within"]].to_csv("f.csv", index=False)
    readings.to_csv("lows.csv", index=False)
    status, out, _ = cli("score", "f.csv", "--data", "lows.csv", "--threshold", 0.7, "--jobs", 1)
    assert status == 0 and "at fixed thresholds" in out and "must not be used for alarms" in out
    expected = measures(
        *recount_cohort(run, readings, lambda _, last: np.exp((66 - last) / 15) >= 0.7)
    )
    saved = row_of(glucli.load_run("results/score"), "external")
    names = ["events", "sensitivity_pct", "false_alarms_per_day"]
    assert saved[names].tolist() == pytest.approx([expected[name] for name in names], rel=1e-4)
    sources = glucli.load_run("results/score").tables["alarms"].groupby("model")["threshold_from"]
    assert sources.first().drop("external").tolist() == ["other people"] * 4
    page = Path("results/score/index.html").read_text()
    assert "excursion" not in page and Path("results/score/tables/low_warnings.csv").exists()


@pytest.mark.parametrize(
    ("alarms", "message"),
    [
        ({"threshold": 3.9}, "If it is in mmol/L, give 70."),
        ({"threshold": 0}, "0 is neither a probability"),
        ({"threshold": 0.3, "false_alarms_per_day": 1}, "not both"),
    ],
)
def test_a_bad_alarms_section_is_refused(cohort, alarms, message):
    with pytest.raises(glucli.InputError, match=message):
        run_alarms(cohort[1], alarms=alarms)
