"""Lists every key of the config schema, each with a config in which to change it.

The keys come from the schema, so a new one is tested without being listed here. Only a key whose
type does not suggest a second value, or that needs particular circumstances, has an entry below.
"""

from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from glucli.config.experiment import Config
from glucli.models.registry import FAMILIES, model_class
from glucli.schemes import Evaluation
from glucli.settings import Settings
from tests.models.builders import QUICK
from tests.models.tiny_chronos import TINY_BOLT

SCHEMES = {
    get_args(kind.model_fields["scheme"].annotation)[0]: kind for kind in get_args(Evaluation)
}
ANY_FILES = "it only settles what a file leaves ambiguous, and tests/reading covers those files"
EXEMPT = {
    "name": "it names the run's folder",
    "dataset.unit": ANY_FILES,
    "dataset.date_order": ANY_FILES,
    "dataset.encoding": ANY_FILES,
    "dataset.people": ANY_FILES,
    "dataset.skip_unreadable": ANY_FILES,
    "dataset.participant_id": ANY_FILES,
    "dataset.group": "it needs the Shanghai data, which tests/datasets reads with each group",
    "evaluation.sweep": "every other key is swept",
    "ohio_bglp.min_history_min": "it accepts only one value",
    "external.unit": "a unit that does not fit the readings is refused",
    "models.device": "the machines that run the tests have no graphics card",
}

AR, RIDGE = {"family": "ar", "order": 2}, {"family": "ridge"}
LINEAR = {"family": "lagged_linear", "lags": 2}
EXTERNAL = {"family": "external", "path": "external.csv", "model": "first", "label": "external"}
HOLDOUT = {"scheme": "holdout", "stride_min": 120}
BASE = {
    "seed": 0,
    "dataset": {"path": "people.csv"},
    "models": [AR, RIDGE],
    "evaluation": HOLDOUT,
    "horizons": [30],
}
ON_PERIODS = {
    "evaluation": {"scheme": "leave_one_out"},
    "preprocessing.periods": {"length_min": 240},
}
ON_FEW_PERIODS = ON_PERIODS | {
    "dataset.path": "two_people.csv",
    "preprocessing.periods.per_person": 3,
}
BY_SCHEME = {
    "leave_one_out": ON_PERIODS | {"models": [AR]},
    "sliding": {"evaluation": {"scheme": "sliding", "stride_min": 480}, "models": [AR]},
    "expanding": {"evaluation": {"scheme": "expanding", "stride_min": 480}, "models": [AR]},
    "holdout": {"models": [AR, LINEAR]},
    "people": {
        "evaluation": {"scheme": "people", "stride_min": 480, "test_share": 0.6},
        "models": [AR, LINEAR],
    },
    "cross_cohort": {
        "evaluation": {"scheme": "cross_cohort", "stride_min": 480, "test_share": 0.6},
        "evaluation.train_on": {"path": "lows.csv", "first_days": 2},
        "evaluation.internal_folds": 0,
        "models": [AR, LINEAR],
    },
    "given": {"evaluation": {"scheme": "given"}, "models": [AR, EXTERNAL]},
    "glucobench": {
        "dataset.path": "five_minutes.csv",
        "evaluation": {"scheme": "glucobench", "draws": 1, "segment_readings": 60},
        "evaluation.test_readings": 40,
        "evaluation.input_readings": 30,
        "models": [AR],
    },
    "ohio_bglp": {"dataset.path": "ohio", "evaluation": {"scheme": "ohio_bglp"}, "models": [AR]},
}
# A limit on a search, or a choice of test, changes the fit of only some people.
MANY_PEOPLE = {"dataset.path": "lows.csv"}
WITH_LOWS = MANY_PEOPLE | {"evaluation.stride_min": 15, "horizons": [30], "report.alarms": {}}
WITH_INPUT = {"dataset.inputs": ["pulse"]}
IN_PHASE_SPACE = {"models": ["lar"], "dataset.path": "two_people.csv"}
_SHORT_SEASON = {"season_min": 120, "order": [1, 0, 0], "seasonal_order": [1, 0, 0]}
SMALL = {
    **dict.fromkeys(["sarima", "sarimax"], _SHORT_SEASON),
    "lstar": {"thresholds": 10, "gammas": 4},
    "lstm": {"hidden": 8},
    "ensemble": {"members": ["ridge", {"family": "lagged_linear", "lags": 2}]},
}

