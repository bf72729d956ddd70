"""Trains the shipped model, and scores its recipe on each cohort with that cohort left out.

scripts/pretrain.py          both
scripts/pretrain.py ship     only glucli/models/pretrained.glucli
scripts/pretrain.py score    only results/left_out/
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
from glucli.models.events.training import EventExamples, train_warner
from glucli.models.pooled.quantile_net import QuantileNet
from glucli.models.pooled.quantile_net.examples import NetExamples, draw_examples, with_pieces
from glucli.models.pooled.quantile_net.training import train
from glucli.models.saved.model_file import Fit, ModelFile
from glucli.models.saved.pretrained import SHIPPED
from glucli.numerics.seeds import seed_for
from glucli.utils.paths import RESULTS

SEED, HORIZON_MIN, STEPS_MIN = 0, 120, (5, 15)
MODEL = QuantileNet(family="quantile_net", label="pretrained", networks=3)
# Every set whose licence allows it, and the most rows to draw from each. D1NAMO's is share-alike.
ROWS = {
    "azt1d-full": 150_000,
    "t1d-uom": 130_000,
    "physiocgm": 90_000,
    "shanghai": 80_000,
    "hall": 30_000,
    "colas": 30_000,
    "bigideas": 15_000,
    "teens": 40_000,
}
# For lows and highs, the share of each set's rows to draw. Most of these people have type 1.
TYPE_1 = ("azt1d-full", "t1d-uom", "physiocgm", "teens")
EVENT_SHARES = dict.fromkeys(ROWS, 0.25) | dict.fromkeys(TYPE_1, 1.0)
EVENT_TREES, EVENT_NETWORKS = 300, 2
# The same people in other files, by which they must be known too.
ALSO_AS = {"azt1d-full": "azt1d", "hall": "hall-meals"}
LEFT_OUT, NIGHTS = RESULTS / "left_out", RESULTS / "tables" / "left_out" / "nights.csv"
# Each cohort that is scored: its part of a set, and the set that is kept out of training.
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
WARNED = ("azt1d", "uom_5", "physiocgm", "uom_15", "teens", "shanghai_1")


def series_of(name: str, step: int | None = None) -> list[Series]:
    """Those that fit the step, or each at its own."""
    recordings = load_cohort(Dataset(name=name)).recordings
    fitting = [item for item in recordings if not step or step % item.step_min == 0]
    return [to_series(item, step or item.step_min, 30) for item in fitting]


def fit_without(step: int, left_out: list[str]) -> list[Fit]:
    """A fit at one step for each name, without that set. The empty name leaves out none."""
    paths, events, steps = {}, {}, HORIZON_MIN // step
    for name, rows in ROWS.items():
        if everyone := series_of(name, step):
            paths[name] = draw_examples(everyone, steps, rows, seed_for(SEED, name, step), True)
            rng = np.random.default_rng(seed_for(SEED, name, step, "events"))
            parts = with_pieces(everyone, steps, EVENT_SHARES[name], rng, True)
            # Meals and doses are logged too differently from set to set to help on another.
            events[name] = EventExamples.of(parts, HORIZON_MIN, False, rng)
    fits: dict[str, Fit] = {}
    for name in left_out:
        if (own := name if name in paths else "") not in fits:
            kept = [other for other in paths if other != own]
            net = train(MODEL, NetExamples.joined([paths[n] for n in kept]), SEED, lambda _: None)
            if own in ("", *(COHORTS[cohort]["name"] for cohort in WARNED)):
                examples = EventExamples.joined([events[n] for n in kept])
                net = replace(net, warner=train_warner(examples, EVENT_TREES, EVENT_NETWORKS, SEED))
            fits[own] = Fit(step, net)
            print(f"Trained at {step} minutes without {own or 'no set'}.", flush=True)
    return [fits[name if name in paths else ""] for name in left_out]


def auroc_within(people: np.ndarray, chances: np.ndarray, low: np.ndarray) -> float:
    """Over the pairs of one person's nights, one with a low and one without."""
    scores, pairs = [], []
    for own in (people == person for person in np.unique(people)):
        if count := low[own].sum() * (1 - low[own]).sum():
            scores.append(Ranking(chances[own], low[own]).auroc())
            pairs.append(count)
    return float(np.average(scores, weights=pairs))


