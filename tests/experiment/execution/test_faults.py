"""A fault never becomes a result."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.utils.paths import PACKAGE
from tests.builders import run_small, write_config

TEMPLATE = """
import ctypes, os, sys
import numpy as np
from glucli.models import Forecast, Forecaster, Model
{top}
BUFFER = np.zeros(4)
SAME = Forecast(np.zeros(4))

class Fitted(Forecaster):
    def forecast(self, history, steps):
        mean = np.full(steps, history.glucose[-1] + 1)
        {forecast}
        return Forecast(mean)

    def summary(self):
        return {summary}

class Mine(Model):
    def fit(self, training):
        {fit}
        return Fitted()
"""


def plugin(top="", fit="pass", forecast="pass", summary="{}"):
    Path("mine.py").write_text(
        TEMPLATE.format(top=top, fit=fit, forecast=forecast, summary=summary)
    )
    return "mine.py:Mine"


def plugin_rows(run):
    return run.forecasts.query("model == 'Mine'")


def test_only_a_transient_failure_is_retried():
    fit = "assert not os.path.exists('busy') or training.series[0].subject != 'p0', 'device busy'"
    Path("busy").touch()
    run = run_small(models=[plugin(fit=fit)])
    assert all("Mine [failed at 25%]" in t["model"].tolist() for t in run.tables.values())
    Path("busy").unlink()
    run = run_small(models=["mine.py:Mine"])
    assert run.manifest["timings"]["units_computed"] == 1 and not run.forecasts["failed"].any()


def test_a_model_that_failed_everywhere_has_no_score(cli, unrendered):
    config = write_config(models=[plugin(forecast="mean + undefined"), "ar"])
    status, out, err = cli("run", config, "--out", "out")
    assert status == 0 and "Mine" not in out and "it has no score" in err
    assert err.count('mine.py", line 12') == 1 and "NameError" in err and str(PACKAGE) not in err
    run = glucli.load_run("out")
    assert plugin_rows(run).empty and "Mine" not in run.tables["accuracy"]["model"].tolist()
    assert run.tables["reliability"].set_index("model").eval("failed / origins")["Mine"] == 1
    assert cli("report", "out")[0] == 0


@pytest.mark.parametrize(
    ("parts", "status", "message"),
    [
        ({"fit": "undefined"}, 1, "No model made a forecast"),
        ({"fit": "return None"}, 1, "must return a Forecaster"),
        ({"fit": "sys.exit(0)"}, 1, "called sys.exit(0)"),
        ({"forecast": "sys.exit(0)"}, 1, "called sys.exit(0)"),
        ({"forecast": "mean[-1] = np.inf"}, 1, "is infinite"),
        ({"forecast": "return Forecast.normal(mean, -mean)"}, 1, "deviation is negative"),
        ({"top": "sys.exit(0)"}, 2, "SystemExit"),
        ({"top": "1 / 0"}, 2, 'mine.py", line 5'),
        ({"fit": "ctypes.string_at(0)"}, 1, "'Mine' crashed its worker (SIGSEGV)"),
        ({"fit": "os._exit(0)"}, 1, "'Mine' crashed its worker"),
    ],
)
def test_a_broken_plugin_fails_the_run_and_spares_the_earlier_one(cli, parts, status, message):
    earlier = run_small().manifest
    config = write_config(models=[plugin(**parts)])
    exit_status, _, err = cli("run", config, "--out", "out", "--jobs", 1)
    assert exit_status == status and message in err and "memory" not in err
    assert glucli.load_run("out").manifest == earlier


@pytest.mark.parametrize(
    "forecast",
    ["BUFFER[:] = mean; mean = BUFFER", "SAME.mean[:] = mean; return SAME", "mean = list(mean)"],
)
def test_a_reused_array_is_copied(forecast):
    rows = plugin_rows(run_small(models=[plugin(forecast=forecast)]))
    assert (rows["forecast"] == rows["last"] + 1).all()


def test_crossed_quantiles_are_sorted_and_reported():
    forecast = "return Forecast(mean, mean[:, None] + [8, 6, 4, 2, -2, -4, -6, -8])"
    run = run_small(models=[plugin(forecast=forecast)], report={"tables": ["intervals"]})
    assert run.tables["intervals"]["width_90"].iloc[0] == 12 and "crossed quantiles" in run.finding


@pytest.mark.parametrize(
    ("summary", "saved"),
    [
        ("None", {}),
        ("{np.int64(1): np.float32(2), (3, 4): np.arange(2)}", {"1": 2, "(3, 4)": [0, 1]}),
        ("[1]", {"value": [1]}),
        ("{'order': [1]}", {"order": [1]}),
    ],
)
def test_any_summary_is_saved(summary, saved):
    run = run_small(models=[plugin(summary=summary)], report={"tables": ["orders"]})
    assert run.fits["summary"].iloc[0] == saved


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("lazily", [False, True])
def test_a_file_beside_a_plugin_is_imported_and_watched(jobs, lazily):
    Path("own/parts").mkdir(parents=True)
    Path("own/beside.py").write_text("from parts.deep import SHIFT")
    importing = "import beside"
    plugin(
        top=importing * (not lazily),
        forecast=f"{importing * lazily or 'pass'}; mean += beside.SHIFT",
    )
    Path("mine.py").rename("own/mine.py")
    for shift in (1, 2):
        Path("own/parts/deep.py").write_text(f"SHIFT = {shift}")
        rows = plugin_rows(run_small(jobs=jobs, models=["own/mine.py:Mine"]))
        assert np.allclose(rows["forecast"] - rows["last"], 1 + shift)


def test_editing_a_kernel_renews_those_in_other_files_that_call_it():
    shutil.copytree(PACKAGE, "copy/glucli", ignore=shutil.ignore_patterns("__pycache__"))
    Path("copy/glucli/numerics/outer.py").write_text(
        "from glucli.numerics.jit import kernel\nfrom glucli.numerics.linalg import dot\n"
        "@kernel\ndef outer(x):\n    return dot(x, x)\n"
    )
    code = "import numpy; from glucli.numerics.outer import outer as f; "
    code += "print(f(numpy.ones(2)), sum(f.stats.cache_hits.values()))"

    def result():
        command = [sys.executable, "-c", code]
        return subprocess.check_output(command, cwd="copy", text=True, env=os.environ).split()

    assert [result(), result()] == [["2.0", "0"], ["2.0", "1"]]
    inner = Path("copy/glucli/numerics/linalg.py")
    inner.write_text(inner.read_text().replace("total += left[i]", "total -= left[i]"))
    assert result() == ["-2.0", "0"]


def test_lightgbm_without_openmp_gives_the_remedy(monkeypatch):
    Path("site").mkdir()
    Path("site/lightgbm.py").write_text("raise OSError('Library not loaded: @rpath/libomp.dylib')")
    monkeypatch.syspath_prepend("site")
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    monkeypatch.setattr(
        "glucli.models.pooled.boosting.sys", type("Mac", (), {"platform": "darwin"})
    )
    with pytest.raises(glucli.GlucliError, match="brew install libomp"):
        run_small(models=["gbm"])


def test_zones_in_parquet_need_no_zone_rules_from_arrow(monkeypatch):
    """On Windows, Arrow has none unless they are downloaded."""
    import pyarrow.compute as pc

    cast = pc.cast

    def without_rules(values, target, **options):
        assert not (getattr(values.type, "tz", None) and target == "string")
        return cast(values, target, **options)

    monkeypatch.setattr(pc, "cast", without_rules)
    times = pd.date_range("2024-07-01", periods=30, freq="5min", tz="Europe/Paris")
    pd.DataFrame({"time": times, "gl": 100}).to_parquet("a.parquet")
    first = glucli.read("a.parquet").iloc[0]
    assert (first["time"], first["clock"]) == (times[0], "2024-07-01T00:00:00")


@pytest.mark.parametrize("conformal", [False, True])
@pytest.mark.parametrize("fault", ["np.nan", "np.inf"])
def test_origins_without_finite_quantiles_are_counted_and_not_covered(fault, conformal):
    widths = f"np.linspace(-9, 9, 8) * (1 if len(history) % 2 else {fault})"
    run = run_small(
        models=[plugin(forecast=f"return Forecast(mean, mean[:, None] + {widths})")],
        evaluation={"scheme": "holdout", "conformal": conformal},
    )
    origins = plugin_rows(run).groupby(["subject", "origin"])["q050"].count()
    lacking = run.manifest["models"][0]["lacking_intervals"]
    assert lacking == (origins == 0).sum() and (lacking == 0) == conformal
    assert ("no finite prediction intervals" in run.finding) != conformal


def test_a_sweep_does_not_count_an_origin_without_quantiles_twice():
    model = plugin(forecast="return Forecast(mean, mean[:, None] + np.full(8, np.nan))")
    sweep = {"key": "evaluation.clip_mgdl", "values": [[20, 600], [30, 500]]}
    run = run_small(models=[model], evaluation={"scheme": "holdout", "sweep": sweep})
    origins = {counts["used"] for counts in run.manifest["origins"].values()}
    assert {run.manifest["models"][0]["lacking_intervals"]} == origins


def test_frequent_clipping_is_reported():
    assert "Mine left the range" in run_small(models=[plugin(forecast="mean *= 1e300")]).finding
    assert "left the range" not in run_small(models=[plugin()]).finding


def test_a_malformed_scheduler_address_is_refused_at_once(cli):
    status, _, err = cli("run", write_config(), "--scheduler", "tcp://127.0.0.1:abc")
    assert status == 2 and "a number for the port" in err


def test_a_first_run_says_once_that_it_compiles_and_forecasts_as_later_runs_do(tmp_path):
    # A large order has a flat likelihood, on which a last digit leads to another fit.
    config = write_config(models=[{"family": "arima", "order": [4, 0, 4]}])
    command = [sys.executable, "-m", "glucli", "run", config, "--jobs", "2", "--out"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    first, second = (
        subprocess.run([*command, out], env=environment, capture_output=True, text=True, check=True)
        for out in "ab"
    )
    assert first.stderr.count("Compiling") == 1 and "Compiling" not in second.stderr
    cold, warm = (pd.read_parquet(f"{out}/forecasts.parquet") for out in "ab")
    pd.testing.assert_frame_equal(cold, warm, check_exact=True)