# The changed value, and then any settings that the key needs in both runs.
CHANGES = {
    "seed": (
        1,
        {"evaluation": {"scheme": "people", "folds": 2, "stride_min": 480}, "models": [RIDGE]},
    ),
    "horizons": [60],
    "dataset.columns": {"carbs": "none"},
    "dataset.timezone": ("America/New_York", {"dataset.path": "utc.csv"}),
    "dataset.delay_min": {"carbs": 60},
    "dataset.name": (
        "simulated-meal-study",
        {
            "dataset": {"name": "simulated-free-living", "subjects": ["sim01"], "first_days": 1},
            "models": [AR],
        },
    ),
    "dataset.path": "five_minutes.csv",
    "dataset.label": "another name",
    "dataset.subjects": ["p0", "p1"],
    "dataset.exclude": ["p0"],
    "dataset.where": (["sex=f"], {"dataset.participants": "sexes.csv", "report.by": "sex"}),
    "dataset.exclude_where": (["sex=f"], {"dataset.participants": "sexes.csv", "report.by": "sex"}),
    "dataset.sampled_every_min": (5, {"dataset.path": "mixed"}),
    "dataset.skip_days": 1,
    "dataset.first_days": 2,
    "dataset.first_readings": 200,
    "dataset.draw.people": 2,
    "dataset.draw.with_reading_below_mgdl": 50,
    "dataset.draw.with_reading_above_mgdl": 350,
    "dataset.piece_days": 2,
    "dataset.without": ["meals"],
    "dataset.inputs": ["pulse"],
    "dataset.input_files": "watch.csv",
    "dataset.participants": (
        "sexes_swapped.csv",
        {"dataset.participants": "sexes.csv", "report.by": "sex"},
    ),
    "preprocessing.step_min": 30,
    "preprocessing.max_gap_min": 0,
    "preprocessing.periods.length_min": 180,
    "preprocessing.periods.lead_in_min": 30,
    "preprocessing.periods.carbs_g": [50, 90],
    "preprocessing.periods.time_of_day": ["06:00", "08:00"],
    "preprocessing.periods.next_meal_min": 400,
    "preprocessing.periods.same_meal_min": 400,
    "preprocessing.periods.snack_below_g": 50,
    "preprocessing.periods.per_person": 2,
    "preprocessing.periods.people": 2,
    "preprocessing.phase_space.dimension": 2,
    "preprocessing.phase_space.delay": 5,
    "preprocessing.phase_space.max_dimension": 2,
    "preprocessing.phase_space.max_delay": 1,
    "evaluation.train_on": [{"path": "lows.csv", "first_days": 3}],
    "evaluation.internal_folds": 2,
    "evaluation.repeats": 3,
    "evaluation.clip_mgdl": [95, 110],
    "evaluation.analyses": ["chaos"],
    "evaluation.stride_min": 180,
    "evaluation.min_history_min": 600,
    "evaluation.episodes.low_mgdl": 100,
    "evaluation.episodes.high_mgdl": 150,
    "evaluation.test_share": 0.4,
    "evaluation.training_days": 1.0,
    "evaluation.folds": 2,
    "evaluation.training_series": 1,
    "evaluation.test_recordings": 1,
    "evaluation.window_min": 720,
    "people.test_subjects": ["p0"],
    "ohio_bglp.test_subjects": ["540"],
    "glucobench.gap_min": 5,
    "glucobench.segment_readings": 200,
    "glucobench.test_readings": 50,
    "glucobench.input_readings": 20,
    "models.label": "renamed",
    "models.window_min": 1500,
    "models.without_inputs": (["pulse"], WITH_INPUT),
    "models.without": ["meals"],
    "models.personalise": {"days": 1},
    "models.tune": {"window_min": [1500]},
    "models.order": [2, 0, 0],
    "models.max_order": [1, 0],
    "models.seasonal_order": [0, 0, 1],
    "models.max_seasonal_order": [0, 1],
    "models.season_min": 180,
    "models.lead_in_min": (30, ON_FEW_PERIODS),
    "models.history_min": 30,
    "models.forgetting": 0.9,
    "models.insulin_lags": 3,
    "models.phase_space": {"dimension": 2, "transform": "none"},
    "models.gamma_range": [1, 2],
    "models.max_rows": (1000, MANY_PEOPLE),
    "models.validation_share": 0.5,
    "models.hidden": [4],
    **dict.fromkeys(["mean_profile.window_min", "clustered_sarima.window_min"], 600),
    "models.unit_root_test": "kpss",
    "arima.unit_root_test": ("kpss", MANY_PEOPLE),
    "arimax.unit_root_test": ("kpss", {"dataset.path": "people.csv"}),
    "models.max_insulin_lags": (0, {"dataset.path": "people.csv"}),
    "ar.order": 1,
    "garch.order": 1,
    "setar.trim": 0.4,
    "lstar.gammas": (40, MANY_PEOPLE),
    "nnar.max_units": (1, MANY_PEOPLE),
    "logistic.window_min": 4000,
    "gbm.chances": (False, MANY_PEOPLE),
    "quantile_net.epochs": 30,
    "quantile_net.fewest_updates": 30,
    "ar.max_order": 1,
    "arma.order": [1, 0],
    "lstm.hidden": 4,
    "ensemble.members": ["ridge", "lagged_linear"],
    "pretrained.file": "ridge.glucli",
    "chronos.model": TINY_BOLT,
    "chronos.revision": "main",
    "external.path": "other_external.csv",
    "external.model": "second",
    "external.shift_min": 30,
    "report.title": "Another title",
    "report.paper": "montaser2017",
    "report.names": {"ar": "Mine"},
    "report.extra_metrics": ["mase"],
    "report.horizon": 30,
    "report.compare": [["ridge", "ar"]],
    "report.by": (["sex"], {"dataset.participants": "sexes.csv", "report.by": ["site"]}),
    "report.figure_style.width": "column",
    "report.figure_style.font": "DejaVu Serif",
    "report.figure_style.font_size": 11,
    "report.origins": "episodes",
    "report.event.below_mgdl": (80, WITH_LOWS),
    "report.event.duration_min": (30, WITH_LOWS),
    "report.alarms.threshold": (90, WITH_LOWS),
    "report.alarms.false_alarms_per_day": (3, WITH_LOWS),
    "report.alarms.risk_horizon": (15, WITH_LOWS),
    "report.alarms.comparator": ("ridge", WITH_LOWS),
    "report.tables": ["leaderboard"],
    "report.figures": ["error_by_horizon"],
    "item.kind": "leaderboard",
    "item.id": "renamed",
    "item.title": "Another title",
    "item.note": "A note.",
    "item.models": ["ar"],
    "item.horizon": 30,
    "item.origins": ("highs", {"evaluation.origins": "both"}),
    "item.published": ("table1", {"report.paper": "montaser2017"}),
    "item.folded": False,
}


