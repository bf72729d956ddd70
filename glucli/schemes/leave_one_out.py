"""Leave-one-out evaluation of postprandial periods, after Montaser et al. (2017)."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.data.recording import Cohort, count_people, count_reasons
from glucli.data.series import Series, concatenate
from glucli.errors import SettingError
from glucli.models.base import Model
from glucli.preprocessing.periods import Periods, cut_periods, fold_name, training_periods
from glucli.schemes.base import Context, Cut, Scheme, interpolation_sentence, usable_origins
from glucli.schemes.design import Design, duration
from glucli.schemes.plan import Fold, Target
from glucli.settings import Count


class LeaveOneOut(Scheme):
    """Each postprandial period is forecast by models fitted to the other people's periods."""

    scheme: Literal["leave_one_out"]
    known_readings: Count = 1
    """The number of readings of the test period that a model sees. The first is at the meal."""
    shuffles: Annotated[int, Field(ge=1, le=100)] = 1
    """The number of random orders in which the training periods are concatenated. Errors are
    averaged over them."""

    uses_periods = True

    @property
    def uses_seed(self) -> bool:
        return True

    def check_step(self, context: Context) -> None:
        assert context.periods
        remaining_min = context.periods.length_min - (self.known_readings - 1) * context.step_min
        if max(context.horizons) > remaining_min:
            raise SettingError(
                "horizons",
                f"a period leaves {remaining_min} minutes to forecast. Shorten or remove the "
                "longer horizons.",
            )

    def cutter(self, context: Context) -> partial[Cut]:
        assert context.periods
        return partial(
            _cut_at_meals,
            settings=context.periods,
            step_min=context.step_min,
            max_gap_min=context.max_gap_min,
            seed=context.seed,
        )

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        assert context.periods
        period_length = context.periods.readings(context.step_min)
        # In a sweep, the periods were cut with the longest of its lead-ins.
        periods = [period[-period_length:] for period in series]
        n_known = context.periods.lead_in_min // context.step_min + self.known_readings
        folds = []
        for shuffle, period in product(range(1, self.shuffles + 1), periods):
            pool = training_periods(periods, period, context.seed, shuffle)
            if not pool:
                lost["nobody else had this meal"] += 1
                continue
            joined = concatenate([*pool, period])
            training_length = len(pool) * len(period)
            origin = np.array([training_length + n_known - 1])
            origins = usable_origins(joined, origin, context, lost)
            target = Target.at(joined, origins, training_length - 1, period=len(period))
            folds.append(Fold(fold_name(period, shuffle), [target], pool, repeat=shuffle > 1))
        return folds

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        periods = context.periods
        assert periods
        extent = f"the {duration(periods.length_min)} after a meal"
        if periods.lead_in_min:
            extent += f" and the {periods.lead_in_min} minutes before it"
        known = "the reading at the meal"
        if self.known_readings > 1:
            known = f"{(self.known_readings - 1) * context.step_min} minutes after the meal"
        order = "a random order" if self.shuffles == 1 else f"{self.shuffles} random orders"
        training = "the other people's periods"
        return Design(
            split=(
                f"The data were cut into {n_series} postprandial periods, each covering {extent} "
                f"({periods.readings(context.step_min)} readings), and each period was held out "
                "in turn."
            ),
            origin_rule=f"One forecast was made in each period, starting from {known}.",
            personalised_training=f"{training}, concatenated in {order}",
            population_training=training,
            stride_min=context.step_min,
            gap_handling=interpolation_sentence(context),
            periods=periods,
            known_readings=self.known_readings,
            shuffles=self.shuffles,
        )

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        if any(model.learns_from_data for model in models):
            return {}
        return {"evaluation.shuffles": "no model is fitted"}


def _cut_at_meals(
    cohort: Cohort, settings: Periods, step_min: int, max_gap_min: int, seed: int
) -> Cut:
    periods, rejected = cut_periods(cohort.recordings, settings, step_min, max_gap_min, seed)
    left_out = dict(rejected.most_common())
    if len({period.subject for period in periods}) < 2:
        raise _too_few_periods(periods, left_out, len(cohort.subjects))
    note = f"Kept {len(periods)} postprandial periods. Meals left out: {count_reasons(left_out)}."
    return Cut(periods, periods_left_out=left_out, note=note)


def _too_few_periods(
    periods: Sequence[Series], left_out: dict[str, int], n_people: int
) -> SettingError:
    if not left_out and not periods:
        return SettingError(
            "evaluation.scheme",
            "leave_one_out cuts periods at meals, and the data have none. Add a carbs column, "
            "or use a config for continuous data, such as arma_sliding.",
        )
    owners = "all of them one person's" if periods else "so there is nothing to forecast"
    remedy = "Add people" if n_people == 1 else "Loosen these settings"
    return SettingError(
        "preprocessing.periods",
        "leave_one_out forecasts each person's meals from other people's, so it needs meals from "
        f"two people. The data have {count_people(n_people, False)}, and {len(periods)} meals "
        f"qualify, {owners} (left out: {count_reasons(left_out)}). {remedy}, or use "
        "`glucli compare`, which needs neither meals nor a second person.",
    )
