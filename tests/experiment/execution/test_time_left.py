from types import SimpleNamespace

import pytest

from glucli.experiment.execution.progress import TimeLeft


def jobs(group, count, pooled=0, needs=()):
    unit = SimpleNamespace(group=group)
    return [
        SimpleNamespace(key=f"{group}{n}", unit=unit, pooled_fits=pooled, needs=needs)
        for n in range(count)
    ]


def after(all_jobs, finished, first=100.0, seconds_per_job=2.0):
    left = TimeLeft(all_jobs, 0)
    for number, job in enumerate(finished):
        left.finished(job.key, first + seconds_per_job * number)
    return left


def test_a_steady_pace_gives_the_true_time_whatever_the_start_took():
    steady = jobs("ar", 100)
    assert after(steady, steady[:50]).seconds() == 100
    assert str(after(steady, steady[:50])) == ", about 100 s left"
    assert str(after(steady, steady[:50], seconds_per_job=60)) == ", about 50 min left"


@pytest.mark.parametrize("pending", [jobs("gbm", 1, pooled=1), jobs("sarima", 9)])
def test_no_estimate_is_given_while_work_of_unknown_duration_remains(pending):
    steady = jobs("ar", 100)
    assert str(after(steady + pending, steady[:50])) == ""


def test_the_pace_counts_from_the_end_of_the_last_long_fit():
    steady, [long] = jobs("ar", 100), jobs("gbm", 1, pooled=1)
    left = after([long, *steady], steady[:30], seconds_per_job=9)
    left.finished(long.key, 370)
    for number, job in enumerate(steady[30:50], 1):
        left.finished(job.key, 370 + number)
    assert left.seconds() == 50


@pytest.mark.parametrize("n_done", [5, 95])
def test_no_estimate_is_given_at_the_very_start_or_end(n_done):
    steady = jobs("ar", 100)
    assert after(steady, steady[:n_done], seconds_per_job=60).seconds() is None


def test_a_second_round_hides_only_an_estimate_that_it_could_double():
    steady, joining = jobs("ar", 100), jobs("gbm", 9, needs=("part",))
    assert after(steady + joining, steady[:50], first=99).seconds() == 100
    assert after(steady + joining, steady[:50], first=101).seconds() is None
