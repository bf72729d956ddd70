"""Which readings each scheme trains on and forecasts from. Steps are 15 minutes."""

import numpy as np
import pytest

from glucli.config.experiment import Config
from glucli.errors import SettingError
from glucli.experiment.planning import make_plan
from glucli.numerics.seeds import seed_for
from glucli.preprocessing.periods import training_periods
from glucli.schemes.plan import Fold, Plan, Target
from tests.by_hand import NAN, refusal, series


def plan(all_series, scheme, horizons=(30,), seed=0, periods=None, **evaluation):
    config = {"name": "t", "dataset": "azt1d", "models": ["ar"], "horizons": list(horizons)}
    config |= {"seed": seed, "preprocessing": {"periods": periods}}
    config["evaluation"] = {"scheme": scheme, **evaluation}
    return make_plan(all_series, Config.model_validate(config))


def only_target(test_series, scheme, **settings):
    [fold] = plan([test_series], scheme, **settings).folds
    [target] = fold.targets
    return target


def flat(length, name="a", gaps=(), **options):
    return series([NAN if place in gaps else 100 for place in range(length)], name, **options)


def people(count):
    return [flat(20, f"p{number}") for number in range(1, count + 1)]


def held_out(fold):
    return [target.series.recording for target in fold.targets]


def trained_on(fold):
    return [training_series.recording for training_series in fold.pool]


def test_the_holdout_is_a_share_of_the_real_readings_and_ends_with_the_shortest_horizon():
    test_series = flat(25, bridged=[1, 2, 3, 4, 5])
    [fold] = plan([test_series], "holdout", [30, 60], test_share=0.25).folds
    [target], [known] = fold.targets, fold.pool
    assert (fold.name, len(known), target.window) == ("holdout", 20, None)
    assert (target.origins.tolist(), target.fit_at.tolist()) == ([19, 20, 21, 22], [19] * 4)
    assert (target.regular.tolist(), target.episode.tolist()) == ([True] * 4, [0] * 4)


def test_the_first_origin_waits_for_its_history_and_the_fit_does_not():
    planned = plan([flat(12)], "holdout", test_share=0.99)
    [target] = planned.folds[0].targets
    assert (target.origins.tolist(), target.fit_at.tolist(), planned.lost) == (
        [7, 8, 9],
        [0] * 3,
        {},
    )


@pytest.mark.parametrize(("stride_min", "steps"), [(None, 1), (5, 1), (30, 2), (44, 2), (45, 3)])
def test_the_stride_is_rounded_down_to_whole_steps(stride_min, steps):
    target = only_target(flat(20), "expanding", window_min=149, stride_min=stride_min)
    assert target.origins.tolist() == target.fit_at.tolist() == list(range(8, 18, steps))


def test_a_window_holds_at_least_one_reading():
    target = only_target(flat(5), "sliding", window_min=5, min_history_min=0)
    assert (target.window, target.origins.tolist()) == (1, [0, 1, 2])


def test_each_lost_origin_is_counted_once_under_its_first_reason():
    ann, bob = (flat(22, name, gaps=[9, 10, 11]) for name in ("ann", "bob"))
    planned = plan([ann, bob], "sliding", [15, 30], window_min=120, min_history_min=30)
    assert [fold.name for fold in planned.folds] == ["ann", "bob"]
    # The window of eight that ends at 17 is the first to hold no more than two of the gap's steps.
    assert planned.folds[1].targets[0].origins.tolist() == [7, 17, 18, 19, 20]
    assert planned.lost == {
        "no reading at any horizon": 2,
        "no reading at the origin": 6,
        "too little unbroken history": 2,
        "gaps fill over a quarter of the window": 8,
    }


def test_episodes_join_the_regular_origins_and_lie_strictly_beyond_their_limits():
    glucose = np.full(30, 100.0)
    glucose[[4, 8, 12, 16, 20, 25]] = 60, 79, 80, 150, 151, 79
    episodes = {"low_mgdl": 80, "high_mgdl": 150, "lead_min": 5}
    settings = {"window_min": 120, "stride_min": 180, "episodes": episodes}
    target = only_target(series(glucose), "expanding", origins="both", **settings)
    assert (target.origins.tolist(), target.episode.tolist()) == ([7, 19, 24], [1, 2, 1])
    assert target.regular.tolist() == [True, True, False]
    assert only_target(series(glucose), "expanding", **settings).episode.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("settings", "held"),
    [
        ({"test_recordings": 2}, [10, 11]),
        ({"test_recordings": 9}, [7, 8, 9, 10, 11]),
        ({"test_subjects": ["p2", "p5"]}, [2, 5]),
    ],
)
def test_named_or_last_subjects_are_held_out_and_at_least_half_remain(settings, held):
    [fold] = plan(people(11), "people", **settings).folds
    assert (fold.name, held_out(fold)) == ("fold 1", [f"p{n}" for n in held])
    assert trained_on(fold) == [f"p{n}" for n in range(1, 12) if n not in held]


def test_all_recordings_of_a_person_are_held_out_together():
    all_series = [flat(20, name, subject=name[0]) for name in ("a1", "b1", "b2")]
    [fold] = plan(all_series, "people", test_recordings=1).folds
    assert (held_out(fold), trained_on(fold)) == (["b1", "b2"], ["a1"])


