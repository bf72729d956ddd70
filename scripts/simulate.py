"""Make the two simulated data sets that ship inside the package.

Run with `make simulate`. The people are the ten adults of the UVA/Padova model as
implemented by simglucose. The meal study's spreads were set so that the cohort resembles
the one Montaser et al. (2017) describe; no forecast was consulted.
"""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from simglucose.patient.t1dpatient import Action, T1DPatient

SEED = 2017
PEOPLE = 10
OUT = Path(__file__).parents[1] / "glucli" / "datasets" / "simulated"
THERAPY = pd.read_csv(str(files("simglucose") / "params" / "Quest.csv")).set_index("Name")
SENSOR_NOISE_SD = 7.0
SENSOR_NOISE_MEMORY_MIN = 40.0


@dataclass(frozen=True)
class Meal:
    grams: float
    dose_factor: float  # bolus given, over the bolus that the carbohydrate ratio asks for


@dataclass(frozen=True)
class Scenario:
    start: datetime
    minutes: int
    recorded_from: int
    step: int
    meals: dict[int, Meal]
    basal_factor: float
    feedback: float  # share of the basal rate added per 100 mg/dL above 120


def simulate(person: int, scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    name = f"adult#{person:03d}"
    patient = T1DPatient.withName(name)
    usual_basal = patient._params.u2ss * patient._params.BW / 100  # U/h
    memory = np.exp(-scenario.step / SENSOR_NOISE_MEMORY_MIN)
    noise, basal, last_rescue, rows = 0.0, usual_basal, -60, []
    for minute in range(scenario.minutes + 1):
        grams = bolus = 0.0
        if minute % scenario.step == 0:
            noise = memory * noise + SENSOR_NOISE_SD * np.sqrt(1 - memory**2) * rng.normal()
            reading = float(np.clip(round(patient.observation.Gsub + noise), 40, 400))
            share = scenario.basal_factor + scenario.feedback * (reading - 120) / 100
            basal = 0.0 if reading < 70 else round(usual_basal * float(np.clip(share, 0, 3)), 2)
            if meal := scenario.meals.get(minute):
                grams = meal.grams
                bolus = round(meal.dose_factor * grams / THERAPY.CR[name], 1)
            elif len(scenario.meals) > 1 and reading < 60 and minute - last_rescue >= 30:
                grams, last_rescue = 15.0, minute
            if minute >= scenario.recorded_from:
                time = scenario.start + timedelta(minutes=minute)
                rows.append(
                    (f"sim{person:02d}", time, reading, grams or None, bolus or None, basal)
                )
        patient.step(Action(CHO=grams, insulin=basal / 60 + bolus))
    return pd.DataFrame(rows, columns=["id", "time", "gl", "carbs", "bolus", "basal"])


def meal_study(person: int) -> pd.DataFrame:
    """Two visits: a 60 g lunch at noon, followed for eight hours under feedback control."""
    rng = np.random.default_rng([SEED, 0, person])
    habit = rng.normal()
    visits = []
    for day in (6, 20):
        dosing = 0.31 * habit + 0.16 * rng.normal()
        scenario = Scenario(
            start=datetime(2020, 1, day, 8),
            minutes=12 * 60,
            recorded_from=3 * 60,
            step=15,
            meals={4 * 60: Meal(60, 0.72 * float(np.exp(0.9 * dosing)))},
            basal_factor=0.85 + 0.9 * dosing,
            feedback=0.4,
        )
        visits.append(simulate(person, scenario, rng))
    return pd.concat(visits)


def free_living(person: int) -> pd.DataFrame:
    """A week of three meals a day and some snacks, with miscounted and forgotten boluses."""
    rng = np.random.default_rng([SEED, 1, person])
    meals = {}
    for day in range(7):
        for hour, grams, chance in ((7.5, 50, 1), (12.5, 70, 1), (16, 20, 0.4), (19, 80, 1)):
            if rng.random() < chance:
                minute = 5 * round((day * 24 + hour + rng.normal(0, 0.6)) * 12)
                dose = 0.0 if rng.random() < 0.08 else float(np.exp(rng.normal(0.05, 0.45)))
                meals[minute] = Meal(round(grams * float(np.exp(rng.normal(0, 0.25)))), dose)
    scenario = Scenario(datetime(2020, 2, 3), 7 * 1440 - 5, 0, 5, meals, rng.normal(1, 0.1), 0.3)
    return simulate(person, scenario, rng)


def main() -> None:
    makers = {"meal-study": meal_study, "free-living": free_living}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=list(makers))
    for name in parser.parse_args().sets:
        table = pd.concat(makers[name](person) for person in range(1, PEOPLE + 1))
        table.to_csv(
            OUT / f"{name}.csv.gz",
            index=False,
            float_format="%g",
            compression={"method": "gzip", "mtime": 0},
        )
        print(f"{name}: {len(table)} readings, mean {table.gl.mean():.0f}, SD {table.gl.std():.0f}")


if __name__ == "__main__":
    main()
