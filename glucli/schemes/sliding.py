"""Rolling-origin evaluation with a training window of fixed length."""

from typing import Literal

from glucli.schemes.base import Context
from glucli.schemes.continuous import refitting_phrase
from glucli.schemes.design import Design, duration
from glucli.schemes.windows import Windows


class Sliding(Windows):
    """Rolling-origin evaluation: each model is fitted to the latest window of the recording."""

    scheme: Literal["sliding"]

    @property
    def fixed_window_min(self) -> int:
        return self.window_min

    def training_steps(self, context: Context) -> int:
        return context.whole_steps(self.window_min)

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        window = duration(context.effective_minutes(self.window_min))
        training = (
            f"the latest {window} of each recording, {refitting_phrase(self.refit_every, context)}"
        )
        return self.complete_design(
            context,
            split=f"We used rolling-origin evaluation with a sliding window of {window}.",
            personalised_training=training,
            population_training=training,
        )
