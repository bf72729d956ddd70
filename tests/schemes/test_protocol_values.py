"""The readings on each side of GlucoBench's, the Ohio challenge's and given splits."""

from collections import Counter

import numpy as np
import pytest

from glucli.config.experiment import Config
from glucli.experiment.external_forecasts import origins
from glucli.experiment.external_forecasts.alignment import Aligned, Offer
from glucli.experiment.planning import make_plan
from glucli.numerics.seeds import seed_for
from glucli.schemes import GlucoBench, glucobench
from glucli.schemes.plan import Fold, Target
from tests.builders import at
from tests.by_hand import NAN, near, refusal, series

BENCH = {"scheme": "glucobench", "test_readings": 10, "input_readings": 4}


def config(evaluation, horizons=(30,), **settings):
    models = [{"family": "external", "path": "x"}]
    usual = {"name": "t", "dataset": "azt1d", "models": models, "horizons": list(horizons)}
    return Config.model_validate(usual | {"evaluation": evaluation} | settings)


def segments(*lengths, subject="a"):
    """A reading's value is 100 times the number of its segment, plus its place."""
    return [series(100 * n + np.arange(size), subject) for n, size in enumerate(lengths)]


def spans(part):
    return [(segment.glucose[0], segment.glucose[-1]) for segment in part]


@pytest.mark.parametrize(
    ("lengths", "training", "validation", "test"),
    [
        ([34], [(0, 13)], [(10, 23)], [(20, 33)]),
        ([33], [(0, 22)], [], [(19, 32)]),
        ([24], [(0, 13)], [], [(10, 23)]),
        ([23], [(0, 22)], [], []),
        ([9, 40], [(0, 8), (100, 119)], [(116, 129)], [(126, 139)]),
        ([9, 33], [(0, 8)], [(100, 122)], [(119, 132)]),
        ([9, 24, 23], [(0, 8), (100, 113)], [(110, 123)], [(200, 222)]),
        ([23, 23], [(0, 22)], [], [(100, 122)]),
    ],
)
def test_glucobench_trains_then_validates_then_tests(lengths, training, validation, test):
    parts = glucobench.split_person(segments(*lengths), GlucoBench(**BENCH))
    assert list(map(spans, vars(parts).values())) == [training, validation, test]


@pytest.mark.parametrize(("part", "scored"), [("test", (126, 139)), ("validation", (116, 129))])
def test_glucobench_trains_on_no_test_part_and_no_held_out_person(part, scored):
    names = list("abcdefghijk")
    all_series = [member for name in names for member in segments(12, 40, subject=name)]
    folds = make_plan(
        all_series, config(BENCH | {"draws": 2, "part": part}, [15, 60], seed=5)
    ).folds
    assert [(fold.name, fold.repeat) for fold in folds] == [("draw 1", False), ("draw 2", True)]
    for number, fold in enumerate(folds, 1):
        held = np.random.default_rng(seed_for(5, "draw", number)).permutation(names)[:2].tolist()
        training_subjects = [name for name in names if name not in held]
        assert [member.subject for member in fold.pool[::2]] == training_subjects
        assert spans(fold.pool) == [(0, 11), (100, 119)] * 9
        expected = [("id", name, scored, [3, 9]) for name in training_subjects]
        for name in held if part == "test" else []:
            expected += [("od", name, (0, 11), [3]), ("od", name, (100, 139), [*range(3, 36, 6)])]
        assert expected == [
            (member.split, member.series.subject, *spans([member.series]), member.origins.tolist())
            for member in fold.targets
        ]
        assert {place for target in fold.targets for place in target.fit_at} == {3}


def test_glucobench_needs_two_people():
    assert refusal(make_plan, segments(40, 40), config(BENCH)) == (
        "evaluation.scheme: glucobench holds people out, and only one has a long enough segment. "
        "Add people."
    )
    two = segments(40) + segments(40, subject="b")
    assert [target.split for target in make_plan(two, config(BENCH)).folds[0].targets] == [
        "id",
        "od",
    ]


def ohio_fold(all_series, **starts):
    scheme = config({"scheme": "ohio_bglp", "test_subjects": ["a", "b"]})
    [fold] = make_plan(all_series, scheme, None, {n: at(m) for n, m in starts.items()}).folds
    return fold


