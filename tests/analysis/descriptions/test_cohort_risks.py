from math import log
from statistics import mean, median, stdev

import numpy as np
import pytest

from glucli.analysis.descriptions import cohort
from glucli.analysis.forecasts import Question
from tests.builders import at
from tests.by_hand import NAN, fit, near, row, series, study

SAFE, LOW, HIGH = 112.0, 50.0, 300.0
NIGHT, MORNING, NOON = 60, 420, 780


def risk(glucose):
    return 10 * (1.509 * (log(glucose) ** 1.084 - 5.381)) ** 2


def a_day(name, night=SAFE, morning=SAFE, **options):
    """Build one day of readings. The night ends at 06:00 and the morning at 10:00."""
    return series([night] * 24 + [morning] * 16 + [SAFE] * 56, name, **options)


def readings(*recordings):
    return cohort.readings_in(study(everyone=recordings, step=recordings[0].step_min).run)


def test_only_measured_readings_describe_a_person():
    [measured] = readings(series([100, 110, 120, NAN, 140], "r", "ann", 5, start=1435, bridged=[1]))
    assert (measured.subject, measured.name, measured.step_min) == ("ann", "r", 5)
    assert measured.times.tolist() == at([1435, 1445, 1455]).tolist()
    assert (measured.minute_of_day.tolist(), measured.glucose.tolist()) == (
        [1435, 5, 15],
        [100, 120, 140],
    )


def test_a_persons_risks_pool_their_recordings():
    recordings = readings(series([LOW], "1", "ann"), series([HIGH] * 3, "2", "ann"))
    risks = cohort.risks_by_person(recordings)["ann"]
    assert risks[6] == near([risk(LOW) / 4, 3 * risk(HIGH) / 4]) and np.isnan(risks[:6]).all()


def test_the_highest_risk_people_are_found_even_with_a_time_of_day_missing():
    recordings = readings(
        a_day("safe"), series([HIGH], "high"), series([LOW], "low"), a_day("also")
    )
    assert cohort.riskiest(recordings) == ("low", "high")


def test_each_recording_has_variability_indices_and_risk_classes():
    indices = cohort.indices(readings(series([LOW] * 3, "a"), series([190.0, 190], "b")))
    assert indices[["recording", "readings", "mean", "low_risk", "high_risk"]].to_dict("list") == {
        "recording": ["a", "b"],
        "readings": [3, 2],
        "mean": [50, 190],
        "low_risk": ["high", "minimal"],
        "high_risk": ["low", "high"],
    }


def test_risk_percentages_count_only_people_with_readings_at_that_time():
    until_ten = [[LOW] * 24 + [HIGH] * 16, [SAFE] * 40, [SAFE] * 24, [SAFE] * 24]
    recordings = readings(*(series(glucose, str(name)) for name, glucose in enumerate(until_ten)))
    shares = cohort.risk_shares(recordings)
    assert shares["risk_of"].tolist() == ["lows (LBGI)"] * 4 + ["highs (HBGI)"] * 3
    assert shares["class"].tolist() == [
        "minimal",
        "low",
        "moderate",
        "high",
        "low",
        "moderate",
        "high",
    ]
    assert shares["night"].tolist() == [75, 0, 0, 25, 100, 0, 0]
    assert shares["morning"].tolist() == [100, 0, 0, 0, 50, 0, 50]
    assert shares["noon"].isna().all()
    assert cohort.risk_shares(recordings[:1])["night"].tolist() == [0, 0, 0, 100, 100, 0, 0]


def test_indices_by_landmark_are_medians_over_people_of_means_over_their_recordings():
    nights = {"a1": [100, 110], "a2": [100, 130], "b1": [100, 104], "c1": [90, 140], "d1": [40, 50]}
    recordings = [series(glucose, name, name[0]) for name, glucose in nights.items()]
    recordings += [series([100], "e1", "e"), series([100, 101], "f1", "f", start=MORNING)]
    medians = cohort.indices_by_landmark(readings(*recordings))
    assert medians[["group", "landmark", "people"]].to_numpy().tolist() == [
        ["high risk of lows", "night", 1],
        ["low to moderate risk", "morning", 1],
        ["low to moderate risk", "night", 3],
    ]
    sd = {name: stdev(glucose) for name, glucose in nights.items()}
    assert medians["sd"][2] == near(median([mean([sd["a1"], sd["a2"]]), sd["b1"], sd["c1"]]))
    assert medians["mage"].isna().all()


