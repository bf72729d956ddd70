"""The splits of GlucoBench (Sergazinov et al. 2024)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from glucli.config.schemes import GlucoBench
from glucli.data.series import Series
from glucli.errors import SettingError
from glucli.experiment.protocols.plan import Fold, Target
from glucli.numerics.seeds import seed_for

_STRIDE, _HELD_OUT = 6, 0.1


@dataclass
class Parts:
    """The validation and test parts begin with the inputs of their first forecast."""

    training: list[Series] = field(default_factory=list)
    validation: list[Series] = field(default_factory=list)
    test: list[Series] = field(default_factory=list)


def split_person(segments: Sequence[Series], scheme: GlucoBench) -> Parts:
    *earlier, last = segments
    length, inputs = scheme.test_readings, scheme.input_readings
    test = [last[-length - inputs :]]
    if len(last) >= inputs + 3 * length:
        return Parts([*earlier, last[: -2 * length]], [last[-2 * length - inputs : -length]], test)
    if len(last) >= inputs + 2 * length:
        return (
            Parts(earlier, [last[:-length]], test) if earlier else Parts([last[:-length]], [], test)
        )
    if not earlier:
        return Parts([last])
    *others, before = earlier
    if len(before) >= inputs + 2 * length:
        return Parts([*others, before[:-length]], [before[-length - inputs :]], [last])
    return Parts(earlier, [], [last])


def folds(segments: Sequence[Series], scheme: GlucoBench, seed: int, steps: int) -> list[Fold]:
    people: dict[str, list[Series]] = {}
    for segment in segments:
        people.setdefault(segment.subject, []).append(segment)
    if len(people) < 2:
        problem = "glucobench holds people out, and only one has a long enough segment. Add people."
        raise SettingError("evaluation.scheme", problem)
    parts = {name: split_person(own, scheme) for name, own in people.items()}

    def target(series: Series, split: str) -> Target:
        origins = np.arange(scheme.input_readings - 1, len(series) - steps, _STRIDE)
        return Target.at(series, origins, scheme.input_readings - 1, split=split)

    drawn = []
    for number in range(1, scheme.draws + 1):
        rng = np.random.default_rng(seed_for(seed, "draw", number))
        held = rng.permutation(list(people))[: int(np.ceil(_HELD_OUT * len(people)))].tolist()
        kept = [own for name, own in parts.items() if name not in held]
        targets = [target(series, "id") for own in kept for series in getattr(own, scheme.part)]
        if scheme.part == "test":
            targets += [target(series, "od") for name in held for series in people[name]]
        pool = [series for own in kept for series in own.training]
        drawn.append(Fold(f"draw {number}", targets, pool, repeat=number > 1))
    return drawn
