"""The sentences of the methods text on the data, and on how they were split and scored."""

from collections.abc import Iterator
from typing import Any

from glucli.data.recording import count_people
from glucli.datasets.criteria import is_pattern, parsed
from glucli.report.view import View
from glucli.report.wording import listed
from glucli.schemes.design import duration
from glucli.units import MINUTES_PER_DAY

_REASONS = {
    "ids": "by id",
    "characteristics": "for their characteristics",
    "missing_characteristics": "for a missing characteristic",
    "readings": "for too few suitable readings",
    "draw": "for not being eligible or drawn",
}


def _count_readings(view: View) -> int:
    series = view.periods if view.on_periods else view.run.series.values()
    return sum(int(recording.measured.sum()) for recording in series)


def describe_data(view: View) -> str:
    """Return the size of the data, for the line under a page's title."""
    data, step_min = view.run.record["data"], view.run.step_min
    if view.on_periods:
        extent = f"{data['series']} postprandial periods"
    else:
        extent = f"{_count_readings(view) * step_min / MINUTES_PER_DAY:,.0f} days of readings"
    people = count_people(data["people"], data["simulated"])
    return f"{people}, {extent}, sampled every {step_min} minutes"


def data_sentences(view: View) -> Iterator[str]:
    data, design = view.run.record["data"], view.study.design
    values = "readings" if design.real_targets else "values, after interpolation"
    simulated = "simulated " if data["simulated"] else ""
    source = "" if data["name"] == "own data" else f" ({data['name']})"
    treatments = [kind for kind in ("meals", "insulin") if data.get(f"has_{kind}")]
    records = f", with records of {listed(treatments)}" if treatments else ""
    yield (
        f"We analysed {_count_readings(view):,} {simulated}continuous glucose monitoring (CGM) "
        f"{values}, {view.run.step_min} minutes apart, from "
        f"{count_people(data['people'], data['simulated'])}{source}{records}."
    )
    if selection := list(selection_phrases(view, view.run.record["config"]["dataset"])):
        yield f"We used {listed(selection)}."
    if reasons := [f"{count} {reason}" for reason, count in people_left_out(data).items()]:
        yield (
            f"Of the {count_people(data['people_read'], data['simulated'])} with readings, we left "
            f"out {listed(reasons)}."
        )


def preparation_sentences(view: View) -> Iterator[str]:
    data, design = view.run.record["data"], view.study.design
    if n_downsampled := data.get("thinned"):
        yield f"We downsampled {n_downsampled} of the recordings from a shorter sampling interval."
    for column, minutes in data.get("delay_min", {}).items():
        yield f"Models were given {column} {minutes} minutes after its time stamp."
    yield design.gap_handling
    if any(model.external for model in view.study.models.values()):
        yield "That applies only to the models that glucli ran."
    yield from _targets(view)
    yield "Time in ranges was computed following Battelino et al. (2019)."
    if not view.on_periods:
        yield "The glucose management indicator follows Bergenstal et al. (2018)."


def selection_phrases(view: View, dataset: dict[str, Any]) -> Iterator[str]:
    """Yield a phrase for each way in which the config selected a part of the data."""
    if group := dataset.get("group"):
        yield f"only the people with {group.replace('type', 'type ')} diabetes"
    # Ids are given only for public data, as those of the user's own files may be names.
    if subjects := dataset.get("subjects"):
        yield f"only {_ids(subjects)}" if dataset.get("name") else "a chosen subset of the data"
    if excluded := dataset.get("exclude"):
        if dataset.get("name"):
            yield f"all but {_ids(excluded)}"
        elif any(map(is_pattern, excluded)):
            yield "all but the recordings or people that we excluded by their ids"
        else:
            yield f"all but {len(set(excluded))} of the recordings or people"
    if conditions := parsed(dataset.get("where", [])):
        yield f"only the people for whom {listed(list(map(str, conditions)))}"
    if conditions := parsed(dataset.get("exclude_where", [])):
        yield f"all but the people for whom {listed(list(map(str, conditions)), 'or')}"
    if step_min := dataset.get("sampled_every_min"):
        yield f"only recordings sampled every {step_min} minutes"
    if days := dataset.get("skip_days"):
        yield f"only the readings after day {days} of each recording"
    if days := dataset.get("first_days"):
        yield f"at most {days} {'day' if days == 1 else 'days'} of each recording"
    if n_readings := dataset.get("first_readings"):
        yield f"the first {n_readings:,} readings of each recording that had as many"
    draw = dataset.get("draw") or {}
    for side in ("below", "above"):
        if limit := draw.get(f"with_reading_{side}_mgdl"):
            yield f"only people with a reading {side} {view.limit(limit)}"
    if n_people := draw.get("people"):
        yield f"a random draw of {count_people(n_people, False)}"
    if days := dataset.get("piece_days"):
        yield f"each {days}-day piece of a recording as a separate recording"


