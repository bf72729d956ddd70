"""Chooses the settings that the papers leave open, on validation data.

Each candidate's score is its error over that of persistence. All of them are written to
results/tables/tuning, and a test holds the configs to the best.
"""

from __future__ import annotations

import sys
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import glucli
from glucli.config.experiment import load_experiment
from glucli.data.series import Series
from glucli.experiment.planning import make_plan
from glucli.experiment.prepare import prepare
from glucli.models import Model, Training
from glucli.models.validation import targets_after
from glucli.utils.paths import RESULTS

TABLES = RESULTS / "tables" / "tuning"
FAMILIES = ("lar", "aar", "nnar", "setar", "lstar")
PLAIN = {"denoise_radius": 0, "delay": 1}
PHASE_SPACES = [
    *(
        PLAIN | {"transform": transform, "difference": True, "drift": False, "dimension": dimension}
        for transform, dimension in product(("log", "none"), (1, 2, 3))
    ),
    *(
        PLAIN | {"transform": transform, "difference": False, "drift": True, "dimension": dimension}
        for transform, dimension in product(("log", "none"), (2, 3))
    ),
]
CONTEXTS, WIDTHS = (8, 16, 32, 96, 480), (4, 16, 32)
VALIDATION_SHARE = 0.2
NET = {"family": "quantile_net", "error_power": 1, "adapt": False}
LINEAR = {"family": "lagged_linear", "lags": 12}
GLUCOBENCH = {
    "net": NET,
    "net_linear": {"family": "ensemble", "members": [NET, LINEAR], "weights": "equal"},
    "net_linear_weighted": {"family": "ensemble", "members": [NET, LINEAR]},
    "net_linear_ridge": {
        "family": "ensemble",
        "members": [NET, LINEAR, "ridge"],
        "weights": "equal",
    },
    "net_linear_mlp": {"family": "ensemble", "members": [NET, LINEAR, "mlp"], "weights": "equal"},
}


def phase_spaces(config: str) -> pd.DataFrame:
    """Score embeddings on the first two days. The config's own origins begin on the third."""
    candidates = {
        f"{family} {number}": (family, space)
        for family, (number, space) in product(FAMILIES, enumerate(PHASE_SPACES))
    }
    models = [
        {"family": family, "label": label, "phase_space": space}
        for label, (family, space) in candidates.items()
    ]
    settings = {
        "models": models,
        "dataset.skip_days": None,
        "dataset.first_days": 2,
        "dataset.draw": None,
        "evaluation.stride_min": 60,
        "evaluation.analyses": [],
        "report": {},
    }
    run = glucli.run(config, settings=settings, out=RESULTS / "tuning" / config)
    skill = run.tables["accuracy"].groupby("model")["skill_pct"].mean()
    return pd.DataFrame(
        {"family": family, **space, "score": 1 - skill[label] / 100}
        for label, (family, space) in candidates.items()
    )


def transformers(config: str, label: str, cohorts: list[str | None]) -> pd.DataFrame:
    """Score Transformer sizes on a fifth of the training people, using only training data."""
    scores = []
    for data in cohorts:
        experiment = load_experiment(config, data)
        settings, series = experiment.config, prepare(experiment).series
        [model] = [model for model in settings.models if model.name == label]
        pool = make_plan(series, settings).folds[0].pool
        ahead = np.array(settings.horizons) // pool[0].step_min
        jobs = (
            delayed(validation_score)(resized(model, *size), pool, ahead, settings.report.metric)
            for size in product(CONTEXTS, WIDTHS)
        )
        scores.append(Parallel(-1)(jobs))
    frame = pd.DataFrame(product(CONTEXTS, WIDTHS), columns=["context", "dimension"])
    return frame.assign(score=np.mean(scores, axis=0))


def resized(model: Any, context: int, width: int) -> Model:
    """Resize a model, keeping the readings per update so that all sizes train equally long."""
    batch_size = max(round(model.batch_size * model.context / context), 1)
    changes = {"context": context, "dimension": width, "batch_size": batch_size}
    return model.model_copy(update=changes)


def validation_score(model: Model, pool: list[Series], ahead: np.ndarray, metric: str) -> float:
    people = sorted({series.subject for series in pool})
    held_out = np.random.default_rng(0).permutation(people)[: round(VALIDATION_SHARE * len(people))]
    fitted = model.fit(Training([s for s in pool if s.subject not in held_out], int(ahead.max())))
    model_errors, persistence_errors = [], []
    for series in (series for series in pool if series.subject in held_out):
        origins = np.flatnonzero(series.measured & (series.unbroken_steps() >= 20))
        histories = [series[: origin + 1] for origin in origins]
        forecasts = np.array([f.mean for f in fitted.forecast_many(histories, int(ahead.max()))])
        observed = targets_after(series, origins, int(ahead.max()))[:, ahead - 1]
        model_errors.append(error(observed, forecasts[:, ahead - 1], metric))
        persistence_errors.append(error(observed, series.glucose[origins, None], metric))
    return float(np.mean(np.nanmean(model_errors, axis=0) / np.nanmean(persistence_errors, axis=0)))


def error(observed: np.ndarray, forecast: np.ndarray, metric: str) -> np.ndarray:
    """Return the MAPE or the RMSE at each horizon."""
    if metric == "mape":
        return np.nanmean(np.abs(forecast / observed - 1), axis=0)
    return np.sqrt(np.nanmean((forecast - observed) ** 2, axis=0))


def glucobench() -> pd.DataFrame:
    """Score each candidate by its worst ratio to the linear model in six validation results."""
    cells = {}
    for name, draws in (("hall", 2), ("colas", 2), ("dubosson", 10)):
        linear = load_experiment(f"glucobench_{name}").config.models[0]
        models = [
            linear.model_dump(),
            *({"label": label} | entry for label, entry in GLUCOBENCH.items()),
        ]
        settings = {"models": models, "evaluation.part": "validation", "evaluation.draws": draws}
        run = glucli.run(f"glucobench_{name}", settings=settings, out=RESULTS / "tuning" / name)
        errors = run.tables["glucobench"].pivot_table("rmse", "model", "reduction")
        cells |= {f"{name}_{kind}": rmse / rmse["linear"] for kind, rmse in errors.items()}
    frame = pd.DataFrame(cells).loc[list(GLUCOBENCH)]
    return frame.assign(score=frame.max(axis=1)).reset_index()


CHOICES = {
    "glucobench": glucobench,
    "shanghai_deep": lambda: transformers("shanghai_deep", "transformer_tuned", [None]),
    "leaderboard": lambda: transformers("leaderboard", "transformer", [None, "azt1d"]),
    "regime_switching": lambda: phase_spaces("regime_switching"),
    "regime_switching_shanghai": lambda: phase_spaces("regime_switching_shanghai"),
}

if __name__ == "__main__":
    TABLES.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or CHOICES:
        table = CHOICES[name]().sort_values("score")
        table.to_csv(TABLES / f"{name}.csv", index=False, float_format="%.4f")
        print(f"{name}\n{table.to_string(index=False)}")
