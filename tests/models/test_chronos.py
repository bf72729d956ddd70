"""The Chronos family: its forecasts, its intervals, and where its weights come from."""

import hashlib
import json
import shutil
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import stats

import glucli
from glucli.data.grid import to_series
from glucli.errors import SettingError
from glucli.models import Training
from glucli.models.base import QUANTILES
from glucli.models.validation import targets_after
from tests.builders import person, run_small, write_config, write_people
from tests.models.builders import forecasts_from, model
from tests.models.tiny_chronos import DECILES, TINY_2, TINY_BOLT, make_tiny_models

SERIES = to_series(person(0, 3, 15), 15, 30)
BOTH = pytest.mark.parametrize("folder", [TINY_2, TINY_BOLT], ids=["chronos-2", "bolt"])


@pytest.fixture(autouse=True)
def tiny_models():
    make_tiny_models()


def fitted(name, **settings):
    return model("chronos", model=name, **settings).fit(Training([SERIES[:0]], 4))


def values(forecasts):
    return np.array([np.column_stack([each.mean, each.quantiles]) for each in forecasts])


def edit_config(folder, **changes):
    path = Path(folder, "config.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def run_error(cli, name):
    status, _, err = cli("run", write_config(models=["ar", {"family": "chronos", "model": name}]))
    assert status == 2 and "small.yaml, line" in err and "models[1]" in err
    return err


@BOTH
@pytest.mark.parametrize("length", [40, 200])
def test_it_gives_the_library_s_quantiles_for_the_latest_readings(folder, length):
    import torch
    from chronos import BaseChronosPipeline

    readings = torch.tensor(SERIES.glucose[:length][-64:], dtype=torch.float32)
    pipeline = BaseChronosPipeline.from_pretrained(folder)
    expected = np.sort(pipeline.predict([readings], 4)[0].numpy().reshape(-1, 4), axis=0)
    forecast = fitted(folder, context=64).forecast(SERIES[:length], 4)
    for level, ours in [(0.1, forecast.quantiles[:, 2]), (0.5, forecast.mean)]:
        assert ours == pytest.approx(expected[pipeline.quantiles.index(level)], abs=0.01)


@BOTH
def test_a_forecast_does_not_depend_on_its_batch(folder):
    fit, origins = fitted(folder), np.arange(10, 280, 3)  # more than one batch
    together = values(forecasts_from(fit, SERIES, origins, 4))
    alone = values([fit.forecast(SERIES[: origin + 1], 4) for origin in origins[::22]])
    assert together[::22] == pytest.approx(alone, abs=0.01)


def test_deciles_of_a_logistic_distribution_give_its_other_quantiles():
    from glucli.models.chronos.forecaster import at_levels

    logistic = stats.logistic(120, 9)
    quantiles = at_levels(logistic.ppf(DECILES), np.array(DECILES), QUANTILES)
    assert quantiles == pytest.approx(logistic.ppf(QUANTILES))


def test_each_tail_is_extrapolated_from_its_own_side():
    from glucli.models.chronos.forecaster import at_levels

    # The log odds of these levels are -2, -1, 0, 1 and 2 times ln 3.
    quantiles = at_levels(np.array([98.0, 100, 110]), np.array([0.25, 0.5, 0.75]), [0.1, 0.9])
    assert quantiles == pytest.approx([96, 120])


def test_a_run_records_its_weights_and_calibrates_only_a_model_that_lacks_outer_quantiles():
    shutil.copytree(TINY_BOLT, "weights")
    models = [
        {"family": "chronos", "model": "weights", "label": "bolt"},
        {"family": "chronos", "model": TINY_2},
    ]
    evaluation = {"scheme": "holdout", "stride_min": 480, "conformal": True}
    bolt, second, _ = run_small(models=models, evaluation=evaluation).manifest["models"]
    content = b"".join(
        Path("weights", n).read_bytes() for n in ("model.safetensors", "config.json")
    )
    assert bolt["settings"]["sha256"] == hashlib.sha256(content).hexdigest()
    assert (bolt["settings"]["weights"], bolt["settings"]["context"]) == ("weights", 256)
    assert (bolt["calibrated"], second["calibrated"]) == (True, False)


def test_saved_forecasts_are_not_reused_after_the_weights_change():
    def forecasts(folder):
        shutil.copytree(folder, "weights", dirs_exist_ok=True)
        models = [{"family": "chronos", "model": "weights"}]
        run = run_small(models=models, evaluation={"scheme": "holdout", "stride_min": 480})
        return run.forecasts.query("model == 'chronos'")["forecast"].to_numpy()

    assert not np.allclose(forecasts(TINY_2), forecasts(TINY_BOLT))


def test_a_folder_is_relative_to_the_config():
    shutil.copytree(TINY_2, "study/weights")
    settings = {"family": "chronos", "model": "weights"}
    chronos = type(model("chronos")).model_validate(settings, context={"folder": Path("study")})
    assert chronos.weights.file() == Path("study/weights/model.safetensors").resolve()


def test_a_name_is_downloaded_at_one_commit(monkeypatch):
    shutil.copytree(TINY_2, "snapshots/abc123")
    download = Mock(side_effect=lambda name, file, revision: f"snapshots/abc123/{file}")
    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    fitted("lab/model", revision="v1")
    revisions = [call.kwargs["revision"] for call in download.call_args_list]
    assert revisions == ["v1", "abc123", "abc123"]


def test_code_that_a_configuration_names_is_not_run():
    shutil.copytree(TINY_BOLT, "weights")
    Path("weights/own.py").write_text("open('ran', 'w')")
    own_classes = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    edit_config("weights", auto_map=own_classes, attn_implementation="not one of the library's")
    ours, expected = (fitted(name).forecast(SERIES, 4).mean for name in ("weights", TINY_BOLT))
    assert np.array_equal(ours, expected) and not Path("ran").exists()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.rename("weights/pytorch_model.bin"), "Pickled weights are never loaded"),
        (lambda file: file.write_bytes(file.read_bytes()[:-9]), "Download or save the model again"),
        (lambda file: edit_config("weights", num_layers=2), "does not match its configuration"),
        (lambda file: edit_config("weights", architectures=["T5"]), "does not describe a Chronos"),
        (lambda file: Path("weights/config.json").write_text("[1"), "does not describe a Chronos"),
    ],
)
def test_a_folder_without_usable_weights_is_refused(cli, damage, message):
    shutil.copytree(TINY_2, "weights")
    damage(Path("weights/model.safetensors"))
    assert message in run_error(cli, "weights")


