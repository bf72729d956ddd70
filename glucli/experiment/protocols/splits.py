"""Lays out folds: what is trained on, and where forecasts start."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from glucli.config.experiment import Config
from glucli.config.schemes import (
    Continuous,
    Given,
    GlucoBench,
    Holdout,
    LeaveOneOut,
    OhioChallenge,
    People,
    Windows,
)
from glucli.data.series import Series, concatenate
from glucli.errors import InputError, SettingError, suggest
from glucli.experiment.protocols import external_origins, glucobench, ohio
from glucli.experiment.protocols.external_origins import Offered
from glucli.experiment.protocols.plan import Fold, Plan, Target
from glucli.metrics.episodes import onsets
from glucli.numerics.jit import Flags, Ints
from glucli.preprocessing.periods import fold_name, training_periods
from glucli.reading.containers.text import natural
from glucli.units import MINUTES_PER_DAY

_FILLED_WINDOW = 0.75


def make_plan(
    series: Sequence[Series],
    config: Config,
    offered: Offered | None = None,
    test_starts: Mapping[str, np.datetime64] | None = None,
) -> Plan:
    """`offered` narrows the plan to what the config's external models have forecast."""
    scheme, plan = config.evaluation, Plan()
    ahead = np.array(config.horizons) // series[0].step_min
    if isinstance(scheme, LeaveOneOut):
        folds = _leave_one_out(series, config, ahead, plan.lost)
    elif isinstance(scheme, Windows):
        folds = [Fold(one.recording, [_windows(one, scheme, ahead, plan.lost)]) for one in series]
    elif isinstance(scheme, Holdout):
        folds = [_holdout(series, scheme, ahead, plan.lost)]
    elif isinstance(scheme, GlucoBench):
        folds = glucobench.folds(series, scheme, config.seed, ahead.max())
    elif isinstance(scheme, OhioChallenge):
        folds = [ohio.fold(series, scheme, ahead, test_starts or {})]
    elif isinstance(scheme, Given):
        folds = [external_origins.fold(series, offered or {})]
    else:
        folds = _people(series, scheme, config.seed, ahead, plan.lost)
    for fold in folds:
        if offered:
            fold = external_origins.narrowed(fold, offered, ahead, plan.lost)
        if targets := [target for target in fold.targets if len(target.origins)]:
            plan.folds.append(replace(fold, targets=targets))
    plan.lost = +plan.lost
    if not plan.folds and plan.lost["not forecast by every external model"]:
        if isinstance(scheme, Given):
            raise InputError(
                f"The forecasts of {', '.join(offered or {})} share no origin and horizon, so they "
                "cannot be compared. Forecast from the same origins, or score each on its own."
            )
        raise SettingError(
            "evaluation",
            "the external forecasts share no origin and horizon with this evaluation. Use "
            "scheme: given, which takes their origins, and horizons that they have.",
        )
    if not plan.folds:
        longest = max(map(len, series)) * series[0].step_min
        reasons = "".join(f"; {reason}: {count}" for reason, count in plan.lost.items())
        raise SettingError(
            "evaluation",
            f"no forecast can be made (the longest series has {longest} minutes{reasons}). "
            "Shorten window_min, min_history_min or the horizons, or use longer recordings.",
        )
    return plan


def _leave_one_out(
    periods: Sequence[Series], config: Config, ahead: Ints, lost: Counter[str]
) -> list[Fold]:
    scheme, settings, step = config.evaluation, config.periods, periods[0].step_min
    assert isinstance(scheme, LeaveOneOut) and settings
    # Periods are cut with the longest lead-in of a sweep.
    periods = [period[-settings.readings(step) :] for period in periods]
    known = settings.lead_in_min // step + scheme.known_readings
    folds = []
    for shuffle, period in product(range(1, scheme.shuffles + 1), periods):
        pool = training_periods(periods, period, config.seed, shuffle)
        if not pool:
            lost["nobody else had this meal"] += 1
            continue
        joined, training_length = concatenate([*pool, period]), len(pool) * len(period)
        origins = np.array([training_length + known - 1])
        origins = origins[_usable(joined, origins, ahead, 0, None, lost)]
        target = Target.at(joined, origins, training_length - 1, period=len(period))
        folds.append(Fold(fold_name(period, shuffle), [target], pool, repeat=shuffle > 1))
    return folds


