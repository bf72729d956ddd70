"""Rolling-origin evaluation with a training window that grows."""

from typing import Literal

from glucli.schemes.base import Context
from glucli.schemes.continuous import refitting_phrase
from glucli.schemes.design import Design, duration
from glucli.schemes.windows import Windows


class Expanding(Windows):
    """Rolling-origin evaluation: each model is fitted to all earlier readings of the recording."""

    scheme: Literal["expanding"]

    def training_steps(self, context: Context) -> None:
        return None

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        first_window = duration(context.effective_minutes(self.window_min))
        training = (
            f"all earlier readings of each recording, {refitting_phrase(self.refit_every, context)}"
        )
        return self.complete_design(
            context,
            split=(
                "We used rolling-origin evaluation with an expanding window, starting from the "
                f"first {first_window} of each recording."
            ),
            personalised_training=training,
            population_training=training,
        )
