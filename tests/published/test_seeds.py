"""A published error is compared with the mean over all of a run's seeds."""

from pathlib import Path

import pytest

from glucli.published.run_checks import same_mape
from glucli.report.paper_tables import load_paper, paper_files
from glucli.report.view import View
from tests.builders import run_small
from tests.experiment.test_study_designs import NOISY, PLUGIN


def test_the_mape_beside_table_1_is_that_of_the_accuracy_table():
    Path("mine.py").write_text(PLUGIN)
    evaluation = {"scheme": "holdout", "stride_min": 120, "repeats": 3}
    run = run_small(models=[NOISY | {"label": "lstm"}], evaluation=evaluation, horizons=[15])
    result = same_mape(load_paper(paper_files()["shanghai_deep"]), View.of(run), "lstm", 0.005)
    expected = run.tables["accuracy"].set_index("model").at["lstm", "mape"] / 100
    assert result.obtained == pytest.approx(expected, rel=1e-4)
