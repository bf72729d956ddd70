"""The part of a run that a table or figure shows: one sweep value, some models and one unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from glucli.analysis.comparison import Comparison, compare
from glucli.analysis.forecasts import (
    POINT_METRICS,
    Forecasts,
    NotApplicableError,
    PointMetric,
    Question,
)
from glucli.analysis.ranking import ranked
from glucli.analysis.scores import errors
from glucli.analysis.scores.errors import Spread
from glucli.analysis.study import Study
from glucli.config.report import Item, Origins, Report
from glucli.data.events import AR_SPREAD, LINE, EventDefinition
from glucli.data.series import Series
from glucli.datasets.selection import DATA_PATHS
from glucli.report.text.families import readable_name
from glucli.report.wording import ORIGINS
from glucli.runs.saved import Run
from glucli.units import MGDL_PER, Unit

LOOK_AHEAD, SEEN, UNCHECKED = "[look-ahead]", "[seen in training]", "[unchecked]"
# A model that failed at this share of its forecasts or more is marked wherever it appears.
OFTEN = 0.05
# The kinds of table and figure that use every repeat. The others show the first, and say so.
OVER_REPEATS = {
    *("main", "accuracy", "leaderboard", "comparison", "by_range", "mape_beside_published"),
    *("sweep", "subgroups", "each_person", "inputs", "ablation", "personalisation", "validation"),
    *("best_fold", "all_folds", "fold_summary", "fold_tests", "fold_errors"),
    *("fold_gains", "comparison_by_fold", "meal_gains", "comparison_by_meal"),
    *("extra_metrics", "finding", "claim", "skill", "error_by_horizon"),
}
_COMPUTED_BASELINES = {LINE: "Linear extrapolation", AR_SPREAD: "AR with its variance"}
_NOT_SCORES = {
    *("cohort", "development_cohort", "daily_profile", "variability", "risk_classes", "chaos"),
    *("reliability", "model_failures"),
    *("stationarity", "mean_series", "mean_acf", "mean_pacf"),
}


class AbsentModelsError(NotApplicableError):
    """A table or figure asks only for models that the run does not have."""


@dataclass(frozen=True)
class View:
    """A run at one sweep value (`variant`), with the options of one table or figure (`item`)."""

    run: Run
    settings: Report
    unit: Unit
    variant: str
    item: Item = field(default_factory=lambda: Item(kind=""))
    cache: dict[str, Study] = field(default_factory=dict)
    """The studies by sweep value, shared between views so that errors are summed only once."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "run", self.run.at(self.variant))

    @classmethod
    def of(cls, run: Run, unit: Unit | None = None) -> View:
        """Return the view of a run's main results."""
        settings = Study(run, run.main_variant).config.report
        return cls(run, settings, unit or settings.unit, run.main_variant)

    def with_item(self, **changes: Any) -> View:
        """Return a copy with some options of the table or figure changed."""
        return replace(self, item=self.item.model_copy(update=changes))

    def variants(self) -> list[View]:
        return [replace(self, variant=variant) for variant in self.run.variants]

    @property
    def variant_name(self) -> str:
        """The value of the sweep for readers. A path may name a person, so it is numbered."""
        if self.sweep_key.rpartition(".")[2] in (*DATA_PATHS, "file"):
            return f"source {list(self.run.variants).index(self.variant) + 1}"
        return self.variant

    def leading(self) -> View:
        """Return the view at the value of the sweep that the main results are about."""
        return replace(self, variant=self.run.main_variant)

    @property
    def study(self) -> Study:
        return self.cache.setdefault(self.variant, Study(self.run, self.variant))

    @property
    def internal(self) -> View:
        """The view of the internal validation on the development cohort."""
        if (run := self.run.internal) is None:
            raise NotApplicableError("it needs evaluation.scheme: cross_cohort")
        cache = self.forecasts.remembered("internal studies", dict[str, Study])
        return replace(self, run=run, cache=cache)

    @property
    def forecasts(self) -> Forecasts:
        return self.study.forecasts

    @property
    def sweep_key(self) -> str:
        sweep = self.run.config["evaluation"].get("sweep")
        return sweep["key"] if sweep else ""

    @property
    def run_warnings(self) -> list[str]:
        """The warnings about the data and the settings, at all values of the sweep."""
        records = [view.run.record for view in self.variants()]
        return list(
            dict.fromkeys(text for record in records for text in record["data"]["warnings"])
        )

    @property
    def scale(self) -> float:
        """The divisor that converts mg/dL to the display unit."""
        return MGDL_PER[self.unit]

    @property
    def digits(self) -> int:
        return 1 if self.unit == "mg/dL" else 2

    def in_unit(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Return the frame with the named columns converted from mg/dL to the display unit."""
        return frame.assign(**{name: frame[name] / self.scale for name in columns})

    @property
    def families(self) -> dict[str, str]:
        """The family of each model that has scored forecasts, by label."""
        return {label: self.study.models[label].family for label in self.forecasts.models}

    @property
    def event_predictors(self) -> list[str]:
        """The models that can predict events: the forecasters and any probability-only models."""
        models = self.study.models
        working = [name for name in models if self.study.failed_shares.get(name) != 1]
        return [name for name in working if name in self.families or models[name].chances_only]

    @property
    def event(self) -> EventDefinition:
        return self.study.config.report.event

    @property
    def baseline(self) -> str:
        """The label of the persistence model."""
        return next(name for name, family in self.families.items() if family == "persistence")

    @property
    def models(self) -> list[str]:
        """The scored models that the table or figure asks for, by default all of them."""
        selected = [name for name in self.item.models or self.families if name in self.families]
        if not selected:
            raise AbsentModelsError(f"the run has none of {', '.join(self.item.models)}")
        return selected

    @property
    def scored(self) -> list[str]:
        """The selected models and the baseline, with unranked models last."""
        return sorted(dict.fromkeys([*self.models, self.baseline]), key=self.is_unranked)

    @property
    def ranked_models(self) -> list[str]:
        """The scored models that are ranked, because they have no known data leakage."""
        return [name for name in self.scored if not self.is_unranked(name)]

    def is_unranked(self, model: str) -> bool:
        """Return whether a model is unranked: it used future data or trained on the test people."""
        record = self.study.models.get(model)
        return bool(record and (record.looks_ahead or record.people_seen))

    def looks_ahead(self, model: str) -> bool:
        return model in self.study.models and self.study.models[model].looks_ahead

    def label(self, model: str) -> str:
        """Return a model's name in data files: its label in the config, followed by its marks."""
        return " ".join([model, *(mark for mark in self.marks(model) if mark != UNCHECKED)])

    def name(self, model: str) -> str:
        """Return a model's name for readers, followed by its marks."""
        if model not in self.study.models:
            return _COMPUTED_BASELINES.get(model, model)
        return " ".join([self.plain_name(model), *self.marks(model)])

    def plain_name(self, model: str) -> str:
        """Return a model's display name, or its label if another model has the same name."""

        def display_name(label: str) -> str:
            settings = self.study.models[label].settings
            return self.settings.names.get(label) or readable_name(label, settings)

        name = display_name(model)
        namesakes = [label for label in self.study.models if display_name(label) == name]
        return name if len(namesakes) == 1 else model

    def marks(self, model: str) -> list[str]:
        """Return the reasons to distrust a model's score, as marks to put after its name."""
        if model not in self.study.models:
            return []
        failed_share = self.study.failed_shares.get(model, 0)
        marks = {
            LOOK_AHEAD: self.looks_ahead(model),
            SEEN: self.study.models[model].people_seen,
            f"[failed at {min(failed_share, 0.99):.0%}]": OFTEN <= failed_share < 1,
            UNCHECKED: self.study.models[model].unchecked,
        }
        return [mark for mark, applies in marks.items() if applies]

    def recording_name(self, recording: str) -> str:
        """Name a recording for readers, as in "person 2307"."""
        subject = self.run.series[recording].subject
        has_noun = re.match(r"(person|subject|patient|case|participant)\b", subject, re.IGNORECASE)
        person = subject.replace("person-", "person ") if has_noun else f"person {subject}"
        if recording == subject:
            return person
        part = recording.removeprefix(subject).strip("/#_-: ")
        return f"{person}, {'period' if self.on_periods else 'recording'} {part}"

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The (model, comparator) pairs of `report.compare`, or each model with persistence."""
        requested = [
            (model, comparator)
            for model, comparator in self.settings.compare
            if {model, comparator} <= set(self.scored)
        ]
        return requested or [(name, self.baseline) for name in self.models if name != self.baseline]

    @property
    def horizons(self) -> list[int]:
        return [self.horizon] if self.item.horizon else self._all_horizons()

    def _all_horizons(self) -> list[int]:
        return sorted(set(self.study.config.horizons) & self.forecasts.steps_min)

    @property
    def horizon(self) -> int:
        """The main horizon in minutes: the item's, else `report.horizon`, else the longest."""
        available = self._all_horizons()
        if self.item.horizon and self.item.horizon not in available:
            raise NotApplicableError(f"{self.item.horizon} minutes is not among the horizons")
        preferences = (self.item.horizon, self.settings.horizon, available[-1])
        return next(horizon for horizon in preferences if horizon in available)

    @property
    def origins(self) -> Origins:
        origins = self.item.origins or "all"
        return "episodes" if origins == "all" and not self.study.design.regular_origins else origins

    @property
    def on_episodes(self) -> bool:
        return self.origins != "all"

    @property
    def over_path(self) -> bool:
        return self.settings.errors == "over_path"

    def question(self, horizon: int | None = None) -> Question:
        settings = self.settings
        return Question(horizon or self.horizon, settings.metric, settings.errors, self.origins)

    @property
    def metric(self) -> PointMetric:
        """The metric by which models are ranked."""
        return POINT_METRICS[self.settings.metric]

    @property
    def metric_name(self) -> str:
        return self.metric.label

    def limit(self, mgdl: float) -> str:
        """Format a glucose threshold, as in "70 mg/dL" or "3.9 mmol/L"."""
        return f"{mgdl / self.scale:.{self.digits - 1}f} {self.unit}"

    def metric_unit(self, metric: str | None = None) -> str:
        unit = POINT_METRICS[metric or self.settings.metric].unit
        return self.unit if unit == "glucose" else unit

    def metric_scale(self, metric: str | None = None) -> float:
        """Return the divisor that takes a metric, by default the main one, to its display unit."""
        return self.scale if self.metric_unit(metric) == self.unit else 1

    def metric_digits(self, metric: str | None = None) -> int:
        return self.digits if self.metric_unit(metric) == self.unit else 1

    def averaging_note(self, over: str = "people") -> str:
        """Return the note on how errors were averaged, which every table of errors carries."""
        design = self.study.design
        steps = "over all steps up to" if self.over_path else "at"
        targets = "" if design.real_targets else " against interpolated targets"
        if self.forecasts.shuffles > 1:
            over = f"{self.forecasts.shuffles} shuffles and {over}"
        if design.test_sets:
            over = f"{over}, for {' and '.join(design.test_sets.values())}"
        if design.draws > 1:
            over = f"{over}, in {design.draws} draws"
        if (repeats := self.forecasts.repeats) and self.item.kind in ("", *OVER_REPEATS):
            over = f"{over}, and over {max(repeats.values())} seeds where a model is random"
        note = (
            f"Errors were computed{targets} {steps} the prediction horizon (PH), "
            f"{ORIGINS[self.origins]}, and averaged over {over}."
        )
        return f"{note} {self.metric.explanation}".strip()

    def repeats_note(self) -> str:
        """Return a sentence for a table or figure of forecasts that shows one seed of several."""
        if not self.forecasts.repeats or self.item.kind in OVER_REPEATS | _NOT_SCORES:
            return ""
        return f"Forecasts are those of the first of {max(self.forecasts.repeats.values())} seeds."

    def rows(self, columns: Sequence[str], **equal: Any) -> pd.DataFrame:
        """Return forecast rows in mg/dL. Each keyword filters a column by a value or values."""
        return self.forecasts.rows(columns, self.origins, **({"model": self.scored} | equal))

    def errors(self, by: str = "subject", horizons: Sequence[int] = ()) -> pd.DataFrame:
        """Return origin counts and point metrics in display units, by model, horizon and `by`."""
        table = errors.errors_by(self.forecasts, by, self.settings.errors, self.origins)
        table = table[table.index.get_level_values("horizon_min").isin(horizons or self.horizons)]
        return table.assign(
            **{metric: table[metric] / self.metric_scale(metric) for metric in POINT_METRICS}
        )

    def mean_errors(self, by: str = "subject", horizons: Sequence[int] = ()) -> pd.DataFrame:
        return errors.mean_errors(self.errors(by, horizons))

    def spread(self, model: str, horizon: int | None = None, metric: str = "") -> Spread:
        """Return a model's mean error with its SDs and interval, in display units."""
        question = replace(self.question(horizon), metric=metric or self.settings.metric)
        spread = self.forecasts.remembered(
            ("spread", model, question),
            lambda: Spread.of(errors.by_repeat(self.forecasts, question, model)),
        )
        return self.over_seeds(model, spread.divided_by(self.metric_scale(question.metric)))

    def over_seeds(self, model: str, spread: Spread) -> Spread:
        """Give an SD of 0 to a model that was not repeated because it uses no random numbers."""
        repeats = self.forecasts.repeats
        is_constant = repeats and model not in repeats and not self.study.models[model].external
        return replace(spread, sd_repeats=0.0) if is_constant else spread

    def ranked(self, models: Sequence[str]) -> list[str]:
        return ranked(self.forecasts, self.question(), models)

    def best_model(self) -> str:
        """Return the best ranked model. A tie, as after failed fits, goes to persistence."""
        return self.ranked([self.baseline, *self.ranked_models])[0]

    def compare(self, model: str, rival: str, horizon: int | None = None) -> Comparison:
        return compare(self.forecasts, model, rival, self.question(horizon))

    def with_seeds(self, comparison: Comparison) -> Comparison:
        """Return a comparison that stands for a whole table, in which any row may have seeds."""
        return replace(comparison, repeats=max(self.forecasts.repeats.values(), default=1))

    def fits(self, model: str) -> pd.DataFrame:
        return self.study.fits(model)

    def detailed_fits(self, key: str) -> list[dict[str, Any]]:
        return self.study.detailed_fits(self.models, key)

    @property
    def on_periods(self) -> bool:
        return self.study.on_periods

    @property
    def periods(self) -> list[Series]:
        return self.study.periods
