"""The config's `report` section: which tables and figures a run has."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from glucli.config.figure_style import FigureStyle
from glucli.data.events import CONSENSUS, EventDefinition
from glucli.errors import SettingError
from glucli.metrics.registry import POINT_METRICS
from glucli.settings import Minutes, Name, Names, Settings, UnitName, problem_at, short_for
from glucli.units import MGDL_PER_MMOL
from glucli.utils.paths import file_name

if TYPE_CHECKING:
    Metric = str
else:
    Metric = Literal[*POINT_METRICS]
Reduction = Literal["at_horizon", "over_path"]
Origins = Literal["all", "episodes", "lows", "highs"]


class Item(Settings):
    """One table or figure."""

    kind: str
    """The kind of table or figure."""
    id: Name | None = None
    """The name of the output file. The default is the kind."""
    title: str | None = None
    """This replaces the default title."""
    note: str = ""
    """This text is added to the note or caption."""
    models: Names = []  # noqa: RUF012 (pydantic copies defaults)
    """Only these models are shown, in this order."""
    horizon: Minutes | None = None
    """Only this prediction horizon, in minutes, is shown."""
    origins: Origins | None = None
    """These forecast origins are scored instead of all the regularly spaced ones."""
    published: str | None = None
    """This table of `report.paper` is shown alongside, for comparison."""
    folded: bool | None = None
    """Whether it starts collapsed. By default it does, unless its title is like "Table 1. ..."."""
    on_page: bool = True
    """With false, its files are written, but the page and the manuscript leave it out."""

    @property
    def name(self) -> str:
        return file_name(self.id or self.kind)

    @property
    def numbered(self) -> bool:
        return bool(re.match(r"(Table|Figure) \d+\. ", self.title or ""))

    @property
    def in_view(self) -> bool:
        return self.numbered if self.folded is None else not self.folded


Items = list[Annotated[Item, short_for("kind", Item)]]


def _probability_or_mgdl(threshold: float) -> float:
    if threshold <= 0 or 1 < threshold < 20 or threshold > 250:
        in_mgdl = (
            f" If it is in mmol/L, give {threshold * MGDL_PER_MMOL:.0f}."
            if 1 < threshold < 20
            else ""
        )
        raise ValueError(
            f"{threshold:g} is neither a probability above 0 and up to 1, such as 0.3, nor a "
            f"glucose level up to 250 mg/dL, such as 80.{in_mgdl}"
        )
    return threshold


_Threshold = Annotated[float, AfterValidator(_probability_or_mgdl)]


class Alarms(Settings):
    """How the threshold of each model's hypoglycaemia alarm is fixed. It is for research only."""

    threshold: _Threshold | dict[Name, _Threshold] | None = None
    """A model warns at this predicted probability or above (up to 1), or at a forecast below this
    level (mg/dL). A mapping gives thresholds by model label. Those of the other models, and of
    any that lack the risk score, are chosen for the target rate.
    """
    false_alarms_per_day: Annotated[float, Field(gt=0, le=24)] | None = None
    """The target rate for which thresholds are chosen, by default 1. Each person's is chosen on
    the other people, or under `cross_cohort` on the development cohort.
    """
    risk_horizon: Minutes | None = None
    """Alarms use the probability, or the forecasts, up to this many minutes ahead. The default is
    the prediction horizon, for which an alarm lasts in either case. glucli's models have
    probabilities at 30 and 60 minutes.
    """
    comparator: Name | None = None
    """The label of the model that the others are tested against. The default is the baseline with
    the highest AUPRC.
    """

    @model_validator(mode="after")
    def _one_way_to_fix_thresholds(self) -> Alarms:
        if self.false_alarms_per_day and isinstance(self.threshold, float | int):
            raise problem_at("threshold", "give either this or false_alarms_per_day, not both.")
        return self

    def threshold_of(self, model: str) -> float | None:
        return self.threshold.get(model) if isinstance(self.threshold, dict) else self.threshold

    @property
    def target(self) -> float:
        return self.false_alarms_per_day or 1.0


class Report(Settings):
    title: str | None = None
    """The title of the page. The default is the run's name."""
    paper: str | None = None
    """The name of a file of published results in configs/published, without its extension."""
    names: dict[str, Name] = {}  # noqa: RUF012 (pydantic copies defaults)
    """This maps model labels to the names shown on the page. Data files keep the labels."""
    unit: UnitName = "mg/dL"
    """The glucose unit of the tables. If unset, the page and the terminal use the data's unit."""
    metric: Metric = "rmse"
    """The error metric that the main finding, the rankings and the comparisons use."""
    extra_metrics: Names = []  # noqa: RUF012
    """Further metrics, each with paired tests: `mase`, `quantile_score`, or `file.py:function` for
    a function of one person's rows of forecasts.parquet at one horizon that returns a number.
    """
    horizon: Minutes | None = None
    """The prediction horizon, in minutes, of the main finding and of tables and figures that show
    only one. The default is the longest.
    """
    errors: Reduction = "at_horizon"
    """Errors are scored at the horizon alone, or averaged over all steps up to the horizon."""
    origins: Origins = "all"
    """The forecast origins of the main finding. With `episodes`, it reports hypoglycaemic and
    hyperglycaemic episodes separately.
    """
    compare: list[Annotated[list[Name], Field(min_length=2, max_length=2)]] = []  # noqa: RUF012
    """The [model, comparator] pairs to test. By default, each model is tested against persistence.
    """
    by: Names = []  # noqa: RUF012
    """Results are stratified by these columns of `dataset.participants`. Named data sets have
    age, sex and hba1c where their source gives them.
    """
    event: EventDefinition = CONSENSUS
    """The hypoglycaemic event of every table and figure of event prediction."""
    alarms: Alarms | None = None
    """With this section, the run writes the tables of a hypoglycaemia prediction study."""
    explorer: bool = True
    """Whether the page includes the day-by-day explorer, which contains individual glucose traces.
    """
    diabetes_type: Literal[1, 2] = 1
    """The type of diabetes whose Parkes error grid is used."""
    tables: Items = []  # noqa: RUF012
    """These tables are shown first. Every run also has accuracy, clinical and reliability tables.
    """
    figures: Items = []  # noqa: RUF012
    """These figures are shown first. Every page also has the standard figures."""
    figure_style: FigureStyle = FigureStyle()
    """The width and the font of the figures."""

    @model_validator(mode="after")
    def _distinct_files(self) -> Report:
        for section, outputs in (("tables", self.tables), ("figures", self.figures)):
            names = [output.name.lower() for output in outputs]
            for index, name in enumerate(names):
                if name in names[:index]:
                    problem = f"'{name}' is listed twice. Give this one an id of its own."
                    raise SettingError(f"report.{section}.{index}", problem)
        return self

    def models_named(self) -> list[str]:
        lists = [*self.compare, *(output.models for output in self.tables + self.figures)]
        return list(dict.fromkeys(name for names in lists for name in names))
