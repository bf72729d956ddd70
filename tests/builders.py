"""Synthetic recordings and small configs for tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.signal import lfilter

import glucli
from glucli.data.grid import to_series
from glucli.data.recording import Events, Recording

START = np.datetime64("2024-03-14T00:00:00")


def at(minutes):
    """Return the times that lie these numbers of minutes after START."""
    return START + (np.asarray(minutes, float) * 60).astype("m8[s]")


def recording(minutes, glucose, name="a", **events):
    events = {
        kind: Events(at(event_minutes), np.array(amounts, float))
        for kind, (event_minutes, amounts) in events.items()
    }
    return Recording(name, name, at(minutes), at(minutes), np.array(glucose, float), **events)


def person(seed, days=3, step=15, missing=0.0):
    """Simulate a recording with three meals a day, their boluses and autocorrelated noise."""
    rng = np.random.default_rng(seed)
    minutes = np.arange(0, days * 1440, step)
    meals = np.add.outer(np.arange(days) * 1440, [420, 780, 1140]).ravel()
    grams = rng.integers(30, 90, len(meals))
    hours_since_meal = (minutes[:, None] - meals).clip(min=0) / 60
    noise = lfilter([1], [1, -1.3, 0.42], rng.normal(0, 3, len(minutes)))
    glucose = (
        (105 + (grams * hours_since_meal * np.exp(1 - hours_since_meal)).sum(axis=1) + noise)
        .round()
        .clip(40)
    )
    is_present = rng.random(len(minutes)) >= missing
    treatments = {"meals": (meals, grams), "bolus": (meals, grams / 10 + rng.random(len(meals)))}
    return recording(
        minutes[is_present], glucose[is_present], f"p{seed}", basal=([0], [1.0]), **treatments
    )


def cohort(people=4, step=15, **options):
    return [to_series(person(seed, step=step, **options), step, 30) for seed in range(people)]


def write_people(path="people.csv", people=4, **options):
    tables = []
    for simulated in (person(seed, **options) for seed in range(people)):
        table = pd.DataFrame(
            {"id": simulated.subject, "time": simulated.times, "gl": simulated.glucose}
        )
        for name, events in (("carbs", simulated.meals), ("bolus", simulated.bolus)):
            table[name] = table["time"].map(pd.Series(events.amounts, events.times))
        tables.append(table)
    pd.concat(tables).to_csv(path, index=False)
    return Path(path)


def write_config(path="small.yaml", **sections):
    if not Path("people.csv").exists():
        write_people()
    config = {
        "name": "small",
        "dataset": {"path": "people.csv"},
        "models": [{"family": "ar", "order": 2}],
        "evaluation": {"scheme": "holdout"},
        "horizons": [30, 60],
    }
    Path(path).write_text(yaml.safe_dump(config | sections, sort_keys=False))
    return Path(path)


def run_small(out="out", jobs=1, **sections):
    return glucli.run(write_config(**sections), out=out, jobs=jobs, quiet=True)


def with_lows(seed, days=12, step=5, missing=0.0, swing=0.3):
    """Simulate a person with hypoglycaemia about twice a day and hyperglycaemia about once."""
    base = person(seed, days, step, missing)
    oscillation = lfilter([1], [1, -1.9, 0.905], np.random.default_rng(seed).normal(size=len(base)))
    glucose = (
        np.exp(np.log(base.glucose) + swing * oscillation / oscillation.std()).round().clip(40, 400)
    )
    return replace(base, glucose=glucose)


def write_with_lows(path="lows.csv", people=5, **options):
    recordings = (with_lows(seed, **options) for seed in range(people))
    tables = [
        pd.DataFrame({"id": simulated.subject, "time": simulated.times, "gl": simulated.glucose})
        for simulated in recordings
    ]
    pd.concat(tables).to_csv(path, index=False)
    return Path(path)
