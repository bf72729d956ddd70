"""The evaluation protocol of GlucoBench (Sergazinov et al. 2024)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from glucli.data.recording import Cohort
from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.models.base import Model
from glucli.numerics.seeds import seed_for
from glucli.preprocessing.segments import STEP_MIN, cut_segments
from glucli.schemes.base import Context, Cut, Scheme
from glucli.schemes.design import Design
from glucli.schemes.plan import Fold, Target
from glucli.settings import Count, Minutes

_STRIDE_STEPS = 6
_HELD_OUT_SHARE = 0.1


class GlucoBench(Scheme):
    """The protocol of Sergazinov et al. (2024), in which targets are interpolated too."""

    scheme: Literal["glucobench"]
    gap_min: Minutes = 45
    """Recordings are cut into segments where readings are further apart than this."""
    segment_readings: Count = 240
    """Segments with fewer readings than this are dropped."""
    test_readings: Count = 240
    """The length of each person's test part, and of their validation part."""
    input_readings: Count = 192
    """The number of readings of history with which a test part begins."""
    draws: Annotated[int, Field(ge=1, le=100)] = 10
    """The number of random draws of the people who are held out."""
    part: Literal["test", "validation"] = "test"
    """The part to score. Choose settings on `validation`, which leaves the held-out people
    unscored."""

    @property
    def uses_seed(self) -> bool:
        return True

    def check_step(self, context: Context) -> None:
        if context.step_min != STEP_MIN:
            raise SettingError("evaluation.scheme", "glucobench needs readings every 5 minutes.")

    def cutter(self, context: Context) -> partial[Cut]:
        return partial(_cut_at_gaps, gap_min=self.gap_min, min_readings=self.segment_readings)

    def make_folds(
        self, series: Sequence[Series], context: Context, lost: Counter[str]
    ) -> list[Fold]:
        return folds(series, self, context.seed, context.steps_ahead.max())

    def design(self, context: Context, n_people: int, n_series: int) -> Design:
        test_sets = {"id": f"the {self.part} part of the people in training"}
        if self.part == "test":
            test_sets["od"] = "the people who were held out"
        draws = "one random draw" if self.draws == 1 else f"each of {self.draws} random draws"
        return Design(
            split=(
                "Following GlucoBench (Sergazinov et al. 2024), a tenth of the people were held "
                f"out in {draws}. For each of the others, the last {self.test_readings} values "
                "formed the test part and as many before them the validation part. We scored "
                f"{' and '.join(test_sets.values())}."
            ),
            personalised_training=f"the first {self.input_readings} values of each scored series",
            population_training="the training parts of the people who were not held out",
            stride_min=max(_STRIDE_STEPS * context.step_min, context.external_stride_min),
            min_history_min=self.input_readings * context.step_min,
            gap_handling=(
                f"Recordings were cut at gaps of over {self.gap_min} minutes, segments with fewer "
                f"than {self.segment_readings} readings were dropped, and the rest were "
                "interpolated linearly to five minutes, targets included."
            ),
            real_targets=False,
            draws=self.draws,
            test_sets=test_sets,
        )

    def unused_settings(self, context: Context, models: Sequence[Model]) -> dict[str, str]:
        return {
            "preprocessing.max_gap_min": "glucobench interpolates gaps up to evaluation.gap_min"
        }


def _cut_at_gaps(cohort: Cohort, gap_min: int, min_readings: int) -> Cut:
    segments, n_dropped = cut_segments(cohort.recordings, gap_min, min_readings)
    if not segments:
        problem = "no segment has this many readings. Lower it."
        raise SettingError("evaluation.segment_readings", problem)
    note = (
        f"Kept {len(segments)} segments and dropped {n_dropped}. This protocol interpolates, so "
        "some inputs and targets are not real readings."
    )
    return Cut(segments, segments_dropped=n_dropped, name_suffix=", interpolated", note=note)


@dataclass
class Parts:
    """One person's data. The validation and test parts begin with their first forecast's input."""

    training: list[Series] = field(default_factory=list)
    validation: list[Series] = field(default_factory=list)
    test: list[Series] = field(default_factory=list)


def split_person(segments: Sequence[Series], scheme: GlucoBench) -> Parts:
    """Divide one person's segments, in time order, into training, validation and test parts."""
    *earlier, last = segments
    n_test, n_input = scheme.test_readings, scheme.input_readings
    test = [last[-n_test - n_input :]]
    if len(last) >= n_input + 3 * n_test:
        return Parts([*earlier, last[: -2 * n_test]], [last[-2 * n_test - n_input : -n_test]], test)
    if len(last) >= n_input + 2 * n_test:
        if earlier:
            return Parts(earlier, [last[:-n_test]], test)
        return Parts([last[:-n_test]], [], test)
    if not earlier:
        return Parts([last])
    *earliest, previous = earlier
    if len(previous) >= n_input + 2 * n_test:
        return Parts([*earliest, previous[:-n_test]], [previous[-n_test - n_input :]], [last])
    return Parts(earlier, [], [last])


def folds(segments: Sequence[Series], scheme: GlucoBench, seed: int, steps: int) -> list[Fold]:
    """Return a fold for each draw, with in-distribution and out-of-distribution targets."""
    by_person: dict[str, list[Series]] = {}
    for segment in segments:
        by_person.setdefault(segment.subject, []).append(segment)
    if len(by_person) < 2:
        problem = "glucobench holds people out, and only one has a long enough segment. Add people."
        raise SettingError("evaluation.scheme", problem)
    parts_by_person = {name: split_person(by_person[name], scheme) for name in by_person}
    n_held_out = int(np.ceil(_HELD_OUT_SHARE * len(by_person)))

    def make_target(series: Series, split: str) -> Target:
        origins = np.arange(scheme.input_readings - 1, len(series) - steps, _STRIDE_STEPS)
        return Target.at(series, origins, scheme.input_readings - 1, split=split)

    draws = []
    for number in range(1, scheme.draws + 1):
        rng = np.random.default_rng(seed_for(seed, "draw", number))
        held_out = rng.permutation(list(by_person))[:n_held_out].tolist()
        in_training = [parts for name, parts in parts_by_person.items() if name not in held_out]
        targets = [
            make_target(series, "id")
            for parts in in_training
            for series in getattr(parts, scheme.part)
        ]
        if scheme.part == "test":
            targets += [
                make_target(series, "od") for name in held_out for series in by_person[name]
            ]
        pool = [series for parts in in_training for series in parts.training]
        draws.append(Fold(f"draw {number}", targets, pool, repeat=number > 1))
    return draws
