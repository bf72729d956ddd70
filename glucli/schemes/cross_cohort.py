"""External validation: models are developed on some cohorts and tested on another."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from glucli.data.series import TREATMENTS, Series, treatments_in
from glucli.datasets.selection import Dataset
from glucli.models.base import Model
from glucli.schemes.base import Context, Scheme, percent
from glucli.schemes.continuous import Continuous, last_training_index, refitting_phrase
from glucli.schemes.design import Design
from glucli.schemes.holdout import Holdout
from glucli.schemes.people import People
from glucli.schemes.plan import Fold
from glucli.settings import Count, one_or_many, short_for

_Development = Annotated[Dataset, short_for("name", Dataset)]


class CrossCohort(Continuous):
    """External validation: population models are trained on `train_on`, and tested on `dataset`.

    Personalised models are fitted to the test person's own past.
    """

    scheme: Literal["cross_cohort"]
    train_on: Annotated[list[_Development], Field(min_length=1), one_or_many(_Development)]
    """The development cohort: a section like `dataset`, or a list of them. People who are also in
    the test cohort are left out of it."""
    test_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The final share of each test recording in which forecasts are made."""
    refit_every: Count = 1
    """The number of origins that each fit of a personalised model is used for."""
    internal_folds: Annotated[int, Field(ge=0, le=1000)] = 5
    """The folds of the internal validation, a subject-wise cross-validation of the population
    models on the development cohort. With 1, one group is held out, and 0 fits nothing."""

    @property
    def uses_seed(self) -> bool:
        return self.internal_folds > 1 or any(dataset.draw for dataset in self.train_on)

    @property
    def development_data(self) -> Sequence[Dataset]:
        return self.train_on

    def internal_validation(
        self, models: Sequence[Model], n_people: int
    ) -> tuple[Scheme, list[Model]]:
        """Return the scheme and the models of the validation on a development cohort's people."""
        validated = [
            model
            for model in models
            if model.family == "persistence"
            or (self.internal_folds and model.pooled and model.learns_from_data)
        ]
        settings = {name: getattr(self, name) for name in Continuous.model_fields}
        settings |= {"sweep": None, "analyses": []}
        if n_people == 1:
            return Holdout(scheme="holdout", **settings), validated
        settings |= {"test_share": self.test_share, "refit_every": self.refit_every}
        folds = None if self.internal_folds == 1 else self.internal_folds or 2
        return People(scheme="people", folds=folds, **settings), validated

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        targets = []
        for recording in series:
            start = last_training_index(recording, self.test_share)
            targets.append(self.make_target(recording, start, context, lost, self.refit_every))
        pool = list(context.development)
        in_pool = {*treatments_in(pool), *pool[0].inputs}
        withheld = [name for name in (*TREATMENTS, *series[0].inputs) if name not in in_pool]
        return [Fold("external", targets, pool, withheld=withheld)]

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        part = f"the last {percent(self.test_share)} of " if self.test_share < 1 else ""
        return self.complete_design(
            context,
            split=(
                f"For external validation, models were tested on {part}each recording of the test "
                "cohort."
            ),
            personalised_training=(
                "the earlier readings of each test recording, "
                f"{refitting_phrase(self.refit_every, context)}"
            ),
            population_training="the whole development cohort",
        )

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        unused = super().unused_settings(context, models)
        trained_models = [model for model in models if model.learns_from_data]
        if not any(model.pooled for model in trained_models):
            reason = "no model is trained across people"
            unused["evaluation.internal_folds"] = reason
            if not any(self.calibrates(model) for model in models if not model.needs_training):
                unused["evaluation.train_on"] = reason
        if all(model.pooled for model in trained_models) and not self.conformal:
            unused["evaluation.refit_every"] = "no personalised model is fitted"
        return unused
