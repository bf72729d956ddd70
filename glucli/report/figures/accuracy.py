"""Figures of forecast error, and of its reduction against a comparator."""

from matplotlib.axes import Axes

from glucli.report import wording
from glucli.report.figures.style import (
    BLUE,
    GREY,
    HORIZON_LABEL,
    INK,
    VERMILION,
    Drawing,
    legend,
    model_style,
    panels,
    row_labels,
)
from glucli.report.sweeps import has_constant_name, origins_note, sweep_name
from glucli.report.table import heading
from glucli.report.text.claim import claim_views, contests, control_powers
from glucli.report.text.finding import leading_views
from glucli.report.view import NotApplicableError, View

_MAX_MODELS_IN_OPENING = 12
_BARS = "Bars are 95% confidence intervals"
_REDUCTION_TITLE = "Error reduction against persistence"
_EPISODE_TITLES = {
    "lows": "Hypoglycaemic\nepisodes",
    "highs": "Hyperglycaemic\nepisodes",
    "episodes": "Hypo- and hyperglycaemic\nepisodes",
}


def error_by_horizon(view: View) -> Drawing:
    """Each model's error as a function of the prediction horizon."""
    horizons = range(view.run.step_min, view.horizons[-1] + 1, view.run.step_min)
    errors = view.mean_errors(horizons=horizons)[view.settings.metric]
    figure, [axes] = panels(height=3.6)
    for model in view.scored:
        axes.plot(errors[model], **model_style(view, model, marker=True))
    axes.set(xlabel=HORIZON_LABEL, ylabel=_metric_label(view), ylim=(0, None))
    legend(figure)
    return Drawing(figure, "Error by prediction horizon", _error_caption(view))


