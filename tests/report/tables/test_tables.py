import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.report.table import Table
from glucli.report.writers.formats import to_csv, to_latex, to_markdown
from tests.builders import run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")

MARKUP = r"=<script>[bold]a_b|$\x{&%"


def rmse(rows):
    return np.sqrt(np.mean((rows["observed"] - rows["forecast"]) ** 2))


@pytest.mark.parametrize("errors", ["at_horizon", "over_path"])
def test_accuracy_equals_a_direct_computation_from_the_forecasts(errors):
    write_people(missing=0.1)
    run = run_small(report={"errors": errors})
    row = run.tables["accuracy"].set_index(["model", "horizon_min"]).loc["ar", 60]
    rows = run.forecasts.query(
        "horizon_min == 60" if errors == "at_horizon" else "horizon_min <= 60"
    )
    means = rows.groupby(["model", "subject"]).apply(rmse).groupby("model").mean()
    ar_rows = rows.query("model == 'ar'")
    mape = (
        (100 * abs(ar_rows["forecast"] / ar_rows["observed"] - 1))
        .groupby(ar_rows["subject"])
        .mean()
        .mean()
    )
    assert [row["rmse"], row["mape"]] == pytest.approx([means["ar"], mape], rel=1e-5)
    assert row["skill_pct"] == pytest.approx(
        100 * (1 - means["ar"] / means["persistence"]), rel=1e-5
    )
    assert row["origins"] == (ar_rows["horizon_min"] == 60).sum()


def test_coverage_and_time_gain_equal_direct_computations():
    run = run_small(report={"tables": ["intervals"]})
    ar_rows = run.forecasts.query("model == 'ar' and horizon_min == 30")
    covered = (
        ar_rows["observed"]
        .between(ar_rows["q050"], ar_rows["q950"])
        .groupby(ar_rows["subject"])
        .mean()
        .mean()
    )
    assert run.tables["intervals"].loc[0, "coverage_90_pct"] == pytest.approx(
        100 * covered, rel=1e-5
    )
    assert set(run.tables["error_grids"].query("model == 'persistence'")["time_gain_min"]) == {0}


def test_event_sensitivity_is_100_percent_for_an_exact_model_and_zero_for_persistence():
    times = pd.date_range("2024-01-01", periods=96 * 10, freq="15min")
    pd.DataFrame({"time": times, "gl": 110 + 50 * np.sin(np.arange(len(times)) / 6)}).to_csv(
        "people.csv"
    )
    table = run_small(report={"tables": ["low_warnings"]}).tables["low_warnings"]
    table = table.query("warns_on == 'point forecast'").set_index("model")
    assert table["caught_pct"].to_dict() == {"ar": 100, "persistence": 0}
    assert table.loc["ar", ["events", "median_lead_min", "false_alarms_per_day"]].tolist() == [
        5,
        60,
        0,
    ]


def test_a_model_with_data_leakage_is_marked_in_every_table_and_never_ranks_first(cli):
    run = run_small(models=[{"family": "lar", "label": "peek", "look_ahead": "one_step"}])
    assert all("peek [look-ahead]" in table["model"].tolist() for table in run.tables.values())
    assert "Persistence had the lowest" in cli("report", "out")[1]


def test_a_report_in_mmol_needs_neither_the_data_nor_a_new_fit(cli):
    run = run_small()
    Path("people.csv").unlink()
    assert cli("report", "out", "--unit", "mmol/l")[0] == 0
    in_mgdl, in_mmol = run.tables["accuracy"], pd.read_csv("out/report/tables/accuracy.csv")
    assert (in_mmol["rmse"] * 18.016).tolist() == pytest.approx(in_mgdl["rmse"].tolist(), rel=1e-5)
    assert in_mmol["mape"].equals(in_mgdl["mape"]) and set(in_mmol["unit"]) == {"mmol/L"}


def test_user_text_is_escaped_in_csv_markdown_and_latex():
    table = Table(MARKUP, pd.DataFrame({"model": [MARKUP], "rmse": [-1.0]}))
    assert list(csv.reader(io.StringIO(to_csv(table))))[1] == [f"'{MARKUP}", "-1"]
    assert r"| =&lt;script>\[bold\]a_b\|\$\\x{\&% | -1.00 |" in to_markdown(table)
    assert (
        r"=\textless{}script\textgreater{}{[}bold{]}a\_b\textbar{}\$\textbackslash{}x\{\&\% &"
        in to_latex(table)
    )


def test_user_text_is_escaped_in_pages_figures_terminals_and_paths(cli):
    report = {"title": MARKUP + "\x1b[2J", "tables": [{"kind": "accuracy", "id": "../../up"}]}
    run_small("results/a", name="../x", models=[{"family": "ar", "label": MARKUP}], report=report)
    status, out, _ = cli("report")
    assert status == 0 and MARKUP in out and "\x1b" not in out
    for page in ("results/index.html", "results/a/report/index.html"):
        text = Path(page).read_text()
        assert "&lt;script&gt;" in text and MARKUP not in text
        # Every page has one script, and the explorer adds its data and its code.
        assert text.count("<script") == 1 + 2 * ('id="explorer-plot"' in text)
    assert Path("results/a/report/tables/up.csv").exists()


@pytest.mark.parametrize("people", [2, 3])
def test_a_note_mentions_a_confidence_interval_only_if_the_table_has_one(cli, people):
    write_people(people=people, days=3)
    names = ["accuracy", "leaderboard", "by_time_of_day"]
    run_small(report={"tables": names})
    assert cli("report", "out")[0] == 0
    for name in [*names, "main"]:
        text = Path(f"out/report/tables/{name}.md").read_text("utf-8")
        assert "SD" in text and ("95% CI" in text) == (people == 3), name
