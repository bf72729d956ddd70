"""What the sliding-window and expanding-window schemes share."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.models.base import Model
from glucli.schemes.base import Context
from glucli.schemes.continuous import Continuous
from glucli.schemes.plan import Fold
from glucli.settings import Count, Minutes

_HORIZONS_PER_CALIBRATION_WINDOW = 10


class Windows(Continuous):
    """Rolling-origin evaluation, in which every model is fitted to a recording's own past."""

    scheme: Literal["sliding", "expanding"]
    window_min: Minutes = 1440
    """The length of each training window or, under `expanding`, of the first one."""
    refit_every: Count = 1
    """The number of origins that each fit is used for."""

    trains_across_people = False

    def training_steps(self, context: Context) -> int | None:
        """Return the most steps that a fit may use, or None for the whole past."""
        raise NotImplementedError

    def check_config(self, models: Sequence[Model], horizons: Sequence[int]) -> None:
        for index, model in enumerate(models):
            if model.pooled and model.needs_training and not model.fits_on_windows:
                problem = "learns across people. Use scheme: holdout or scheme: people."
                raise SettingError(f"models.{index}", f"'{model.name}' {problem}")
            if self.window_min < 2 * getattr(model, "season_min", 0):
                problem = "needs two seasons to learn from. Lengthen evaluation.window_min."
                raise SettingError(f"models.{index}", f"'{model.name}' {problem}")
        needed_min = _HORIZONS_PER_CALIBRATION_WINDOW * max(horizons)
        if self.conformal and self.window_min < needed_min:
            problem = f"calibrating needs a window_min of {needed_min} or more. Lengthen it."
            raise SettingError("evaluation.conformal", problem)

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        first_origin = context.whole_steps(self.window_min) - 1
        window = self.training_steps(context)
        targets = [
            self.make_target(recording, first_origin, context, lost, self.refit_every, window)
            for recording in series
        ]
        return [Fold(target.series.recording, [target]) for target in targets]

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        unused = super().unused_settings(context, models)
        if not self.conformal and not any(model.learns_from_data for model in models):
            unused["evaluation.refit_every"] = "no model is fitted"
        return unused

    def adjusted_minutes(self, context: Context) -> dict[str, tuple[int, int]]:
        window = (self.window_min, context.effective_minutes(self.window_min))
        return super().adjusted_minutes(context) | {"evaluation.window_min": window}
