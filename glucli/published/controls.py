"""Positive and negative controls, which show whether a test could have found a paper's effect.

A test passes its positive control if it finds the effect in more than half of the cohorts that
have it. It fails its negative control if it finds the effect in significantly more than 5% of the
cohorts that lack it. A test that fails either control cannot decide a claim.
"""

from collections.abc import Sequence

from glucli.config.experiment import load_experiment
from glucli.report.paper_tables import Control, ControlTest
from glucli.utils.paths import bundled_configs

POSITIVE, NEGATIVE = "positive", "negative"


def tests_by_data(control: Control) -> dict[str, list[ControlTest]]:
    """Return the tests to apply to the positive control, the negative one and each variation."""
    tests = {POSITIVE: control.tests, NEGATIVE: [test for test in control.tests if test.negative]}
    for test in control.tests:
        for variation in test.variations:
            tests.setdefault(variation, []).append(test)
    return tests


def control_settings(control: Control, data: str) -> list[str]:
    """Return the settings that run a control's config on the positive or the negative data set."""
    name = control.negative if data == NEGATIVE else control.positive
    return [f"dataset={{name: {name}}}", *control.set]


def unused_models(control: Control, tests: Sequence[ControlTest]) -> list[str]:
    """Return the models of a control's config that none of `tests` names."""
    used = {"persistence"}
    for test in tests:
        used |= {test.given["model"], test.given.get("rival", ""), *test.given.get("rivals", [])}
    config = load_experiment(bundled_configs()[control.config], None, control.set).config
    return [model.name for model in config.models if model.name not in used]
