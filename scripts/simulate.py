"""Make the two simulated data sets that ship inside the package.

Run with `make simulate`. The people are the ten adults of the UVA/Padova model as
implemented by simglucose. The meal study's variability was set so that the cohort resembles
the one that Montaser et al. (2017) describe. No forecast was consulted in doing so.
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
OUTPUT_FOLDER = Path(__file__).parents[1] / "glucli" / "datasets" / "simulated"
THERAPY = pd.read_csv(str(files("simglucose") / "params" / "Quest.csv")).set_index("Name")
SENSOR_NOISE_SD = 7.0
SENSOR_NOISE_TIME_CONSTANT_MIN = 40.0
# The hour, usual grams and probability of each meal in the free-living week.
DAILY_MEALS = ((7.5, 50, 1), (12.5, 70, 1), (16, 20, 0.4), (19, 80, 1))


@dataclass(frozen=True)
class Meal:
    grams: float
    dose_factor: float  # the bolus given, divided by the one that the carbohydrate ratio calls for


@dataclass(frozen=True)
class Scenario:
    start: datetime
    duration_min: int
    recorded_from_min: int
    step_min: int
    meals: dict[int, Meal]
    basal_factor: float
    feedback: float  # share of the basal rate added per 100 mg/dL above 120


def simulate(person: int, scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    name = f"adult#{person:03d}"
    patient = T1DPatient.withName(name)
    usual_basal = patient._params.u2ss * patient._params.BW / 100  # U/h
    noise_correlation = np.exp(-scenario.step_min / SENSOR_NOISE_TIME_CONSTANT_MIN)
    innovation_sd = SENSOR_NOISE_SD * np.sqrt(1 - noise_correlation**2)
    noise = 0.0
    basal = usual_basal
    last_rescue_minute = -60
    rows = []
    for minute in range(scenario.duration_min + 1):
        grams = bolus = 0.0
        if minute % scenario.step_min == 0:
            noise = noise_correlation * noise + innovation_sd * rng.normal()
            reading = float(np.clip(round(patient.observation.Gsub + noise), 40, 400))
            relative_rate = scenario.basal_factor + scenario.feedback * (reading - 120) / 100
            relative_rate = float(np.clip(relative_rate, 0, 3))
            basal = 0.0 if reading < 70 else round(usual_basal * relative_rate, 2)
            if meal := scenario.meals.get(minute):
                grams = meal.grams
                bolus = round(meal.dose_factor * grams / THERAPY.CR[name], 1)
            elif len(scenario.meals) > 1 and reading < 60 and minute - last_rescue_minute >= 30:
                grams = 15.0  # rescue carbohydrate for hypoglycaemia
                last_rescue_minute = minute
            if minute >= scenario.recorded_from_min:
                time = scenario.start + timedelta(minutes=minute)
                rows.append(
                    (f"sim{person:02d}", time, reading, grams or None, bolus or None, basal)
                )
        patient.step(Action(CHO=grams, insulin=basal / 60 + bolus))
    return pd.DataFrame(rows, columns=["id", "time", "gl", "carbs", "bolus", "basal"])


def meal_study(person: int) -> pd.DataFrame:
    """Simulate two visits, each with a 60 g lunch at noon and eight hours of feedback control."""
    rng = np.random.default_rng([SEED, 0, person])
    person_effect = rng.normal()
    visits = []
    for day in (6, 20):
        visit_effect = 0.31 * person_effect + 0.16 * rng.normal()
        scenario = Scenario(
            start=datetime(2020, 1, day, 8),
            duration_min=12 * 60,
            recorded_from_min=3 * 60,
            step_min=15,
            meals={4 * 60: Meal(60, 0.72 * float(np.exp(0.9 * visit_effect)))},
            basal_factor=0.85 + 0.9 * visit_effect,
            feedback=0.4,
        )
        visits.append(simulate(person, scenario, rng))
    return pd.concat(visits)


def free_living(person: int) -> pd.DataFrame:
    """Simulate a week of daily meals and some snacks, with miscounted and forgotten boluses."""
    rng = np.random.default_rng([SEED, 1, person])
    meals = {}
    for day in range(7):
        for hour, usual_grams, probability in DAILY_MEALS:
            if rng.random() < probability:
                minute = 5 * round((day * 24 + hour + rng.normal(0, 0.6)) * 12)
                forgets_bolus = rng.random() < 0.08
                dose_factor = 0.0 if forgets_bolus else float(np.exp(rng.normal(0.05, 0.45)))
                grams = round(usual_grams * float(np.exp(rng.normal(0, 0.25))))
                meals[minute] = Meal(grams, dose_factor)
    scenario = Scenario(
        start=datetime(2020, 2, 3),
        duration_min=7 * 1440 - 5,
        recorded_from_min=0,
        step_min=5,
        meals=meals,
        basal_factor=rng.normal(1, 0.1),
        feedback=0.3,
    )
    return simulate(person, scenario, rng)


def main() -> None:
    simulators = {"meal-study": meal_study, "free-living": free_living}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=list(simulators))
    for name in parser.parse_args().sets:
        table = pd.concat(simulators[name](person) for person in range(1, PEOPLE + 1))
        table.to_csv(
            OUTPUT_FOLDER / f"{name}.csv.gz",
            index=False,
            float_format="%g",
            compression={"method": "gzip", "mtime": 0},
        )
        print(f"{name}: {len(table)} readings, mean {table.gl.mean():.0f}, SD {table.gl.std():.0f}")


if __name__ == "__main__":
    main()
