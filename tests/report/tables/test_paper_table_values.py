"""The tables that follow the papers' layouts hold the right number under each heading."""

from statistics import mean, stdev

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import grangercausalitytests

from glucli.report.tables import fits, periods, risk_cases, series_tests
from glucli.report.tables.between_runs import between_runs
from tests.by_hand import fit, near, row, series
from tests.views import view_by_hand

NOISE = np.random.default_rng(0).normal(size=(3, 200))
FOLDS = ["a1", "a2", "b1", "c1"]
ERRORS = {"good": [8, 4, 6, 14], "persistence": [10, 16, 15, 12]}
FAMILIES = {"good": "garch", "persistence": "persistence"}
ON_PERIODS = {
    "evaluation": {"scheme": "leave_one_out"},
    "preprocessing": {"periods": {"length_min": 30}},
}


def view_of(everyone=None, fit_rows=(), errors=ERRORS, unit="mg/dL", **config):
    """Build a run with one forecast in each fold. Glucose is 200, so MAPE is half the RMSE."""
    rows = [
        row(model, fold[0], 60 * int(fold[1]), 30, 200, 200 + error, recording=fold)
        for model in errors
        for fold, error in zip(FOLDS, errors[model], strict=True)
    ]
    everyone = everyone or [
        series([level, level + 20], fold, fold[0])
        for fold, level in zip(FOLDS, [80, 100, 130, 170], strict=True)
    ]
    return view_by_hand(rows, everyone, fit_rows, unit, FAMILIES, **config)


def first_fit(summary=None, **details):
    return fit(subject="a", recording="a1", summary=summary, details=details)


def saved(table):
    return table.frame.to_dict("list")


def shown(table):
    return table.text().to_dict("list")


def test_errors_over_folds_weigh_each_period_equally():
    view = view_of(report={"compare": [["good", "persistence"]]}, **ON_PERIODS)
    table, reduction = periods.all_folds(view), 100 * (1 - 8 / 13.25)
    assert saved(table) == {
        "row": ["good", "persistence", "good below persistence (%)"],
        "horizon_min": [30] * 3,
        "origins": [4] * 3,
        "mape": near([4, 6.625, reduction]),
        "rmse": near([8, 13.25, reduction]),
    }
    assert shown(table)["30 min"] == ["4.00 (8.00)", "6.62 (13.25)", "39.62 (39.62)"]
    assert "averaged over 4 periods" in table.note and table.has_glucose
    best = periods.best_fold(view)
    assert saved(best)["rmse"] == near([4, 16, 75]) and "person a, period 2" in best.note


def test_the_summary_of_folds_converts_glucose_errors_but_not_percentages():
    table = periods.fold_summary(view_of(unit="mmol/L", **ON_PERIODS))
    expected = {"model": list(ERRORS), "folds": [4, 4]}
    for metric, divisor in {"mae": 18.016, "rmse": 18.016, "mape": 2}.items():
        for name, statistic in [(metric, mean), (f"{metric}_sd", stdev)]:
            values = [statistic(errors) / divisor for errors in ERRORS.values()]
            expected[name] = near(values, rel=1e-3)
    assert saved(table) == expected and table.has_glucose
    assert shown(table)["RMSE (mmol/L)"][0] == "0.44 (0.24)"


def test_reductions_in_single_folds_give_their_range_and_that_of_the_best_fold():
    table = periods.fold_gains(view_of(**ON_PERIODS))
    assert shown(table) == {
        "Model": ["good"],
        "Comparator": ["persistence"],
        "Folds better": ["3 of 4"],
        "Lowest (%)": ["-16.7"],
        "Highest (%)": ["75.0"],
        "In the fold with the lowest error (%)": ["75.0"],
    }
    assert list(table.frame)[2:] == ["ahead_in", "lowest_pct", "highest_pct", "best_fold_pct"]


def test_paired_tests_by_fold_and_by_person_match_scipy():
    table = periods.fold_tests(view_of(**ON_PERIODS))
    by_fold, by_person = list(ERRORS.values()), [[6, 6, 14], [13, 15, 12]]
    mae = table.frame.set_index("error").loc["MAE"]
    expected = {
        "gain_pct": 100 * (1 - 8 / 13.25),
        "fold_t_p": stats.ttest_rel(*by_fold).pvalue,
        "fold_wilcoxon_p": stats.wilcoxon(*by_fold).pvalue,
        "person_t_p": stats.ttest_rel(*by_person).pvalue,
        "person_wilcoxon_p": stats.wilcoxon(*by_person).pvalue,
    }
    assert mae[list(expected)].to_dict() == near(expected)
    assert mae[["model", "rival", "better_in"]].tolist() == ["good", "persistence", "3 of 4"]
    assert shown(table)["p, t test by person"][0] == f"{expected['person_t_p']:.3f}"


