"""The point metrics. Each is declared once, here, and the config, tests and tables follow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from glucli.metrics.errors import clinical_penalty
from glucli.numerics.jit import Floats


@dataclass(frozen=True)
class PointMetric:
    """A metric that is the mean of a loss over forecasts, or the square root of that mean."""

    name: str
    """Its value in `report.metric`, and its column in saved tables."""
    label: str
    """Its abbreviation in headings and sentences."""
    full_name: str
    """How the methods text introduces it."""
    unit: Literal["glucose", "%"]
    """A metric in glucose units is computed in mg/dL, and converted for display."""
    loss: Callable[[Floats, Floats], Floats]
    """The loss of each forecast, from the readings and the forecasts in mg/dL."""
    loss_column: str
    """The column that holds the loss while it is summed."""
    is_rooted: bool = False
    lower_is_better: bool = True
    explanation: str = ""
    """A sentence for the notes of tables, if the name does not say how it is computed."""

    @property
    def sign(self) -> int:
        """The factor that makes a lower value the better one."""
        return 1 if self.lower_is_better else -1

    @property
    def better(self) -> str:
        return "lower" if self.lower_is_better else "higher"

    @property
    def best(self) -> str:
        return "lowest" if self.lower_is_better else "highest"


_DECLARED = [
    PointMetric(
        "rmse",
        "RMSE",
        "root mean squared error (RMSE)",
        "glucose",
        lambda observed, forecast: (observed - forecast) ** 2,
        "squared",
        is_rooted=True,
    ),
    PointMetric(
        "mae",
        "MAE",
        "mean absolute error (MAE)",
        "glucose",
        lambda observed, forecast: np.abs(observed - forecast),
        "absolute",
    ),
    PointMetric(
        "mape",
        "MAPE",
        "mean absolute percentage error (MAPE)",
        "%",
        lambda observed, forecast: 100 * np.abs(observed - forecast) / observed,
        "relative",
    ),
    PointMetric(
        "grmse",
        "gRMSE",
        "glucose-specific RMSE (gRMSE; Del Favero et al. 2012)",
        "glucose",
        lambda observed, forecast: (
            clinical_penalty(observed, forecast) * (observed - forecast) ** 2
        ),
        "penalised",
        is_rooted=True,
        explanation=(
            "The glucose-specific RMSE (gRMSE; Del Favero et al. 2012) weights a squared error by "
            "up to 2.5 if it overestimates a reading below 85 mg/dL, and by up to 2 if it "
            "underestimates one above 155 mg/dL (alpha 1.5 and 1, beta 30 and 100, gamma 10 and "
            "20)."
        ),
    ),
]
POINT_METRICS = {metric.name: metric for metric in _DECLARED}
