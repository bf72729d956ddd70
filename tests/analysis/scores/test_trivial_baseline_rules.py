from dataclasses import replace

from glucli.analysis.scores.trivial_baselines import with_trivial_baselines
from tests.by_hand import NAN, near, row, saved, series


def test_each_trivial_baseline_follows_its_rule_from_the_same_origins_as_the_models():
    recordings = {"ann": series([60, 50, NAN, 390], "ann"), "bob": series([200, 220], "bob")}
    origins = [("ann", 0, 60.0), ("ann", 15, 50.0), ("ann", 45, 390.0), ("bob", 15, 220.0)]
    rows = [
        row(model, name, minute, observed=100 + minute, last=last, episode="low", regular=False)
        for model in ("good", "poor")
        for name, minute, last in origins
    ]
    forecasts = replace(saved(rows), shuffles=2, subset="at night")
    combined = with_trivial_baselines(forecasts, ["good"], recordings, "lows")
    expected = {
        "good": [100] * 4,
        "always 50 mg/dL": [50] * 4,
        "always the mean": [118.75] * 4,
        "last reading × 1.02": [61.2, 51, 397.8, 224.4],
        "last reading + 0.6 of its change": [60, 44, 390, 232],
        "always falling": [40, 40, 360, 190],
        "always rising": [90, 80, 400, 250],
    }
    assert (combined.models, combined.shuffles, combined.subset) == (list(expected), 2, "at night")
    for model, values in expected.items():
        assert combined.rows(["forecast"], "lows", model=model)["forecast"].tolist() == near(values)
