"""The settings and forecast origins that the schemes on whole recordings share."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from glucli.data.series import Series
from glucli.metrics.episodes import onsets
from glucli.models.base import Model
from glucli.models.validation import MIN_HISTORY_MIN
from glucli.schemes.base import Context, Scheme, interpolation_sentence, usable_origins
from glucli.schemes.design import Design, Episodes
from glucli.schemes.plan import Target
from glucli.settings import Minutes

_EPISODE_KEYS = [f"evaluation.episodes.{name}" for name in Episodes.model_fields]


class Continuous(Scheme):
    stride_min: Minutes | None = None
    """The time between forecast origins. By default, every reading is an origin."""
    min_history_min: Annotated[int, Field(ge=0)] = MIN_HISTORY_MIN
    """An origin needs this much uninterrupted history. A model with more lags than that repeats
    the earliest reading."""
    origins: Literal["all", "episodes", "both"] = "all"
    """Forecast from all origins at the stride, only from those before an episode, or from both."""
    episodes: Episodes = Episodes()
    """The definition of an episode, for `origins: episodes` or `both`."""
    conformal: bool = False
    """Gives split-conformal prediction intervals to models that have none, calibrated on the last
    fifth of their training data."""

    fixed_origins_reason: ClassVar[str] = ""
    """Why the settings for origins do not apply, in a scheme that fixes its origins itself."""

    @property
    def has_episode_origins(self) -> bool:
        return self.uses_external_origins or (
            self.origins != "all" and not self.fixed_origins_reason
        )

    def calibrates(self, model: Model) -> bool:
        return self.conformal and not (
            model.has_intervals or model.looks_ahead or model.chances_only
        )

    def make_target(
        self,
        series: Series,
        first_origin: int,
        context: Context,
        lost: Counter[str],
        refit_every: int | None = None,
        window: int | None = None,
    ) -> Target:
        """Lay out the origins of one series, from the index `first_origin` on.

        Without `refit_every`, a personalised model is fitted once, on the data up to that index.
        """
        history_steps = self.min_history_min // series.step_min
        start = max(first_origin, history_steps - 1)
        regular = np.zeros(len(series), bool)
        if self.origins != "episodes":
            stride = context.whole_steps(self.stride_min or series.step_min)
            regular[start : -context.steps_ahead.min() : stride] = True
        episode = np.zeros(len(series), np.int64)
        if self.origins != "all":
            is_low = series.glucose < self.episodes.low_mgdl
            is_high = series.glucose > self.episodes.high_mgdl
            for kind, is_beyond in enumerate((is_low, is_high), 1):
                leading = onsets(series, is_beyond) - context.whole_steps(self.episodes.lead_min)
                episode[leading[leading >= start]] = kind
        candidates = np.flatnonzero(regular | (episode > 0))
        origins = usable_origins(series, candidates, context, lost, history_steps, window)
        fit_at = np.full(len(origins), first_origin)
        if refit_every:
            fit_at = origins[np.arange(len(origins)) // refit_every * refit_every]
        return Target(series, origins, fit_at, regular[origins], episode[origins], window)

    def effective_stride_min(self, context: Context) -> int:
        configured = context.effective_minutes(self.stride_min or context.step_min)
        return context.external_stride_min or configured

    def complete_design(self, context: Context, **facts: Any) -> Design:
        """Return a design with a subclass's own facts, and those that follow from these keys."""
        shared_facts: dict[str, Any] = {
            "stride_min": self.effective_stride_min(context),
            "gap_handling": interpolation_sentence(context),
        }
        if not self.fixed_origins_reason:
            history_steps = self.min_history_min // context.step_min
            shared_facts["min_history_min"] = history_steps * context.step_min
            shared_facts["regular_origins"] = self.origins != "episodes"
            if self.origins != "all":
                lead = {"lead_min": context.effective_minutes(self.episodes.lead_min)}
                shared_facts["episodes"] = self.episodes.model_copy(update=lead)
        return Design(**shared_facts | facts)

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        if self.fixed_origins_reason:
            keys = [f"evaluation.{name}" for name in ("stride_min", "min_history_min", "origins")]
            unused = dict.fromkeys([*keys, *_EPISODE_KEYS], self.fixed_origins_reason)
        elif self.origins == "all":
            reason = "no origins are placed before episodes unless evaluation.origins asks for them"
            unused = dict.fromkeys(_EPISODE_KEYS, reason)
        elif self.origins == "episodes":
            unused = {"evaluation.stride_min": "origins are placed only before episodes"}
        else:
            unused = {}
        return unused

    def adjusted_minutes(self, context: Context) -> dict[str, tuple[int, int]]:
        lead_min, history_min = self.episodes.lead_min, self.min_history_min
        durations = {
            "evaluation.episodes.lead_min": (lead_min, context.effective_minutes(lead_min)),
            "evaluation.min_history_min": (
                history_min,
                history_min - history_min % context.step_min,
            ),
        }
        if self.stride_min:
            stride_min = self.effective_stride_min(context)
            durations["evaluation.stride_min"] = (self.stride_min, stride_min)
        return durations


def last_training_index(series: Series, test_share: float) -> int:
    """Return the index of the last reading before the final `test_share` of the readings."""
    measured = np.flatnonzero(series.measured)
    return int(measured[max(round((1 - test_share) * len(measured)) - 1, 0)])


def refitting_phrase(refit_every: int, context: Context) -> str:
    if not context.has_refits:
        return "only once, at its first origin"
    interval = "at every origin" if refit_every == 1 else f"after every {refit_every} origins"
    return f"and refitted {interval}"