@dataclass(frozen=True)
class Case:
    name: str
    key: str
    """As written for --set and in a sweep."""
    settings: dict
    """What both runs change from BASE, by dotted key."""
    value: object


def all_cases():
    """Return a case for every key that is not exempt, and the exemptions that were used."""
    cases, exemptions = [], set()
    for key, names, field, settings in _all_keys():
        if exempt := [name for name in names if name in EXEMPT]:
            exemptions.add(exempt[0])
            continue
        listed = [CHANGES[name] for name in names if name in CHANGES]
        change = listed[0] if listed else _another_value(field, _configured(settings, key))
        value, more_settings = change if isinstance(change, tuple) else (change, {})
        cases.append(Case(names[0], key, settings | more_settings, value))
    return cases, exemptions


def _all_keys():
    """Yield each key, its names in CHANGES (the most specific first), its field and its config."""
    for key, field in _leaves(Config):
        if key in ("models", "evaluation"):
            continue
        settings = {}
        if key.startswith("preprocessing.periods"):
            settings = BY_SCHEME["leave_one_out"]
        elif key.startswith("preprocessing.phase_space"):
            settings = IN_PHASE_SPACE
        elif key.startswith("report"):
            settings = {"horizons": [30, 60], "report.tables": ["comparison"]}
        yield key, [key], field, settings
    item = get_args(
        get_args(Config.model_fields["report"].annotation.model_fields["tables"].annotation)[0]
    )[0]
    for name, field in _leaves(item):
        settings = {"horizons": [30, 60], "report.tables": ["comparison"]}
        yield f"report.tables.0.{name}", [f"item.{name}"], field, settings
    for scheme, kind in SCHEMES.items():
        for name, field in _leaves(kind, stop_at={"sweep"}):
            if name != "scheme":
                names = [f"{scheme}.{name}", f"evaluation.{name}"]
                yield f"evaluation.{name}", names, field, BY_SCHEME[scheme]
    for family in FAMILIES:
        for name, field in _leaves(model_class(family), stop_at={"phase_space", "personalise"}):
            if name == "personalise" and not model_class(family).can_adapt:
                continue  # the config is refused
            # No family's own code reads these.
            only_for = {"label": "ar", "tune": "ar", "without": "ridge"}.get(name, family)
            if name != "family" and family == only_for:
                yield (
                    f"models.0.{name}",
                    [f"{family}.{name}", f"models.{name}"],
                    field,
                    _with(family),
                )


