"""Simulated cohorts that follow a paper's model, or a null model that lacks its effect.

The defaults of each class give the paper's positive control. They come from the paper's text where
it has the values, and otherwise follow pilot simulations. They were fixed before the reported
cohorts were run.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from glucli.data.recording import MINUTE, Events, Recording
from glucli.numerics.jit import Floats
from glucli.units import SENSOR_RANGE_MGDL

_START = np.datetime64("2024-01-01T00:00:00")
_BURN_IN_READINGS = 500
_MAX_DRAWS = 10_000
_READINGS_PER_DAY = 288


@dataclass(frozen=True)
class Simulation:
    """A process that generates cohorts. Cohort 0 is the named data set."""

    people: int

    def recordings(self, cohort_number: int = 0) -> list[Recording]:
        recordings: list[Recording] = []
        for person in range(1, self.people + 1):
            rng = np.random.default_rng([cohort_number, person])
            recordings += self.of_person(f"sim{person:02}", rng)
        return recordings

    def of_person(self, subject: str, rng: Generator) -> Iterator[Recording]:
        raise NotImplementedError


@dataclass(frozen=True)
class Meals(Simulation):
    """Two 8-hour postprandial periods per person, with the mean and SD of Montaser et al. (2017).

    Log glucose is the sum of a meal profile that everyone shares, a level for each person, and
    AR(2) noise. The last two have equal variances. Insulin is recorded, but has no effect.
    """

    people: int = 30
    profile_share: float = 0.5
    """The fraction of the variance of log glucose that the shared profile explains."""

    def of_person(self, subject: str, rng: Generator) -> Iterator[Recording]:
        mean_mgdl, sd_mgdl, peak_min = 136.1, 48.48, 90
        log_variance = np.log(1 + (sd_mgdl / mean_mgdl) ** 2)
        minutes = np.arange(-60, 481, 15)
        rise = minutes.clip(0) / peak_min
        profile = rise**2 * np.exp(-2 * rise)
        profile = (profile - profile[minutes >= 0].mean()) / profile[minutes >= 0].std()
        level = rng.normal()
        for visit in (1, 2):
            # This innovation gives the noise a variance of 1.
            noise = _arma(rng, len(minutes), [1.5, -0.56], [], innovation_sd=0.2275)
            standardised = np.sqrt(self.profile_share) * profile
            standardised += np.sqrt((1 - self.profile_share) / 2) * (level + noise)
            glucose = mean_mgdl * np.exp(np.sqrt(log_variance) * standardised - log_variance / 2)
            meal_time = _START + (7 * 1440 * visit + 720) * MINUTE
            times, meal_times = meal_time + minutes * MINUTE, np.array([meal_time])
            yield Recording(
                subject,
                f"{subject}/{visit}",
                times,
                times,
                glucose.clip(*SENSOR_RANGE_MGDL),
                meals=Events(meal_times, np.array([60.0])),
                bolus=Events(meal_times, rng.uniform(4, 8, 1)),
                basal=Events(times, rng.uniform(0.5, 1.5, len(times))),
            )


@dataclass(frozen=True)
class Arma(Simulation):
    """Five days of an ARMA process around 140 mg/dL, by default equation 7 of Dias et al."""

    people: int = 8
    ar: tuple[float, ...] = (-0.113, 1.5, 0.605, -0.795, -0.378, 0.113)
    ma: tuple[float, ...] = (1.33, 0.068, -0.78, -0.44, -0.158, -0.0915)

    def of_person(self, subject: str, rng: Generator) -> Iterator[Recording]:
        def draw() -> Floats:
            return 140 + _arma(rng, 5 * _READINGS_PER_DAY, self.ar, self.ma, np.sqrt(7.38006))

        yield _recording_in_range(subject, draw)


@dataclass(frozen=True)
class Garch(Simulation):
    """Eight days of AR(2)-GARCH(1,1) around 140 mg/dL, the model of Paul and Samanta (2015).

    The paper prints no coefficients, so these give the smoothness and spread of CGM data. Like its
    patients, everyone has readings below 3.2 and above 12 mmol/L.
    """

    people: int = 23
    alpha: float = 0.15
    beta: float = 0.8

    def of_person(self, subject: str, rng: Generator) -> Iterator[Recording]:
        from scipy.signal import lfilter

        mean_variance = 16.0
        omega = mean_variance * (1 - self.alpha - self.beta)

        def draw() -> Floats:
            variance, errors = mean_variance, []
            for shock in rng.normal(size=_BURN_IN_READINGS + 8 * _READINGS_PER_DAY).tolist():
                errors.append(variance**0.5 * shock)
                variance = omega + self.alpha * errors[-1] ** 2 + self.beta * variance
            return 140 + lfilter([1], [1, -1.55, 0.561], errors)[_BURN_IN_READINGS:]

        yield _recording_in_range(subject, draw, below_mgdl=57.65, above_mgdl=216.2)


@dataclass(frozen=True)
class Lstar(Simulation):
    """Two days in which the changes in glucose follow LSTAR(2), as in Frandes et al. (2017).

    At 30 minutes the true model's RMSE is about 66% below that of a linear AR(2), as in the paper's
    high-risk cases. Glucose averages 230 mg/dL, so the risk of hyperglycaemia is high.
    """

    people: int = 12
    low: tuple[float, float, float] = (0.3, 1.3, -0.5)
    """The intercept and the two AR coefficients of the low regime."""
    high: tuple[float, float, float] = (0.1, 2.1, -1.2)
    innovation_sd: float = 0.13
    """In mg/dL. At 0.5, the true model's error reduction is about 38%."""
    sensor_sd: float = 0
    """The SD of the noise that is added to each reading, in mg/dL."""

    def of_person(self, subject: str, rng: Generator) -> Iterator[Recording]:
        n_readings, gamma = 2 * _READINGS_PER_DAY, 3

        def draw() -> Floats:
            changes = [0.0, 0.0]
            for innovation in rng.normal(0, self.innovation_sd, _BURN_IN_READINGS + n_readings):
                lags = np.array([1, changes[-1], changes[-2]])
                weight = 0.5 + 0.5 * np.tanh(gamma * changes[-1] / 2)
                changes.append(
                    (1 - weight) * lags @ self.low + weight * lags @ self.high + innovation
                )
            # Removing the mean change only shifts the model's threshold and intercepts.
            path = np.cumsum(np.array(changes[-n_readings:]) - np.mean(changes[-n_readings:]))
            return 230 + path - path.mean() + rng.normal(0, self.sensor_sd, n_readings)

        yield _recording_in_range(subject, draw)