def skill(view: View) -> Drawing:
    """Every model's relative error reduction against persistence, by prediction horizon."""
    models = _ranked_without_baseline(view)
    horizons = view.horizons if len(view.horizons) <= 3 else [view.horizon]
    labels, height = row_labels(map(view.name, models), 0.24)
    figure, all_axes = panels(1, len(horizons), 1.4 + height, sharey=True, sharex=True)
    for axes, horizon in zip(all_axes, horizons, strict=True):
        _plot_error_reductions(axes, view, models, labels, horizon)
        axes.set_title(f"{horizon}-minute horizon")
    all_axes[len(horizons) // 2].set_xlabel(f"{view.metric_name} reduction against persistence (%)")
    caption = f"{_reduction_definition(view)} {view.averaging_note()} {_bars_note(view, models[0])}"
    if any(map(view.is_unranked, models)):
        caption += (
            " Models below the dashed line used future data or were trained on the test people "
            "(data leakage), and are not ranked."
        )
    return Drawing(figure, _REDUCTION_TITLE, caption)


def finding(view: View) -> Drawing:
    """The best models' error reduction against persistence at the main horizon. It opens a page."""
    panel_views = leading_views(view)
    all_models = _ranked_without_baseline(panel_views[0])
    eligible = [model for model in all_models if not view.is_unranked(model)]
    trained_on_test_people = [
        model
        for model in all_models
        if view.study.models[model].people_seen and not view.looks_ahead(model)
    ]
    models = (eligible[:_MAX_MODELS_IN_OPENING] + trained_on_test_people) or all_models
    labels, height = row_labels(map(view.name, models), 0.27)
    figure, all_axes = panels(1, len(panel_views), 1.25 + height, 5.4, sharey=True)
    for axes, panel_view in zip(all_axes, panel_views, strict=True):
        _plot_error_reductions(axes, panel_view, models, labels, panel_view.horizon)
        _label_opening_panel(axes, panel_view)
    interpretation = "; a bar that crosses zero indicates no significant difference"
    bars_note = _bars_note(panel_views[0], models[0], interpretation)
    caption = f"{_reduction_definition(view)} Further right is better. {bars_note}"
    if len(models) < len(all_models):
        caption += f" The tables list all models, including {len(all_models) - len(models)} more."
    return Drawing(figure, _REDUCTION_TITLE, caption)


def claim(view: View) -> Drawing:
    """The error reduction of a paper's model against each comparator. It opens a paper's page."""
    pairs = [(contest, comparator) for contest in contests(view) for comparator in contest.rivals]
    if not pairs:
        raise NotApplicableError("the run has none of the models that its paper compares")
    panel_views = claim_views(view)
    names = [f"{view.name(contest.model)} vs {view.name(rival)}" for contest, rival in pairs]
    labels, height = row_labels(names, 0.3)
    figure, all_axes = panels(1, len(panel_views), 1.5 + height, 5.4, sharey=True)
    for axes, panel_view in zip(all_axes, panel_views, strict=True):
        for row, (contest, comparator) in enumerate(pairs):
            reduction = panel_view.compare(contest.model, comparator).gain
            axes.plot([reduction.low, reduction.high], [row, row], color=BLUE)
            axes.plot(reduction.value, row, "o", color=BLUE, ms=5, label="This run")
            if contest.gain_pct is not None:
                axes.plot(contest.gain_pct, row, "D", color=VERMILION, ms=5, label="Published")
                for power in control_powers(view, contest):
                    label = "Positive control (median)"
                    axes.plot(power.positive.median, row, "s", color=GREY, ms=5, label=label)
        axes.axvline(0, color=INK, linewidth=0.7)
        axes.grid(axis="x", color=GREY, linewidth=0.2)
        _label_opening_panel(axes, panel_view)
    all_axes[0].set_yticks(range(len(pairs)), labels)
    all_axes[0].set_ylim(len(pairs) - 0.4, -0.6)
    if any(contest.gain_pct is not None for contest, _ in pairs):
        legend(figure)
    first_contest, first_comparator = pairs[0]
    first_comparison = panel_views[0].compare(first_contest.model, first_comparator)
    interpretation = "; a reduction is significant if its bar lies entirely to the right of zero"
    caption = (
        f"Relative reduction in {panel_views[0].metric.full_name} of the first model in each row "
        "against the second. "
        f"{wording.interval_note(first_comparison, _BARS, interpretation)}"
    )
    return Drawing(figure, "The paper's comparisons, repeated on these data", caption)


def _label_opening_panel(axes: Axes, view: View) -> None:
    if view.on_episodes:
        axes.set_title(_EPISODE_TITLES[view.origins])
    elif view.over_path:
        axes.set_title(f"All horizons up to {view.horizon} minutes")
    else:
        axes.set_title(f"{view.horizon}-minute horizon")
    axes.set_xlabel(f"{view.metric_name} reduction (%)")


def _ranked_without_baseline(view: View) -> list[str]:
    """Return the models from best to worst, followed by those with data leakage."""
    models = [model for model in view.ranked(view.scored) if model != view.baseline]
    if not models:
        raise NotApplicableError("the run has no model other than persistence")
    return sorted(models, key=view.is_unranked)


def _plot_error_reductions(
    axes: Axes, view: View, models: list[str], labels: list[str], horizon: int
) -> None:
    """Draw a forest plot, in which models with data leakage go below a dashed line."""
    positions = [row + 0.5 * view.is_unranked(model) for row, model in enumerate(models)]
    for position, model in zip(positions, models, strict=True):
        reduction = view.compare(model, view.baseline, horizon).gain
        colour, face_colour = (GREY, "white") if view.is_unranked(model) else (BLUE, BLUE)
        axes.plot([reduction.low, reduction.high], [position, position], color=colour)
        axes.plot(reduction.value, position, "o", color=colour, mfc=face_colour, ms=5)
    n_ranked = sum(not view.is_unranked(model) for model in models)
    if n_ranked < len(models):
        axes.axhline(n_ranked - 0.25, color=GREY, linewidth=0.7, linestyle="--")
    axes.axvline(0, color=INK, linewidth=0.7)
    axes.grid(axis="x", color=GREY, linewidth=0.2)
    axes.set_yticks(positions, labels)
    axes.set_ylim(positions[-1] + 0.6, -0.6)


def _bars_note(view: View, model: str, interpretation: str = "") -> str:
    return wording.interval_note(
        view.with_seeds(view.compare(model, view.baseline)), _BARS, interpretation
    )


def _reduction_definition(view: View) -> str:
    return (
        f"Relative reduction in {view.metric.full_name} against persistence (the last reading "
        "carried forward)."
    )


def _metric_label(view: View) -> str:
    return f"{view.metric_name} ({view.metric_unit()})"


def _error_caption(view: View) -> str:
    return f"Lines show each model's {view.metric.full_name}. {view.averaging_note()}"


def sweep(view: View) -> Drawing:
    """Each model's error at each value of `evaluation.sweep`."""
    if not view.sweep_key:
        raise NotApplicableError("the config does not set evaluation.sweep")
    variants = view.variants()
    sweep_values = [variant.variant_name for variant in variants]
    is_numeric = all(value.replace(".", "", 1).isdecimal() for value in sweep_values)
    positions = [float(value) if is_numeric else index for index, value in enumerate(sweep_values)]
    figure, [axes] = panels(height=3.6)
    for model in dict.fromkeys(model for variant in variants for model in variant.scored):
        errors = [_error_or_nan(variant, model) for variant in variants]
        style = model_style(view, model, marker=True) | {"label": sweep_name(view, model)}
        axes.plot(positions, errors, **style | ({} if is_numeric else {"linestyle": "none"}))
        if not has_constant_name(view, model):
            for variant, position, error in zip(variants, positions, errors, strict=True):
                marks = " ".join(variant.marks(model))
                offset = {"xytext": (0, -12), "textcoords": "offset points"}
                axes.annotate(marks, (position, error), ha="center", fontsize="x-small", **offset)
    if not is_numeric:
        axes.set_xticks(positions, sweep_values)
        axes.margins(x=0.15)
    setting = view.sweep_key.split(".")[-1]
    setting_label = HORIZON_LABEL if view.sweep_key == "horizons" else heading(setting)
    axes.set(xlabel=setting_label, ylabel=_metric_label(view), ylim=(0, 1.1 * axes.dataLim.ymax))
    legend(figure)
    caption = f"{_error_caption(view)} {origins_note(view)}".strip()
    return Drawing(figure, f"{view.metric_name} by {view.sweep_key}", caption)


def _error_or_nan(view: View, model: str) -> float:
    if model not in view.scored:
        return float("nan")
    return float(view.mean_errors().at[(model, view.horizon), view.metric.name])
