"""Trains the shipped model, and evaluates the same training procedure leaving one data set out.

scripts/pretrain.py          does both
scripts/pretrain.py ship     writes only glucli/models/pretrained.glucli
scripts/pretrain.py score    writes only results/left_out/
scripts/pretrain.py events   writes only the part of it that is about event prediction
"""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import glucli
from glucli.data.grid import to_series
from glucli.data.series import Series
from glucli.data.shared_readings import sample_of_fingerprints
from glucli.datasets.selection import Dataset, load_cohort
from glucli.experiment.final_fit import trained_on
from glucli.metrics.classification import Ranking, brier_skill
from glucli.models.events.night import NightModel, evenings, hourly
from glucli.models.events.training import EventExamples, train_event_classifier
from glucli.models.pooled.quantile_net import QuantileNet
from glucli.models.pooled.quantile_net.examples import NetExamples, draw_examples, with_pieces
from glucli.models.pooled.quantile_net.training import train
from glucli.models.saved.model_file import Fit, ModelFile
from glucli.models.saved.pretrained import SHIPPED
from glucli.numerics.seeds import seed_for
from glucli.utils.paths import RESULTS

SEED = 0
HORIZON_MIN = 120
STEPS_MIN = (5, 15)
MODEL = QuantileNet(family="quantile_net", label="pretrained", networks=3)
# The most examples to draw from each training set. D1NAMO is not among them, because its licence
# is share-alike.
MAX_EXAMPLES = {
    "azt1d-full": 150_000,
    "t1d-uom": 130_000,
    "physiocgm": 90_000,
    "shanghai": 80_000,
    "hall": 30_000,
    "colas": 30_000,
    "bigideas": 15_000,
    "teens": 40_000,
}
TYPE_1_SETS = ("azt1d-full", "t1d-uom", "physiocgm", "teens")
# The share of each data set's rows that is drawn to train the event classifier.
EVENT_SHARES = dict.fromkeys(MAX_EXAMPLES, 0.25) | dict.fromkeys(TYPE_1_SETS, 1.0)
EVENT_TREES = 300
EVENT_NETWORKS = 2
# Other data sets of the same people. The model must recognise their readings as training data too.
SAME_PEOPLE = {"azt1d-full": "azt1d", "hall": "hall-meals"}
# Models are keyed by the data set that they leave out. This is the key of the shipped model.
NONE_LEFT_OUT = ""
LEFT_OUT_FOLDER = RESULTS / "left_out"
NIGHTS_TABLE = RESULTS / "tables" / "left_out" / "nights.csv"
ALARMS_TABLE = NIGHTS_TABLE.with_name("alarms.csv")
# The `dataset` settings of each test cohort. The whole data set is left out of training.
COHORTS = {
    "azt1d": {"name": "azt1d-full"},
    "azt1d_glucose": {"name": "azt1d-full", "without": ["meals", "insulin"]},
    "uom_5": {"name": "t1d-uom", "sampled_every_min": 5},
    "uom_15": {"name": "t1d-uom", "sampled_every_min": 15},
    "physiocgm": {"name": "physiocgm"},
    "d1namo": {"name": "d1namo"},
    "shanghai_1": {"name": "shanghai", "group": "type1"},
    "shanghai_2": {"name": "shanghai", "group": "type2"},
    "hall": {"name": "hall"},
    "colas": {"name": "colas"},
    "bigideas": {"name": "bigideas"},
    "teens": {"name": "teens"},
}
COHORTS_WITH_EVENTS = ("azt1d", "uom_5", "physiocgm", "uom_15", "teens", "shanghai_1")


def load_series(name: str, step_min: int | None = None) -> list[Series]:
    """Resample the recordings whose sampling interval divides `step_min`.

    Without `step_min`, every recording is used, at its own interval.
    """
    return [
        to_series(recording, step_min or recording.step_min, 30)
        for recording in load_cohort(Dataset(name=name)).recordings
        if not step_min or step_min % recording.step_min == 0
    ]


def training_examples(step_min: int) -> tuple[dict[str, NetExamples], dict[str, EventExamples]]:
    """Return the examples for the forecaster and for the event classifier, by data set."""
    steps = HORIZON_MIN // step_min
    forecast_examples = {}
    event_examples = {}
    for name, max_examples in MAX_EXAMPLES.items():
        all_series = load_series(name, step_min)
        if not all_series:
            continue
        seed = seed_for(SEED, name, step_min)
        forecast_examples[name] = draw_examples(all_series, steps, max_examples, seed, True)
        rng = np.random.default_rng(seed_for(SEED, name, step_min, "events"))
        pieces = with_pieces(all_series, steps, EVENT_SHARES[name], rng, True)
        # Meals and doses are not used: data sets log them too differently for them to transfer.
        event_examples[name] = EventExamples.of(pieces, HORIZON_MIN, False, rng)
    return forecast_examples, event_examples


