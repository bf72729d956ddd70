import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.utils.paths import PACKAGE
from tests.builders import run_small, write_people

UNRELIABLE = """
import numpy as np
from glucli.models import Forecast, Forecaster, Model

class Unreliable(Model, Forecaster):
    def fit(self, training):
        if training.series[0].subject == "p0":
            raise ArithmeticError("no luck")
        return self

    def forecast(self, history, steps):
        odd_one = history.subject == "p1" and len(history) == 250
        return Forecast(np.full(steps, np.nan if odd_one else 1e8))
"""


def test_forecasts_line_up_with_the_readings_in_the_file():
    readings = pd.read_csv(write_people(missing=0.1), parse_dates=["time"]).set_index(
        ["id", "time"]
    )["gl"]
    rows = run_small().forecasts
    target = rows["origin"] + pd.to_timedelta(rows["horizon_min"], unit="min")
    assert (
        rows["observed"].tolist()
        == readings[list(zip(rows["subject"], target, strict=True))].tolist()
    )
    still = rows[rows["model"] == "persistence"]
    assert (
        still["forecast"].tolist()
        == readings[list(zip(still["subject"], still["origin"], strict=True))].tolist()
    )
    assert still["origin"].tolist() == rows[rows["model"] == "ar"]["origin"].tolist()


def test_a_failed_fit_is_counted_and_wild_forecasts_are_clipped():
    Path("mine.py").write_text(UNRELIABLE)
    run = run_small(models=["mine.py:Unreliable"])
    rows = run.forecasts.query("model == 'Unreliable'")
    failed, succeeded = rows[rows["failed"]], rows[~rows["failed"]]
    assert (failed["forecast"] == failed["last"]).all()
    assert failed.groupby("subject")["origin"].nunique().to_dict() == {"p0": 57, "p1": 1}
    assert (succeeded["forecast"] == 600).all() and succeeded["clipped"].all()
    assert run.tables["reliability"].loc[0, ["failed_fits", "failed", "clipped"]].tolist() == [
        1,
        58,
        170,
    ]
    assert "ArithmeticError: no luck" in run.fits["error"].tolist()


def test_a_fault_of_the_machine_is_not_saved_as_a_failed_fit():
    Path("mine.py").write_text(UNRELIABLE.replace("ArithmeticError", "OSError"))
    with pytest.raises(glucli.GlucliError, match="could not run on this machine"):
        run_small(models=["mine.py:Unreliable"])


def test_variants_that_share_a_fit_forecast_as_they_do_alone():
    variants = [
        {"family": "nnar", "label": way, "look_ahead": way}
        for way in ("none", "one_step", "denoised")
    ]
    together = run_small(models=variants)
    assert together.fits.query("model != 'persistence'")["seconds"].nunique() <= 4
    for variant in variants:
        alone = run_small(variant["label"], models=[variant])
        forecasts = [
            run.forecasts.query(f"model == '{variant['label']}'")["forecast"]
            for run in (together, alone)
        ]
        assert forecasts[0].tolist() == forecasts[1].tolist()


def test_any_number_of_jobs_gives_the_same_forecasts():
    models = ["nnar", {"family": "gbm", "trees": 5}, {"family": "mlp", "epochs": 1}]
    serial, parallel = (run_small(f"out{jobs}", jobs, models=models) for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial.forecasts, parallel.forecasts, check_exact=True)


def test_a_sweep_runs_each_value_and_shares_what_it_does_not_touch():
    sweep = {"key": "models.ar.order", "values": [1, 3]}
    run = run_small(evaluation={"scheme": "holdout", "sweep": sweep}, report={"tables": ["sweep"]})
    alone = run_small("alone", models=[{"family": "ar", "order": 3}])
    assert (
        run.forecasts.query("sweep == '3'")["forecast"].tolist()
        == alone.forecasts["forecast"].tolist()
    )
    assert run.manifest["timings"]["units_computed"] == 3 * 4
    assert run.tables["sweep"]["sweep"].tolist() == [1, 1, 3, 3]


def documented_example():
    text = (PACKAGE.parent / "docs/reference/extending.md").read_text()
    return [
        re.search(f"```{language}\n(.*?)```", text, re.DOTALL)[1] for language in ("python", "yaml")
    ]


def test_the_documented_model_gets_every_table_on_several_cores():
    code, config = documented_example()
    Path("trend.py").write_text(code)
    Path("trend.yaml").write_text(config)
    run = glucli.run("trend.yaml", jobs=2, quiet=True, settings={"dataset.first_days": 2})
    rows = run.forecasts.query("model == 'trend'")
    assert not rows["failed"].any() and not np.allclose(rows["forecast"], rows["last"])
    assert all("trend" in table["model"].tolist() for table in run.tables.values())


def test_a_model_can_be_installed_through_an_entry_point(monkeypatch):
    Path("site/plugin-1.dist-info").mkdir(parents=True)
    Path("site/plugin-1.dist-info/METADATA").write_text("Name: plugin\nVersion: 1\n")
    Path("site/plugin-1.dist-info/entry_points.txt").write_text(
        "[glucli.models]\ntrend = plugged:DampedTrend"
    )
    Path("site/plugged.py").write_text(documented_example()[0])
    monkeypatch.syspath_prepend(Path("site").absolute())
    assert not run_small(models=["trend"]).forecasts["failed"].any()


def test_without_torch_a_deep_config_stops_before_any_work(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    status, _, err = cli("run", "shanghai_deep")
    assert status == 2 and ".[deep]" in err and "ownload" not in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sarima_loo"], "the data have none"),
        (["arma_sliding", "--set", "horizons=[20]"], "not a multiple of the 15-minute step"),
    ],
)
def test_data_that_do_not_suit_the_config_are_explained(cli, arguments, message):
    pd.read_csv(write_people())[["id", "time", "gl"]].to_csv("bare.csv")
    status, _, err = cli("run", *arguments, "--data", "bare.csv")
    assert status == 2 and message in err