def _with(family):
    kind = model_class(family)
    model = {"family": family} | QUICK.get(family, {}) | SMALL.get(family, {})
    settings = {
        "dataset.path": "two_people.csv" if kind.pooled else "one_person.csv",
        "models": [model],
    }
    if family == "external":
        settings = {"models": [EXTERNAL]}
    if kind.chances_only:
        settings["dataset.path"] = "lows_and_pulse.csv"
    if kind.needs_periods:
        settings |= ON_FEW_PERIODS
    return settings


def _leaves(section, stop_at=()):
    for name, field in section.model_fields.items():
        nested = [kind for kind in _alternatives(field.annotation) if _is_section(kind)]
        if len(nested) == 1 and name not in stop_at:
            yield from ((f"{name}.{key}", leaf) for key, leaf in _leaves(nested[0]))
        else:
            yield name, field


def _is_section(kind):
    return isinstance(kind, type) and issubclass(kind, Settings)


def _alternatives(annotation):
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in _alternatives(part)]
    return [annotation]


def _configured(settings, key):
    """Return the value that a model's or a scheme's entry already gives to a key, if any."""
    section, *_, name = key.split(".")
    entry = (BASE | settings).get(section) or {}
    entry = entry[0] if isinstance(entry, list) else entry
    return settings.get(key, entry.get(name) if isinstance(entry, dict) else None)


def _another_value(field, configured):
    current = field.default if configured is None else configured
    if isinstance(current, bool):
        return not current
    for kind in _alternatives(field.annotation):
        if get_origin(kind) is Literal and len(get_args(kind)) > 1:
            return next(option for option in get_args(kind)[::-1] if option != current)
    if isinstance(current, int):
        return current // 2 if current > 1 else current + 1
    if isinstance(current, float):
        return current * 0.6
    raise AssertionError(f"add a second value for '{field.description}' to CHANGES")