def fit_without(step_min: int, left_out_sets: list[str]) -> list[Fit]:
    """Return one fit for each of `left_out_sets`, trained on all the other data sets."""
    forecast_examples, event_examples = training_examples(step_min)
    # Leaving out a data set that has no series at this step is the same as leaving out none.
    keys = [name if name in forecast_examples else NONE_LEFT_OUT for name in left_out_sets]
    needs_classifier = {NONE_LEFT_OUT, *(COHORTS[cohort]["name"] for cohort in COHORTS_WITH_EVENTS)}
    fits = {}
    for left_out in dict.fromkeys(keys):
        training_sets = [name for name in forecast_examples if name != left_out]
        examples = NetExamples.joined([forecast_examples[name] for name in training_sets])
        network = train(MODEL, examples, SEED, lambda _: None)
        if left_out in needs_classifier:
            events = EventExamples.joined([event_examples[name] for name in training_sets])
            classifier = train_event_classifier(events, EVENT_TREES, EVENT_NETWORKS, SEED)
            network = replace(network, warner=classifier)
        fits[left_out] = Fit(step_min, network)
        print(f"Trained at {step_min} minutes, leaving out {left_out or 'nothing'}.", flush=True)
    return [fits[key] for key in keys]


def within_person_auroc(
    subjects: np.ndarray, probabilities: np.ndarray, outcomes: np.ndarray
) -> float:
    """Return the AUROC over pairs of one person's nights, one with an event and one without."""
    aurocs = []
    pair_counts = []
    for subject in np.unique(subjects):
        rows = subjects == subject
        pair_count = outcomes[rows].sum() * (1 - outcomes[rows]).sum()
        if pair_count:
            aurocs.append(Ranking(probabilities[rows], outcomes[rows]).auroc())
            pair_counts.append(pair_count)
    return float(np.average(aurocs, weights=pair_counts))


def score_nights(
    model: NightModel, all_series: list[Series], evening_tables: list[pd.DataFrame]
) -> dict[str, float]:
    """Score the predictions of nocturnal hypoglycaemia that are made from 23:00 on."""
    nights = pd.concat(map(hourly, evening_tables), keys=[series.subject for series in all_series])
    nights = nights.query("minute_of_day >= 23 * 60").dropna(subset="low")
    subjects = nights.index.get_level_values(0).to_numpy()
    outcomes = nights["low"].to_numpy()
    probabilities = model.chances(nights)
    return {
        "nights": len(outcomes),
        "with_a_low_pct": 100 * outcomes.mean(),
        "auroc": Ranking(probabilities, outcomes).auroc(),
        "habit_auroc": Ranking(nights["habit"].to_numpy(), outcomes).auroc(),
        "brier_skill": brier_skill(probabilities, outcomes),
        "within_person_auroc": within_person_auroc(subjects, probabilities, outcomes),
    }


def night_models() -> dict[str, NightModel]:
    """Fit the nocturnal hypoglycaemia model without each data set in turn, and save the scores.

    Every model carries the mean AUROC over the left-out data sets.
    """
    series_by_set = {name: load_series(name) for name in TYPE_1_SETS}
    evenings_by_set = {name: [*map(evenings, series_by_set[name])] for name in TYPE_1_SETS}
    models = {
        left_out: NightModel.fit(
            [table for name in TYPE_1_SETS if name != left_out for table in evenings_by_set[name]]
        )
        for left_out in [NONE_LEFT_OUT, *MAX_EXAMPLES]
    }
    scores = pd.DataFrame(
        {"cohort": name, **score_nights(models[name], series_by_set[name], evenings_by_set[name])}
        for name in TYPE_1_SETS
    )
    NIGHTS_TABLE.parent.mkdir(parents=True, exist_ok=True)
    scores.to_csv(NIGHTS_TABLE, index=False, float_format="%.4g")
    mean_aurocs = scores[["auroc", "habit_auroc"]].mean().round(3).to_dict()
    return {left_out: replace(model, **mean_aurocs) for left_out, model in models.items()}


