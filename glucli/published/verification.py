"""Checks every claim, and compares each result with its reference value in pinned.json."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from glucli.analysis.power import NEGATIVE, POSITIVE, Power
from glucli.config.experiment import Experiment, load_experiment
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import InputError, UnavailableError, suggest
from glucli.experiment.prepare import prepare, require_packages
from glucli.published import arithmetic, misprints, recovery, run_checks
from glucli.published.claims import Claim, Finding, Result
from glucli.published.controls import (
    control_claims,
    control_of,
    control_settings,
    matches,
    unused_models,
)
from glucli.report.paper_tables import PUBLISHED, Paper, control_cohorts, load_paper, paper_files
from glucli.report.view import View
from glucli.runs.folder import MANIFEST
from glucli.runs.provenance import code_digest
from glucli.runs.saved import Run
from glucli.utils.paths import bundled_configs, write_atomically

_CHECKS_BY_KIND = {
    "arithmetic": arithmetic,
    "recovery": recovery,
    "reading": misprints,
    "same data": run_checks,
    "other data": run_checks,
    "control": run_checks,
}
_REDUCED_FOLDER = "reduced"


@dataclass(frozen=True)
class NeededRun:
    """A run that claims are checked against. `settings` are written as for --set."""

    config: Path
    settings: list[str]
    folder: Path
    reduced: bool
    without: Sequence[str] = ()
    """The models of the config that are left out."""

    def experiment(self) -> Experiment:
        return load_experiment(self.config, None, self.settings, self.without)


class StaleError(Exception):
    """The code, the config or the data have changed since a saved run was made."""


class Verifier:
    """Checks the claims of the papers in `folder` against the runs saved under `results`.

    `only` names the papers to check, and by default all are checked. With `reduced`, the shorter
    version of each long run is used. With `simulated`, so are the shorter controls, and every claim
    is checked on a small simulated data set in place of its own.
    """

    def __init__(
        self,
        results: Path,
        reduced: bool = False,
        only: Sequence[str] = (),
        folder: Path = PUBLISHED,
        simulated: bool = False,
    ) -> None:
        files = paper_files(folder)
        for name in only:
            if name not in files:
                raise InputError(f"--paper {name}: there is no such paper. {suggest(name, files)}")
        papers = {name: load_paper(files[name]) for name in only or files}
        self.papers = dict(sorted(papers.items(), key=lambda pair: pair[1].number))
        self.pins_file = folder / "pinned.json"
        self.cohorts = control_cohorts(folder)
        self.results, self.reduced, self.simulated = results, reduced or simulated, simulated
        self.runs: dict[str, NeededRun] = {}
        self.claims: dict[str, list[Claim]] = {}
        for name, paper in self.papers.items():
            plan = self._plan_on_simulated_data if simulated else self._plan_on_own_data
            self.claims[name] = plan(name, paper) + self._plan_controls(name, paper)
        self._views: dict[str, View | Exception] = {}

    def _add_run(
        self,
        name: str,
        config: str,
        settings: list[str],
        subfolder: str = "",
        without: Sequence[str] = (),
    ) -> None:
        self.runs[name] = NeededRun(
            config=bundled_configs()[config],
            settings=[f"name={name}", *settings],
            folder=self.results / subfolder / name,
            reduced=subfolder == _REDUCED_FOLDER,
            without=without,
        )

    def _plan_on_own_data(self, paper_name: str, paper: Paper) -> list[Claim]:
        """Add the runs that a paper's claims need, and return the claims."""
        for name, run in paper.runs.items():
            if self.reduced and run.reduced:
                self._add_run(name, run.config or name, run.set + run.reduced, _REDUCED_FOLDER)
            else:
                self._add_run(name, run.config or name, run.set)
        return [Claim.model_validate(entry) for entry in paper.claims]

    def _plan_on_simulated_data(self, paper_name: str, paper: Paper) -> list[Claim]:
        """Add a paper's run on simulated data, and return its claims as checks of that run."""
        run, run_name = paper.simulated, f"simulated_{paper_name}"
        if run:
            self._add_run(run_name, run.config, run.set, _REDUCED_FOLDER)
        claims = []
        for claim in map(Claim.model_validate, paper.claims):
            if not claim.run:
                claims.append(claim)
            elif run:
                given = {key: run.given.get(key, value) for key, value in claim.given.items()}
                changes = {"run": run_name, "given": given, "beside": None}
                claims.append(claim.model_copy(update=changes))
        return claims

    def _plan_controls(self, paper_name: str, paper: Paper) -> list[Claim]:
        """Add the runs of a paper's controls, and return a claim for each of their tests."""
        claims: list[Claim] = []
        for (name, control), data in product(paper.controls.items(), (POSITIVE, NEGATIVE)):
            settings, subfolder = control_settings(control, data), "controls"
            if self.reduced:
                if control.reduced is None:
                    continue
                settings, subfolder = settings + control.reduced, _REDUCED_FOLDER
            run_name = f"{paper_name}_{name}_{data}"
            without = unused_models(control, control.tests)
            self._add_run(run_name, control.config, settings, subfolder, without)
            claims += control_claims(control, data, run_name)
        return claims

    def make_runs(self, execute: Callable[[NeededRun], object]) -> None:
        """Call `execute` for every run. A run whose data or packages are missing is skipped."""
        for name, needed_run in self.runs.items():
            try:
                _refuse_other_data(needed_run)
                execute(needed_run)
                # A new run cannot be stale, and checking it would read its data again.
                self._views[name] = View.of(Run.load(needed_run.folder))
            except UnavailableError as error:
                self._views[name] = error

    def verify(self, update: bool = False) -> list[Finding]:
        """Check every claim. With `update`, save the results as the new reference values."""
        references = json.loads(self.pins_file.read_bytes()) if self.pins_file.exists() else {}
        findings: list[Finding] = []
        for name, paper in self.papers.items():
            for claim in self.claims[name]:
                finding = self._check(name, paper, claim)
                if not finding.simulated:
                    self.weigh(finding)
                if finding.result:
                    current = _reference_entry(finding, finding.result, paper)
                    if update:
                        references[finding.key] = current
                    reference = references.get(finding.key)
                    finding.moved = _describe_change(current, reference, finding.claim.drift)
                findings.append(finding)
        if update:
            _write_references(self.pins_file, references)
        return findings

    def weigh(self, finding: Finding) -> None:
        """Add the power of a finding's test, and any reason why it cannot decide its claim."""
        paper, claim, cohorts = self.papers[finding.paper], finding.claim, self.cohorts
        if test := control_of(paper, claim):
            is_of_test = (cohorts["paper"] == finding.paper) & (cohorts["test"] == test.id)
            finding.power = Power.of(cohorts[is_of_test])
        if claim.kind == "control":
            return
        reasons = [test.cannot_decide] if test else []
        reasons += [
            rule.because for rule in paper.outside_conditions if matches(claim.id, rule.claims)
        ]
        if finding.result:
            reasons.append(finding.result.undecidable)
        if finding.power:
            reasons.append(finding.power.failure)
        finding.undecidable = next(filter(None, reasons), "")

    def _check(self, paper_name: str, paper: Paper, claim: Claim) -> Finding:
        finding = Finding(paper_name, paper.cite, claim)
        arguments: list[Paper | View] = [paper]
        keywords = dict(claim.given)
        if claim.run:
            finding.reduced = self.runs[claim.run].reduced
            finding.simulated = self.simulated and claim.kind != "control"
            view = self._view_or_error(claim.run)
            if not isinstance(view, View):
                finding.reason = str(view).splitlines()[0]
                finding.stale = isinstance(view, StaleError)
                return finding
            arguments.append(replace(view, variant=claim.variant or view.run.variants[0]))
        if claim.beside:
            second_view = self._view_or_error(claim.beside)
            if isinstance(second_view, View):
                keywords["beside"] = second_view
        checks = _CHECKS_BY_KIND[claim.kind]
        result: Result = getattr(checks, claim.check)(*arguments, **keywords)
        for evidence in claim.also:
            supplement = getattr(checks, evidence.check)(*arguments, **evidence.given).detail
            detail = f"{result.detail.rstrip('.')}. {evidence.about}: {supplement}"
            result = replace(result, detail=detail)
        finding.result = result
        return finding

    def _view_or_error(self, run_name: str) -> View | Exception:
        """Return a view of the saved run, or the error that says why it cannot be used."""
        if run_name not in self._views:
            try:
                self._views[run_name] = View.of(_load_current_run(self.runs[run_name]))
            except (StaleError, UnavailableError) as error:
                self._views[run_name] = error
        return self._views[run_name]


