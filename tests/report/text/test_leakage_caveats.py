"""The warnings about data leakage name the models that they apply to, and no others."""

import pytest

from glucli.data.input_checks import LEAKS
from glucli.report.text import caveats
from tests.by_hand import MODELS, row
from tests.views import view_by_hand


def view_with(**record_of_good):
    view = view_by_hand([row(model) for model in MODELS], families={"persistence": "persistence"})
    view.run.record["models"][0].update(record_of_good)
    return view


def test_only_a_leaking_input_that_a_model_uses_gets_a_warning():
    view = view_with(inputs=["steps", "pulse"])
    view.run.record["data"]["input_faults"] = {"steps": LEAKS, "pulse": "is late", "sleep": LEAKS}
    assert list(caveats._leaking_inputs(view)) == [
        "The input steps appears to leak future data, so the scores and the rank of good may be "
        "optimistically biased."
    ]


@pytest.mark.parametrize(
    ("people_seen", "expected"),
    [
        (2, "good was trained on 2 people in these data (data leakage)."),
        (0, "good was trained on data that are not on this machine (b; c), so"),
    ],
)
def test_known_overlap_with_the_training_data_outranks_possible_overlap(people_seen, expected):
    sources = [{"name": name, "checked": name == "a"} for name in "abc"]
    view = view_with(people_seen=people_seen, pretraining_data=sources)
    [caveat] = caveats._seen_in_training(view)
    assert caveat.startswith(expected)