def _windows(series: Series, scheme: Windows, ahead: Ints, lost: Counter[str]) -> Target:
    length = max(scheme.window_min // series.step_min, 1)
    window = length if scheme.scheme == "sliding" else None
    return _target(series, scheme, length - 1, ahead, lost, scheme.refit_every, window)


def _test_start(series: Series, share: float) -> int:
    """The last reading before the final `share` of the readings."""
    real = np.flatnonzero(series.measured)
    return int(real[max(round((1 - share) * len(real)) - 1, 0)])


def _holdout(series: Sequence[Series], scheme: Holdout, ahead: Ints, lost: Counter[str]) -> Fold:
    cuts = [(one, _test_start(one, scheme.test_share)) for one in series]
    if scheme.training_days:
        steps = round(scheme.training_days * MINUTES_PER_DAY / series[0].step_min)
        starts = [max(cut - steps, 0) for _, cut in cuts]
        starts = [
            at + int(one.measured[at:].argmax()) for one, at in zip(series, starts, strict=True)
        ]
        cuts = [(one[at:], cut - at) for (one, cut), at in zip(cuts, starts, strict=True)]
    targets = [_target(one, scheme, cut, ahead, lost) for one, cut in cuts]
    return Fold("holdout", targets, [one.until(cut) for one, cut in cuts])


def _people(
    series: Sequence[Series], scheme: People, seed: int, ahead: Ints, lost: Counter[str]
) -> list[Fold]:
    rng, folds = np.random.default_rng(seed), []
    for number, held in enumerate(_test_groups(series, scheme, rng), 1):
        others = [one for one in series if one.subject not in held]
        drawn = sorted(rng.permutation(len(others))[: scheme.training_series])
        tests = [
            (one, _test_start(one, scheme.test_share)) for one in series if one.subject in held
        ]
        targets = [_target(one, scheme, at, ahead, lost, scheme.refit_every) for one, at in tests]
        folds.append(Fold(f"fold {number}", targets, [others[place] for place in drawn]))
    return folds


def _test_groups(
    series: Sequence[Series], scheme: People, rng: np.random.Generator
) -> list[set[str]]:
    people = sorted({one.subject for one in series}, key=natural)
    for name in scheme.test_subjects:
        if name not in people:
            problem = f"'{name}' is not in the data. {suggest(name, people)}"
            raise SettingError("evaluation.test_subjects", problem)
    if len(people) <= max(len(set(scheme.test_subjects)), 1):
        problem = "nobody is left to train on. Add people, or use scheme: holdout."
        raise SettingError("evaluation.scheme", problem)
    if scheme.folds:
        shuffled, count = rng.permutation(people).tolist(), min(scheme.folds, len(people))
        return [set(shuffled[first::count]) for first in range(count)]
    last = sorted(series, key=lambda one: natural(one.recording))[::-1][: scheme.test_recordings]
    # In a small cohort, at least half of the people stay in training.
    by_default = list(dict.fromkeys(one.subject for one in last))[: len(people) // 2]
    return [set(scheme.test_subjects or by_default)]


def _target(
    series: Series,
    scheme: Continuous,
    first: int,
    ahead: Ints,
    lost: Counter[str],
    refit_every: int | None = None,
    window: int | None = None,
) -> Target:
    """Origins from `first` on. Without `refit_every`, the one fit ends at `first`."""
    step = series.step_min
    history = scheme.min_history_min // step
    start = max(first, history - 1)
    regular, episode = np.zeros(len(series), bool), np.zeros(len(series), np.int64)
    if scheme.origins != "episodes":
        regular[start : -ahead.min() : max((scheme.stride_min or step) // step, 1)] = True
    if scheme.origins != "all":
        limits = scheme.episodes
        beyond = (series.glucose < limits.low_mgdl, series.glucose > limits.high_mgdl)
        for kind, flags in enumerate(beyond, 1):
            leading = onsets(series, flags) - max(limits.lead_min // step, 1)
            episode[leading[leading >= start]] = kind
    origins = np.flatnonzero(regular | (episode > 0))
    origins = origins[_usable(series, origins, ahead, history, window, lost)]
    fit_at = np.full(len(origins), first)
    if refit_every:
        fit_at = origins[np.arange(len(origins)) // refit_every * refit_every]
    return Target(series, origins, fit_at, regular[origins], episode[origins], window)


def _usable(
    series: Series, origins: Ints, ahead: Ints, history: int, window: int | None, lost: Counter[str]
) -> Flags:
    real = np.append(series.measured, np.zeros(ahead.max(), bool))
    needs = {
        "no reading at the origin": real[origins],
        "too little unbroken history": series.unbroken_steps()[origins] >= history,
        "no reading at any horizon": real[origins[:, None] + ahead].any(axis=1),
    }
    if window:
        filled = np.append(0, np.cumsum(~np.isnan(series.glucose)))
        inside = filled[origins + 1] - filled[origins + 1 - window]
        needs["gaps fill over a quarter of the window"] = inside >= _FILLED_WINDOW * window
    usable = np.ones(len(origins), bool)
    for reason, met in needs.items():
        lost[reason] += int((usable & ~met).sum())
        usable &= met
    return usable