@pytest.mark.parametrize(("folds", "sizes"), [(3, [4, 4, 3]), (20, [1] * 11)])
def test_subjects_are_assigned_to_folds_by_a_seeded_shuffle(folds, sizes):
    planned_folds = plan(people(11)[::-1], "people", seed=3, folds=folds).folds
    assert [len(fold.targets) for fold in planned_folds] == sizes
    assert [fold.name for fold in planned_folds] == [f"fold {n + 1}" for n in range(len(sizes))]
    for place, number in enumerate(np.random.default_rng(3).permutation(11)):
        assert f"p{number + 1}" in held_out(planned_folds[place % len(sizes)])


def test_a_held_out_person_is_forecast_on_their_last_share_and_refitted():
    planned = plan(
        [flat(20), flat(20, "b", bridged=[12])], "people", test_share=0.45, refit_every=3
    )
    [target] = planned.folds[0].targets
    assert target.origins.tolist() == [9, 11, 13, 14, 15, 16, 17]
    assert target.fit_at.tolist() == [9, 9, 9, 14, 14, 14, 17]
    assert planned.lost == {"no reading at the origin": 1, "no reading at any horizon": 1}


@pytest.mark.parametrize(
    ("count", "named", "message"),
    [
        (
            1,
            [],
            "evaluation.scheme: nobody is left to train on. Add people, or use scheme: holdout.",
        ),
        (2, ["p1", "p2"], "evaluation.scheme: nobody is left to train on. Add people, or use"),
        (2, ["P2"], "evaluation.test_subjects: 'P2' is not in the data. Did you mean 'p2'?"),
    ],
)
def test_people_who_cannot_be_held_out_are_refused(count, named, message):
    assert refusal(plan, people(count), "people", test_subjects=named).startswith(message)


def test_an_empty_plan_gives_the_longest_series_and_the_reasons():
    all_series = [flat(3), flat(12, "b", gaps=[7])]
    assert refusal(plan, all_series, "holdout", test_share=0.9, kind=SettingError) == (
        "evaluation: no forecast can be made (the longest series has 180 minutes; no reading at "
        "the origin: 1; too little unbroken history: 2). Shorten window_min, min_history_min or "
        "the horizons, or use longer recordings."
    )


def period(name, level, meal="rice", **options):
    return series(level + np.arange(9), name, name[0], meal=meal, **options)


def test_a_period_follows_the_other_peoples_periods_after_the_same_meal():
    periods = [period("a1", 100), period("a2", 120), period("b1", 140), period("c1", 160, "egg")]
    periods += [period("d1", 180, bridged=[5]), period("e1", 200, "tea")]
    cut = {"length_min": 60, "lead_in_min": 30}
    planned = plan(periods, "leave_one_out", periods=cut, known_readings=2, shuffles=2)
    names = ["a1", "a2", "b1"]
    assert [fold.name for fold in planned.folds] == names + [f"{n}, shuffle 2" for n in names]
    assert [fold.repeat for fold in planned.folds] == [False] * 3 + [True] * 3
    assert (planned.origins, planned.lost["nobody else had this meal"]) == (3, 4)
    assert planned.lost["no reading at the origin"] == 2
    first, [target] = planned.folds[0], planned.folds[0].targets
    levels = [{"b1": 140, "d1": 180}[name] for name in trained_on(first)] + [100]
    assert target.series.glucose.tolist() == [level + n for level in levels for n in range(2, 9)]
    assert (target.fit_at.tolist(), target.origins.tolist(), target.period) == ([13], [17], 7)


def test_the_order_of_training_depends_on_the_seed_the_period_and_the_shuffle():
    periods = [period(f"{name}1", 100) for name in "abcdefghi"]
    for seed, shuffle, name in [(0, 1, "a1"), (4, 2, "a1, shuffle 2")]:
        order = np.random.default_rng(seed_for(seed, name)).permutation(8)
        planned = plan(periods, "leave_one_out", seed=seed, periods={"length_min": 120}, shuffles=2)
        assert trained_on(planned.folds[9 * shuffle - 9]) == [
            periods[1 + n].recording for n in order
        ]
    assert training_periods(periods, periods[0], 4) == training_periods(periods, periods[0], 4, 1)


def test_a_seed_is_derived_from_a_hash_of_the_unit_of_work():
    # printf "(7, 'draw', 1)" | sha256sum
    assert seed_for(7, "draw", 1) == 0x15A2AFA4


def test_part_of_a_target_keeps_each_origins_own_entries():
    target = Target(flat(9), *np.arange(12).reshape(4, 3), scored=np.eye(3, dtype=bool), split="id")
    part = target.part(np.array([True, False, True]))
    arrays = part.origins, part.fit_at, part.regular, part.episode, part.scored[:, 2]
    assert [array.tolist() for array in arrays] == [[0, 2], [3, 5], [6, 8], [9, 11], [False, True]]
    assert Plan([Fold("a", [target, part]), Fold("b", [target], repeat=True)]).origins == 5


def test_origins_that_share_a_fit_are_regular_and_precede_no_episode():
    target = Target.at(flat(9), np.array([4, 6]), 3)
    assert [target.fit_at.tolist(), target.episode.tolist()] == [[3, 3], [0, 0]]
    assert target.regular.tolist() == [True, True] and target.regular.dtype == bool