def write_models(paths: dict[str, Path]) -> None:
    """Train and save one model for each entry of `paths`, whose key is the data set left out."""
    fits_by_step = Parallel(2)(
        delayed(fit_without)(step_min, list(paths)) for step_min in STEPS_MIN
    )
    nocturnal_models = night_models()
    descriptions = {}
    fingerprints = {}
    for name in MAX_EXAMPLES:
        cohorts = [load_cohort(Dataset(name=name))]
        if name in SAME_PEOPLE:
            cohorts.append(load_cohort(Dataset(name=SAME_PEOPLE[name])))
        descriptions[name] = trained_on(cohorts[0])
        fingerprints[name] = np.concatenate(
            [sample_of_fingerprints(cohort.recordings) for cohort in cohorts]
        )
    for (left_out, path), *fits in zip(paths.items(), *fits_by_step, strict=True):
        training_sets = [name for name in MAX_EXAMPLES if name != left_out]
        model_file = ModelFile(
            MODEL,
            HORIZON_MIN,
            fits,
            [descriptions[name] for name in training_sets],
            np.unique(np.concatenate([fingerprints[name] for name in training_sets])),
            night=nocturnal_models[left_out],
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(model_file.to_bytes())


def left_out_model_path(name: str) -> Path:
    return LEFT_OUT_FOLDER / f"without_{name}.glucli"


def score_forecasts(cohort: str, dataset: dict[str, object]) -> None:
    """Score on pieces of nine days, each with a week for training and two days for testing."""
    config = {
        "dataset": dataset | {"piece_days": 9},
        "evaluation": {"scheme": "holdout", "test_share": 2 / 9, "stride_min": 15},
        "horizons": [30, 60, 120],
    }
    tables = run_left_out(cohort, config, ["comparison", "intervals", "low_warnings"])
    print(tables["comparison"].iloc[:2, :8].to_string(header=False), flush=True)


def score_events(cohort: str, dataset: dict[str, object]) -> pd.DataFrame:
    """Score on all but the first 30%, on which the design was chosen, since events are rare.

    Return the alarms within 60 minutes, raised by the risk within 30 and within 60 minutes.
    """
    config = {
        "dataset": dataset,
        "models": ["logistic"],
        "evaluation": {"scheme": "holdout", "test_share": 0.7, "stride_min": 15},
        "horizons": [30, 60],
    }
    kinds = ["warnings", "high_warnings", "already_low", "calibration", "in_lows"]
    alarms = []
    for minutes in (30, 60):  # The second run reuses the forecasts of the first.
        report = {"alarms": {"false_alarms_per_day": 1, "risk_horizon": minutes}}
        tables = run_left_out(f"{cohort}_warnings", config | {"report": report}, kinds)
        alarms.append(tables["alarms"].query("horizon_min == 60 and stratum == 'all'"))
    print(tables["warnings"].query("horizon_min == 60").iloc[:, :12].to_string(), flush=True)
    return pd.concat(alarms).assign(data=cohort)


def run_left_out(
    run_name: str, config: dict[str, Any], table_kinds: list[str]
) -> dict[str, pd.DataFrame]:
    """Compare AR with the model that was trained without the config's data set."""
    name = config["dataset"]["name"]
    model_path = left_out_model_path(name) if name in MAX_EXAMPLES else None
    models = [{"family": "pretrained", "file": model_path}, "ar", *config.get("models", [])]
    report = {"horizon": 60, "compare": [["pretrained", "ar"]], "tables": table_kinds}
    config |= {"name": run_name, "models": models, "report": report | config.get("report", {})}
    return glucli.run(config, out=LEFT_OUT_FOLDER / run_name, quiet=True).tables


def main(tasks: list[str]) -> None:
    paths = {NONE_LEFT_OUT: SHIPPED} if "ship" in tasks else {}
    left_out = [COHORTS[cohort]["name"] for cohort in COHORTS_WITH_EVENTS if "events" in tasks]
    left_out += MAX_EXAMPLES if "score" in tasks else []
    write_models(paths | {str(name): left_out_model_path(str(name)) for name in left_out})
    if "score" in tasks:
        for cohort, dataset in COHORTS.items():
            score_forecasts(cohort, dataset)
    if left_out:
        alarms = [score_events(cohort, COHORTS[cohort]) for cohort in COHORTS_WITH_EVENTS]
        pd.concat(alarms).to_csv(ALARMS_TABLE, index=False, float_format="%.4g")


if __name__ == "__main__":
    main(sys.argv[1:] or ["ship", "score"])
