"""Runs every paper's controls on repeated cohorts, to measure the power of each test.

Each result is saved as soon as it is known, and a second call computes only those that are missing.
"""

from __future__ import annotations

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from glucli.analysis.power import RESULT_NAMES
from glucli.api.running import read_config
from glucli.data.recording import Cohort
from glucli.datasets.catalogue import NAMED_SETS
from glucli.experiment.execution.progress import error_console
from glucli.experiment.runner import run_experiment
from glucli.published import run_checks
from glucli.published.controls import control_settings, tests_by_data, unused_models
from glucli.report.paper_tables import (
    COHORT_COLUMNS,
    COHORTS_FILE,
    PUBLISHED,
    Control,
    Paper,
    control_cohorts,
    load_paper,
    paper_files,
)
from glucli.report.view import View
from glucli.utils.paths import write_atomically


def run_cohort(paper: Paper, control: Control, data: str, number: int, jobs: int) -> list[list]:
    """Return a row for each test on one cohort, without the first column."""
    tests = tests_by_data(control)[data]
    settings = control_settings(control, data)
    experiment = read_config(control.config, None, settings, unused_models(control, tests))
    named_set = NAMED_SETS[experiment.config.dataset.name]
    simulation = replace(named_set.simulation, **tests[0].variations.get(data, {}))
    cohort = Cohort(simulation.recordings(number), named_set.name, simulated=True)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        run, _ = run_experiment(
            experiment, Path(folder), lambda run: None, error_console(True), jobs, cohort=cohort
        )
        view = View.of(run)
        for test in tests:
            result = getattr(run_checks, test.check)(paper, view, **test.given)
            values = [result.obtained, *(result.interval or (None, None)), result.profile_share]
            rows.append([test.id, data, number, RESULT_NAMES[result.holds], *values])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="discard the saved results")
    parser.add_argument("--jobs", type=int, help="the number of processes")
    arguments = parser.parse_args()
    rows = [] if arguments.fresh else control_cohorts().to_numpy().tolist()
    papers = {name: load_paper(path) for name, path in paper_files().items()}
    work = [
        (number, name, control, data, tests)
        for name, paper in papers.items()
        for control in paper.controls.values()
        for data, tests in tests_by_data(control).items()
        for number in range(control.cohorts)
    ]
    # Taking the cohorts in turn leaves an interrupted study with some results for every test.
    for number, name, control, data, tests in sorted(work, key=lambda job: job[0]):
        keys = {(name, test.id, data, number) for test in tests}
        if keys <= {tuple(row[:4]) for row in rows}:
            continue
        started = time.perf_counter()
        new_rows = run_cohort(papers[name], control, data, number, arguments.jobs)
        rows = [row for row in rows if tuple(row[:4]) not in keys]
        rows += [[name, *row] for row in new_rows]
        table = pd.DataFrame(rows, columns=COHORT_COLUMNS).sort_values(COHORT_COLUMNS[:4])
        text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_atomically(PUBLISHED / COHORTS_FILE, text.encode())
        seconds = time.perf_counter() - started
        print(f"{name}, {tests[0].id}, {data}, cohort {number}: {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