def _ids(names: list[str]) -> str:
    return listed([f"those matching '{name}'" if is_pattern(name) else name for name in names])


def people_left_out(data: dict[str, Any]) -> dict[str, int]:
    """Return the number of people with readings who were not analysed, by the reason for that."""
    by_step = data.get("people_left_out", {})  # older runs did not count them
    counts = {reason: by_step[step] for step, reason in _REASONS.items() if step in by_step}
    n_others = data.get("people_read", 0) - sum(counts.values()) - data["people"]
    if n_others > 0:
        counts["for data that did not suit the evaluation"] = n_others
    return counts


def _targets(view: View) -> Iterator[str]:
    data = view.run.record["data"]
    # Runs in format 1 did not count these people, and only their warnings tell of them.
    n_smoothed = data.get("people_smoothed")
    if n_smoothed is None and any("flatters" in text for text in data["warnings"]):
        yield "Some readings may have been interpolated or smoothed in the source files."
    elif n_smoothed:
        yield (
            f"The readings of {n_smoothed} of {count_people(data['people'], False)} appeared to "
            "have been interpolated or smoothed in the source files. They were scored as they "
            "stood, so some targets were not sensor readings, and errors are optimistically biased."
        )
    elif view.study.design.real_targets:
        yield "Forecasts were scored only against recorded readings, and never against filled gaps."


def _meal_selection(view: View) -> Iterator[str]:
    periods = view.study.period_settings
    conditions = []
    if periods.carbs_g:
        conditions.append("it had {:g} to {:g} g of carbohydrate".format(*periods.carbs_g))
    if periods.time_of_day:
        conditions.append("it began between {} and {}".format(*periods.time_of_day))
    if periods.needs_bolus:
        conditions.append("a bolus was given within 30 minutes")
    if periods.next_meal_min:
        conditions.append(f"no other meal followed within {duration(periods.next_meal_min)}")
    if conditions:
        yield f"A meal was eligible if {listed(conditions)}."
    if periods.same_meal_min:
        yield (
            f"Carbohydrate entries within {periods.same_meal_min} minutes of the first counted as "
            "one meal."
        )
    if periods.snack_below_g:
        yield f"Entries of less than {periods.snack_below_g:g} g were ignored."
    draws = [f"at most {periods.people} people"] if periods.people else []
    if periods.per_person:
        draws.append(f"{periods.per_person} of each person's periods")
    if draws:
        yield f"We drew {listed(draws)} at random."


def design_sentences(view: View) -> Iterator[str]:
    design = view.study.design
    yield design.split
    if design.periods:
        yield from _meal_selection(view)
        if len({period.meal for period in view.periods}) > 1:
            yield "Models learned only from periods after the same standardised meal."
    n_tested = view.errors().index.get_level_values("subject").nunique()
    n_people = view.run.record["data"]["people"]
    if n_tested < n_people:
        yield f"Forecasts were scored for {n_tested} of the {n_people} people."
    if design.origin_rule:
        yield design.origin_rule
    else:
        moments = [f"every {design.stride_min} minutes"] if design.regular_origins else []
        if episodes := design.episodes:
            moments.append(
                f"{episodes.lead_min} minutes before glucose fell below "
                f"{view.limit(episodes.low_mgdl)} or rose above {view.limit(episodes.high_mgdl)}"
            )
        history = ""
        if design.min_history_min:
            history = (
                f", given at least {duration(design.min_history_min)} of uninterrupted history"
            )
        yield f"Forecasts were made {', and '.join(moments)}{history}."
    has_external = any(model.external for model in view.study.models.values())
    if has_external and not view.study.config.evaluation.uses_external_origins:
        yield "Only the origins that had every external forecast were scored."
