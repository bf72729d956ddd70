"""Remembers what each test ran and how long it took, and orders the tests for a mutant.

The records decide only which tests are tried, so an outdated one can lose a catch but not add one.
"""

import inspect
import pickle
import re
import zlib
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
import pytest

from scripts.mutation.probes import Site
from scripts.mutation.sampling import module_name

_source = cache(inspect.getsource)


class Record(NamedTuple):
    seconds: float
    statements: np.ndarray | None  # None if the test was stopped


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z_]{4,}", text.lower()))


class History:
    def __init__(self, tests: list[pytest.Function], path: Path) -> None:
        self.path = path
        self.checksums = {test: zlib.crc32(_source(test.function).encode()) for test in tests}
        self.words = {test: _words(_source(test.function) + test.name) for test in tests}
        self.word_counts = Counter(word for words in self.words.values() for word in words)
        saved = pickle.loads(path.read_bytes()) if path.exists() else {}
        self.records: dict[pytest.Function, Record] = {
            test: saved[test.nodeid, checksum]
            for test, checksum in self.checksums.items()
            if (test.nodeid, checksum) in saved
        }

    def save(self) -> None:
        saved = {(test.nodeid, self.checksums[test]): row for test, row in self.records.items()}
        self.path.with_suffix(".new").write_bytes(pickle.dumps(saved))
        self.path.with_suffix(".new").replace(self.path)

    def is_known(self, test: pytest.Function) -> bool:
        return test in self.records and self.records[test].statements is not None

    def _reaching(self, key: int) -> set[pytest.Function]:
        tests = filter(self.is_known, self.records)
        return {test for test in tests if key in self.records[test].statements}

    def _order(self, weights: dict[pytest.Function, float]) -> list[pytest.Function]:
        """Sort by weight for each second, preferring variety to more cases of the same test."""
        durations = defaultdict(list)
        for test, record in self.records.items():
            for group in (test, test.function, test.path):
                durations[group].append(record.seconds)
        mean_seconds = {group: mean(seconds) for group, seconds in durations.items()}

        def value(test: pytest.Function) -> float:
            groups = (test, test.function, test.path)
            seconds = next((mean_seconds[group] for group in groups if group in mean_seconds), 0.3)
            return weights[test] / (seconds + 0.05)

        cases, values = Counter(), {}
        for test in sorted(weights, key=value, reverse=True):
            cases[test.function] += 1
            values[test] = value(test) / cases[test.function]
        return sorted(values, key=values.get, reverse=True)

    def unknown(self) -> list[pytest.Function]:
        cases, weights = Counter(), {}
        for test in self.checksums:
            cases[test.function] += 1
            if not self.is_known(test):
                weights[test] = cases[test.function] ** -0.5
        return self._order(weights)

    def nearest(self, path: Path, site: Site, runs_at_import: bool) -> list[pytest.Function]:
        """Weigh tests by what they ran, their folder, and the names and words that they mention."""
        in_statement = self._reaching(site.statement_key)
        in_function = self._reaching(site.function_key)
        words = _words(f"{site.function_name} {site.text}")
        folders = set(path.with_suffix("").parts[1:])
        weights = {}
        for test in self.checksums:
            shared_folders = folders & {*test.path.parts[-3:-1], test.path.stem[len("test_") :]}
            nearness = 3 ** len(shared_folders)
            nearness *= 5 if f"{module_name(path)} import" in _source(test.module) else 1
            nearness *= 1 + sum(50 / (5 + self.word_counts[w]) for w in words & self.words[test])
            if test in in_statement:
                weights[test] = nearness
            elif runs_at_import or not self.is_known(test):
                weights[test] = nearness / (500 if in_statement else 50)
            elif not in_statement:  # the statement may be newer than the records
                weights[test] = nearness / (10 if test in in_function else 500)
        return self._order(weights)
