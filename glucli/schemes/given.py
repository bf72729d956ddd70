"""Evaluation at the origins of forecasts that were made outside glucli."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.models.base import Model
from glucli.numerics.jit import Ints
from glucli.schemes.base import Context, ExternalForecasts
from glucli.schemes.continuous import Continuous
from glucli.schemes.design import Design
from glucli.schemes.plan import Fold, Target

# A personalised model is fitted again once its history has grown by half.
_GROWTH_BEFORE_REFIT = 1.5


class Given(Continuous):
    """All models forecast from the origins of the config's `external` models."""

    scheme: Literal["given"]

    uses_external_origins = True
    fixed_origins_reason = "the external forecasts decide the origins"

    def check_config(self, models: Sequence[Model], horizons: Sequence[int]) -> None:
        if all(model.family != "external" for model in models):
            problem = "given takes its origins from a model of the family external. Add one."
            raise SettingError("evaluation.scheme", problem)

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        return [fold(series, context.external)]

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        return self.complete_design(
            context,
            split="The external forecasts defined the test period.",
            origin_rule="All models forecast from the origins of the external forecasts.",
            personalised_training=(
                "the readings of each recording before its first origin, and refitted whenever "
                "that history had grown by half"
            ),
            population_training="the readings of all recordings before their first origins",
        )


def fold(everyone: Sequence[Series], offered: Mapping[str, ExternalForecasts]) -> Fold:
    """Return the one fold, which has the origins of the first external model."""
    origins_by_recording = next(iter(offered.values())).offers
    targets, pool = [], []
    for series in everyone:
        if external := origins_by_recording.get(series.recording):
            origins = np.searchsorted(series.times, external.times)
            fit_at = _refitting_origins(origins)
            targets.append(Target(series, origins, fit_at, external.regular, external.episode))
            pool.append(series.until(origins[0]))
    return Fold("given", targets, pool)


def _refitting_origins(origins: Ints) -> Ints:
    """Return, for each origin, the origin at which a personalised model was last fitted."""
    fit_at = np.zeros(len(origins), np.int64)
    latest_fit = origins[0]
    for index, origin in enumerate(origins):
        if origin + 1 >= _GROWTH_BEFORE_REFIT * (latest_fit + 1):
            latest_fit = origin
        fit_at[index] = latest_fit
    return fit_at
