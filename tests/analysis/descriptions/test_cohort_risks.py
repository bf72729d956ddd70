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


def a_day(name, night=SAFE, morning=SAFE, **more):
    """The night ends at 06:00 and the morning at 10:00."""
    return series([night] * 24 + [morning] * 16 + [SAFE] * 56, name, **more)


def readings(*everyone):
    return cohort.readings_in(study(everyone=everyone, step=everyone[0].step_min).run)


def test_only_real_readings_describe_a_person():
    [one] = readings(series([100, 110, 120, NAN, 140], "r", "ann", 5, start=1435, bridged=[1]))
    assert (one.subject, one.name, one.step_min) == ("ann", "r", 5)
    assert one.times.tolist() == at([1435, 1445, 1455]).tolist()
    assert (one.minute_of_day.tolist(), one.glucose.tolist()) == ([1435, 5, 15], [100, 120, 140])


def test_a_persons_risks_pool_their_recordings():
    everyone = readings(series([LOW], "1", "ann"), series([HIGH] * 3, "2", "ann"))
    risks = cohort.risks_by_person(everyone)["ann"]
    assert risks[6] == near([risk(LOW) / 4, 3 * risk(HIGH) / 4]) and np.isnan(risks[:6]).all()


def test_the_riskiest_people_are_found_though_they_lack_a_time_of_day():
    everyone = readings(a_day("safe"), series([HIGH], "high"), series([LOW], "low"), a_day("also"))
    assert cohort.riskiest(everyone) == ("low", "high")


def test_each_recording_has_its_indices_and_classes_of_risk():
    found = cohort.indices(readings(series([LOW] * 3, "a"), series([190.0, 190], "b")))
    assert found[["recording", "readings", "mean", "low_risk", "high_risk"]].to_dict("list") == {
        "recording": ["a", "b"],
        "readings": [3, 2],
        "mean": [50, 190],
        "low_risk": ["high", "minimal"],
        "high_risk": ["low", "high"],
    }


def test_shares_of_risk_are_of_the_people_who_were_seen_at_that_time():
    until_ten = [[LOW] * 24 + [HIGH] * 16, [SAFE] * 40, [SAFE] * 24, [SAFE] * 24]
    everyone = readings(*(series(own, str(name)) for name, own in enumerate(until_ten)))
    found = cohort.risk_shares(everyone)
    assert found["risk_of"].tolist() == ["lows (LBGI)"] * 4 + ["highs (HBGI)"] * 3
    assert found["class"].tolist() == [
        "minimal",
        "low",
        "moderate",
        "high",
        "low",
        "moderate",
        "high",
    ]
    assert found["night"].tolist() == [75, 0, 0, 25, 100, 0, 0]
    assert found["morning"].tolist() == [100, 0, 0, 0, 50, 0, 50]
    assert found["noon"].isna().all()
    assert cohort.risk_shares(everyone[:1])["night"].tolist() == [0, 0, 0, 100, 100, 0, 0]


def test_indices_by_landmark_are_medians_over_people_of_means_over_their_recordings():
    nights = {"a1": [100, 110], "a2": [100, 130], "b1": [100, 104], "c1": [90, 140], "d1": [40, 50]}
    everyone = [series(own, name, name[0]) for name, own in nights.items()]
    everyone += [series([100], "e1", "e"), series([100, 101], "f1", "f", start=MORNING)]
    found = cohort.indices_by_landmark(readings(*everyone))
    assert found[["group", "landmark", "people"]].to_numpy().tolist() == [
        ["high risk of lows", "night", 1],
        ["low to moderate risk", "morning", 1],
        ["low to moderate risk", "night", 3],
    ]
    sd = {name: stdev(own) for name, own in nights.items()}
    assert found["sd"][2] == near(median([mean([sd["a1"], sd["a2"]]), sd["b1"], sd["c1"]]))
    assert found["mage"].isna().all()


def test_an_excursion_belongs_to_the_landmark_in_which_it_ends():
    # From 22:00, with turns at 03:00, 09:55, 12:35 and 17:00.
    turns, levels = [0, 60, 143, 175, 228], [120, 80, 150, 90, 140]
    one = series(np.interp(range(229), turns, levels), step=5, start=1320)
    found = cohort.indices_by_landmark(readings(one)).set_index("landmark")["mage"]
    assert found.dropna().to_dict() == near(
        {"night": 40, "morning": 70, "noon": 60, "afternoon": 50}
    )


def risky_study(rows=(), fits=()):
    """Ann runs low at night, which is case 3, and Bob high in the morning, which is case 4."""
    return study(rows, [a_day("ann", night=LOW), a_day("bob", morning=HIGH)], fits)


def rows_through_the_day(model="good", horizon_min=30, **more):
    return [
        row(model, name, minute, horizon_min, forecast=100 + minute / 60 + (name == "bob"), **more)
        for name in ("bob", "ann")
        for minute in (NIGHT, MORNING, NOON)
    ]


def test_the_high_risk_cases_are_each_persons_own_times_of_day():
    rows = rows_through_the_day()
    found = cohort.at_high_risk(risky_study(rows))
    kept = found.read(["subject", "minute_of_day"]).to_numpy().tolist()
    assert (kept, found.subset) == ([["bob", MORNING], ["ann", NIGHT]], "in the high-risk cases")
    low_mornings = study(rows, [a_day("ann", morning=LOW), a_day("bob")])
    assert cohort.at_high_risk(low_mornings).read(["forecast"])["forecast"].tolist() == [107]


def test_errors_are_sorted_by_the_case_of_their_origin():
    kind = {"episode": "low", "regular": False}
    rows = [
        one
        for own in (("good", 30), ("good", 15), ("poor", 30))
        for one in rows_through_the_day(*own, **kind)
    ]
    found = cohort.errors_by_case(risky_study(rows), Question(30, origins="lows"), ["good"])
    assert found["mae"].to_dict() == {(0, "good"): 9, (3, "good"): 1, (4, "good"): 8}
    assert found["origins"].tolist() == [4, 1, 1]


def test_embeddings_are_sorted_by_the_case_in_which_they_were_fitted():
    chosen = [("ann", NIGHT, 2, 1), ("ann", NIGHT + 15, 4, 7), ("bob", NIGHT, 5, 6)]
    fits = [fit("lar", who, m, {"dimension": d, "delay": delay}) for who, m, d, delay in chosen]
    fits += [fit("lar", "bob", MORNING, error="no"), fit("other", "bob", MORNING)]
    found = cohort.embedding_by_case(risky_study(fits=fits), "lar")
    assert found["dimension", "mean"].to_dict() == {0: 5, 3: 3}
    assert found["delay", "std"].to_dict() == near({0: NAN, 3: stdev([1, 7])})


def test_the_grid_by_case_averages_each_persons_share_in_zone_a():
    from glucli.analysis.scores.clinical import Paths
    from glucli.report.view import View
    from tests.builders import run_small

    run = run_small(report={"tables": ["cgega_by_case"]})
    table = run.tables["cgega_by_case"].query("model == 'ar'")
    ends = Paths.of(View.of(run).forecasts, "ar", "all", 60).ends(60)
    assert table["case"].tolist() == ["low to moderate risk"]
    assert table["origins"].tolist() == [len(ends.observed)]
    assert table["zone_A_pct"].iloc[0] == pytest.approx(ends.zone_a_by_person().mean(), abs=1e-3)