@pytest.mark.parametrize(
    ("error", "message"),
    [
        ("LocalEntryNotFoundError", "run `hf download lab/model --local-dir FOLDER`"),
        ("RepositoryNotFoundError", "neither a folder nor a model"),
        ("RevisionNotFoundError", "Correct `revision`"),
        ("RemoteEntryNotFoundError", "lab/model has no config.json"),
    ],
)
def test_a_failed_download_says_what_to_do(cli, monkeypatch, error, message):
    from huggingface_hub import errors

    kind = getattr(errors, error)
    failure = kind("") if error.startswith("Local") else kind("", response=Mock(headers={}))
    monkeypatch.setattr("huggingface_hub.hf_hub_download", Mock(side_effect=failure))
    assert message in run_error(cli, "lab/model")


def test_a_missing_folder_is_reported(cli):
    assert "neither a folder nor a model" in run_error(cli, "./no/such/folder")


def test_without_the_extra_the_error_names_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "chronos", None)
    status, _, err = cli("run", write_config(models=["chronos"]))
    assert status == 2 and 'pip install ".[foundation]"' in err


def test_it_forecasts_from_python_but_is_not_saved_as_a_model_file(cli):
    readings = write_people(people=1)
    status, _, err = cli("fit", "chronos", "--data", readings, "--out", "m.glucli")
    assert status == 2 and "its weights stay in their own folder" in err
    forecasts = glucli.fit({"family": "chronos", "model": TINY_2}, readings).forecast(readings)
    expected = fitted(TINY_2).forecast(to_series(person(0), 15, 30), 8).mean
    assert forecasts["forecast"].to_numpy() == pytest.approx(expected.clip(40, 400), abs=0.01)


def test_the_published_bolt_model_beats_persistence_and_its_intervals_cover():
    try:
        fit = fitted("amazon/chronos-bolt-tiny")
    except SettingError as error:
        if "could not be downloaded" not in str(error) and "neither a folder" not in str(error):
            raise
        pytest.skip("amazon/chronos-bolt-tiny could not be fetched from Hugging Face")
    series = to_series(person(0, 9, 15), 15, 30)
    origins = np.arange(512, len(series) - 4, 3)
    forecasts = values(forecasts_from(fit, series, origins, 4))[:, -1]
    observed = targets_after(series, origins, 4)[:, -1]
    assert np.std(observed - forecasts[:, 0]) < np.std(observed - series.glucose[origins])
    assert (np.diff(forecasts[:, 1:]) > 0).all()
    assert np.mean((forecasts[:, 1] < observed) & (observed < forecasts[:, -1])) > 0.88
