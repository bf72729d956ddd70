"""A split by person: subject-wise cross-validation, or one held-out group."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.data.series import Series
from glucli.errors import SettingError, suggest
from glucli.models.base import Model
from glucli.reading.containers.text import natural
from glucli.schemes.base import Context, percent
from glucli.schemes.continuous import Continuous, last_training_index, refitting_phrase
from glucli.schemes.design import Design
from glucli.schemes.plan import Fold
from glucli.settings import Count, Names


class People(Continuous):
    """A subject-wise split: population models are tested on people whom they were not trained on.

    Personalised models are fitted to the test person's own past.
    """

    scheme: Literal["people"]
    folds: Annotated[int, Field(ge=2, le=1000)] | None = None
    """The number of folds of a subject-wise cross-validation. By default, one group is held out."""
    test_subjects: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """The people to hold out."""
    test_recordings: Count = 6
    """Without `test_subjects`, the people of this many last recordings in name order are held
    out, up to half of all people."""
    training_series: Count | None = None
    """Population models are trained on only this many recordings, drawn at random."""
    test_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The final share of each test recording in which forecasts are made."""
    refit_every: Count = 1
    """The number of origins that each fit of a personalised model is used for."""

    @property
    def uses_seed(self) -> bool:
        return bool(self.folds or self.training_series)

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        rng = np.random.default_rng(context.seed)
        folds = []
        for number, test_people in enumerate(self._test_groups(series, rng), 1):
            training = [recording for recording in series if recording.subject not in test_people]
            drawn = sorted(rng.permutation(len(training))[: self.training_series])
            targets = []
            for recording in series:
                if recording.subject in test_people:
                    start = last_training_index(recording, self.test_share)
                    targets.append(
                        self.make_target(recording, start, context, lost, self.refit_every)
                    )
            folds.append(Fold(f"fold {number}", targets, [training[index] for index in drawn]))
        return folds

    def _test_groups(self, series: Sequence[Series], rng: np.random.Generator) -> list[set[str]]:
        people = sorted({recording.subject for recording in series}, key=natural)
        for name in self.test_subjects:
            if name not in people:
                problem = f"'{name}' is not in the data. {suggest(name, people)}"
                raise SettingError("evaluation.test_subjects", problem)
        if len(people) <= max(len(set(self.test_subjects)), 1):
            problem = "nobody is left to train on. Add people, or use scheme: holdout."
            raise SettingError("evaluation.scheme", problem)
        if self.folds:
            shuffled = rng.permutation(people).tolist()
            n_folds = min(self.folds, len(people))
            return [set(shuffled[first::n_folds]) for first in range(n_folds)]
        if self.test_subjects:
            return [set(self.test_subjects)]
        last_first = sorted(series, key=lambda recording: natural(recording.recording))[::-1]
        subjects = [recording.subject for recording in last_first[: self.test_recordings]]
        # In a small cohort, at least half of the people stay in training.
        return [set(list(dict.fromkeys(subjects))[: len(people) // 2])]

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        if self.folds:
            split = f"We used subject-wise cross-validation with {min(self.folds, n_people)} folds"
        elif self.test_subjects:
            split = "A named group of people was held out for testing"
        else:
            split = "The people of the last recordings, in order of name, were held out for testing"
        if self.test_share < 1:
            split += f", and tested in the last {percent(self.test_share)} of each recording"
        recordings = "the recordings"
        if self.training_series:
            recordings = f"at most {self.training_series} randomly drawn recordings"
        return self.complete_design(
            context,
            split=f"{split}.",
            personalised_training=(
                "the earlier readings of each test recording, "
                f"{refitting_phrase(self.refit_every, context)}"
            ),
            population_training=f"{recordings} of the people who were not held out",
        )

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        unused = super().unused_settings(context, models)
        if self.folds:
            keys = ["evaluation.test_subjects", "evaluation.test_recordings"]
            unused |= dict.fromkeys(keys, "with evaluation.folds, everyone is tested in turn")
        elif self.test_subjects:
            unused["evaluation.test_recordings"] = "evaluation.test_subjects names the test people"
        trained_models = [model for model in models if model.learns_from_data]
        if not any(model.pooled for model in trained_models) and not any(
            self.calibrates(model) for model in models if not model.needs_training
        ):
            unused["evaluation.training_series"] = "no model is trained across people"
        if all(model.pooled for model in trained_models) and not self.conformal:
            unused["evaluation.refit_every"] = "no personalised model is fitted"
        return unused