def _refuse_other_data(needed_run: NeededRun) -> None:
    """Protect a user's run of a bundled config with --data from being checked or overwritten."""
    if (needed_run.folder / MANIFEST).exists():
        config = needed_run.experiment().config
        if Run.load(needed_run.folder).config["dataset"]["name"] != config.dataset.name:
            raise UnavailableError(
                f"{needed_run.folder} holds a run on other data. Move it, or choose another "
                "folder with --results."
            )


def _load_current_run(needed_run: NeededRun) -> Run:
    """Load a saved run. Raise UnavailableError if it is missing, and StaleError if it is stale."""
    _refuse_other_data(needed_run)
    experiment = needed_run.experiment()
    dataset = NAMED_SETS[experiment.config.dataset.name or ""]
    if not dataset.present:
        raise UnavailableError(
            f"The {dataset.name} data are missing. Run `glucli data fetch {dataset.name}`."
        )
    if not (needed_run.folder / MANIFEST).exists():
        require_packages(experiment.config)
        raise UnavailableError(
            f"There is no run in {needed_run.folder}. Make it with `glucli verify --run`."
        )
    run = Run.load(needed_run.folder)
    fingerprint = run.manifest["data"]["fingerprint"]
    if run.manifest["code"] != code_digest():
        reason = "glucli's code has changed"
    elif run.config != experiment.config.model_dump(mode="json"):
        reason = "its config has changed"
    elif run.manifest.get("files_stamp") == [dataset.stamp(), fingerprint]:
        return run  # The files are untouched, so the slow step of reading them is skipped.
    elif fingerprint != prepare(experiment).cohort.fingerprint():
        reason = "its data have changed"
    else:
        return run
    raise StaleError(
        f"The run in {needed_run.folder} is stale, because {reason}. Repeat it with "
        "`glucli verify --run`."
    )


