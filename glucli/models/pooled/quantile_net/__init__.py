"""Small quantile networks that adapt to each subject. Only their training needs PyTorch."""

from typing import Annotated, ClassVar

from pydantic import Field

from glucli.models.base import Forecaster, ModelWithIntervals, State, Training
from glucli.models.parts import Divisible
from glucli.models.pooled.quantile_net.forecaster import NetForecaster
from glucli.models.pooled.tabular import MOST_ROWS, Rows

Width = Annotated[int, Field(ge=1, le=1024)]


class QuantileNet(Divisible, ModelWithIntervals):
    """The quantile networks of `pretrained`, trained on your data. Training needs PyTorch.

        G(t+h) = G(t) + s(t)·(w_h·z(t) + mean over j of f_hj(z(t)))

    Here z(t) holds the standardised features, s(t) is the subject's root mean square change over
    30 minutes, and the f_hj are feed-forward networks. The networks also predict quantiles, with
    the pinball loss (Koenker and Bassett 1978). The architecture is glucli's own.
    """

    hidden: Annotated[list[Width], Field(min_length=1, max_length=6)] = [160, 96]  # noqa: RUF012
    """The number of units in each hidden layer."""
    networks: Annotated[int, Field(ge=1, le=20)] = 2
    """The number of networks, which are trained from different initial weights and averaged."""
    epochs: Annotated[int, Field(ge=1, le=1000)] = 2
    """The number of passes over the training data. It is raised to reach `fewest_updates`."""
    fewest_updates: Annotated[int, Field(ge=20, le=100_000)] = 40
    """The minimum number of updates to each network's weights."""
    weight_decay: Annotated[float, Field(ge=0, le=100)] = 0.3
    """The weight decay of the AdamW optimiser."""
    error_power: Annotated[float, Field(ge=0.1, le=2)] = 2.0
    """The loss is each forecast trajectory's RMSE raised to this power. Below 2, trajectories with
    small errors get relatively more weight."""
    adapt: bool = True
    """Whether to correct forecasts and intervals using earlier errors in the same history."""
    max_rows: Rows = MOST_ROWS
    """The maximum number of forecast origins to train on."""

    can_adapt: ClassVar[bool] = True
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