def night_models() -> dict[str, NightModel]:
    """Without each set in turn. Each is judged from 23:00 on, and carries the mean of all."""
    everyone = {name: series_of(name) for name in TYPE_1}
    tables = {name: [*map(evenings, everyone[name])] for name in TYPE_1}
    models = {
        name: NightModel.fit([t for other in TYPE_1 if other != name for t in tables[other]])
        for name in ["", *ROWS]
    }
    rows = []
    for name in TYPE_1:
        people = [series.subject for series in everyone[name]]
        late = pd.concat(map(hourly, tables[name]), keys=people).query("minute_of_day >= 23 * 60")
        late = late.dropna(subset="low")
        low, chances = late["low"].to_numpy(), models[name].chances(late)
        scores = [Ranking(own, low).auroc() for own in (chances, late["habit"].to_numpy())]
        within = auroc_within(late.index.get_level_values(0).to_numpy(), chances, low)
        rows.append((name, len(low), 100 * low.mean(), *scores, brier_skill(chances, low), within))
    columns = ["cohort", "nights", "with_a_low_pct", "auroc", "habit_auroc", "brier_skill"]
    frame = pd.DataFrame(rows, columns=[*columns, "within_person_auroc"])
    NIGHTS.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(NIGHTS, index=False, float_format="%.4g")
    means = frame[["auroc", "habit_auroc"]].mean().round(3).to_dict()
    return {name: replace(model, **means) for name, model in models.items()}


def write_models(paths: dict[str, Path]) -> None:
    by_step = Parallel(2)(delayed(fit_without)(step, list(paths)) for step in STEPS_MIN)
    nights = night_models()
    facts, seen = {}, {}
    for name in ROWS:
        cohorts = [load_cohort(Dataset(name=own)) for own in (name, ALSO_AS.get(name)) if own]
        facts[name] = trained_on(cohorts[0])
        seen[name] = np.concatenate([sample_of_fingerprints(one.recordings) for one in cohorts])
    for (left_out, path), *fits in zip(paths.items(), *by_step, strict=True):
        used = [name for name in ROWS if name != left_out]
        hashes = np.unique(np.concatenate([seen[name] for name in used]))
        sets = [facts[name] for name in used]
        saved = ModelFile(MODEL, HORIZON_MIN, fits, sets, hashes, night=nights[left_out])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(saved.to_bytes())


def score(cohort: str, dataset: dict[str, object]) -> None:
    """Each piece of nine days gives a week to learn from and two days to test on."""
    config = {
        "dataset": dataset | {"piece_days": 9},
        "evaluation": {"scheme": "holdout", "test_share": 2 / 9, "stride_min": 15},
        "horizons": [30, 60, 120],
    }
    tables = run_left_out(cohort, config, ["comparison", "intervals", "low_warnings"])
    print(tables["comparison"].iloc[:2, :8].to_string(header=False), flush=True)


def score_warnings(cohort: str, dataset: dict[str, object]) -> None:
    """Lows are rare, so this takes all but the first 30%, on which the design was chosen."""
    config = {
        "dataset": dataset,
        "evaluation": {"scheme": "holdout", "test_share": 0.7},
        "horizons": [30, 60],
    }
    kinds = ["warnings", "high_warnings", "already_low", "calibration", "in_lows"]
    tables = run_left_out(f"{cohort}_warnings", config, kinds)
    print(tables["warnings"].query("horizon_min == 60").iloc[:, :12].to_string(), flush=True)


def run_left_out(name: str, config: dict[str, Any], tables: list[str]) -> dict[str, pd.DataFrame]:
    data = config["dataset"]["name"]
    file = LEFT_OUT / f"without_{data}.glucli" if data in ROWS else None
    config |= {"name": name, "models": [{"family": "pretrained", "file": file}, "ar"]}
    config["report"] = {"horizon": 60, "compare": [["pretrained", "ar"]], "tables": tables}
    return glucli.run(config, out=LEFT_OUT / name, quiet=True).tables


def main(parts: list[str]) -> None:
    paths = {"": SHIPPED} if "ship" in parts else {}
    if "score" in parts:
        paths |= {name: LEFT_OUT / f"without_{name}.glucli" for name in ROWS}
    write_models(paths)
    for cohort, dataset in COHORTS.items() if "score" in parts else ():
        score(cohort, dataset)
        if cohort in WARNED:
            score_warnings(cohort, dataset)


if __name__ == "__main__":
    main(sys.argv[1:] or ["ship", "score"])