def test_an_excursion_belongs_to_the_landmark_in_which_it_ends():
    # The recording starts at 22:00, with turning points at 03:00, 09:55, 12:35 and 17:00.
    turning_steps, levels = [0, 60, 143, 175, 228], [120, 80, 150, 90, 140]
    recording = series(np.interp(range(229), turning_steps, levels), step=5, start=1320)
    mage = cohort.indices_by_landmark(readings(recording)).set_index("landmark")["mage"]
    assert mage.dropna().to_dict() == near(
        {"night": 40, "morning": 70, "noon": 60, "afternoon": 50}
    )


def risky_study(rows=(), fits=()):
    """Ann has hypoglycaemia at night (case 3), and Bob hyperglycaemia in the morning (case 4)."""
    return study(rows, [a_day("ann", night=LOW), a_day("bob", morning=HIGH)], fits)


def rows_through_the_day(model="good", horizon_min=30, **columns):
    return [
        row(
            model,
            name,
            minute,
            horizon_min,
            forecast=100 + minute / 60 + (name == "bob"),
            **columns,
        )
        for name in ("bob", "ann")
        for minute in (NIGHT, MORNING, NOON)
    ]


def test_the_high_risk_cases_are_each_persons_own_times_of_day():
    rows = rows_through_the_day()
    forecasts = cohort.at_high_risk(risky_study(rows))
    origins = forecasts.read(["subject", "minute_of_day"]).to_numpy().tolist()
    assert (origins, forecasts.subset) == (
        [["bob", MORNING], ["ann", NIGHT]],
        "at high-risk origins",
    )
    low_mornings = study(rows, [a_day("ann", morning=LOW), a_day("bob")])
    assert cohort.at_high_risk(low_mornings).read(["forecast"])["forecast"].tolist() == [107]


def test_errors_are_stratified_by_the_case_of_their_origin():
    before_low = {"episode": "low", "regular": False}
    rows = [
        forecast_row
        for model_and_horizon in (("good", 30), ("good", 15), ("poor", 30))
        for forecast_row in rows_through_the_day(*model_and_horizon, **before_low)
    ]
    errors = cohort.errors_by_case(risky_study(rows), Question(30, origins="lows"), ["good"])
    assert errors["mae"].to_dict() == {(0, "good"): 9, (3, "good"): 1, (4, "good"): 8}
    assert errors["origins"].tolist() == [4, 1, 1]


def test_embeddings_are_stratified_by_the_case_at_the_time_of_fitting():
    embeddings = [("ann", NIGHT, 2, 1), ("ann", NIGHT + 15, 4, 7), ("bob", NIGHT, 5, 6)]
    fits = [
        fit("lar", subject, minute, {"dimension": dimension, "delay": delay})
        for subject, minute, dimension, delay in embeddings
    ]
    fits += [fit("lar", "bob", MORNING, error="no"), fit("other", "bob", MORNING)]
    by_case = cohort.embedding_by_case(risky_study(fits=fits), "lar")
    assert by_case["dimension", "mean"].to_dict() == {0: 5, 3: 3}
    assert by_case["delay", "std"].to_dict() == near({0: NAN, 3: stdev([1, 7])})


def test_cgega_by_case_averages_each_persons_percentage_in_zone_a():
    from glucli.analysis.scores.clinical import Paths
    from glucli.report.view import View
    from tests.builders import run_small

    run = run_small(report={"tables": ["cgega_by_case"]})
    table = run.tables["cgega_by_case"].query("model == 'ar'")
    ends = Paths.of(View.of(run).forecasts, "ar", "all", 60).ends(60)
    assert table["case"].tolist() == ["low to moderate risk"]
    assert table["origins"].tolist() == [len(ends.observed)]
    assert table["zone_A_pct"].iloc[0] == pytest.approx(ends.zone_a_by_person().mean(), abs=1e-3)
