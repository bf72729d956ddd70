"""Trains the shipped model, and scores its recipe on each cohort with that cohort left out.

scripts/pretrain.py          both
scripts/pretrain.py ship     only glucli/models/pretrained.glucli
scripts/pretrain.py score    only results/left_out/
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import glucli
from glucli.data.grid import to_series
from glucli.data.shared_readings import sample_of_fingerprints
from glucli.datasets.selection import Dataset, load_cohort
from glucli.experiment.final_fit import trained_on
from glucli.models.pooled.quantile_net import QuantileNet
from glucli.models.pooled.quantile_net.examples import NetExamples, draw_examples
from glucli.models.pooled.quantile_net.training import train
from glucli.models.saved.model_file import Fit, ModelFile
from glucli.models.saved.pretrained import SHIPPED
from glucli.numerics.seeds import seed_for
from glucli.paths import RESULTS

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
}
# The same people in other files, by which they must be known too.
ALSO_AS = {"azt1d-full": "azt1d", "hall": "hall-meals"}
LEFT_OUT = RESULTS / "left_out"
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
}


def fit_without(step: int, left_out: list[str]) -> list[Fit]:
    """A fit at one step for each name, without that set. The empty name leaves out none."""
    examples = {}
    for name, rows in ROWS.items():
        recordings = load_cohort(Dataset(name=name)).recordings
        everyone = [to_series(item, step, 30) for item in recordings if step % item.step_min == 0]
        if everyone:
            seed = seed_for(SEED, name, step)
            examples[name] = draw_examples(everyone, HORIZON_MIN // step, rows, seed, True)
    fits = []
    for name in left_out:
        kept = NetExamples.joined([own for other, own in examples.items() if other != name])
        fits.append(Fit(step, train(MODEL, kept, SEED, lambda share: None)))
        print(f"Trained at {step} minutes without {name or 'no set'}.", flush=True)
    return fits


def write_models(paths: dict[str, Path]) -> None:
    by_step = Parallel(2)(delayed(fit_without)(step, list(paths)) for step in STEPS_MIN)
    facts, seen = {}, {}
    for name in ROWS:
        cohorts = [load_cohort(Dataset(name=own)) for own in (name, ALSO_AS.get(name)) if own]
        facts[name] = trained_on(cohorts[0])
        seen[name] = np.concatenate([sample_of_fingerprints(one.recordings) for one in cohorts])
    for (left_out, path), *fits in zip(paths.items(), *by_step, strict=True):
        used = [name for name in ROWS if name != left_out]
        hashes = np.unique(np.concatenate([seen[name] for name in used]))
        saved = ModelFile(MODEL, HORIZON_MIN, fits, [facts[name] for name in used], hashes)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(saved.to_bytes())


def score(cohort: str, dataset: dict[str, object]) -> None:
    """Each piece of nine days gives a week to learn from and two days to test on."""
    file = LEFT_OUT / f"without_{dataset['name']}.glucli" if dataset["name"] in ROWS else None
    config = {
        "name": cohort,
        "dataset": dataset | {"piece_days": 9},
        "models": [{"family": "pretrained", "file": file}, "ar"],
        "evaluation": {"scheme": "holdout", "test_share": 2 / 9, "stride_min": 15},
        "horizons": [30, 60, 120],
        "report": {
            "horizon": 60,
            "compare": [["pretrained", "ar"]],
            "tables": ["comparison", "intervals", "low_warnings"],
        },
    }
    run = glucli.run(config, out=LEFT_OUT / cohort, quiet=True)
    print(run.tables["comparison"].iloc[:2, :8].to_string(header=False), flush=True)


def main(parts: list[str]) -> None:
    paths = {"": SHIPPED} if "ship" in parts else {}
    if "score" in parts:
        paths |= {name: LEFT_OUT / f"without_{name}.glucli" for name in ROWS}
    write_models(paths)
    for cohort, dataset in COHORTS.items() if "score" in parts else ():
        score(cohort, dataset)


if __name__ == "__main__":
    main(sys.argv[1:] or ["ship", "score"])