def _reference_entry(finding: Finding, result: Result, paper: Paper) -> dict[str, Any]:
    """Return a finding's entry for pinned.json. `printed` is a digest of the check's inputs."""
    inputs = [finding.claim.given, {name: table.rows for name, table in paper.tables.items()}]
    return {
        # On so few simulated data a status means nothing, and may differ between machines.
        "status": None if finding.simulated else finding.status.value,
        "obtained": float(f"{result.obtained:.10g}") if result.obtained else result.obtained,
        "printed": hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:8],
    }


def _write_references(path: Path, references: dict[str, dict[str, Any]]) -> None:
    """Write one entry on each line, so that a diff shows which claims changed."""
    lines = (f" {json.dumps(key)}: {json.dumps(references[key])}" for key in sorted(references))
    write_atomically(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


def _describe_change(
    current: dict[str, Any], reference: dict[str, Any] | None, tolerance: float
) -> str:
    """Say how the current entry differs from the reference entry, or return "" if they agree."""
    if reference is None:
        return "it has no reference value. Save one with `glucli verify --update`."
    if current["status"] != reference["status"]:
        return f"its status was '{reference['status']}' and is '{current['status']}'."
    # A misprint that was found by reading has no value.
    reference_value, current_value = reference["obtained"] or 0, current["obtained"] or 0
    if not abs(current_value - reference_value) <= tolerance:  # NaN counts as a change
        return f"our value was {reference_value:.5g} and is {current_value:.5g}."
    if current["printed"] != reference["printed"]:
        return "a published value or a tolerance was edited in the paper's file."
    return ""
