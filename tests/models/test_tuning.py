"""Hyperparameter tuning selects on validation data, is reported, and rejects invalid grids."""

from pathlib import Path

import numpy as np
import pytest

import glucli
from glucli.errors import InputError
from glucli.models import Training
from glucli.models.papers.autoregressive import Ar
from glucli.models.tuning import fit_tuned
from tests.builders import cohort, run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")


def test_the_candidate_with_the_lowest_validation_rmse_is_refitted_to_all_the_data():
    [series], orders = cohort(1, days=4), [1, 2, 24]
    fit = fit_tuned(Ar(family="ar", tune={"order": orders}), Training([series], 1))
    split, scores = int(0.8 * (len(series) - 1)), []
    for order in orders:
        candidate = Ar(order=order).fit(Training([series[: split + 1]], 1))
        forecasts = [
            candidate.forecast(series[:end], 1).mean[0] for end in range(split + 1, len(series))
        ]
        scores.append(np.sqrt(np.mean((forecasts - series.glucose[split + 1 :]) ** 2)))
    best_order = orders[np.argmin(scores)]
    assert fit.summary()["tuned"] == {
        "chosen": {"order": best_order},
        "validation_rmse": pytest.approx(scores),
    }
    untuned = Ar(order=best_order).fit(Training([series], 1))
    assert best_order != 1 and fit.forecast(series, 1).mean == untuned.forecast(series, 1).mean


def test_the_methods_say_what_was_tried_and_chosen():
    members = [{"family": "ridge", "tune": {"penalty": [1e9, 10]}}, "lagged_linear"]
    models = [
        {"family": "ar", "tune": {"order": [1, 2]}},
        {"family": "lar", "tune": {"phase_space.dimension": [1, 2]}},
        {"family": "sklearn.linear_model:Lasso", "tune": {"alpha": [1000, 0.3]}},
        {"family": "ensemble", "members": members, "weights": "equal"},
    ]
    run = run_small(models=models, evaluation={"scheme": "holdout", "conformal": True})
    assert run.fit_errors.empty and run.forecasts["q050"].notna().all()
    glucli.make_report(run)
    methods = Path("out/report/methods.md").read_text().replace("\\", "")
    assert "For AR, each fit chose order among [1, 2]" in methods and "order 2 in 3 of 4" in methods
    assert "alpha 0.3 in 1" in methods and "penalty 10 in 1" in methods


@pytest.mark.parametrize(
    "model",
    [
        {"family": "arma", "order": [1, 1], "tune": {"history_min": [15, 600]}},
        {"family": "sklearn.linear_model:Ridge", "tune": {"alpha": [1e9, 10]}},
    ],
)
def test_a_tuned_model_forecasts_the_same_after_saving_and_loading(model):
    csv_path = write_people()
    fitted = glucli.fit(model, csv_path, out="m.glucli")
    expected = fitted.forecast(csv_path)["forecast"].tolist()
    assert glucli.forecast(csv_path, "m.glucli")["forecast"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"family": "gbm", "tune": {"leafs": [3]}}, "Did you mean 'leaves'"),
        ({"family": "gbm", "tune": {"leaves": [7, 0]}}, "'leaves': 0. is not valid"),
        ({"family": "gbm", "tune": {"leaves": []}}, "at least 1"),
        ({"family": "lar", "tune": {"look_ahead": ["none", "one_step"]}}, "look-ahead cannot"),
        ({"family": "pretrained", "tune": {"window_min": [60]}}, "that is fitted"),
    ],
)
def test_an_invalid_tuning_grid_is_rejected_before_fitting(model, message):
    with pytest.raises(InputError, match=f"small.yaml, line .*{message}"):
        run_small(models=[model])
