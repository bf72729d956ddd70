"""Tables of study designs: external validation, ablation, personalisation and further metrics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import isnan

import pandas as pd

from glucli.analysis.comparison import LEVEL, Comparison, Estimate, Verdict
from glucli.analysis.descriptions.cohort import readings_in
from glucli.analysis.scores.errors import Spread
from glucli.analysis.scores.extra_metrics import extra_difference
from glucli.data.recording import count_people
from glucli.report import wording
from glucli.report.columns import Column, estimate_columns, tabulate
from glucli.report.model_selection import input_pairs, personalised_pairs, validated_models
from glucli.report.table import COMPARATOR, HORIZON, METRIC, MODEL, Table, interval, show
from glucli.report.tables.accuracy import VERDICT, comparison_columns, comparison_note
from glucli.report.tables.every_page import consensus_table
from glucli.report.tables.spread import spread_columns, with_sd
from glucli.report.tables.terms import (
    ExtraColumn,
    metric_heading,
    reduction_definition,
    reduction_heading,
    spell_out,
)
from glucli.report.text.subgroups import input_faults
from glucli.report.view import NotApplicableError, View


def development_cohort(view: View) -> Table:
    """Under `cross_cohort`, the development and test cohorts side by side."""
    readings, data = readings_in(view.internal.run), view.run.record["data"]
    cohorts = [
        ("development", facts, [part for part in readings if part.subject in facts["subjects"]])
        for facts in data["development"]["cohorts"]
    ]
    treatments = [kind for kind in ("meals", "insulin") if data[f"has_{kind}"]]
    cohorts.append(("test", data | {"treatments": treatments}, readings_in(view.run)))
    frames, columns = [], {}
    for role, facts, cohort_readings in cohorts:
        table = consensus_table(cohort_readings, view.unit)
        frames.append(table.frame.assign(role=role, cohort=facts["name"]))
        summary = table.text().set_index("Measure").iloc[:, 0]
        rows = {
            "People": show(len(table.frame)),
            "Sampling interval (min)": ", ".join(map(str, facts["steps_min"])),
            "Records of": wording.listed(["glucose", *facts["treatments"]]),
        }
        simulated = ", simulated" if facts["simulated"] else ""
        name = facts["name"].removesuffix(f" ({role})")
        columns[f"{name} ({role}{simulated})"] = pd.concat([pd.Series(rows), summary])
    note = (
        f"Values are the mean (SD) over people. Glucose ranges are in {view.unit}. Both cohorts "
        f"were analysed at one reading every {view.run.step_min} minutes. "
        f"{spell_out('CV', 'GMI', 'SD')}"
    )
    layout = pd.DataFrame(columns).reset_index(names="Measure")
    frame = pd.concat(frames, ignore_index=True)
    return Table("Development and test cohorts", frame, note, layout=layout, has_glucose=True)


def validation(view: View) -> Table:
    """Under `cross_cohort`, the errors in internal and external validation side by side."""
    models = validated_models(view)
    sides = {"internal": view.internal, "external": view}
    rows = [(model, horizon) for horizon in view.horizons for model in [*models, view.baseline]]
    columns: list[Column[tuple[str, int]]] = [
        Column("model", MODEL, lambda row: view.label(row[0])),
        Column("horizon_min", HORIZON, lambda row: row[1]),
    ]
    for side, side_view in sides.items():
        columns += _validation_columns(side, side_view)
    people = {
        side: count_people(
            side_view.compare(models[0], view.baseline).people, side_view.study.data.simulated
        )
        for side, side_view in sides.items()
    }
    note = (
        f"Internal validation is on {people['internal']} of the development cohort "
        f"({view.internal.study.data.name}), and external validation on {people['external']} of "
        f"the test cohort ({view.study.data.name}). {view.averaging_note()} They are given as mean "
        f"± SD over people. {reduction_definition(view)} Its 95% confidence interval is in "
        "brackets. Cohorts differ in how predictable they are, so read each error beside that of "
        f"persistence. {spell_out('PH', 'SD', view.metric.label)}"
    )
    title = f"{metric_heading(view)} in internal and external validation"
    return tabulate(title, rows, columns, note, has_glucose=True)


def _validation_columns(side: str, view: View) -> list[Column[tuple[str, int]]]:
    name, digits = f"{side}_{view.metric.name}", view.metric_digits()

    def marks(model: str) -> list[str]:
        return view.marks(model) if side == "internal" else []  # the name has the external ones

    def comparison(row: tuple[str, int]) -> Comparison:
        return view.compare(row[0], view.baseline, row[1])

    return [
        Column(f"{side}_people", None, lambda row: comparison(row).people),
        Column(
            name,
            f"{side.capitalize()} {view.metric_name}",
            lambda row: view.spread(*row).mean.value,
            text=lambda row: " ".join([with_sd(view.spread(*row), digits), *marks(row[0])]),
        ),
        *spread_columns(view, name, None, lambda row: view.spread(*row), digits),
        *estimate_columns(
            f"{side}_skill",
            f"{side.capitalize()} {reduction_heading(view)}",
            lambda row: comparison(row).gain,
            lambda row: "–" if row[0] == view.baseline else wording.gain(comparison(row)),
        ),
    ]


def _paired_columns(view: View, headings: Sequence[str]) -> list[Column[Comparison]]:
    """Return the columns that compare two versions of a model, whose errors have `headings`."""
    scale, digits = view.metric_scale(), view.metric_digits()

    def error_column(name: str, heading: str, side: str) -> Column[Comparison]:
        def spread(comparison: Comparison) -> Spread:
            return view.spread(getattr(comparison, side), comparison.question.horizon_min)

        return Column(
            name,
            f"{view.metric_name} {heading}",
            lambda comparison: spread(comparison).mean.value,
            text=lambda comparison: with_sd(spread(comparison), digits),
            saved_last=True,
        )

    difference: list[Column[Comparison]] = estimate_columns(
        "difference",
        f"Difference ({view.metric_unit()})",
        lambda comparison: comparison.difference.divided_by(scale),
        digits=digits + 1,
        suffix="",
    )
    model, rival, horizon, people, *test = comparison_columns(view, comparator_heading=None)
    return [
        *(model, rival, horizon, people),
        error_column("error", headings[0], "model"),
        error_column("rival_error", headings[1], "rival"),
        *(replace(column, saved_last=True) for column in difference),
        *test,
    ]


def ablation(view: View) -> Table:
    """The paired difference between a full model and the same model `without` some inputs."""
    input_by_comparison = {
        view.compare(model, ablated_model, horizon): input_name
        for input_name, model, ablated_model in input_pairs(view)
        for horizon in view.horizons
    }
    if not input_by_comparison:
        raise NotApplicableError(
            "no model is listed both with `without` and with all inputs, at the same other settings"
        )
    comparisons = list(input_by_comparison)

    def result(comparison: Comparison) -> str:
        fault = input_faults(view, comparison.rival)
        return f"cannot be judged: {fault}" if fault else comparison.verdict.phrase

    columns: list[Column[Comparison]] = [
        Column("input", "Input", input_by_comparison.get),
        *_paired_columns(view, ["with", "without"]),
        replace(VERDICT, text=result),
        Column("input_fault", None, lambda comparison: input_faults(view, comparison.rival)),
    ]
    details = (
        "Errors are mean ± SD over people. The difference is the error with the input minus the "
        "error without it."
    )
    note = comparison_note(view, comparisons[0], details, "the same model without that input")
    return tabulate("Effect of each exogenous input", comparisons, columns, note, has_glucose=True)


def personalisation(view: View) -> Table:
    """The paired difference between a model with `personalise` and the same model without."""
    comparisons = [
        view.compare(*pair, horizon)
        for pair in personalised_pairs(view)
        for horizon in view.horizons
    ]
    if not comparisons:
        raise NotApplicableError(
            "no model is listed both with and without `personalise`, at the same other settings"
        )

    def days(comparison: Comparison) -> float:
        return view.study.models[comparison.model].personalisation.get("median", 0.0)

    columns = [
        Column("days", "Days", days, 1),
        *_paired_columns(view, ["personalised", "population"]),
        VERDICT,
    ]
    details = (
        "Days is the median length of a person's own data that the model was fine-tuned on. Errors "
        "are mean ± SD over people, and the difference is personalised minus population."
    )
    note = comparison_note(view, comparisons[0], details, "the population model")
    return tabulate("Effect of personalisation", comparisons, columns, note, has_glucose=True)


@dataclass(frozen=True)
class _ExtraTest:
    metric: ExtraColumn
    model: str
    comparator: str
    horizon: int
    difference: Estimate
    people: int

    @property
    def difference_text(self) -> str:
        difference = self.difference
        return interval(difference.value, difference.low, difference.high, self.metric.digits)

    @property
    def result(self) -> str:
        if isnan(self.difference.p):
            return Verdict.UNKNOWN.phrase
        if self.difference.p >= LEVEL:
            return Verdict.UNCLEAR.phrase
        return f"significantly {'higher' if self.difference.value > 0 else 'lower'}"


def extra_metrics(view: View) -> Table:
    """Each of `report.extra_metrics`, with a paired test for each pair in `report.compare`."""
    metrics = ExtraColumn.all_of(view)
    if not metrics:
        raise NotApplicableError("it needs report.extra_metrics, and the default forecast origins")
    pairs = [*view.pairs, *personalised_pairs(view), *(pair[1:] for pair in input_pairs(view))]
    tests = []
    for metric, horizon, (model, rival) in product(metrics, view.horizons, dict.fromkeys(pairs)):
        difference, n_people = extra_difference(view.study, metric.name, model, rival, horizon)
        difference = difference.divided_by(metric.scale)
        tests.append(_ExtraTest(metric, model, rival, horizon, difference, n_people))

    def value_column(name: str, heading: str | None, side: str) -> Column[_ExtraTest]:
        def spread(test: _ExtraTest) -> Spread:
            return test.metric.spread(getattr(test, side), test.horizon)

        return Column(
            name,
            heading,
            lambda test: spread(test).mean.value,
            text=lambda test: with_sd(spread(test), test.metric.digits),
        )

    columns: list[Column[_ExtraTest]] = [
        Column(
            "metric", METRIC, lambda test: test.metric.name, text=lambda test: test.metric.label
        ),
        Column("model", MODEL, lambda test: view.label(test.model)),
        Column("rival", COMPARATOR, lambda test: view.label(test.comparator)),
        Column("horizon_min", None, lambda test: test.horizon),
        Column("people", "People", lambda test: test.people),
        value_column("value", "Model's value", "model"),
        value_column("rival_value", None, "comparator"),
        *estimate_columns(
            "difference",
            "Difference (95% CI)",
            lambda test: test.difference,
            lambda test: test.difference_text,
            suffix="",
        ),
        Column("p", "p", lambda test: test.difference.p, is_p=True),
        Column("result", None, lambda test: test.result),
    ]
    seeds = ", and over seeds" if view.forecasts.repeats else ""
    sentences = [
        f"Each metric was computed for each person at a prediction horizon of {view.horizon} "
        f"minutes, {wording.ORIGINS[view.origins]}, and is given as mean ± SD over people. The "
        "difference is the model minus the comparator, "
        f"with a paired t test over the people who have both values{seeds}.",
        "A test needs three people." if any(isnan(test.difference.p) for test in tests) else "",
        *(metric.explanation for metric in metrics),
        spell_out("CI", "SD"),
    ]
    shown_rows = [test for test in tests if test.horizon == view.horizon]
    return tabulate(
        "Further metrics",
        tests,
        columns,
        " ".join(filter(None, sentences)),
        has_glucose=True,
        shown_rows=shown_rows,
    )
