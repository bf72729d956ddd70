"""A small network that gives quantiles and adapts to the person. Only its fitting needs torch."""

from typing import Annotated

from pydantic import Field

from glucli.models.base import Forecaster, ModelWithIntervals, State, Training
from glucli.models.parts import Divisible
from glucli.models.pooled.quantile_net.forecaster import NetForecaster
from glucli.models.pooled.tabular import MOST_ROWS, Rows

Width = Annotated[int, Field(ge=1, le=1024)]


class QuantileNet(Divisible, ModelWithIntervals):
    """Small networks with quantiles, as in `pretrained`, trained on your data. It needs torch."""

    hidden: Annotated[list[Width], Field(min_length=1, max_length=6)] = [160, 96]  # noqa: RUF012
    """Units in each layer."""
    networks: Annotated[int, Field(ge=1, le=20)] = 2
    """Trained from different starts, and averaged."""
    epochs: Annotated[int, Field(ge=1, le=1000)] = 2
    """A small cohort gets more, to make `fewest_updates`."""
    fewest_updates: Annotated[int, Field(ge=20, le=100_000)] = 40
    """Of each network's weights."""
    weight_decay: Annotated[float, Field(ge=0, le=100)] = 0.3
    """That of AdamW."""
    error_power: Annotated[float, Field(ge=0.1, le=2)] = 2.0
    """The power of a path's RMSE that is minimised. Below 2, calm paths count for more."""
    adapt: bool = True
    """Correct forecasts and intervals by their errors earlier in the same history."""
    max_rows: Rows = MOST_ROWS
    """It learns from at most this many origins."""

    forecast_settings = frozenset({"adapt"})

    @property
    def needs_torch(self) -> bool:
        return True

    def fit(self, training: Training) -> Forecaster:
        from glucli.models.pooled.quantile_net.examples import draw_examples
        from glucli.models.pooled.quantile_net.training import train

        examples = draw_examples(training.series, training.steps, self.max_rows, training.seed)
        return train(self, examples, training.seed, training.progress)

    def adopt(self, fitted: Forecaster) -> Forecaster:
        return fitted.adapting(self.adapt) if isinstance(fitted, NetForecaster) else fitted

    def restore(self, state: State) -> Forecaster:
        return NetForecaster.of(state).adapting(self.adapt)
