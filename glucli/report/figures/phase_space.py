"""Figures of the phase space, after Frandes et al. (2017)."""

import numpy as np

from glucli.analysis.descriptions.chaos import chaos_statistics, recurrence_matrix
from glucli.analysis.descriptions.cohort import CASES, embedding_by_case, readings_in, riskiest
from glucli.report.example_fit import showcase
from glucli.report.figures.style import BLUE, GREY, VERMILION, Drawing, legend, look, panels
from glucli.report.view import NotApplicableError, View
from glucli.units import MINUTES_PER_DAY

_PORTRAIT_DELAYS_MIN = (15, 30, 60, 120)


def _first_day(view: View, name: str) -> np.ndarray:
    day = max(view.run.series[name].runs(), key=len)[: MINUTES_PER_DAY // view.run.step_min]
    if len(day) * view.run.step_min <= 2 * _PORTRAIT_DELAYS_MIN[-1]:
        raise NotApplicableError("it needs four unbroken hours")
    return day / view.scale


def portraits(view: View) -> Drawing:
    """Glucose against its own delayed value, over one day."""
    name = showcase(view)
    day = _first_day(view, name)
    figure, all_axes = panels(1, 4, 2.6, sharex=True, sharey=True)
    for axes, minutes in zip(all_axes, _PORTRAIT_DELAYS_MIN, strict=True):
        lag = max(minutes // view.run.step_min, 1)
        axes.plot(day[:-lag], day[lag:], color=BLUE, linewidth=0.8)
        axes.set(
            title=f"Delay {lag * view.run.step_min} min", xlabel=f"G(t), {view.unit}", aspect=1
        )
    all_axes[0].set_ylabel("G(t + delay)")
    return Drawing(figure, "Phase portraits", f"One day of {view.whose(name)}.")


def recurrence(view: View) -> Drawing:
    """Recurrence plots of one day, for the people at the highest risk of lows and of highs."""
    lows, highs = riskiest(readings_in(view.run))
    chosen = {"highest risk of lows": lows, "highest risk of highs": highs}
    figure, all_axes = panels(1, 2, 4.1)
    for axes, (why, subject) in zip(all_axes, chosen.items(), strict=True):
        name = next(name for name, series in view.run.series.items() if series.subject == subject)
        close = recurrence_matrix(_first_day(view, name), view.run.step_min)
        hours = len(close) * view.run.step_min / 60
        axes.imshow(
            close, cmap="Greys", origin="lower", extent=(0, hours, 0, hours), interpolation="none"
        )
        axes.set(title=f"{view.whose(name)}: {why}", xlabel="Hours", ylabel="Hours")
    caption = (
        "One day each, in three dimensions 30 minutes apart. The nearest tenth of all pairs is "
        "black."
    )
    return Drawing(figure, "Recurrence plots", caption)


def embedding(view: View) -> Drawing:
    """The delay and dimension that were chosen, by case of risk."""
    figure, (left, right) = panels(1, 2, 3.6, sharey=True)
    models = [
        m for m in view.models if any("delay" in summary for summary in view.fits(m)["summary"])
    ]
    if not models:
        raise NotApplicableError("no model works in phase space")
    found = [embedding_by_case(view.study, model) for model in models]
    cases = sorted({case for chosen in found for case in chosen.index})
    for place, (model, chosen) in enumerate(zip(models, found, strict=True)):
        shift = 0.5 * (place - (len(models) - 1) / 2) / len(models)
        for axes, name in ((left, "dimension"), (right, "delay")):
            means, style = chosen[name]["mean"], look(view, model, True) | {"linestyle": ""}
            axes.errorbar(
                means,
                np.searchsorted(cases, means.index) + shift,
                xerr=chosen[name]["std"],
                elinewidth=0.8,
                **style,
            )
    left.set_yticks(range(len(cases)), [CASES[case] for case in cases])
    left.set(
        xlabel="Embedding dimension",
        xlim=(0, left.get_xlim()[1] + 1),
        ylim=(len(cases) - 0.5, -0.5),
    )
    right.set(xlabel="Delay (steps)", xlim=(0, None))
    legend(figure)
    caption = "Mean and SD over training windows. The window's length bounds both choices."
    return Drawing(figure, "Embedding by risk case", caption)


def surrogates(view: View) -> Drawing:
    """Each recording's chaos statistics, beside those of its linear surrogates."""
    records = chaos_statistics(view.run)[:40]
    figure, all_axes = panels(1, 2, 1.4 + 0.19 * len(records), sharey=True)
    measures = (
        ("correlation_dimension", "surrogate_dimensions", "Correlation dimension"),
        ("lyapunov_per_hour", "surrogate_exponents", "Largest Lyapunov exponent (per hour)"),
    )
    for axes, (own, others, label) in zip(all_axes, measures, strict=True):
        spread = records[others].explode()
        axes.plot(spread, spread.index, "|", color=GREY, markersize=7, label="surrogates")
        axes.plot(records[own], records.index, "o", color=VERMILION, label="readings")
        axes.set_xlabel(label)
    all_axes[0].set_yticks(records.index, records["recording"])
    all_axes[0].invert_yaxis()
    legend(figure)
    caption = "Surrogates are linear noise with the same spectrum and values as the readings."
    return Drawing(figure, "Chaos statistics beside surrogates", caption)
