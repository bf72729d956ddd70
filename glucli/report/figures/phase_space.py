"""Figures of the reconstructed phase space, after Frandes et al. (2017)."""

import numpy as np

from glucli.analysis.descriptions.chaos import chaos_statistics, recurrence_matrix
from glucli.analysis.descriptions.cohort import CASES, embedding_by_case, readings_in, riskiest
from glucli.report.example_fit import showcase
from glucli.report.figures.style import (
    BLUE,
    GREY,
    READINGS_LABEL,
    VERMILION,
    Drawing,
    legend,
    model_style,
    panels,
    row_labels,
)
from glucli.report.view import NotApplicableError, View
from glucli.units import MINUTES_PER_DAY

_PORTRAIT_DELAYS_MIN = (15, 30, 60, 120)


def _first_day(view: View, recording: str) -> np.ndarray:
    """Return up to one day of glucose from the start of the longest gap-free segment."""
    longest_segment = max(view.run.series[recording].runs(), key=len)
    glucose = longest_segment[: MINUTES_PER_DAY // view.run.step_min]
    if len(glucose) * view.run.step_min <= 2 * _PORTRAIT_DELAYS_MIN[-1]:
        raise NotApplicableError("it needs more than four hours of readings without a gap")
    return glucose / view.scale


def portraits(view: View) -> Drawing:
    """Phase portraits: glucose against its delayed value, over one day."""
    recording = showcase(view)
    glucose = _first_day(view, recording)
    figure, all_axes = panels(1, 4, 2.6, sharex=True, sharey=True)
    for axes, delay_min in zip(all_axes, _PORTRAIT_DELAYS_MIN, strict=True):
        lag = max(delay_min // view.run.step_min, 1)
        axes.plot(glucose[:-lag], glucose[lag:], color=BLUE, linewidth=0.8)
        axes.set_title(f"Delay {lag * view.run.step_min} min")
        axes.set(xlabel=f"G(t) ({view.unit})", aspect=1)
    all_axes[0].set_ylabel(f"G(t + delay) ({view.unit})")
    caption = (
        f"Glucose G(t) against its delayed value, over one day of {view.recording_name(recording)}."
    )
    return Drawing(figure, "Phase portraits", caption)


def recurrence(view: View) -> Drawing:
    """Recurrence plots of one day, for the people at highest risk of hypo- and hyperglycaemia."""
    subjects = riskiest(readings_in(view.run))
    figure, all_axes = panels(1, 2, 4.1)
    conditions = ("hypoglycaemia", "hyperglycaemia")
    for axes, condition, subject in zip(all_axes, conditions, subjects, strict=True):
        recording = next(
            name for name, series in view.run.series.items() if series.subject == subject
        )
        matrix = recurrence_matrix(_first_day(view, recording), view.run.step_min)
        hours = len(matrix) * view.run.step_min / 60
        axes.imshow(
            matrix, cmap="Greys", origin="lower", extent=(0, hours, 0, hours), interpolation="none"
        )
        axes.set_title(f"Highest risk of {condition}\n{view.recording_name(recording)}")
        axes.set(xlabel="Time (h)", ylabel="Time (h)")
    caption = (
        "One day of each person's readings, embedded in three dimensions with a delay of 30 "
        "minutes. The closest 10% of all pairs of states are black."
    )
    return Drawing(figure, "Recurrence plots", caption)


def embedding(view: View) -> Drawing:
    """The selected embedding dimension and delay, by glycaemic risk and time of day."""
    figure, (dimension_axes, delay_axes) = panels(1, 2, 3.6, sharey=True)
    embeddings = {
        model: embedding_by_case(view.study, model)
        for model in view.models
        if any("delay" in summary for summary in view.fits(model)["summary"])
    }
    if not embeddings:
        raise NotApplicableError("no model uses a phase-space embedding")
    cases = sorted({case for by_case in embeddings.values() for case in by_case.index})
    for index, (model, by_case) in enumerate(embeddings.items()):
        offset = 0.5 * (index - (len(embeddings) - 1) / 2) / len(embeddings)
        style = model_style(view, model, marker=True) | {"linestyle": ""}
        for axes, parameter in ((dimension_axes, "dimension"), (delay_axes, "delay")):
            means, sds = by_case[parameter]["mean"], by_case[parameter]["std"]
            positions = np.searchsorted(cases, means.index) + offset
            axes.errorbar(means, positions, xerr=sds, elinewidth=0.8, **style)
    labels, _ = row_labels(map(_case_label, cases), 0)
    dimension_axes.set_yticks(range(len(cases)), labels)
    dimension_axes.set(
        xlabel="Embedding dimension",
        xlim=(0, dimension_axes.get_xlim()[1] + 1),
        ylim=(len(cases) - 0.5, -0.5),
    )
    delay_axes.set(xlabel="Embedding delay (readings)", xlim=(0, None))
    legend(figure)
    caption = (
        "Points are means and bars are standard deviations over training windows. The length of "
        "the window limits both parameters."
    )
    return Drawing(figure, "Embedding parameters by glycaemic risk and time of day", caption)


def _case_label(case: int) -> str:
    """Reword the name under which a case is saved, for readers."""
    label = CASES[case].replace("lows", "hypoglycaemia").replace("highs", "hyperglycaemia")
    return label.capitalize()


def surrogates(view: View) -> Drawing:
    """Each recording's correlation dimension and Lyapunov exponent, against linear surrogates."""
    statistics = chaos_statistics(view.run)[:40]
    figure, all_axes = panels(1, 2, 1.4 + 0.19 * len(statistics), sharey=True)
    measures = (
        ("correlation_dimension", "surrogate_dimensions", "Correlation dimension"),
        ("lyapunov_per_hour", "surrogate_exponents", "Largest Lyapunov exponent (per hour)"),
    )
    for axes, (observed_column, surrogate_column, label) in zip(all_axes, measures, strict=True):
        observed, simulated = statistics[observed_column], statistics[surrogate_column].explode()
        axes.plot(simulated, simulated.index, "|", color=GREY, markersize=7, label="Surrogates")
        axes.plot(observed, observed.index, "o", color=VERMILION, label=READINGS_LABEL)
        axes.set_xlabel(label)
    all_axes[0].set_yticks(statistics.index, statistics["recording"])
    all_axes[0].invert_yaxis()
    legend(figure)
    caption = (
        "Each row is one recording. Surrogates are linear stochastic series with the same power "
        "spectrum and distribution of values as the readings."
    )
    return Drawing(figure, "Chaos statistics of the readings and of surrogate data", caption)
