"""One SARIMA per cluster of similar meals: the next step that Montaser et al. (2017) propose."""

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

_SMALLEST_CLUSTER = 4


class ClusteredSarima(Sarima):
    """A SARIMA for each fuzzy cluster of periods, weighted by the readings since the meal."""

    clusters: Annotated[int, Field(ge=1, le=20)] = 3
    """How many."""
    fuzziness: Annotated[float, Field(gt=1, le=5)] = 2.0
    """The exponent of fuzzy c-means. Near 1, a period belongs to one cluster alone."""

    needs_periods = True
    uses_seed = True

    def unused_settings(self, conditions: Conditions) -> dict[str, str]:
        unused = super().unused_settings(conditions)
        if self.clusters == 1:
            unused["fuzziness"] = "there is only one cluster"
        return unused

    def fit(self, training: Training) -> Forecaster:
        assert training.period
        whole, period = training.series[0], training.period
        starts = range(len(whole) % period, len(whole), period)
        periods = [whole[start : start + period] for start in starts]
        shapes = np.array([one.glucose for one in periods])
        rng = np.random.default_rng(training.seed)
        centres = fuzzy_c_means(shapes, min(self.clusters, len(shapes)), self.fuzziness, rng)
        shares = memberships(shapes, centres, self.fuzziness)
        members, fits = [], []
        for cluster, share in enumerate(shares.T):
            # A small cluster borrows its nearest periods. The most typical go last, where the
            # seasonal terms weigh them most.
            size = max(int((shares.argmax(axis=1) == cluster).sum()), _SMALLEST_CLUSTER)
            joined = concatenate([periods[place] for place in np.argsort(share)[-size:]])
            limits = self.order_limits(replace(training, series=[joined]))
            fits.append(self.estimate(joined.glucose, None, *limits)[0])
            members.append(joined.glucose)
        return _Clusters(centres, self.fuzziness, members, fits)


@dataclass(frozen=True)
class _Clusters(Forecaster):
    centres: Floats
    fuzziness: float
    members: list[Floats]
    fits: list[SarimaFit]

    def forecast(self, history: Series, steps: int) -> Forecast:
        known = (len(history) - 1) % self.centres.shape[1] + 1
        since_meal = history.glucose[-known:]
        weights = memberships(since_meal[None], self.centres[:, :known], self.fuzziness)[0]
        pairs = zip(self.fits, self.members, strict=True)
        paths = np.array([fit.forecast(np.append(past, since_meal), steps) for fit, past in pairs])
        means, sds = paths[:, 0], paths[:, 1]
        mean = weights @ means
        return Forecast.normal(mean, np.sqrt(weights @ (sds**2 + (means - mean) ** 2)))

    def summary(self) -> Details:
        return {"cluster_sizes": [len(past) // self.centres.shape[1] for past in self.members]}
