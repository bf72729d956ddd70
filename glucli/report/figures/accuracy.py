"""Error, skill and the clinical grids."""

from textwrap import fill

from matplotlib.axes import Axes

from glucli.report import wording
from glucli.report.figures.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    Drawing,
    legend,
    look,
    panels,
)
from glucli.report.sweeps import has_constant_name, origins_note, sweep_name
from glucli.report.table import heading
from glucli.report.text.claim import contests
from glucli.report.text.finding import leading_views
from glucli.report.view import NotApplicableError, View

_MOST_IN_LEAD = 12


def error_by_horizon(view: View) -> Drawing:
    """How each model's error grows with the horizon."""
    steps = range(view.run.step_min, view.horizons[-1] + 1, view.run.step_min)
    errors = view.mean_errors(horizons=steps)[view.settings.metric]
    figure, [axes] = panels(height=3.6)
    for model in view.scored:
        axes.plot(errors[model], **look(view, model, True))
    axes.set(
        xlabel="Horizon (min)", ylabel=f"{view.metric_name} ({view.metric_unit()})", ylim=(0, None)
    )
    legend(figure)
    return Drawing(figure, "Error by horizon", view.reduction())


def skill(view: View) -> Drawing:
    """Every model's skill against persistence, with its interval, at each horizon."""
    ranked = _ranked_rivals(view)
    horizons = view.horizons if len(view.horizons) <= 3 else [view.horizon]
    figure, all_axes = panels(1, len(horizons), 1.4 + 0.24 * len(ranked), sharey=True, sharex=True)
    for axes, horizon in zip(all_axes, horizons, strict=True):
        _gains(axes, view, ranked, horizon)
        axes.set_title(f"{horizon} minutes ahead")
    all_axes[len(horizons) // 2].set_xlabel(f"{view.metric_name} below that of persistence (%)")
    return Drawing(figure, "Skill against persistence", _skill_caption(view, ranked))


def finding(view: View) -> Drawing:
    """The skill of the leading models at the one horizon of the finding. It opens a page."""
    views = leading_views(view)
    rivals = _ranked_rivals(views[0])
    ranked = [model for model in rivals if not view.stands_apart(model)][:_MOST_IN_LEAD]
    ranked += [m for m in rivals if view.study.models[m].people_seen and not view.looks_ahead(m)]
    ranked = ranked or rivals
    height = 1.25 + 0.27 * len(ranked)
    figure, all_axes = panels(1, len(views), height, 5.4, sharey=True)
    for axes, one in zip(all_axes, views, strict=True):
        _gains(axes, one, ranked, one.horizon)
        when = f"{'Up to ' * one.over_path}{one.horizon} minutes ahead"
        axes.set_title(f"Into {one.origins}" if one.on_episodes else when)
        axes.set_xlabel(f"{view.metric_name} below persistence's (%)")
    reading = ": one that crosses zero is not clearly different from persistence"
    caption = f"Further right is better. {_bars(views[0], ranked, reading)}"
    if len(ranked) < len(rivals):
        caption += f" The other {len(rivals) - len(ranked)} models are in the tables."
    return Drawing(figure, "Skill against persistence", caption)


def claim(view: View) -> Drawing:
    """The gain of a paper's model over each rival that it names. It opens a paper's page."""
    pairs = [(one, rival) for one in contests(view) for rival in one.rivals]
    if not pairs:
        raise NotApplicableError("the run has none of the models that its paper compares")
    views = leading_views(view)
    figure, all_axes = panels(1, len(views), 1.5 + 0.3 * len(pairs), 5.4, sharey=True)
    for axes, one in zip(all_axes, views, strict=True):
        for place, (contest, rival) in enumerate(pairs):
            gain = one.compare(contest.model, rival).gain
            axes.plot([gain.low, gain.high], [place, place], color=BLUE)
            axes.plot(gain.value, place, "o", color=BLUE, ms=5, label="this run")
            if contest.gain_pct is not None:
                axes.plot(contest.gain_pct, place, "D", color=VERMILION, ms=5, label="published")
        axes.axvline(0, color=INK, linewidth=0.7)
        axes.grid(axis="x", color=GREY, linewidth=0.2)
        when = f"{'Up to ' * one.over_path}{one.horizon} minutes ahead"
        axes.set_title(f"Into {one.origins}" if one.on_episodes else when)
        axes.set_xlabel(f"Gain in {view.metric_name} (%)")
    names = [fill(f"{view.name(c.model)} over {view.name(rival)}", 30) for c, rival in pairs]
    all_axes[0].set_yticks(range(len(pairs)), names)
    all_axes[0].set_ylim(len(pairs) - 0.4, -0.6)
    if any(contest.gain_pct is not None for contest, _ in pairs):
        legend(figure)
    first = views[0].compare(pairs[0][0].model, pairs[0][1])
    bars = wording.interval_note(first, "Bars are 95% intervals")
    caption = f"A gain is clear where its bar lies wholly to the right of zero. {bars}"
    return Drawing(figure, "The paper's claim, on these data", caption)


def _ranked_rivals(view: View) -> list[str]:
    ranked = [model for model in view.ranked(view.scored) if model != view.baseline]
    if not ranked:
        raise NotApplicableError("there is only persistence")
    return sorted(ranked, key=view.stands_apart)


def _gains(axes: Axes, view: View, ranked: list[str], horizon: int) -> None:
    """Models that do not rank go below a line."""
    places = [place + 0.5 * view.stands_apart(model) for place, model in enumerate(ranked)]
    for place, model in zip(places, ranked, strict=True):
        estimate, apart = view.compare(model, view.baseline, horizon).gain, view.stands_apart(model)
        colour = GREY if apart else BLUE
        axes.plot([estimate.low, estimate.high], [place, place], color=colour)
        axes.plot(estimate.value, place, "o", color=colour, mfc="white" if apart else colour, ms=5)
    if (ranking := sum(not view.stands_apart(model) for model in ranked)) < len(ranked):
        axes.axhline(ranking - 0.25, color=GREY, linewidth=0.7, linestyle="--")
    axes.axvline(0, color=INK, linewidth=0.7)
    axes.grid(axis="x", color=GREY, linewidth=0.2)
    axes.set_yticks(places, [fill(view.name(model), 34) for model in ranked])
    axes.set_ylim(places[-1] + 0.6, -0.6)


def _bars(view: View, ranked: list[str], reading: str = "") -> str:
    first = view.compare(ranked[0], view.baseline)
    return wording.interval_note(first, "Bars are 95% intervals", reading)


def _skill_caption(view: View, ranked: list[str]) -> str:
    caption = f"{view.reduction()} {_bars(view, ranked)}"
    if any(map(view.stands_apart, ranked)):
        caption += " Models below the line have seen what they are tested on, and do not rank."
    return caption


def sweep(view: View) -> Drawing:
    """The error against each value of `evaluation.sweep`."""
    if not view.sweep_key:
        raise NotApplicableError("it needs evaluation.sweep")
    variants = view.variants()
    label = (
        "Horizon (min)" if view.sweep_key == "horizons" else heading(view.sweep_key.split(".")[-1])
    )
    is_numeric = all(variant.variant.replace(".", "", 1).isdecimal() for variant in variants)
    positions = [float(v.variant) if is_numeric else index for index, v in enumerate(variants)]
    figure, [axes] = panels(height=3.6)
    for model in dict.fromkeys(model for variant in variants for model in variant.scored):
        errors = [_error_or_nan(variant, model) for variant in variants]
        style = look(view, model, True) | {"label": sweep_name(view, model)}
        axes.plot(positions, errors, **style)
        if not has_constant_name(view, model):
            for variant, position, error in zip(variants, positions, errors, strict=True):
                marks = " ".join(variant.marks(model))
                offset = {"xytext": (0, -12), "textcoords": "offset points"}
                axes.annotate(marks, (position, error), ha="center", fontsize="x-small", **offset)
    if not is_numeric:
        axes.set_xticks(positions, [variant.variant for variant in variants])
        axes.margins(x=0.15)
    axes.set(xlabel=label, ylabel=f"{view.metric_name} ({view.metric_unit()})", ylim=(0, None))
    legend(figure)
    return Drawing(
        figure,
        f"{view.metric_name} by {view.sweep_key}",
        f"{view.reduction()} {origins_note(view)}".strip(),
    )


def _error_or_nan(view: View, model: str) -> float:
    if model not in view.scored:
        return float("nan")
    return float(view.mean_errors().at[(model, view.horizon), view.metric.name])
