"""A split of each recording in time."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from glucli.data.series import Series
from glucli.schemes.base import Context, percent
from glucli.schemes.continuous import Continuous, last_training_index
from glucli.schemes.design import Design
from glucli.schemes.plan import Fold
from glucli.settings import Share
from glucli.units import MINUTES_PER_DAY


class Holdout(Continuous):
    """A temporal split: models are fitted once on the start of each recording."""

    scheme: Literal["holdout"]
    test_share: Share = 0.2
    """The final share of each recording's readings that is held out for testing."""
    training_days: Annotated[float, Field(gt=0)] | None = None
    """Keeps only this many days before each test period, as for a learning curve."""

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        targets, pool = [], []
        for recording in series:
            training_end = last_training_index(recording, self.test_share)
            if self.training_days:
                steps = round(self.training_days * MINUTES_PER_DAY / context.step_min)
                start = max(training_end - steps, 0)
                start += int(recording.measured[start:].argmax())
                recording, training_end = recording[start:], training_end - start
            targets.append(self.make_target(recording, training_end, context, lost))
            pool.append(recording.until(training_end))
        return [Fold("holdout", targets, pool)]

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        training = f"the first {percent(1 - self.test_share)}"
        if self.training_days:
            days = "day" if self.training_days == 1 else f"{self.training_days:g} days"
            training = f"at most the last {days} of {training}"
        return self.complete_design(
            context,
            split=(
                f"The last {percent(self.test_share)} of each recording was held out for testing."
            ),
            personalised_training=f"{training} of each recording",
            population_training=f"{training} of all recordings together",
        )
