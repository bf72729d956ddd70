"""Checks every claim, and compares the outcome with the pinned one."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from glucli.config.experiment import load_experiment
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import InputError, UnavailableError, suggest
from glucli.experiment.prepare import prepare, require_packages
from glucli.published import arithmetic, misprints, recovery, run_checks
from glucli.published.claims import Claim, Finding, Result
from glucli.report.paper_tables import PUBLISHED, Paper, load_paper, paper_files
from glucli.report.view import View
from glucli.runs.folder import MANIFEST
from glucli.runs.provenance import code_digest
from glucli.runs.saved import Run
from glucli.utils.paths import bundled_configs, write_atomically

_MODULES = {
    "arithmetic": arithmetic,
    "recovery": recovery,
    "reading": misprints,
    "same data": run_checks,
    "other data": run_checks,
}
_REMEDY = "`glucli verify --run` makes it"


@dataclass(frozen=True)
class NeededRun:
    config: Path
    settings: list[str]
    folder: Path
    reduced: bool


class StaleError(Exception):
    """A run exists, but today's code, config or data would not have made it."""


class Verifier:
    def __init__(
        self,
        results: Path,
        reduced: bool = False,
        only: Sequence[str] = (),
        folder: Path = PUBLISHED,
    ) -> None:
        files = paper_files(folder)
        for name in only:
            if name not in files:
                raise InputError(f"--paper {name}: there is no such paper. {suggest(name, files)}")
        papers = {name: load_paper(files[name]) for name in only or files}
        self.papers = dict(sorted(papers.items(), key=lambda pair: pair[1].number))
        self.pins_file = folder / "pinned.json"
        self.runs: dict[str, NeededRun] = {}
        for paper in self.papers.values():
            for name, run in paper.runs.items():
                shorter = run.reduced if reduced else []
                self.runs[name] = NeededRun(
                    bundled_configs()[run.config or name],
                    [f"name={name}", *run.set, *shorter],
                    results / "reduced" / name if shorter else results / name,
                    bool(shorter),
                )
        self._views: dict[str, View | Exception] = {}

    def make_runs(self, execute: Callable[[NeededRun], object]) -> None:
        for name, needed in self.runs.items():
            try:
                _refuse_other_data(needed)
                execute(needed)
                # It cannot be stale, and to check that would read its data again.
                self._views[name] = View.of(Run.load(needed.folder))
            except UnavailableError as error:
                self._views[name] = error

    def verify(self, update: bool = False) -> list[Finding]:
        pins = json.loads(self.pins_file.read_bytes()) if self.pins_file.exists() else {}
        findings = []
        for name, paper in self.papers.items():
            for entry in paper.claims:
                finding = self._check(name, paper, Claim.model_validate(entry))
                if finding.result:
                    pin = _pin(finding, finding.result, paper)
                    if update:
                        pins[finding.key] = pin
                    finding.moved = _movement(pin, pins.get(finding.key), finding.claim.drift)
                findings.append(finding)
        if update:
            lines = (f" {json.dumps(key)}: {json.dumps(pins[key])}" for key in sorted(pins))
            write_atomically(self.pins_file, ("{\n" + ",\n".join(lines) + "\n}\n").encode())
        return findings

    def _check(self, name: str, paper: Paper, claim: Claim) -> Finding:
        finding = Finding(name, paper.cite, claim)
        arguments: list[Paper | View] = [paper]
        given = dict(claim.given)
        if claim.run:
            finding.reduced = self.runs[claim.run].reduced
            view = self._view(claim.run)
            if not isinstance(view, View):
                finding.reason = str(view).splitlines()[0]
                finding.stale = isinstance(view, StaleError)
                return finding
            arguments.append(replace(view, variant=claim.variant or view.run.variants[0]))
        if claim.beside and isinstance(beside := self._view(claim.beside), View):
            given["beside"] = beside
        module = _MODULES[claim.kind]
        result: Result = getattr(module, claim.check)(*arguments, **given)
        for more in claim.also:
            detail = getattr(module, more.check)(*arguments, **more.given).detail
            result = replace(result, detail=f"{result.detail.rstrip('.')}. {more.about}: {detail}")
        finding.result = result
        return finding

    def _view(self, run: str) -> View | Exception:
        """The run, or why it cannot be judged."""
        if run not in self._views:
            try:
                self._views[run] = View.of(_current_run(self.runs[run]))
            except (StaleError, UnavailableError) as error:
                self._views[run] = error
        return self._views[run]


def _refuse_other_data(needed: NeededRun) -> None:
    """A bundled config that someone ran with --data is theirs: neither judged nor replaced."""
    if (needed.folder / MANIFEST).exists():
        wanted = load_experiment(needed.config, None, needed.settings).config.dataset.name
        if Run.load(needed.folder).config["dataset"]["name"] != wanted:
            raise UnavailableError(
                f"{needed.folder} is a run on other data; move it, or use --results"
            )


def _current_run(needed: NeededRun) -> Run:
    _refuse_other_data(needed)
    experiment = load_experiment(needed.config, None, needed.settings)
    data = NAMED_SETS[experiment.config.dataset.name or ""]
    if not data.present:
        raise UnavailableError(f"the {data.name} data are missing; `glucli data fetch {data.name}`")
    if not (needed.folder / MANIFEST).exists():
        require_packages(experiment.config)
        raise UnavailableError(f"there is no run in {needed.folder}; {_REMEDY}")
    run = Run.load(needed.folder)
    if run.manifest["code"] != code_digest():
        changed = "glucli's code has"
    elif run.config != experiment.config.model_dump(mode="json"):
        changed = "its config has"
    elif run.manifest.get("files_stamp") == [data.stamp(), run.manifest["data"]["fingerprint"]]:
        return run  # reading its data again would take most of the time
    elif run.manifest["data"]["fingerprint"] != prepare(experiment).cohort.fingerprint():
        changed = "its data have"
    else:
        return run
    raise StaleError(f"{needed.folder} is stale, because {changed} changed; {_REMEDY} again")


def _pin(finding: Finding, result: Result, paper: Paper) -> dict[str, Any]:
    printed = [finding.claim.given, {name: table.rows for name, table in paper.tables.items()}]
    return {
        "status": finding.status.value,
        "obtained": result.obtained and float(f"{result.obtained:.10g}"),
        "printed": hashlib.sha256(json.dumps(printed).encode()).hexdigest()[:8],
    }


def _movement(now: dict[str, Any], pinned: dict[str, Any] | None, drift: float) -> str:
    if pinned is None:
        return "it has no pin; `glucli verify --update` makes one"
    if now["status"] != pinned["status"]:
        return f"it was '{pinned['status']}' and is '{now['status']}'"
    before, after = pinned["obtained"] or 0, now["obtained"] or 0  # a reading has no figure
    if not abs(after - before) <= drift:
        return f"our figure was {before:.5g} and is {after:.5g}"
    if now["printed"] != pinned["printed"]:
        return "a published value or a tolerance in its paper's file has changed"
    return ""
