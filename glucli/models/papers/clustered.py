"""A SARIMA model for each cluster of similar postprandial periods."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from glucli.data.series import Series, concatenate
from glucli.models.base import Conditions, Details, Forecast, Forecaster, Training
from glucli.models.papers.sarima import Sarima
from glucli.numerics.clusters.fuzzy import fuzzy_c_means, memberships
from glucli.numerics.jit import Floats
from glucli.numerics.sarima import SarimaFit

_MIN_PERIODS_PER_CLUSTER = 4


class ClusteredSarima(Sarima):
    """A mixture of SARIMA models, one for each fuzzy cluster of postprandial periods.

        G(t+h) = Σ u_c·G_c(t+h)

    G_c is the forecast of cluster c's model, and u_c is the fuzzy c-means membership of the
    readings since the meal in that cluster. Montaser et al. (2017) propose a model for each class
    of similar periods as future work; the fuzzy clustering is glucli's choice.
    """

    clusters: Annotated[int, Field(ge=1, le=20)] = 3
    """The number of clusters."""
    fuzziness: Annotated[float, Field(gt=1, le=5)] = 2.0
    """The exponent of fuzzy c-means. Near 1, each period belongs to a single cluster."""

    needs_periods = True
    uses_seed = True

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        unused = super().unused_settings(conditions)
        if self.clusters == 1:
            unused["fuzziness"] = "there is only one cluster"
        return unused

    def fit(self, training: Training) -> Forecaster:
        assert training.period
        series, length = training.series[0], training.period
        starts = range(len(series) % length, len(series), length)
        periods = [series[start : start + length] for start in starts]
        profiles = np.array([period.glucose for period in periods])
        rng = np.random.default_rng(training.seed)
        centres = fuzzy_c_means(profiles, min(self.clusters, len(profiles)), self.fuzziness, rng)
        membership = memberships(profiles, centres, self.fuzziness)
        nearest_cluster = membership.argmax(axis=1)
        cluster_glucose, fits = [], []
        for cluster in range(len(centres)):
            # A small cluster is filled up with its nearest periods. The most typical periods go
            # last, where the seasonal terms give them the most weight.
            size = max(int((nearest_cluster == cluster).sum()), _MIN_PERIODS_PER_CLUSTER)
            members = np.argsort(membership[:, cluster])[-size:]
            cluster_series = concatenate([periods[index] for index in members])
            limits = self.order_limits(replace(training, series=[cluster_series]))
            fit, _ = self.estimate(cluster_series.glucose, None, *limits)
            fits.append(fit)
            cluster_glucose.append(cluster_series.glucose)
        return _ClusterForecaster(centres, self.fuzziness, cluster_glucose, fits)


@dataclass(frozen=True)
class _ClusterForecaster(Forecaster):
    centres: Floats
    fuzziness: float
    cluster_glucose: list[Floats]
    """The concatenated training periods of each cluster."""
    fits: list[SarimaFit]

    def forecast(self, history: Series, steps: int) -> Forecast:
        n_since_meal = (len(history) - 1) % self.centres.shape[1] + 1
        since_meal = history.glucose[-n_since_meal:]
        weights = memberships(since_meal[None], self.centres[:, :n_since_meal], self.fuzziness)[0]
        forecasts = np.array(
            [
                fit.forecast(np.append(glucose, since_meal), steps)
                for fit, glucose in zip(self.fits, self.cluster_glucose, strict=True)
            ]
        )
        means, sds = forecasts[:, 0], forecasts[:, 1]
        mean = weights @ means
        mixture_variance = weights @ (sds**2 + (means - mean) ** 2)
        return Forecast.normal(mean, np.sqrt(mixture_variance))

    def summary(self) -> Details:
        period_length = self.centres.shape[1]
        return {
            "cluster_sizes": [len(glucose) // period_length for glucose in self.cluster_glucose]
        }
