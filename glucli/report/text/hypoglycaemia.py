"""Which model warns of lows best, whether that is the most accurate one, and what it misses."""

from collections.abc import Iterator
from math import isnan

from glucli.analysis.comparison import Verdict
from glucli.analysis.events.origins import CHANCE
from glucli.analysis.events.scores import FEWEST_EVENTS, Warnings
from glucli.analysis.scores.errors import in_lows
from glucli.report.event_selection import rivals_and_models, warnings_of, yardstick
from glucli.report.view import NotApplicableError, View
from glucli.units import LOW_MGDL

# On real data our best warnings have up to 1.5 times the AUPRC of AR, or of the straight line.
_TOO_GOOD_PCT = 100
# Evenly spaced origins have about the base rate of all moments, given so many before a low.
_ENRICHED, _FEWEST_TO_DOUBT = 1.75, 30


def _asked(view: View) -> Warnings | None:
    try:
        return None if view.settings.paper or view.on_episodes else warnings_of(view)
    except NotApplicableError:
        return None


def lows_finding(view: View) -> list[str]:
    view = view.leading()
    if not (warnings := _asked(view)):
        return []
    if warnings.freedom > 1:
        return [_best(view, warnings), *_missed(view, warnings)]
    count = {0: "No low begins", 1: "Only one low begins"}.get(warnings.events)
    count = count or f"Only {warnings.events} lows begin"
    if warnings.events >= FEWEST_EVENTS:
        count = f"Lows come in fewer than three {'days' if warnings.origins.days else 'people'}"
    return [
        f"{count} in the test period, so there are too few lows to tell which model warns best.",
        *_missed(view, warnings),
    ]


def _best(view: View, warnings: Warnings) -> str:
    best, *others = [m for m in rivals_and_models(view, warnings) if not view.stands_apart(m)]
    judged, accurate = warnings.of(best), view.leader()
    text = (
        f"{view.name(best)} warns best of a low within {warnings.origins.horizon_min} minutes "
        f"(AUPRC {judged.auprc.value:.2f}, base rate {warnings.origins.follows.mean():.2g})"
    )
    rival = accurate if accurate != best else yardstick(view)
    rival = rival if rival in others else others[0]
    if not isnan(caught := judged.caught_at(1).value):
        text += (
            f": at one false alarm a day, it catches {caught:.0f}% of {warnings.events:,} lows in "
            f"time, and {view.name(rival)} {warnings.of(rival).caught_at(1).value:.0f}%"
        )
    clear = warnings.compare(best, rival).verdict is Verdict.BETTER
    scope = " by AUPRC" + " on these days" * bool(warnings.origins.days)
    if accurate == best:
        lead = "and it warns clearly" if clear else "but it does not warn clearly"
        return (
            f"{text}. It is also the most accurate, {lead} better than {view.name(rival)}{scope}."
        )
    behind = f"clearly worse{scope}" if clear else f"worse{scope}, though not clearly so"
    return f"{text}. The most accurate model is another: {view.name(accurate)} warns {behind}."


def _missed(view: View, warnings: Warnings) -> list[str]:
    leader = view.leader()
    instead = ": its chances are for that" * (warnings.of(leader).signal.by == CHANCE)
    own, still = (in_lows(view.forecasts, view.question(), m) for m in (leader, view.baseline))
    if own["foreseen"] >= still["foreseen"]:
        return []
    limit = view.limit(LOW_MGDL)
    return [
        f"Of {own['low_readings']:,} readings below {limit}, the {view.horizon}-minute forecast of "
        f"{view.name(leader)} foresaw {own['foreseen'] or 'none'}, and persistence "
        f"{still['foreseen']}. Do not read that forecast as a warning{instead}."
    ]


def _chosen_by_outcome(warnings: Warnings, model: str, name: str) -> Iterator[str]:
    origins = warnings.origins
    follows = origins.follows[warnings.of(model).signal.given[origins.asked]]
    if follows.sum() >= _FEWEST_TO_DOUBT and follows.mean() > _ENRICHED * origins.rate_throughout:
        yield (
            f"A low follows {follows.mean():.0%} of the origins of {name}, and "
            f"{origins.rate_throughout:.0%} of all moments in that time. Rows that were chosen by "
            "what followed flatter every score of warnings. Give evenly spaced origins."
        )


def chance_caveats(view: View) -> Iterator[str]:
    if not (warnings := _asked(view)):
        return
    for model in rivals_and_models(view, warnings):
        signal, name = warnings.of(model).signal, view.name(model)
        if model in view.study.models and view.study.models[model].external:
            yield from _chosen_by_outcome(warnings, model, name)
        if signal.by != CHANCE:
            continue
        if blank := (~signal.given).sum():
            yield (
                f"{name} gives no chance of a low at {blank:,} of {len(signal.values):,} "
                "origins. There it counts as zero."
            )
        gain = warnings.compare(model, yardstick(view)).gain
        doubtful = not (view.study.data.simulated or view.study.models[model].built_in)
        if doubtful and gain.value > _TOO_GOOD_PCT and warnings.events >= 10:
            yield (
                f"{name} is suspiciously good: its AUPRC is {1 + gain.value / 100:.1f} times that "
                f"of {view.name(yardstick(view))}, and the best causal models that we know reach "
                "about 1.5. Check for look-ahead, and for training on the test period."
            )
