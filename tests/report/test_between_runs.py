"""`glucli report A B` on runs of the same data."""

from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import glucli
from glucli.report.view import View
from glucli.report.writers.index import joint_table, paired_table
from glucli.report.writers.writing import summarise
from tests.builders import run_small, write_people

MAPE = {"metric": "mape"}


def summaries(*runs):
    return [summarise(View.of(run)) for run in runs]


def test_runs_are_tested_on_their_shared_origins_in_their_own_metric(cli, unrendered):
    evaluation = {"scheme": "holdout", "test_share": 0.3}
    first = run_small(
        "a", models=[{"family": "ar", "order": 1}], report=MAPE, evaluation=evaluation
    )
    second = run_small(
        "b",
        models=[{"family": "ar", "order": 3}, "ridge"],
        report=MAPE,
        evaluation={"scheme": "holdout", "stride_min": 45},
    )
    status, out, _ = cli("report", "a", "b")
    assert status == 0 and "All runs" in out and "Paired comparison of runs" in out
    assert "MAPE" in joint_table(summaries(first, second)).text().columns
    assert "cohorts" not in Path("index.html").read_text().partition("<!--/joint-->")[0]
    rows = [run.forecasts.query("model == 'ar' and horizon_min == 60") for run in (first, second)]
    shared = rows[0].merge(rows[1], on=["subject", "origin", "observed"], suffixes=("_a", "_b"))
    assert len(shared) < len(rows[0])
    relative = shared[["forecast_a", "forecast_b"]].div(shared["observed"], axis=0) - 1
    mape = 100 * relative.abs().groupby(shared["subject"]).mean()
    table = pd.read_csv("index-comparison.csv").set_index("model")
    row = table.loc["ar"]
    assert (row["run"], row["rival_run"], row["rival"], row["origins"]) == (
        "b",
        "a",
        "ar",
        len(shared),
    )
    assert (row["rival_error"], row["error"]) == pytest.approx(mape.mean().tolist(), rel=1e-4)
    assert row["p"] == pytest.approx(stats.ttest_rel(*mape.to_numpy().T).pvalue, rel=1e-3)
    assert table.loc["ridge", "rival"] == View.of(first).best_model()
    glucli.run("small.yaml", out="b", jobs=1, quiet=True)
    assert not Path("index-comparison.csv").exists()


def test_a_run_without_meals_is_paired_but_other_people_with_the_same_ids_are_not():
    first = run_small("a", models=["ridge"])
    stripped = run_small(
        "b", models=["ridge"], dataset={"path": "people.csv", "without": ["meals"]}
    )
    [row] = paired_table(summaries(first, stripped)).frame.to_dict("records")
    expected = stripped.tables["accuracy"].query("model == 'ridge' and horizon_min == 60")["rmse"]
    assert row["error"] == pytest.approx(expected.item(), rel=1e-4)
    readings = pd.read_csv(write_people("others.csv"))
    readings.assign(id=readings["id"].to_numpy()[::-1]).to_csv("others.csv", index=False)
    others = run_small("c", models=["ridge"], dataset={"path": "others.csv"})
    assert paired_table(summaries(first, others)) is None
    assert joint_table(summaries(first, others)).title == "All cohorts"
