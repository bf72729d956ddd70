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


def test_the_choice_is_the_best_on_the_last_fifth_and_is_then_fitted_to_all():
    [series], orders = cohort(1, days=4), [1, 2, 24]
    fit = fit_tuned(Ar(family="ar", tune={"order": orders}), Training([series], 1))
    cut, scores = int(0.8 * (len(series) - 1)), []
    for order in orders:
        own = Ar(order=order).fit(Training([series[: cut + 1]], 1))
        made = [own.forecast(series[:at], 1).mean[0] for at in range(cut + 1, len(series))]
        scores.append(np.sqrt(np.mean((made - series.glucose[cut + 1 :]) ** 2)))
    best = orders[np.argmin(scores)]
    assert fit.summary()["tuned"] == {
        "chosen": {"order": best},
        "validation_rmse": pytest.approx(scores),
    }
    plain = Ar(order=best).fit(Training([series], 1))
    assert best != 1 and fit.forecast(series, 1).mean == plain.forecast(series, 1).mean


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
def test_a_tuned_model_survives_its_file(model):
    data = write_people()
    fitted = glucli.fit(model, data, out="m.glucli")
    expected = fitted.forecast(data)["forecast"].tolist()
    assert glucli.forecast(data, "m.glucli")["forecast"].tolist() == pytest.approx(expected)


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
def test_what_cannot_be_tuned_is_refused_before_any_work(model, message):
    with pytest.raises(InputError, match=f"small.yaml, line .*{message}"):
        run_small(models=[model])