def test_ohio_scores_from_an_hour_in_and_carries_the_last_reading_into_a_gap():
    ann, zoe = series(100 + np.arange(16), bridged=[2, 11]), series([90] * 20, "z")
    fold = ohio_fold([ann, zoe], a=75, z=75)
    assert (fold.name, spans(fold.pool)) == ("test", [(100, 104), (90, 90)])
    assert len(fold.pool[1]) == 20
    real, in_gap = fold.targets
    # The test begins at 5, and scoring at 9. Nothing is scored at 11, or after 15.
    assert (real.origins.tolist(), in_gap.origins.tolist()) == ([7, 8, 10, 12, 13], [11])
    assert real.scored[:, 0].tolist() == [False, True, False, True, True]
    assert real.fit_at.tolist() + in_gap.fit_at.tolist() == [4] * 6
    assert real.series.glucose[[2, 10, 11]] == near([102, 110, NAN])
    assert in_gap.series.glucose[[2, 10, 11]].tolist() == [102, 110, 110]


def test_ohio_takes_a_test_file_that_is_a_recording_of_its_own():
    training, test = series([90] * 8, "1", "a"), series([100] * 7, "2", "a", start=600)
    fold = ohio_fold([training, test], a=600)
    assert [(training_series.recording, len(training_series)) for training_series in fold.pool] == [
        ("1", 8)
    ]
    assert [(t.origins.tolist(), t.fit_at.tolist()) for t in fold.targets] == [
        ([2, 3, 4], [0, 0, 0])
    ]
    message = refusal(ohio_fold, [series([90], "z"), test], a=600)
    assert message == "dataset: a has no training file. Add it."


def test_ohio_names_the_testing_files_that_it_lacks():
    assert refusal(ohio_fold, segments(9)) == (
        "evaluation.test_subjects: there is no testing file of a, b. Give the folder of OhioT1DM "
        "with --data, with its files as named there, such as 540-ws-testing.xml."
    )


def offer(means, quantiles=None):
    """From the forecasts at each place. The first origin is there only for a low."""
    later = np.arange(len(means)) > 0
    times, mean = at(15 * np.array(list(means))), np.array(list(means.values()), float)
    return Offer(times, mean, quantiles, later, 1 - later)


def test_the_given_scheme_refits_once_the_history_has_grown_by_half():
    offered = {"m": Aligned({"a": offer({place: [1, 1] for place in (3, 4, 5, 7, 8, 12, 13)})})}
    [fold] = make_plan([series([90] * 9, "z"), *segments(20)], config("given"), offered).folds
    [target] = fold.targets
    assert (fold.name, spans(fold.pool)) == ("given", [(0, 3)])
    assert target.origins.tolist() == [3, 4, 5, 7, 8, 12, 13]
    assert target.fit_at.tolist() == [3, 3, 5, 5, 8, 8, 13] and target.fit_at.dtype.kind == "i"
    assert (target.regular[:2].tolist(), target.episode[:2].tolist()) == ([False, True], [1, 0])


def test_only_what_every_external_model_has_forecast_is_scored():
    first = offer({1: [1, 1, 1], 2: [1, NAN, 1], 3: [1, 1, NAN], 4: [1, 1, 1], 5: [1, 1, 1]})
    second = offer({1: [NAN, 1, 1], 2: [1, 1, 1], 3: [1, NAN, 1], 5: [1, 1, 1]})
    offered, lost = {"m": Aligned({"a": first}), "n": Aligned({"a": second})}, Counter()
    scored = np.ones((5, 3), bool)
    scored[4, 2] = False
    ann = Target.at(series([90] * 9), np.arange(1, 6), 0, scored=scored)
    bob = Target.at(series([90] * 9, "b"), np.arange(1, 4), 0)
    ann_target, bob_target = origins.narrowed(
        Fold("f", [ann, bob]), offered, np.array([2, 3]), lost
    ).targets
    assert (ann_target.origins.tolist(), bob_target.origins.tolist()) == ([1, 2, 5], [])
    assert ann_target.scored.tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    assert lost == {"not forecast by every external model": 5}


@pytest.mark.parametrize("steps", [1, 2, 3])
def test_external_forecasts_are_truncated_or_padded_to_the_horizon(steps):
    external_forecasts = offer({2: [1, 2], 4: [3, 4]}, np.arange(8.0).reshape(2, 2, 2))
    mean, quantiles = origins.offered_at(
        external_forecasts, Target.at(series([90] * 9), np.array([3, 4]), 0), steps
    )
    assert mean == near(np.array([[NAN] * 3, [3, 4, NAN]])[:, :steps])
    assert quantiles[1] == near(np.array([[4, 5], [6, 7], [NAN, NAN]])[:steps])
    assert np.isnan(quantiles[0]).all()


def test_external_forecasts_outside_the_evaluation_are_refused():
    offered = {"m": Aligned({"a": offer({1: [1, 1]})})}
    assert refusal(make_plan, segments(20), config("holdout"), offered) == (
        "evaluation: the external forecasts share no origin and horizon with this evaluation. Use "
        "scheme: given, which takes their origins, and horizons that they have."
    )
