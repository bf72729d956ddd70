"""Keeps the module paths of earlier releases importable, and the names that they had."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

# Both tables leave out "glucli.". A module that left one of these packages is in the first of its
# rooms that has one of that name.
ROOMS = {
    "analysis": "analysis.scores analysis.descriptions",
    "data": "reading reading.containers reading.people reading.rows datasets runs",
    "data.files": "reading.containers reading.plain",
    "data.named": "datasets",
    "data.readers": "reading.formats reading.plain reading.rows",
    "experiment": "experiment.protocols experiment.execution config runs",
    "models": "models.papers models.pooled models.outside models.saved",
    "numerics": "numerics.linear numerics.regimes numerics.embedding",
    "report": "report.text report.writers cli",
}
# A module that has another name now. Names that it lost are in the modules after the first.
MOVED = {
    "cli.using": "cli.without_config",
    "data.files": "reading.containers",
    "data.named": "datasets.catalogue",
    "data.named.tables": "datasets.opening",
    "data.no_sensor": "reading.plain.meters",
    "data.people": "reading.people.naming",
    "data.readers": "reading.one_file reading.recognition",
    "data.readers.leftovers": "reading.rows.unused",
    "data.readers.log": "reading.rows.former_log reading.rows.stamping reading.rows.treatment_rows",
    "data.readers.plain": "reading.plain.plain_table",
    "data.readers.plain_treatments": "reading.plain.treatments",
    "data.readers.second_look": "reading.plain.doubtful_roles",
    "data.readers.tables": "reading.recognition",
    "data.unread": "reading.unread errors",
    "experiment.chaos_analysis": "experiment.execution.chaos_unit",
    "experiment.collect": "experiment.execution.collect runs.tables",
    "experiment.config": "config.experiment",
    "experiment.external": "experiment.outside.alignment",
    "experiment.external_checks": "experiment.outside.checks",
    "experiment.failures": "experiment.execution.failed_models",
    "experiment.faults": "experiment.execution.model_checks",
    "experiment.fitting": "experiment.final_fit",
    "experiment.forecasting": "experiment.execution.forecast_unit",
    "experiment.given": "experiment.protocols.external_origins",
    "experiment.plan": "experiment.protocols.plan numerics.seeds",
    "experiment.predicting": "experiment.latest_forecast",
    "experiment.report_settings": "config.report",
    "experiment.splits": "experiment.protocols.splits experiment.protocols.plan numerics.seeds",
    "garbage": "memory",
    "numerics.arma_filter": "numerics.sarima.filter",
    "numerics.arma_optimiser": "numerics.sarima.optimiser",
    "numerics.arma_starts": "numerics.sarima.starts",
    "numerics.fuzzy_clusters": "numerics.clusters.fuzzy",
    "numerics.sarima_errors": "numerics.sarima.errors",
    "numerics.sarima_libraries": "numerics.sarima.libraries",
    "numerics.sarima_sample": "numerics.sarima.sample",
    "numerics.sarima_search": "numerics.sarima.search",
    "report.aside": "report.writers.figure_process",
    "report.printed": "report.paper_tables",
    "report.tables.extremes": "report.tables.people",
    "report.tables.main": "report.tables.every_page",
    "report.writing": "report.writers.writing report.writers.index",
}


def _path(name: str) -> Path:
    return Path(__file__).parent.joinpath(*name.split("."))


def _is_package(name: str) -> bool:
    return (_path(name) / "__init__.py").exists()


def _exists(name: str) -> bool:
    return _path(name).with_suffix(".py").exists() or _is_package(name)


def moved_to(name: str) -> list[str]:
    """Where an old path leads. Nothing for one that is current, or that never was."""
    if name in MOVED:
        return MOVED[name].split()
    package, _, last = name.rpartition(".")
    if not package or _exists(name):
        return []
    rooms = ROOMS[package].split() if package in ROOMS else moved_to(package)
    return [f"{room}.{last}" for room in rooms if _exists(f"{room}.{last}")][:1]


class AliasFinder(MetaPathFinder, Loader):
    """An old path gives the very module that the new one does, loaded only when asked for."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        moved = name.startswith("glucli.") and moved_to(name.removeprefix("glucli."))
        return ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("glucli.")
        first, *others = moved_to(old)
        if old in ROOMS or _is_package(first):
            # A package stands in for itself, so that its modules are looked up here too.
            module.__path__, others = [], [first, *others]
        else:
            sys.modules[f"glucli.{old}"] = module = import_module(f"glucli.{first}")

        def lost(name: str) -> Any:
            for other in () if name.startswith("__") else others:
                if hasattr(home := import_module(f"glucli.{other}"), name):
                    return getattr(home, name)
            raise AttributeError(f"module 'glucli.{old}' has no attribute '{name}'")

        if others:
            vars(module)["__getattr__"] = lost
