"""Trains `gbm` on each public type 1 cohort and tests it on every other, for the findings."""

from typing import Any

import pandas as pd

import glucli
from glucli.analysis import Forecasts, Question, standings
from glucli.utils.paths import RESULTS

COHORTS: dict[str, dict[str, Any]] = {
    "AZT1D": {"name": "azt1d", "exclude": ["Subject 8"]},  # that record is smoothed
    "T1D-UOM": {"name": "t1d-uom"},
    "PhysioCGM": {"name": "physiocgm"},
    "Teens": {"name": "teens", "exclude": ["995"]},  # it shares readings with 907
    "Shanghai": {"name": "shanghai", "group": "type1"},
    "D1NAMO": {"name": "d1namo"},
}
HORIZON_MIN = 60
COLUMNS = ["people", "rmse", "skill_pct", "skill_low", "skill_high"]


def trained_on(training: str) -> list[dict[str, Any]]:
    """Return a row for each test cohort. The training cohort's own is its cross-validation."""
    others = [name for name in COHORTS if name != training]
    config = {
        "name": f"trained on {training}",
        "dataset": COHORTS[others[-1]],
        "preprocessing": {"step_min": 15},
        # Only some cohorts have treatments, and every cell should be of the same model.
        "models": [{"family": "gbm", "chances": False, "without": ["meals", "insulin"]}],
        "evaluation": {
            "scheme": "cross_cohort",
            "train_on": COHORTS[training],
            "stride_min": 75,
            "sweep": {"key": "dataset", "values": [COHORTS[name] for name in others]},
        },
        "horizons": [HORIZON_MIN],
    }
    run = glucli.run(config, out=RESULTS / "between_cohorts" / training)
    rows = []
    for test, variant in zip([training, *others], [run.variants[0], *run.variants], strict=True):
        tested = run.at(variant).internal if test == training else run
        assert tested
        forecasts = Forecasts.of_run(tested, variant)
        [standing] = standings(forecasts, Question(HORIZON_MIN), ["gbm"])
        comparison = standing.against_baseline
        gain = comparison.gain
        scores = [comparison.people, standing.rmse, gain.value, gain.low, gain.high]
        rows.append(
            {"trained_on": training, "tested_on": test} | dict(zip(COLUMNS, scores, strict=True))
        )
    return rows


def main() -> None:
    rows = [row for training in COHORTS for row in trained_on(training)]
    pd.DataFrame(rows).round(3).to_csv(RESULTS / "tables" / "between_cohorts.csv", index=False)


if __name__ == "__main__":
    main()
