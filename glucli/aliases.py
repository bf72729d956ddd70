"""Keeps the module paths of earlier releases importable."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "glucli.experiment.config": "glucli.config.experiment",
    "glucli.experiment.folder": "glucli.runs.folder",
    "glucli.experiment.provenance": "glucli.runs.provenance",
    "glucli.experiment.report_settings": "glucli.config.report",
    "glucli.experiment.saved": "glucli.runs.saved",
    "glucli.experiment.schemes": "glucli.config.schemes",
    "glucli.experiment.validation_errors": "glucli.config.validation_errors",
    "glucli.experiment.yaml_source": "glucli.config.yaml_source",
    "glucli.numerics.aar": "glucli.numerics.regimes.aar",
    "glucli.numerics.arma_filter": "glucli.numerics.sarima.filter",
    "glucli.numerics.arma_optimiser": "glucli.numerics.sarima.optimiser",
    "glucli.numerics.arma_starts": "glucli.numerics.sarima.starts",
    "glucli.numerics.autoregression": "glucli.numerics.linear.autoregression",
    "glucli.numerics.chaos": "glucli.numerics.embedding.chaos",
    "glucli.numerics.damped_trend": "glucli.numerics.linear.damped_trend",
    "glucli.numerics.fuzzy_clusters": "glucli.numerics.clusters.fuzzy",
    "glucli.numerics.garch": "glucli.numerics.linear.garch",
    "glucli.numerics.lstar": "glucli.numerics.regimes.lstar",
    "glucli.numerics.nnar": "glucli.numerics.regimes.nnar",
    "glucli.numerics.online_ridge": "glucli.numerics.linear.online_ridge",
    "glucli.numerics.regression": "glucli.numerics.linear.regression",
    "glucli.numerics.sarima_errors": "glucli.numerics.sarima.errors",
    "glucli.numerics.sarima_libraries": "glucli.numerics.sarima.libraries",
    "glucli.numerics.sarima_sample": "glucli.numerics.sarima.sample",
    "glucli.numerics.sarima_search": "glucli.numerics.sarima.search",
    "glucli.numerics.setar": "glucli.numerics.regimes.setar",
    "glucli.report.schema": "glucli.cli.schema",
}


class AliasFinder(MetaPathFinder, Loader):
    """An old path gives the very module that the new one does, loaded only when asked for."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
