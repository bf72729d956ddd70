"""The sentences that a manuscript needs, where the page leaves the facts to a table or a key."""

from collections.abc import Iterator
from math import isnan

from glucli.analysis.descriptions import consensus
from glucli.data.recording import count_people
from glucli.report.table import show
from glucli.report.tables.clinical import paths
from glucli.report.tables.every_page import cohort
from glucli.report.text.finding import leading_views
from glucli.report.text.methods import data_credits, family_description
from glucli.report.text.references import citations_in
from glucli.report.view import View
from glucli.report.wording import listed
from glucli.units import HIGH_MGDL, LOW_MGDL


def data_sources(view: View) -> Iterator[str]:
    for credit in data_credits(view):
        if credit.startswith("Simulated"):
            yield credit.replace("Simulated", "The simulated data were made", 1)
    real = [credit for credit in data_credits(view) if not credit.startswith("Simulated")]
    if citations := citations_in(" ".join(real)):
        yield f"The data have been described elsewhere ({'; '.join(citations)})."


def dropped_rows(view: View) -> Iterator[str]:
    """Count what was dropped in reading, which comes before any selection of people or days."""
    cohorts = {"the": view}
    if view.run.internal:
        cohorts = {"the development cohort's": view.internal, "the test cohort's": view}
    for whose, cohort_view in cohorts.items():
        if dropped := cohort_view.run.record["data"]["dropped"]:
            reasons = "; ".join(f"{reason}, {count:,}" for reason, count in dropped.items())
            yield f"In {whose} source files as a whole, some entries were not used ({reasons})."


def outcome(view: View) -> str:
    horizons = listed([str(horizon) for horizon in view.horizons])
    return (
        f"The forecasts were of CGM glucose in {view.unit}, {'up to ' if view.over_path else ''}"
        f"{horizons} minutes after the time at which they were made (the forecast origin)."
    )


def model_descriptions(view: View) -> str:
    labels_by_description: dict[str, list[str]] = {}
    for label, model in view.study.models.items():
        if model.built_in and label != view.baseline:
            labels_by_description.setdefault(family_description(model), []).append(label)
    phrases = [
        family_description(view.study.models[labels[0]], listed([*map(view.plain_name, labels)]))
        for labels in labels_by_description.values()
    ]
    if len(phrases) > 1:
        phrases[-1] = f"and {phrases[-1]}"
    return f"We used {'; '.join(phrases)}." if phrases else ""


def cohort_summary(view: View) -> str:
    data, means = view.run.record["data"], consensus.over_people(cohort(view).frame)["mean"]
    whose = " of the test cohort" if "development" in data else ""
    opening = f"Averaged over the {count_people(data['people'], data['simulated'])}{whose},"
    return (
        f"{opening if data['people'] > 1 else 'For the participant,'} mean glucose was "
        f"{show(means['mean'], 1)} {view.unit}, and {show(means[consensus.RANGE_COLUMNS[2]], 1)}% "
        f"of the time was spent between {view.limit(LOW_MGDL)} and {view.limit(HIGH_MGDL)}."
    )


def errors_with_intervals(view: View) -> Iterator[str]:
    """State the errors of the best model and of persistence, if there is one main analysis."""
    view, *others = leading_views(view)
    means = {model: view.spread(model).mean for model in (view.best_model(), view.baseline)}
    if others or isnan(means[view.baseline].low):
        return
    unit, digits = f" {view.metric_unit()}".replace(" %", "%"), view.metric_digits()
    errors = [
        f"{show(mean.value, digits)}{unit} (95% CI {show(mean.low, digits)} to "
        f"{show(mean.high, digits)}) for {view.name(model)}"
        for model, mean in means.items()
    ]
    yield f"The mean {view.metric_name} over people was {listed(errors)}."


def clinical_accuracy(view: View) -> Iterator[str]:
    """State the share of forecasts in Clarke zone A, if there is one main analysis."""
    view, *others = leading_views(view)
    if others:
        yield "Clinical accuracy was graded separately for each kind of episode."
        return
    shares = []
    for model in dict.fromkeys([view.best_model(), view.baseline]):
        zones = paths(view, model).zone_shares(view.horizon, view.settings.diabetes_type)
        shares.append(f"{show(zones['clarke_A'], 1)}% for {view.name(model)}")
    yield (
        f"At {view.horizon} minutes, the share of forecasts in zone A (clinically accurate) of the "
        f"Clarke error grid was {listed(shares)}."
    )
