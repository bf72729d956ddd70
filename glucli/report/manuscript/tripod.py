"""Which items of TRIPOD+AI (Collins et al. 2024) a draft answers, and where."""

from collections.abc import Iterator, Mapping
from math import isnan

import pandas as pd

from glucli.analysis.study import TrainingMode
from glucli.report.manuscript.document import Exhibit, Gap
from glucli.report.manuscript.flow import counts_everyone
from glucli.report.table import Table
from glucli.report.text import methods
from glucli.report.text.finding import leading_views
from glucli.report.view import View

TOPICS = {
    "1": "title", "2": "abstract", "3a": "clinical background", "3b": "intended use",
    "3c": "health inequalities", "4": "aims", "5a": "origin of the data", "5b": "study dates",
    "6a": "setting", "6b": "who was eligible", "6c": "treatments", "7": "preprocessing",
    "8a": "outcome and horizon", "8b": "who judged the outcome", "8c": "blinding",
    "9a": "choice of predictors", "9b": "the predictors", "9c": "who judged the predictors",
    "10": "study size", "11": "missing data", "12a": "training and test data",
    "12b": "coding of predictors", "12c": "building the models", "12d": "handling of clusters",
    "12e": "performance measures", "12f": "how models were updated",
    "12g": "how forecasts were computed", "13": "class imbalance", "14": "fairness",
    "15": "what the models return", "16": "how the cohorts differ", "17": "ethics",
    "18a": "funding", "18b": "competing interests", "18c": "protocol", "18d": "registration",
    "18e": "access to data", "18f": "access to code", "19": "patient and public involvement",
    "20a": "flow of participants", "20b": "who took part", "20c": "the cohorts compared",
    "21": "numbers in each analysis", "22": "the final model", "23a": "performance",
    "23b": "differences between clusters", "24": "results of updating", "25": "interpretation",
    "26": "limitations", "27a": "poor input in use", "27b": "demands on users",
    "27c": "further research",
}  # fmt: skip
_SELECTING_PEOPLE = ("group", "subjects", "exclude", "where", "exclude_where", "draw")
_Answer = tuple[str, list[str], str]
"""An item, the sections or the names of the tables that answer it, and what they leave open."""


def checklist(
    view: View, sections: Mapping[str, object], tables: Mapping[str, Exhibit]
) -> tuple[Table, Gap]:
    """Return a table of the items that are answered in full or in part, and a list of the rest."""
    places = {name: f"Methods: {name}" for name in sections}
    places["availability"] = "Declarations"
    in_order = sorted(tables.items(), key=lambda entry: entry[1].in_supplement)
    places |= {name: str(exhibit) for name, exhibit in in_order}
    rows = [
        (
            item,
            TOPICS[item].capitalize(),
            "; ".join(place for name, place in places.items() if name in names),
            "In part" if remainder else "Yes",
            remainder,
        )
        for item, names, remainder in _answers(view, set(places))
    ]
    cells = pd.DataFrame(rows, columns=["Item", "Topic", "Where", "Answered", "Still to add"])
    note = (
        "Items are numbered as in Collins et al. (2024). The topics are our summaries, so use the "
        "published checklist for a submission."
    )
    others = [
        f"{item} ({topic})" for item, topic in TOPICS.items() if item not in set(cells["Item"])
    ]
    gap = Gap(f"answer these items too, or say that they do not apply: {', '.join(others)}.")
    return Table(
        "TRIPOD+AI items that this draft answers", cells, note, layout=cells, name="tripod"
    ), gap


def _answers(view: View, places: set[str]) -> Iterator[_Answer]:
    data, models = view.run.record["data"], list(view.study.models.values())
    cohorts = [data, *data.get("development", {}).get("cohorts", [])]
    are_named = all(cohort["credit"] for cohort in cohorts)
    are_built_in = all(model.built_in for model in models)
    unrecorded = {TrainingMode.EXTERNAL, TrainingMode.UNKNOWN}
    all_ran_here = not any(model.training in unrecorded for model in models)
    # With too few events to score, the methods only define an event.
    has_events, has_subgroups = bool({"warnings", "alarms"} & places), "subgroups" in places
    events = [methods.EVENTS] if has_events else []
    if are_named:
        yield "5a", [methods.DATA], "The kind of study, why it was chosen, and whom it represents"
    if any(map(view.run.record["config"]["dataset"].get, _SELECTING_PEOPLE)):
        yield "6b", [methods.DATA], "The criteria of the study that collected the data"
    if any("insulin" in model.inputs for model in models):
        yield "6c", [methods.MODELS], "The therapies that participants used"
    yield "7", [methods.PREPARATION], "Earlier cleaning, and whether it differed between groups"
    yield "8a", [methods.DESIGN], "Why this outcome, and whether sensors differed between groups"
    if are_built_in:
        yield "9b", [methods.MODELS], "How and when each input was measured"
    elsewhere = "" if all_ran_here else "The same for the models that were trained elsewhere"
    missing_inputs = "How missing inputs were handled" if any(m.inputs for m in models) else ""
    yield "11", [methods.PREPARATION, "flow"], elsewhere or missing_inputs
    yield "12a", [methods.DESIGN, methods.MODELS], elsewhere or "Whether each part was large enough"
    if all_ran_here:
        own_model = "" if are_built_in else ", and how your own were built"
        yield "12c", [methods.MODELS, "settings"], f"Why these models were chosen{own_model}"
    yield "12e", [methods.ANALYSIS, *events], "Why these measures were chosen"
    if "personalisation" in places:
        yield "12f", [methods.MODELS], "Whether the updating was planned or prompted by the results"
    if all_ran_here:
        yield "12g", [methods.SOFTWARE], "Where the config and any code of your own can be found"
    if has_subgroups:
        remainder = "Why these groups, and any steps to make the models fair"
        yield "14", [methods.ANALYSIS, "subgroups"], remainder
    yield "15", [methods.DESIGN, *events], "Why these thresholds" if has_events else ""
    if len(cohorts) > 1:
        yield "16", [methods.DATA, "participants"], "Differences in setting and eligibility"
    if are_named:
        yield "18e", ["availability"], "Whether any derived data are shared"
    if not counts_everyone(view):
        yield "20a", ["flow"], "Exclusions that this run did not record"
    else:
        yield "20a", ["flow", "participants"], "How many people had an event" if has_events else ""
    yield "20b", ["participants"], "Dates, therapies and any missing demographics"
    if len(cohorts) > 1:
        yield "20c", ["participants"], "The demographics of both cohorts"
    yield "21", ["flow"], "The numbers used for training and tuning"
    main_view = leading_views(view)[0]
    if not isnan(main_view.spread(main_view.best_model()).mean.low):
        results = ["main", "alarms", "discrimination", "warnings", "validation", "subgroups"]
        yield "23a", results, "Any other key subgroups" if has_subgroups else "Key subgroups"
    if "personalisation" in places:
        yield "24", ["personalisation"], "The updated models themselves"
