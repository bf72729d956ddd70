import numpy as np
import pytest

from glucli.config.experiment import Config, load_experiment
from glucli.data.grid import to_series
from glucli.errors import SettingError
from glucli.experiment.planning import make_plan
from glucli.experiment.prepare import prepare
from tests.builders import cohort, recording


def plan(series, **evaluation):
    settings = {"name": "t", "dataset": "azt1d", "models": ["ar"], "horizons": [30]}
    return make_plan(series, Config.model_validate({**settings, "evaluation": evaluation}))


def flat(minutes, glucose=100.0):
    return [to_series(recording(minutes, np.broadcast_to(glucose, len(minutes))), 15, 30)]


def test_leave_one_out_trains_on_the_18_periods_of_the_other_people():
    experiment = load_experiment("sarima_loo")
    folds = make_plan(prepare(experiment).series, experiment.config).folds
    assert len(folds) == 20
    for fold in folds:
        [target] = fold.targets
        assert len(fold.pool) == 18 and target.series.subject not in {p.subject for p in fold.pool}
        assert (target.fit_at.tolist(), target.origins.tolist()) == ([593], [594])
    assert [p.recording for p in folds[0].pool] != [p.recording for p in folds[1].pool]


@pytest.mark.parametrize(("scheme", "window"), [("sliding", 16), ("expanding", None)])
def test_windows_stride_and_refit(scheme, window):
    settings = {"scheme": scheme, "window_min": 240, "stride_min": 60, "refit_every": 2}
    [target] = plan(flat(np.arange(34) * 15), **settings).folds[0].targets
    assert target.origins.tolist() == [15, 19, 23, 27, 31]
    assert (target.fit_at.tolist(), target.window) == ([15, 15, 23, 23, 31], window)


def test_lost_origins_are_counted_by_reason():
    planned = plan(
        flat(np.delete(np.arange(100), [84, 85, 86]) * 15), scheme="holdout", min_history_min=60
    )
    assert planned.lost == {
        "no reading at the origin": 3,
        "too little unbroken history": 3,
        "no reading at any horizon": 2,
    }
    assert planned.origins + planned.lost.total() == len(range(77, 98))


def test_the_holdout_trains_on_nothing_after_its_first_origin():
    [fold] = plan(cohort(2, missing=0.1), scheme="holdout").folds
    for known, target in zip(fold.pool, fold.targets, strict=True):
        assert known.times[-1] <= target.series.times[target.origins[0]]
        assert known.measured.sum() == pytest.approx(0.8 * target.series.measured.sum(), abs=1)


def test_no_person_is_in_both_the_training_and_the_test_set():
    series = cohort(7) + cohort(3)
    folds = plan(series, scheme="people", folds=3).folds
    for fold in folds:
        assert not {t.series.subject for t in fold.targets} & {s.subject for s in fold.pool}
    assert sum(len(fold.targets) for fold in folds) == len(series)


def test_smaller_training_sets_are_nested_in_larger_ones():
    small, large = (
        {
            s.subject
            for s in plan(cohort(9), scheme="people", test_recordings=1, training_series=n)
            .folds[0]
            .pool
        }
        for n in (2, 5)
    )
    assert (len(small), len(large)) == (2, 5) and small < large


def test_episode_origins_lie_a_lead_before_each_crossing():
    glucose = np.full(60, 100.0)
    glucose[[20, 21, 23, 40, 41]] = 60, 60, 60, 200, 200
    settings = {
        "scheme": "sliding",
        "window_min": 120,
        "origins": "episodes",
        "episodes": {"lead_min": 30},
    }
    [target] = plan(flat(np.arange(60) * 15, glucose), **settings).folds[0].targets
    assert (target.origins.tolist(), target.episode.tolist()) == ([18, 38], [1, 2])


def test_too_little_data_says_what_to_shorten():
    with pytest.raises(SettingError, match="window_min"):
        plan(flat(np.arange(20) * 15), scheme="sliding")
