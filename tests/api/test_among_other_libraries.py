"""glucli accepts other libraries' objects, and neither follows nor changes their settings."""

import errno
import os
import sys
import uuid
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler

import glucli
from glucli.errors import GlucliError, InputError
from glucli.experiment.execution import executors
from tests.builders import run_small, write_people
from tests.models.builders import QUICK
from tests.reading.files import readings


def test_a_pipeline_whose_settings_are_tuples_forecasts():
    model = make_pipeline(RobustScaler(quantile_range=(10, 90)), Ridge())
    config = {"models": [model], "evaluation": {"scheme": "holdout"}, "horizons": [30]}
    run = glucli.run(config, data=write_people(), jobs=1, quiet=True)
    rmse = run.tables["accuracy"].set_index("model")["rmse"]
    assert not run.forecasts["failed"].any()
    assert rmse.drop("persistence").max() < 0.8 * rmse["persistence"]


def test_the_users_style_does_not_reach_a_figure_and_is_kept(cli):
    describe = ["data", "describe", write_people(people=1), "--out"]
    cli(*describe, "usual")
    with matplotlib.rc_context({"text.usetex": True, "savefig.facecolor": "black"}):
        assert cli(*describe, "dark")[0] == 0 and matplotlib.rcParams["text.usetex"]
    images = {Path(folder, "daily_profile.png").read_bytes() for folder in ("usual", "dark")}
    assert len(images) == 1


def test_a_fit_leaves_the_callers_torch_as_it_was():
    torch = pytest.importorskip("torch")
    torch.manual_seed(7)
    before = torch.get_rng_state(), torch.get_num_threads()
    glucli.fit({"family": "lstm", **QUICK["lstm"]}, write_people(people=2))
    assert torch.equal(torch.get_rng_state(), before[0]) and torch.get_num_threads() == before[1]


@pytest.mark.parametrize(
    "convert",
    [pa.table, lambda frame: frame.astype({"carbs": pd.SparseDtype(float)})],
    ids=["Arrow's interface, which polars has", "sparse"],
)
def test_other_frames_read_as_pandas_ones_do(convert):
    frame = pd.read_csv(write_people(people=2))
    pd.testing.assert_frame_equal(glucli.read(convert(frame)), glucli.read(frame))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_in_latin_1_is_decoded(cli, unrendered):
    Path("in").mkdir()
    table = pd.read_csv(write_people(people=1)).drop(columns="id")
    Path(os.fsdecode(b"in/Jos\xe9.csv")).write_text(table.to_csv(index=False))
    assert glucli.read("in")["subject"].unique().tolist() == ["José"]
    assert cli("compare", *Path("in").iterdir(), "--jobs", 1)[0] == 0


@pytest.mark.parametrize("cut", [37, 80, 160])
def test_a_truncated_sas_file_is_refused(cut):
    pyreadstat.write_xport(readings(120, id="person1").astype({"time": str}), "a.xpt")
    assert len(glucli.read("a.xpt")) == 120
    Path("a.xpt").write_bytes(Path("a.xpt").read_bytes()[:-cut])
    with pytest.raises(InputError, match="cut short"):
        glucli.read("a.xpt")


def test_a_column_of_uuids_does_not_spoil_a_parquet_file():
    keys = pa.array([uuid.UUID(int=n).bytes for n in range(24)], pa.binary(16))
    keys = pa.ExtensionArray.from_storage(pa.uuid(), keys)
    parquet.write_table(pa.table(readings()).append_column("row_key", keys), "a.parquet")
    assert glucli.read("a.parquet")["glucose"].tolist() == readings()["glucose"].tolist()


def test_a_full_temporary_disk_is_not_reported_as_a_damaged_run(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    run = glucli.load_run(run_small().folder)
    monkeypatch.setattr(parquet, "ParquetFile", full)
    monkeypatch.setattr(pd, "read_parquet", full)
    with pytest.raises(GlucliError, match="TMPDIR"):
        _ = run.forecasts


def test_more_data_is_advised_only_when_there_is_too_little(cli, monkeypatch):
    fit = ["fit", "ridge", "--out", "m.glucli", "--data"]
    readings(8).to_csv("few.csv", index=False)
    assert "more" in cli(*fit, "few.csv")[2]
    monkeypatch.setattr("glucli.experiment.final_fit.checked_fit", lambda *_, **__: 1 / 0)
    status, _, err = cli(*fit, write_people())
    assert status and "ZeroDivisionError" in err and "more data" not in err


def test_on_windows_a_worker_waits_on_its_parents_handle(monkeypatch):
    waited = []
    windows = SimpleNamespace(SYNCHRONIZE=0x100000, INFINITE=-1, OpenProcess=lambda *args: args)
    windows.WaitForSingleObject = lambda *args: waited.append(args)
    monkeypatch.setitem(sys.modules, "_winapi", windows)
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    executors.wait_for_end_of(41)
    assert waited == [((0x100000, False, 41), -1)]
