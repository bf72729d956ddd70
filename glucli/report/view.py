"""What a table or figure sees of a run: one value of the sweep, some models, one unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from glucli.config.report import Item, Report
from glucli.data.series import Series
from glucli.metrics.significance import Estimate, skill
from glucli.runs.saved import Run
from glucli.units import MGDL_PER, Unit

LOOK_AHEAD = "[look-ahead]"
_GROUPS = ["model", "subject", "recording", "regular", "episode", "horizon_min"]
_SUMS = ["n", "squared", "absolute", "relative"]


class NotApplicableError(Exception):
    """The run lacks what a table or figure needs. It is left out, with this as the reason."""


@dataclass(frozen=True)
class View:
    run: Run
    settings: Report
    unit: Unit
    variant: str
    item: Item = field(default_factory=lambda: Item(kind=""))
    cache: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, run: Run, unit: Unit | None = None) -> View:
        settings = Report.model_validate(run.config["report"])
        return cls(run, settings, unit or settings.unit, next(iter(run.manifest["origins"])))

    def with_item(self, **changes: Any) -> View:
        return replace(self, item=self.item.model_copy(update=changes))

    def variants(self) -> list[View]:
        return [replace(self, variant=name) for name in self.run.manifest["origins"]]

    @property
    def sweep_key(self) -> str:
        return str((self.run.config["evaluation"]["sweep"] or {}).get("key", ""))

    @property
    def swept_value(self) -> Any:
        values = self.run.config["evaluation"]["sweep"]["values"]
        return next(value for value in values if str(value) == self.variant)

    @property
    def evaluation(self) -> dict[str, Any]:
        """That section of the config, with this view's value of the sweep."""
        section, _, key = self.sweep_key.partition(".")
        swept = {key: self.swept_value} if section == "evaluation" else {}
        return dict(self.run.config["evaluation"] | swept)

    @property
    def stride_min(self) -> int:
        step = self.run.step_min
        return max(int(self.evaluation.get("stride_min") or step) // step, 1) * step

    @property
    def scale(self) -> float:
        """mg/dL in one of the display unit."""
        return MGDL_PER[self.unit]

    @property
    def digits(self) -> int:
        return 1 if self.unit == "mg/dL" else 2

    @property
    def families(self) -> dict[str, str]:
        return {model["label"]: model["family"] for model in self.run.manifest["models"]}

    @property
    def baseline(self) -> str:
        return next(name for name, family in self.families.items() if family == "persistence")

    @property
    def models(self) -> list[str]:
        chosen = [name for name in self.item.models or self.families if name in self.families]
        if not chosen:
            raise NotApplicableError(f"the run has none of {', '.join(self.item.models)}")
        return chosen

    @property
    def scored(self) -> list[str]:
        """The models of a table of errors, which always has the baseline."""
        return list(dict.fromkeys([*self.models, self.baseline]))

    @property
    def causal(self) -> list[str]:
        return [name for name in self.scored if not self.looks_ahead(name)]

    def looks_ahead(self, model: str) -> bool:
        return any(m["look_ahead"] for m in self.run.manifest["models"] if m["label"] == model)

    def label(self, model: str) -> str:
        return f"{model} {LOOK_AHEAD}" if self.looks_ahead(model) else model

    @property
    def pairs(self) -> list[tuple[str, str]]:
        listed = [(a, b) for a, b in self.settings.compare if {a, b} <= set(self.scored)]
        return listed or [(name, self.baseline) for name in self.models if name != self.baseline]

    @property
    def horizons(self) -> list[int]:
        if self.item.horizon:
            return [self.horizon]
        return self._all_horizons()

    def _all_horizons(self) -> list[int]:
        listed = self.swept_value if self.sweep_key == "horizons" else self.run.config["horizons"]
        return sorted(
            set(np.atleast_1d(listed).tolist()) & set(self._totals()["horizon_min"].unique())
        )

    @property
    def horizon(self) -> int:
        known = self._all_horizons()
        if self.item.horizon and self.item.horizon not in known:
            raise NotApplicableError(f"{self.item.horizon} minutes is not among the horizons")
        return next(h for h in (self.item.horizon, self.settings.horizon, known[-1]) if h in known)

    @property
    def on_episodes(self) -> bool:
        only = self.evaluation.get("origins") == "episodes"
        return only or self.item.origins == "episodes"

    @property
    def over_path(self) -> bool:
        return self.settings.errors == "over_path"

    @property
    def metric_name(self) -> str:
        return self.settings.metric.upper()

    def metric_unit(self, metric: str | None = None) -> str:
        return "%" if (metric or self.settings.metric) == "mape" else self.unit

    def reduction(self, over: str = "people") -> str:
        """Names the reduction, as every table of errors must."""
        where = "pooled over the path up to the horizon" if self.over_path else "at the horizon"
        origins = ", from origins that lead into episodes" * self.on_episodes
        return f"Errors are {where}{origins}, averaged over {over}."

    def rows(self, columns: Sequence[str], **equal: Any) -> pd.DataFrame:
        """Forecast rows in mg/dL. Each keyword keeps the rows that have its value or values."""
        wanted = {"model": self.scored, "sweep": self.variant} | equal
        wanted |= {"episode": ["low", "high"]} if self.on_episodes else {"regular": True}
        rows = self.run.forecast_columns(columns, **wanted)
        if rows.empty:
            raise NotApplicableError("there are no such forecasts")
        return rows

    def _totals(self) -> pd.DataFrame:
        if ("totals", self.variant) not in self.cache:
            parts = []
            for model in self.families:  # one at a time, to keep memory small
                columns = [*_GROUPS, "observed", "forecast"]
                rows = self.run.forecast_columns(columns, sweep=self.variant, model=model)
                error = (rows["observed"] - rows["forecast"]).abs()
                rows = rows.assign(n=1, squared=error**2, absolute=error)
                rows["relative"] = error / rows["observed"]
                parts.append(rows.groupby(_GROUPS, observed=True)[_SUMS].sum().reset_index())
            labels = dict.fromkeys(["model", "subject", "recording", "episode"], str)
            self.cache["totals", self.variant] = pd.concat(parts).astype(labels)
        return self.cache["totals", self.variant]

    def errors(
        self, by: str = "subject", episode: str | None = None, horizons: Sequence[int] = ()
    ) -> pd.DataFrame:
        """Origins, RMSE, MAE and MAPE, indexed by model, horizon and `by`, in the display unit."""
        key = ("errors", self.variant, by, episode, self.on_episodes)
        if key not in self.cache:
            self.cache[key] = self._errors_at_every_step(by, episode)
        errors = self.cache[key]
        return errors[errors.index.get_level_values("horizon_min").isin(horizons or self.horizons)]

    def _errors_at_every_step(self, by: str, episode: str | None) -> pd.DataFrame:
        totals = self._totals()
        if episode or self.on_episodes:
            totals = totals[totals["episode"].isin([episode] if episode else ["low", "high"])]
        else:
            totals = totals[totals["regular"]]
        if totals.empty:
            raise NotApplicableError(f"there are no origins before {episode or 'any'} episodes")
        sums = totals.groupby(["model", by, "horizon_min"])[_SUMS].sum()
        origins = sums["n"]
        if self.over_path:
            sums = sums.groupby(["model", by]).cumsum()
        errors = pd.DataFrame(
            {
                "origins": origins,
                "rmse": np.sqrt(sums["squared"] / sums["n"]) / self.scale,
                "mae": sums["absolute"] / sums["n"] / self.scale,
                "mape": 100 * sums["relative"] / sums["n"],
            }
        ).swaplevel(1, 2)
        return errors.sort_index()

    def by_person(self, horizon: int, metric: str = "", episode: str | None = None) -> pd.DataFrame:
        """One error for each person (rows) and model (columns)."""
        errors = self.errors("subject", episode, [horizon])[metric or self.settings.metric]
        if errors.empty:
            raise NotApplicableError(f"nothing is scored at {horizon} minutes")
        return errors.droplevel("horizon_min").unstack("model")

    def leader(self) -> str:
        """The most accurate causal model. A tie, as after failed fits, goes to persistence."""
        return str(self.by_person(self.horizon).mean()[[self.baseline, *self.causal]].idxmin())

    def skill(self, model: str, rival: str, horizon: int) -> Estimate:
        errors = self.by_person(horizon)
        return skill(errors[model].to_numpy(), errors[rival].to_numpy())

    def fits(self, model: str) -> pd.DataFrame:
        fits = self.run.fits
        return fits[(fits["model"] == model) & (fits["sweep"] == self.variant)]

    def detailed_fits(self, key: str) -> list[dict[str, Any]]:
        """The chosen models' fits whose details have `key`, each as one flat mapping."""
        found = [
            fit | fit["summary"] | fit["details"]
            for model in self.models
            for fit in self.fits(model).to_dict("records")
            if fit["details"].get(key)
        ]
        if not found:
            raise NotApplicableError(f"no fit has {key.replace('_', ' ')}")
        return found

    @property
    def on_periods(self) -> bool:
        return bool(self.evaluation["scheme"] == "leave_one_out")

    @property
    def periods(self) -> list[Series]:
        if not self.on_periods:
            raise NotApplicableError("it needs scheme: leave_one_out")
        return list(self.run.series.values())
