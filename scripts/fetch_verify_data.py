"""Download every data set that `glucli verify --run` needs. One failure does not stop the rest."""

from __future__ import annotations

import sys

from glucli.config.experiment import load_experiment
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import UnavailableError
from glucli.published.verification import Verifier
from glucli.utils.paths import RESULTS


def needed_names() -> set[str]:
    return {
        load_experiment(run.config, None, run.settings).config.dataset.name
        for reduced in (False, True)
        for run in Verifier(RESULTS, reduced).runs.values()
    }


def main() -> int:
    status = 0
    for name in sorted(needed_names()):
        try:
            print(f"{name} is in {NAMED_SETS[name].fetch()}")
        except UnavailableError as error:
            print(error, file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
