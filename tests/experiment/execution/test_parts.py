"""A population model that is fitted in parts must equal the same model fitted in one piece."""

import pandas as pd

from glucli.experiment.execution import work
from glucli.models import Training
from glucli.models.parts import recipe_of
from glucli.models.pooled import gbm
from glucli.models.pooled.ridge import LinearForecaster, Ridge
from tests.builders import cohort, run_small, write_people, write_with_lows

TREES = {"family": "gbm", "trees": 8}
MIXED = {"family": "ensemble", "members": [TREES, "ridge", "pretrained"]}
CALIBRATED = {"scheme": "holdout", "conformal": True, "stride_min": 60}


def units(run):
    return run.manifest["timings"]["units_computed"]


def test_forecasts_and_fits_are_those_of_whole_fits_for_any_jobs(monkeypatch):
    write_with_lows("people.csv", people=3, days=8, step=15)
    monkeypatch.setattr(work, "_READINGS_PER_UNIT", 700)
    models = [TREES, {"family": "mlp", "epochs": 1}, {"family": "ridge", "window_min": 4000}, MIXED]
    parted = [run_small(f"jobs{n}", n, models=models, evaluation=CALIBRATED) for n in (1, 2)]
    monkeypatch.setattr(work, "recipe_of", lambda *_: None)
    unsplit = run_small(models=models, evaluation=CALIBRATED)
    assert unsplit.forecasts.query("model == 'ensemble'")["chance_low_within"].notna().any()
    for run in parted:
        assert units(run) > units(unsplit) + 10
        pd.testing.assert_frame_equal(run.forecasts, unsplit.forecasts, check_exact=True)
        fits = (compared_run.fits.drop(columns="seconds") for compared_run in (run, unsplit))
        pd.testing.assert_frame_equal(*fits)


def test_an_ensemble_reuses_fitted_members_and_its_time_includes_them():
    run_small(models=[TREES, "ridge"], evaluation=CALIBRATED)
    run = run_small(models=[TREES, "ridge", MIXED], evaluation=CALIBRATED)
    assert units(run) == 3  # gbm and pretrained on the validation days, and the forecasts
    seconds = run.fits.groupby("model")["seconds"].sum()
    assert seconds["ensemble"] > seconds["gbm"] + seconds["ridge"]


def test_a_part_is_not_shared_across_other_data_or_settings():
    models = [
        "ridge",
        {"family": "ridge", "label": "short", "window_min": 1500},
        {"family": "ridge", "label": "stiff", "penalty": 1e5},
    ]
    assert run_small(models=models).forecasts.groupby("model")["forecast"].sum().nunique() == 4


def test_a_part_that_fails_is_one_failed_fit_and_is_tried_again(monkeypatch):
    monkeypatch.setattr(work, "_READINGS_PER_UNIT", 100)
    with monkeypatch.context() as patch:
        patch.setattr(gbm.Gbm, "_fit_anchor", lambda *_: 1 / 0)
        run = run_small(models=[TREES, "ar"])
    assert run.fit_errors["error"].tolist() == ["ZeroDivisionError: division by zero"]
    assert run_small(models=[TREES, "ar"]).fit_errors.empty


def test_a_failure_to_forecast_for_a_later_person_is_on_the_fits_row(monkeypatch):
    monkeypatch.setattr(work, "_READINGS_PER_UNIT", 100)
    forecast = LinearForecaster.forecast_many

    def not_for_one(self, histories, steps):
        assert histories[0].subject != "p2", "not this one"
        return forecast(self, histories, steps)

    monkeypatch.setattr(LinearForecaster, "forecast_many", not_for_one)
    run = run_small(models=["ridge"])
    [error] = run.fits.query("model == 'ridge'")["forecast_error"]
    assert "not this one" in error
    assert set(run.forecasts.query("failed")["subject"]) == {"p2"}


def test_a_users_subclass_keeps_its_own_fit():
    class Mine(Ridge):
        pass

    training = Training(cohort(1), 2)
    assert recipe_of(Mine(), training) is None and len(recipe_of(Ridge(), training).parts) == 1


def test_training_rows_are_downsampled_only_while_enough_remain(monkeypatch):
    import lightgbm

    sizes, train = [], lightgbm.train

    def counted(settings, rows, *arguments, **options):
        sizes.append(len(rows.label))
        return train(settings, rows, *arguments, **options)

    def final_rows(plenty):
        sizes.clear()
        monkeypatch.setattr(gbm, "_ENOUGH_ROWS", plenty)
        gbm.Gbm(trees=2, chances=False).fit(Training(cohort(2, step=5), 12))
        return sizes[3::4]

    monkeypatch.setattr(lightgbm, "train", counted)
    all_rows = [2 * (864 - ahead) for ahead in (3, 6, 12)]
    assert final_rows(1000) == all_rows
    assert final_rows(100) == [all_rows[0], all_rows[1] // 2, all_rows[2] // 3]


def test_the_longest_unit_bounds_what_workers_can_share():
    write_people(people=8)
    timings = run_small().manifest["timings"]
    assert (
        0 <= timings["longest_unit_seconds"] <= timings["work_seconds"] <= timings["wall_seconds"]
    )


def test_a_failure_on_the_validation_days_is_tried_again(monkeypatch):
    def passing_fault(*_):
        raise ValueError("not today")

    with monkeypatch.context() as patch:
        patch.setattr("glucli.models.validation.Validation.errors", passing_fault)
        assert run_small(models=[MIXED, "ar"]).fit_errors["error"].tolist() == [
            "ValueError: not today"
        ]
    assert run_small(models=[MIXED, "ar"]).fit_errors.empty


def test_another_librarys_model_is_fitted_whole_alone_and_as_a_member():
    tree = {"family": "sklearn.tree:DecisionTreeRegressor", "max_depth": 2}
    assert run_small(models=[tree, MIXED | {"members": [tree, "ridge"]}]).fit_errors.empty
