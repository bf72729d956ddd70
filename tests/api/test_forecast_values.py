"""Tests `forecast` with a model whose forecasts can be calculated exactly."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import logistic

import glucli
from glucli.api.forecasting import FittedModel, load_model, outlook
from glucli.data.recording import Cohort
from glucli.data.shared_readings import fingerprints
from glucli.models.base import QUANTILES, Forecast, Forecaster, Model
from glucli.models.saved.model_file import Fit, ModelFile, TrainedOn
from glucli.runs.tables import QUANTILE_COLUMNS
from tests.builders import at, person, recording
from tests.by_hand import NAN, near, refusal


@dataclass
class Climbing(Forecaster):
    """Forecasts a logistic distribution around a line that rises from the last reading."""

    rise: float = 10
    scale: float = 20

    def forecast(self, history, steps):
        mean = history.glucose[-1] + self.rise * np.arange(1, steps + 1)
        return Forecast(mean, mean[:, None] + self.scale * logistic.ppf(QUANTILES))


def model(*fits, horizon_min=45, kind=Model, trained_on=(), **fields):
    needs_population_fit = not fits or len(fits[0].person)
    fits = [Fit(15, Climbing()), *fits] if needs_population_fit else list(fits)
    model_file = ModelFile(kind(family="line"), horizon_min, fits, list(trained_on), **fields)
    return FittedModel(model_file)


def ramp(name="a", start=0, count=12, step=15, subject=None, **changes):
    """Return a recording with readings of 100, 101 and so on."""
    rising = recording(start + step * np.arange(count), 100 + np.arange(count), name)
    return replace(rising, subject=subject or name, **changes)


def forecast_for(*recordings, fitted=None, when=None, zone=None):
    return outlook(fitted or model(), Cohort(list(recordings)), when, zone)


def test_each_step_has_its_time_quantiles_and_probabilities():
    forecasts = forecast_for(ramp(clock=at(60 + 15 * np.arange(12))))
    rows, means = forecasts.frame, np.array([121, 131, 141])
    assert rows.iloc[:, :7].to_dict("list") == {
        "model": ["line"] * 3,
        "subject": ["a"] * 3,
        "origin": [at(165)] * 3,
        "horizon_min": [15, 30, 45],
        "time": list(at([240, 255, 270])),
        "last": [111] * 3,
        "forecast": means.tolist(),
    }
    assert rows[QUANTILE_COLUMNS].to_numpy() == near(logistic.ppf(QUANTILES, means[:, None], 20))
    assert rows["chance_low"].to_numpy() == near(logistic.cdf(70, means, 20), rel=1e-4)
    assert rows["chance_high"].to_numpy() == near(logistic.sf(180, means, 20), rel=1e-4)
    assert (forecasts.model, forecasts.warnings, forecasts.histories[0].glucose[0]) == (
        "line",
        [],
        100,
    )


@pytest.mark.parametrize(("rise", "limit", "event"), [(-90, 20, "low"), (300, 600, "high")])
def test_forecasts_reach_their_horizon_and_are_clipped_to_the_sensor_range(rise, limit, event):
    rows = forecast_for(ramp(), fitted=model(Fit(15, Climbing(rise)), horizon_min=240)).frame
    assert rows["horizon_min"].tolist() == list(range(15, 241, 15))
    assert set(rows.iloc[-1][["forecast", *QUANTILE_COLUMNS]]) == {limit}
    assert rows[f"chance_{event}"].iloc[-1] == near(1)


def test_crossed_quantiles_are_sorted():
    crossed = forecast_for(ramp(), fitted=model(Fit(15, Climbing(scale=-20)))).frame
    assert crossed.loc[0, QUANTILE_COLUMNS].tolist() == near(logistic.ppf(QUANTILES, 121, 20))


@pytest.mark.parametrize(
    ("when", "origin", "last"),
    [(None, 2165, 111), (" 2024-03-14T19:10 ", 1150, 110), ("2024-03-14T19:09", 1135, 109)],
)
def test_the_forecast_is_from_the_newest_reading_of_any_recording(when, origin, last):
    recordings = [ramp(str(start), start, subject="a") for start in (0, 2000, 1000, 500)]
    rows = forecast_for(*recordings, ramp("b", 900), when=when).frame
    assert rows.loc[0, ["subject", "origin", "last"]].tolist() == ["a", at(origin), last]
    assert rows["subject"].to_dict() == dict(enumerate("aaabbb"))


def test_of_overlapping_recordings_the_one_that_ends_last_is_taken():
    long, inside = ramp("long", subject="a"), ramp("inside", 40, 25, step=5, subject="a")
    assert forecast_for(inside, long).frame["origin"][0] == at(165)


@pytest.mark.parametrize(
    ("minutes", "wait"),
    [(30, None), (31, "31 minutes"), (2879, "2,879 minutes"), (2880, "2 days"), (14400, "10 days")],
)
def test_an_old_last_reading_is_warned_of(minutes, wait):
    message = f"a: the last reading is {wait} before --at, and the forecast starts there."
    assert forecast_for(ramp(), when=at(165 + minutes).item()).warnings == (
        [message] if wait else []
    )


@pytest.mark.parametrize(
    ("utc", "when", "zone", "last", "warned"),
    [
        (True, "03:00+01:00", None, 108, False),
        (True, "04:15", None, 109, False),
        (False, "04:30+01:00", None, 110, True),
        (False, "03:30+01:00", "Africa/Cairo", 110, False),
        (False, "04:30", "Africa/Cairo", 110, False),
    ],
)
def test_a_time_is_on_the_datas_clock_unless_both_have_a_zone(utc, when, zone, last, warned):
    cohort = Cohort([ramp(utc=utc, clock=at(120 + 15 * np.arange(12)))])
    assert outlook(model(), cohort, f"2024-03-14T{when}", zone).frame["last"][0] == last
    warning = (
        "--at has a time zone but the data do not, so it is read as 04:30 on the device's clock. "
        "Give --timezone to convert it."
    )
    assert cohort.warnings == ([warning] if warned else [])


def test_each_recording_gets_the_finest_fit_that_its_step_divides():
    fitted = model(*(Fit(step, Climbing(step)) for step in (15, 5)), horizon_min=15)
    old, new = ramp("old", -900, step=15, subject="a"), ramp("new", count=24, step=5, subject="a")
    rows = forecast_for(old, new, ramp("b", count=42, step=3), fitted=fitted).frame
    assert rows["forecast"].tolist() == [128, 133, 138, 156]


def test_each_person_who_cannot_be_forecast_gets_a_warning_with_the_reason():
    gapped = recording([0, *range(45, 150, 15)], [100] * 8, "gap")
    unusable = ramp("late", 615), ramp("odd", step=10), gapped
    fitted = model(Fit(15, Climbing()), Fit(45, Climbing()))
    forecasts = forecast_for(
        ramp(start=495, count=8), *unusable, fitted=fitted, when="2024-03-14T10:00"
    )
    assert set(forecasts.frame["subject"]) == {"a"}
    assert forecasts.warnings[2:] == [
        "No forecast for late: the first reading is at 2024-03-14T10:15:00. Give a later --at.",
        "No forecast for odd: the readings come every 10 minutes, and the model supports only a "
        "step of 15 or 45. Fit one on such data, with `glucli fit`.",
        "No forecast for gap: the history is too short. A forecast needs 120 minutes of readings "
        "without a gap over 30, and 2024-03-14T02:15:00 has 105. Choose another time with --at, "
        "or export more data.",
    ]
    assert len(forecast_for(gapped, fitted=model(max_gap_min=45)).histories[0].recent) == 10


def test_if_nobody_can_be_forecast_five_reasons_are_given():
    lines = refusal(forecast_for, *(ramp(name, step=10) for name in "abcdef")).split("\n")
    assert [line.split(":")[0] for line in lines] == ["No forecast can be made. a", *"bcde"]


def test_a_person_in_the_training_data_gets_a_personalised_model_and_a_leakage_warning():
    known, new = person(0), person(1)
    hashes = np.sort(fingerprints(known))
    fitted = model(Fit(15, Climbing(-7), hashes), horizon_min=15, seen=hashes)
    forecasts = forecast_for(known, new, fitted=fitted)
    assert (forecasts.frame["forecast"] - forecasts.frame["last"]).tolist() == [-7, 10]
    assert forecasts.warnings == [
        "p1: none of these readings were in training, so the population model is used instead of "
        "a personalised one."
    ]
    assert forecast_for(known, new, fitted=fitted, when="2024-03-15").warnings[1:] == [
        "p0: the model was trained on some of these readings. If they lie after --at, the forecast "
        "is not an independent test of the model."
    ]


def test_a_model_that_needs_insulin_is_refused_if_nobody_has_any():
    class Dosed(Model):
        needs_insulin = True

    message = refusal(forecast_for, ramp(), fitted=model(kind=Dosed))
    assert message == "'line' needs insulin, and the data have none. Use another model."
    assert len(forecast_for(ramp(), person(0), fitted=model(kind=Dosed)).frame) == 6


def test_a_forecast_that_is_not_a_number_is_refused():
    assert refusal(forecast_for, ramp(), fitted=model(Fit(15, Climbing(NAN)))) == (
        "'line' could not forecast a (the forecast is not a number, or is infinite). If its file "
        "was edited, make it again with `glucli fit`."
    )


@pytest.mark.parametrize("when", ["03/04/2024", pd.NaT, object])
def test_only_an_iso_time_is_accepted(when):
    message = refusal(forecast_for, ramp(), when=when)
    assert message == f"--at {when}: write the date and time as in 2024-03-14T08:30."


def test_a_table_is_read_with_its_options_and_warnings_are_raised():
    table = pd.DataFrame({"time": at(15 * np.arange(12)), "gl": 5 + np.arange(12) / 2})
    rows = model().forecast(table, "2024-03-14T01:00Z", unit="mmol/L", timezone="Europe/Paris")
    assert rows["forecast"].tolist() == near(9 * 18.016 + np.array([10, 20, 30]))
    with pytest.warns(UserWarning, match="last reading is 75 minutes before"):
        glucli.forecast(table, model(), "2024-03-14T04:00", unit="mmol/L")


@pytest.mark.parametrize(("simulated", "people"), [(True, "simulated people"), (False, "people")])
def test_a_model_says_what_it_was_trained_on(simulated, people):
    data = TrainedOn("a<b", 2, 9, "", simulated=True), TrainedOn("c", 3, 9, "", simulated=simulated)
    fitted = model(Fit(15, Climbing()), Fit(5, Climbing()), trained_on=data)
    message = f"line, trained on 5 {people} (a<b, c). It forecasts 45 minutes ahead from readings "
    assert repr(fitted) == message + "every 5 or 15 minutes."
    assert fitted._repr_html_().startswith(f"<p>{message.replace('<', '&lt;')}")
    assert fitted.trained_on["people"].tolist() == [2, 3]


def test_a_saved_model_replaces_only_a_model_and_takes_precedence_over_the_pretrained_one():
    shipped, table = load_model("pretrained"), pd.DataFrame({"time": at(range(0, 600, 15))})
    table["gl"] = 100 + np.arange(40) % 7
    fitted = glucli.fit("ridge", table, horizon_min=30)
    for path in ("new/folder/m", "new/folder/m", "pretrained"):
        fitted.save(path)
    assert (shipped.name, load_model("pretrained").name) == (load_model().name, "ridge")
    assert set(glucli.forecast(table, "new/folder/m")["model"]) == {"ridge"}
    Path("notes").write_text("mine")
    message = refusal(fitted.save, "notes")
    assert message == "notes is not a model file, so it was left alone. Give another --out."
    assert Path("notes").read_text() == "mine"
