"""One unit of work: the chaos statistics of a recording, beside those of its surrogates."""

from dataclasses import dataclass

import numpy as np

from glucli.data.series import Series
from glucli.experiment.execution.forecast_unit import Outcome, Progress, SharedFits
from glucli.numerics.embedding import choose_delay, choose_dimension
from glucli.numerics.embedding.chaos import correlation_dimension, lyapunov_exponent, surrogate
from glucli.numerics.jit import Floats
from glucli.numerics.seeds import seed_for

SURROGATES = 19  # the fewest for a one-sided test at 5%
FEWEST_READINGS, _MOST_READINGS = 200, 1440


@dataclass(frozen=True)
class ChaosUnit:
    series: Series
    seed: int
    group = "chaos analysis"

    def run(self, progress: Progress, shared: SharedFits) -> Outcome:
        series, rng = self.series, np.random.default_rng(seed_for(self.seed, self.series.recording))
        glucose = max(series.runs(), key=len)[:_MOST_READINGS]
        if len(glucose) < FEWEST_READINGS or len(np.unique(glucose)) < 10:
            return Outcome({}, [])
        steps_per_hour = max(60 // series.step_min, 2)
        delay = choose_delay(
            glucose, "mutual_information", min(2 * steps_per_hour, len(glucose) // 30)
        )
        dimension = choose_dimension(glucose, delay, "cao", 6)
        radii = glucose.std() * np.geomspace(0.4, 1.2, 8)

        def statistics(values: Floats) -> tuple[float, float]:
            # Whole-number readings tie, and a distance of zero has no logarithm.
            values = values + rng.uniform(-0.5, 0.5, len(values))
            theiler = min(delay * dimension, len(values) // 8)
            rate = lyapunov_exponent(values, dimension, delay, theiler, (0, steps_per_hour))
            return correlation_dimension(values, dimension, delay, radii), rate * steps_per_hour

        observed = statistics(glucose)
        surrogates = np.array([statistics(surrogate(glucose, rng)) for _ in range(SURROGATES)])
        record = {
            "subject": series.subject,
            "recording": series.recording,
            "readings": len(glucose),
            "delay_min": delay * series.step_min,
            "dimension": dimension,
            "correlation_dimension": observed[0],
            "lyapunov_per_hour": observed[1],
            "surrogate_dimensions": surrogates[:, 0].tolist(),
            "surrogate_exponents": surrogates[:, 1].tolist(),
        }
        return Outcome({}, [record])
