import pytest

from glucli.analysis.forecasts import NotApplicableError
from glucli.analysis.study import Study
from tests.by_hand import fit, refusal, row, series, study


def test_each_value_of_a_sweep_is_a_study_with_its_own_settings_and_fits():
    evaluation = {"scheme": "holdout", "sweep": {"key": "horizons", "values": [15, 45]}}
    fits = [fit(sweep="15"), fit(subject="bob", sweep="45"), fit("poor", sweep="45")]
    run = study(fits=fits, evaluation=evaluation).run
    run.manifest["origins"] = {"15": {"lost": {}}, "45": {"lost": {"gaps": 2}}}
    first, second = Study.of(run)
    assert (first.config.horizons, second.config.horizons) == ([15], [45])
    assert second.lost_origins == {"gaps": 2}
    assert second.fits("good")["subject"].tolist() == ["bob"]


@pytest.mark.parametrize(("configured", "stride"), [(None, 5), (2, 5), (15, 15), (19, 15)])
def test_the_stride_is_a_whole_number_of_steps(configured, stride):
    assert (
        study(step=5, evaluation={"scheme": "holdout", "stride_min": configured}).stride_min
        == stride
    )


def test_periods_are_cut_to_the_lead_in_and_the_origin_follows_the_known_readings():
    meal_study = study(
        [row()],
        [series(range(100, 110))],
        preprocessing={"periods": {"length_min": 60, "lead_in_min": 30}},
        evaluation={"scheme": "leave_one_out", "known_readings": 2, "shuffles": 3},
    )
    assert meal_study.periods[0].glucose.tolist() == list(range(103, 110))
    assert (meal_study.meal_at, meal_study.origin_at, meal_study.forecasts.shuffles) == (2, 3, 3)


def test_a_detailed_fit_merges_its_row_summary_and_details():
    fits = [
        fit("a", summary={"aic": 1}, details={"the_terms": [2]}),
        fit("a", details={"the_terms": []}),
        fit("b", details={"the_terms": [3]}),
        fit("c", details={"the_terms": [4]}),
    ]
    detailed_fits = study(fits=fits).detailed_fits(["b", "a"], "the_terms")
    values = [
        (detailed["model"], detailed.get("aic"), detailed["the_terms"])
        for detailed in detailed_fits
    ]
    assert values == [("b", None, [3]), ("a", 1, [2])]
    message = refusal(study(fits=fits).detailed_fits, ["a"], "ma_roots", kind=NotApplicableError)
    assert message == "none of the fitted models saved its ma roots"