def test_two_runs_are_compared_on_the_mean_over_people_in_the_display_unit():
    later = ERRORS | {"good": [3, 1, 4, 7]}
    views = {"old": view_of(unit="mmol/L"), "new": view_of(errors=later, unit="mmol/L")}
    table = between_runs(views)
    [result] = table.frame.to_dict("records")
    labels = ["run", "model", "rival_run", "rival", "people", "origins", "unit"]
    assert [result[name] for name in labels] == ["new", "good", "old", "good", 3, 4, "mmol/L"]
    new, old = [5**0.5, 4, 7], [40**0.5, 6, 14]
    assert [result[name] for name in ("error", "rival_error", "gain_pct", "p")] == near(
        [
            mean(new) / 18.016,
            mean(old) / 18.016,
            100 * (1 - mean(new) / mean(old)),
            stats.ttest_rel(new, old).pvalue,
        ],
        rel=1e-3,
    )
    assert (shown(table)["Model"], shown(table)["Comparator"]) == (["good (new)"], ["good (old)"])


def test_coefficients_and_residual_tests_are_those_of_the_first_recording():
    terms = [{"name": "ar1", "value": 0.5, "se": 0.25}]
    summary = {"order": "(1,0,0)", "aic": 3.14159, "n": 6}
    other = fit(subject="b", recording="b1", details={"coefficients": terms * 2})
    details = {"coefficients": terms, "residuals": NOISE[0, :20].tolist(), "arma_terms": 1}
    view = view_of(fit_rows=[other, first_fit(summary, **details)])
    table, p = fits.parameters(view), 2 * stats.t.sf(2, 5)
    assert saved(table) == {
        "model": ["good"], "parameter": ["ar1"], "value": [0.5], "se": [0.25], "t": [2],
        "p": near([p]),
    }  # fmt: skip
    assert table.text().to_numpy().tolist() == [["ar1", "0.5000", "0.2500", "2.00", f"{p:.3f}"]]
    assert "good, order (1,0,0), AIC per observation 3.1416." in table.note
    q, p = acorr_ljungbox(NOISE[0, :20], [12], model_df=1).iloc[0]
    assert shown(fits.ljung_box(view)) == {
        "Lag": ["12"], "Q": [f"{q:.3f}"], "Degrees of freedom": ["11"], "p": [f"{p:.3f}"]
    }  # fmt: skip


def test_the_order_search_shows_the_five_best_by_aic_the_best_by_bic_and_those_in_use():
    ar_orders = np.array([8, 7, 6, 5, 4, 3, 2, 1])
    aic = 2 + np.arange(8) / 1000
    names = [f"({order},0,0)" for order in ar_orders]
    search = [{"order": name, "aic": value} for name, value in zip(names, aic, strict=True)]
    searched = first_fit({"n": 100}, search=search[::-1], coefficients=[{}] * 9, arma_terms=8)
    table = fits.order_selection(view_of(fit_rows=[searched, fit(summary={"order": "(2,0,0)"})]))
    assert saved(table) == {
        "order": names,
        "aic": near(aic.tolist()),
        "above_best": near((aic - 2).tolist()),
        "bic": near((aic + (ar_orders + 1) * (np.log(100) - 2) / 100).tolist()),
    }
    assert shown(table)["Order"] == [name for name in names if name != "(3,0,0)"]
    assert shown(table)["AIC above lowest"][:2] == ["0.0000", "0.0010"]
    assert "Of the 8 orders" in table.note and "BIC would select (1,0,0)." in table.note


def test_orders_distributions_and_fit_quality_summarise_a_models_fits():
    windows = [("b1", "A", 1, 3), ("b1", "B", 2, 4), ("b1", "B", 6, 20), ("a1", "B", 7, 5)]
    view = view_of(
        fit_rows=[
            fit(recording=name, summary={"order": order, "aic": aic, "nu": nu, "fit_mape": nu})
            for name, order, aic, nu in windows
        ]
    )
    assert saved(fits.orders(view)) == {
        "model": ["good"], "fits": [4], "different_orders": [2], "commonest": ["B × 3, A × 1"]
    }  # fmt: skip
    assert shown(fits.error_distributions(view)) == {
        "Recording": ["b1", "a1"],
        "Model": ["good", "good"],
        "Fits": ["3", "1"],
        "AIC": ["3.000", "7.000"],
        "Median degrees of freedom": ["4.0", "5.0"],
    }
    assert shown(fits.fit_quality(view)) == {
        "Model": ["good"],
        "Windows": ["4"],
        "AIC": [f"4.0 ({stdev([1, 2, 6, 7]):.1f})"],
        "MAPE": [f"8.0000 ({stdev([3, 4, 20, 5]):.4f})"],
    }