@dataclass(frozen=True)
class PersonalAr(Simulation):
    """480 readings, 15 minutes apart, as in the Shanghai deep-learning comparison.

    By default each person has an AR(3) process and a mean of their own, which a personalised
    ARIMA(3,0,0) can learn and a population model cannot.
    """

    people: int = 96
    shared: bool = False
    """If true, everyone has the same AR(5) process, which ARIMA(3,0,0) cannot represent."""

    def of_person(self, subject: str, rng: Generator) -> Iterator[Recording]:
        if self.shared:
            mean_mgdl, polynomial = 140.0, np.convolve([1, -0.9], [1, 0, 0, 0, 0.7])
        else:
            mean_mgdl = rng.uniform(110, 190)
            polynomial = np.poly(rng.uniform([0.7, -0.4, -0.4], [0.95, 0.7, 0.4]))

        def draw() -> Floats:
            deviations = _arma(rng, 480, -polynomial[1:], [], innovation_sd=1)
            return mean_mgdl + 22 * deviations / deviations.std()

        yield _recording_in_range(subject, draw, step_min=15)


def _arma(rng: Generator, length: int, ar: Any, ma: Any, innovation_sd: float) -> Floats:
    from scipy.signal import lfilter

    innovations = rng.normal(0, innovation_sd, _BURN_IN_READINGS + length)
    return lfilter([1, *ma], [1, *np.negative(ar)], innovations)[-length:]


def _recording_in_range(
    subject: str,
    draw: Callable[[], Floats],
    step_min: int = 5,
    below_mgdl: float = np.inf,
    above_mgdl: float = 0,
) -> Recording:
    """Draw until glucose stays in a sensor's range, and goes below and above the given values.

    Clipping would add flat stretches that the process does not have.
    """
    lowest, highest = SENSOR_RANGE_MGDL
    for _ in range(_MAX_DRAWS):
        glucose = draw()
        if lowest < glucose.min() < below_mgdl and above_mgdl < glucose.max() < highest:
            times = _START + step_min * np.arange(len(glucose)) * MINUTE
            return Recording(subject, subject, times, times, glucose)
    raise ValueError("the simulated glucose does not stay within a sensor's range")


# The linear AR(2) that best fits the changes of the default LSTAR process.
_LINEAR_REGIME = (0.0, 1.79, -0.94)
CONTROL_SETS: dict[str, tuple[str, Simulation]] = {
    "simulated-sarima": ("15 min; two meals each, with a shared profile", Meals()),
    "simulated-sarima-null": ("15 min; two meals each, with no profile", Meals(profile_share=0)),
    "simulated-arma": ("5 min; the ARMA(6,6) of Dias et al.", Arma()),
    # No forecast of this process is 1% better than persistence at 20 minutes.
    "simulated-arma-null": ("5 min; ARMA(1,1), nearly a random walk", Arma(ar=(0.995,), ma=(0.1,))),
    "simulated-garch": ("5 min; AR(2) with GARCH errors", Garch()),
    "simulated-garch-null": ("5 min; AR(2) with constant variance", Garch(alpha=0, beta=0)),
    "simulated-lstar": ("5 min; changes follow LSTAR(2)", Lstar()),
    "simulated-lstar-null": (
        "5 min; changes follow a linear AR(2)",
        Lstar(low=_LINEAR_REGIME, high=_LINEAR_REGIME, innovation_sd=0.5),
    ),
    "simulated-arima": ("15 min; a different AR(3) for each person", PersonalAr()),
    "simulated-arima-null": ("15 min; the same AR(5) for everyone", PersonalAr(shared=True)),
}
