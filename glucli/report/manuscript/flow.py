"""The flow of people, meals and forecast origins through each exclusion."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from glucli.report.table import Table
from glucli.report.text.finding import leading_views
from glucli.report.text.methods_data import people_left_out
from glucli.report.view import View
from glucli.report.wording import listed

TITLE = "Flow of participants and forecast origins"
NOTE = "A forecast origin is a time at which a forecast is made."


@dataclass(frozen=True)
class Stage:
    noun: str
    count: int
    excluded: dict[str, int] = field(default_factory=dict)
    """The number that did not reach the next stage, by reason."""
    fate: str = "excluded"
    """What became of those. People who were used for training were not excluded."""

    @property
    def counted(self) -> str:
        noun = self.noun.replace("people", "person") if self.count == 1 else self.noun
        return f"{self.count:,} {noun}"


Flows = dict[str, list[Stage]]
"""The stages of each cohort, by its role. A lone cohort has the role ""."""


def flows(view: View, has_internal_validation: bool) -> Flows:
    data = view.run.record["data"]
    stages = _evaluated(_people(people_left_out(data), data["people"]), view)
    if "development" not in data:
        return {"": stages}
    development = _development_people(data["development"]["cohorts"], view.internal)
    if has_internal_validation:
        development = _evaluated(development, view.internal)
    return {"Development cohort": development, "Test cohort": stages}


def counts_everyone(view: View) -> bool:
    """Return whether the run recorded the people whom it left out. Older runs did not."""
    data = view.run.record["data"]
    cohorts = [data, *data.get("development", {}).get("cohorts", [])]
    return all("people_read" in cohort for cohort in cohorts)


def _step(before: str, excluded: dict[str, int], after: str, n_left: int) -> list[Stage]:
    """Return the stages before and after some exclusions, or only the latter if there were none."""
    excluded = {reason: count for reason, count in excluded.items() if count}
    earlier = [Stage(before, n_left + sum(excluded.values()), excluded)] if excluded else []
    return [*earlier, Stage(after, n_left)]


def _people(excluded: dict[str, int], n_analysed: int) -> list[Stage]:
    return _step("people with readings", excluded, "people analysed", n_analysed)


def _development_people(cohorts: list[dict[str, Any]], internal: View) -> list[Stage]:
    excluded: Counter[str] = Counter()
    for cohort in cohorts:
        n_selected = len(cohort["subjects"]) + cohort["people_in_both"]
        excluded.update(people_left_out(cohort | {"people": n_selected}))
        excluded["for being in another of the cohorts"] += cohort["people_in_both"]
    return _people(excluded, internal.run.record["data"]["people"])


def _evaluated(people: list[Stage], view: View) -> list[Stage]:
    """Continue the stages from the people analysed to the origins of the main result."""
    data, design = view.run.record["data"], view.study.design
    errors = pd.concat(
        main.errors().loc[view.baseline, view.horizon] for main in leading_views(view)
    )
    stages = list(people)
    n_tested = errors.index.nunique()
    if n_untested := data["people"] - n_tested:
        reason = "used only for training, or without a scored forecast"
        analysed = Stage("people analysed", data["people"], {reason: n_untested}, "not tested")
        stages[-1:] = [analysed, Stage("people tested", n_tested)]
    if view.on_periods:
        stages += _step("meals", data["periods_left_out"], "postprandial periods", data["series"])
    if n_dropped := data.get("segments_dropped"):
        stages += _step("segments", {"too short": n_dropped}, "segments analysed", data["series"])
    # Every shuffle of the training data loses the same origins again.
    lost = {reason: count // design.shuffles for reason, count in view.study.lost_origins.items()}
    n_used = view.run.manifest["origins"][view.variant]["used"]
    stages += _step("planned forecast origins", lost, "forecast origins", n_used)
    if (n_scored := int(errors["origins"].sum())) < n_used:
        reason = f"no reading at {view.horizon} minutes"
        if design.episodes and design.regular_origins:
            reason += ", or not of the kind in the main analysis"
        scored = f"origins scored at {view.horizon} minutes"
        stages[-1:] = _step("forecast origins", {reason: n_used - n_scored}, scored, n_scored)
    return stages


def flow_sentences(cohorts: Flows) -> list[str]:
    sentences = []
    for role, stages in cohorts.items():
        clauses = []
        for stage in filter(lambda stage: stage.excluded, stages):
            reasons = "; ".join(f"{reason}, {count:,}" for reason, count in stage.excluded.items())
            n_excluded = sum(stage.excluded.values())
            detail = reasons if len(stage.excluded) > 1 else next(iter(stage.excluded))
            verb = "was" if n_excluded == 1 else "were"
            clauses.append(f"of {stage.counted}, {n_excluded:,} {verb} {stage.fate} ({detail})")
        included = listed([stage.counted for stage in stages if not stage.excluded])
        clauses.append(
            f"that left {included}"
            if clauses
            else f"there were {included}, with no exclusion on record"
        )
        if role:
            clauses[0] = f"in the {role.lower()}, {clauses[0]}"
        sentences += [f"{capitalised(clause)}." for clause in clauses]
    return sentences


def flow_table(cohorts: Flows) -> Table:
    rows = []
    for role, stages in cohorts.items():
        for stage in stages:
            rows.append((role, capitalised(stage.noun), f"{stage.count:,}"))
            fate = capitalised(stage.fate)
            rows += [(role, f"{fate}: {why}", f"{n:,}") for why, n in stage.excluded.items()]
    cells = pd.DataFrame(rows, columns=["Cohort", "Stage", "Number"])
    cells = cells if len(cohorts) > 1 else cells.drop(columns="Cohort")
    return Table(TITLE, cells, NOTE, layout=cells, name="flow")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
