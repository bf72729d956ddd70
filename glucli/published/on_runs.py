"""Checks a claim against a saved run. Intervals are 95%, over people."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glucli.metrics.significance import skill
from glucli.published.claims import Result
from glucli.report.printed import Paper
from glucli.report.tables.cohort import chaos
from glucli.report.tables.fits import arch_tests
from glucli.report.view import View


def _side(low: float, high: float, limit: float) -> bool | None:
    """Whether an interval lies above a limit, below it, or across it."""
    return True if low > limit else False if high < limit else None


def same_mape(paper: Paper, view: View, model: str, tolerance: float) -> Result:
    published = float(paper.tables["table1"].frame().at[model, "MAPE"])
    ours = float(view.by_person(15, "mape")[model].mean() / 100)
    holds = abs(ours - published) <= tolerance
    direction = "" if holds else f": {'better' if ours < published else 'worse'} than published"
    return Result(
        published, ours, holds, f"{ours:.4f} against {published} ± {tolerance}{direction}"
    )


def beats(
    paper: Paper,
    view: View,
    model: str,
    rivals: Sequence[str],
    horizon: int,
    episode: str | None = None,
    published: float | None = None,
    by: float = 0,
) -> Result:
    """Whether the error lies more than `by` percent below that of every rival."""
    errors = view.by_person(horizon, episode=episode)
    gains = {name: skill(errors[model].to_numpy(), errors[name].to_numpy()) for name in rivals}
    sides = [_side(gain.low, gain.high, by) for gain in gains.values()]
    holds = False if False in sides else None if None in sides else True
    rival = min(gains, key=lambda name: gains[name].high if holds is False else gains[name].low)
    gain = gains[rival]
    detail = (
        f"{view.metric_name} gain over {rival}{', the deciding rival' * (len(rivals) > 1)}: "
        f"{gain.value:.1f}% ({gain.low:.1f} to {gain.high:.1f}), {_people(view, len(errors))}"
    )
    return Result(published, gain.value, holds, detail, (gain.low, gain.high))


def error_as_low(paper: Paper, view: View, model: str, horizon: int, published: float) -> Result:
    from scipy import stats

    errors = view.by_person(horizon)[model]
    mean = float(errors.mean())
    low, high = map(float, stats.t.interval(0.95, len(errors) - 1, mean, errors.sem()))
    detail = (
        f"{view.metric_name} {mean:.1f} {view.metric_unit()} ({low:.1f} to {high:.1f}) against "
        f"{published}, {_people(view, len(errors))}"
    )
    return Result(published, mean, _side(-high, -low, -published), detail, (low, high))


def _in_most(view: View, found: np.ndarray, published: float | None) -> Result:
    from scipy import stats

    count, people = int(found.sum()), len(found)
    low, high = (100 * float(share) for share in stats.binomtest(count, people).proportion_ci())
    detail = f"in {count} of {_people(view, people)} ({low:.0f} to {high:.0f}%)"
    return Result(published, 100 * count / people, _side(low, high, 50), detail, (low, high))


def arch_effects(paper: Paper, view: View, model: str, published: float) -> Result:
    return _in_most(
        view, arch_tests(view.with_item(models=[model])).frame["lm_p"] < 0.05, published
    )


def positive_exponent(paper: Paper, view: View, published: float) -> Result:
    return _in_most(view, chaos(view).frame["lyapunov_per_hour"] > 0, published)


def unlike_noise(paper: Paper, view: View, column: str) -> Result:
    return _in_most(view, chaos(view).frame[column], None)


def _people(view: View, count: int) -> str:
    return f"{count} people of {view.run.manifest['data']['name']}"