def test_the_training_error_pairs_the_last_residuals_with_the_readings_up_to_the_fit():
    everyone = [series([90, 100, 200, 50, 400], fold, fold[0]) for fold in FOLDS]
    fit_rows = [
        fit(minute=45, recording=name, details={"residuals": residuals, "arma_terms": 1})
        for name, residuals in [("b1", [30, 60, -15]), ("a1", [99, 10, -10, 15])]
    ]
    assert saved(fits.training_error(view_of(everyone, fit_rows))) == {
        "model": ["good"], "mape_pct": near([15]), "mean_of_all_pct": near([22.5]), "fits": [2]
    }  # fmt: skip


def test_the_wald_tests_of_a_garch_fit_keep_their_own_columns():
    values = {"ar1": 3, "alpha1": 0.2, "beta1": 0.6}
    garch_fit = first_fit(
        coefficients=[{"name": name, "value": value} for name, value in values.items()],
        covariance=np.diag([4, 0.01, 0.36]).tolist(),
        residuals=NOISE[0].tolist(),
    )
    [cells] = fits.arch_tests(view_of(fit_rows=[garch_fit])).text().to_dict("records")
    del cells["LM"], cells["LM p"]
    assert cells == {
        "Model": "good",
        "Recording": "a1",
        "Wald AR": "2",
        "Wald AR p": f"{stats.chi2.sf(2.25, 1):.3f}",
        "Wald GARCH": "5",
        "Wald GARCH p": f"{stats.chi2.sf(5, 2):.3f}",
        "alpha1": "0.20",
        "beta1": "0.60",
    }


def test_normality_is_tested_for_the_readings_and_the_residuals_apart():
    glucose, residuals = 120 + 10 * NOISE[0], np.exp(NOISE[1])
    view = view_of([series(glucose, "a1", "a")], [first_fit(residuals=residuals.tolist())])
    table = series_tests.normality(view)
    expected = [*stats.jarque_bera(glucose), *stats.jarque_bera(residuals)]
    names = ["glucose", "glucose_p", "residuals", "residuals_p"]
    assert table.frame.loc[0, names].tolist() == near(expected, rel=1e-4)
    assert "Normality of the residuals is rejected at the 5% level in 1 of 1 series." in table.note


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_granger_tests_tell_which_series_leads():
    bolus = np.abs(NOISE[0])
    recording = series(150 + lfilter([0, -9], [1], bolus) + NOISE[1], "a1", "a", bolus=bolus)
    table = series_tests.granger(view_of([recording]))
    pairs = np.column_stack([recording.glucose, recording.insulin])
    for leader, columns in [("insulin", pairs), ("glucose", pairs[:, ::-1])]:
        expected = grangercausalitytests(columns, [4])[4][0]["ssr_ftest"][:2]
        tested = table.frame.loc[0, [f"{leader}_leads_F", f"{leader}_leads_p"]]
        assert tested.tolist() == near(list(expected), rel=1e-3)
    assert "Insulin helps to predict glucose at the 5% level in 1 of 1 series." in table.note
    assert "Glucose helps to predict insulin at the 5% level in 0 of 1 series." in table.note


def test_a_random_walk_has_a_unit_root_and_its_differences_have_none():
    changes = lfilter([1], [1, 0, -0.6], NOISE[2]) / 100
    view = view_of([series(120 * np.exp(changes.cumsum()), "a1", "a")])
    table = series_tests.box_jenkins(view)
    [tests] = table.frame.to_dict("records")
    assert (tests["recording"], tests["readings"], tests["ar_order"]) == ("a1", 200, 2)
    assert tests["changes_adf_p"] < 0.05 < min(tests["adf_p"], tests["residuals_Q_p"])
    expected_p = acorr_ljungbox(changes[1:], [24])["lb_pvalue"].item()
    assert tests["changes_Q_p"] == near(expected_p, rel=1e-2, abs=0)
    assert table.note.count("at the 5% level in 0 of 1 series.") == 2
    assert saved(series_tests.stationarity(view))["p"] == [tests["adf_p"]]


def test_each_kind_of_data_leakage_has_its_own_column_beside_the_causal_model():
    forecasts = {"lar": 136, "smoothed": 118, "fed": 109, "persistence": 154}
    rows = [row(model, forecast=value, denoised=113.5) for model, value in forecasts.items()]
    families = dict.fromkeys(forecasts, "lar") | {"persistence": "persistence"}
    view = view_by_hand(rows, unit="mmol/L", families=families)
    _, smoothed, fed, _ = view.run.record["config"]["models"]
    smoothed["look_ahead"], fed["look_ahead"] = "denoised", "one_step"
    table = risk_cases.look_ahead(view)
    assert table.text().to_numpy().tolist() == [
        ["lar", "30", "1", "2.00", "1.00", "0.25", "0.50", ""],
        ["persistence", "30", "1", "3.00", "", "", "", ""],
    ]
    assert table.frame.loc[0, "denoised_target_look_ahead"] == near(0.25, rel=1e-3)
