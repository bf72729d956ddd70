"""From a config to the series that it evaluates."""

from __future__ import annotations

from dataclasses import dataclass, field
from importlib.util import find_spec
from math import gcd

import numpy as np

from glucli.config.experiment import Config, Experiment
from glucli.data.grid import to_series
from glucli.data.recording import Cohort
from glucli.data.selection import load_cohort
from glucli.data.series import Series
from glucli.errors import SettingError, UnavailableError
from glucli.preprocessing.periods import cut_periods


@dataclass
class Prepared:
    cohort: Cohort
    step_min: int
    series: list[Series]
    periods_left_out: dict[str, int] = field(default_factory=dict)


def require_packages(config: Config) -> None:
    for model in config.models:
        if model.needs_torch and find_spec("torch") is None:
            raise UnavailableError(
                f"'{model.name}' needs PyTorch. Install the `deep` extra (in a clone: "
                'pip install ".[deep]"), or take the model out of the config.'
            )


def prepare(experiment: Experiment) -> Prepared:
    config = experiment.config
    cohort = load_cohort(config.dataset, config.seed, experiment.source.folder)
    if experiment.source.guessed_encoding:
        cohort.warnings.append("The config was read as Western European. Save it as UTF-8.")
    horizons = [h for variant in experiment.variants.values() for h in variant.horizons]
    step = config.preprocessing.step_min or _common_step(cohort, gcd(*horizons))
    for variant in experiment.variants.values():
        variant.check_step(step)
    # A one-minute sensor fits any grid. A 15-minute one cannot fill a 5-minute grid.
    recordings = [item for item in cohort.recordings if step % item.step_min == 0]
    if not recordings:
        found = cohort.recordings[0].step_min
        problem = f"the data come every {found} minutes. Use {found} or a multiple of it."
        raise SettingError("preprocessing.step_min", problem)
    if left_out := [item.name for item in cohort.recordings if step % item.step_min]:
        cohort.warnings.append(
            f"Left out, as unfit for a {step}-minute step: {', '.join(left_out)}."
        )
    if thinned := sum(item.step_min < step for item in recordings):
        cohort.warnings.append(f"Recordings thinned to a reading every {step} minutes: {thinned}.")
    cohort.recordings, gap = recordings, config.preprocessing.max_gap_min
    if wanted := [one.periods for one in experiment.variants.values() if one.periods]:
        # Cut once, with the longest lead-in, so that every value of a sweep has the same meals.
        longest = max(wanted, key=lambda periods: periods.lead_in_min)
        periods, rejected = cut_periods(recordings, longest, step, gap, config.seed)
        prepared = Prepared(cohort, step, periods, dict(rejected.most_common()))
        _require_periods(prepared)
    else:
        prepared = Prepared(cohort, step, [to_series(item, step, gap) for item in recordings])
    for place, model in enumerate(config.models):
        if model.needs_insulin and not any(np.any(s.insulin) for s in prepared.series):
            problem = f"'{model.name}' needs insulin, and the data have none. Take it out."
            raise SettingError(f"models.{place}", problem)
    return prepared


def _common_step(cohort: Cohort, horizon: int) -> int:
    """The coarsest sampling step that suits the horizons, or else the finest, for the error."""
    steps = {item.step_min for item in cohort.recordings}
    return max((step for step in steps if horizon % step == 0), default=min(steps))


def _require_periods(prepared: Prepared) -> None:
    if len({period.subject for period in prepared.series}) >= 2:
        return
    if not prepared.periods_left_out and not prepared.series:
        raise SettingError(
            "evaluation.scheme",
            "leave_one_out cuts periods at meals, and the data have none. Add a carbs column, "
            "or use a config for continuous data, such as arma_sliding.",
        )
    reasons = ", ".join(f"{reason}: {n}" for reason, n in prepared.periods_left_out.items())
    raise SettingError(
        "preprocessing.periods",
        f"leave_one_out needs periods from two people or more, and {len(prepared.series)} were "
        f"kept ({reasons or 'all of one person'}). Add people, or loosen these settings.",
    )
