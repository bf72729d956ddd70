"""Decides whose readings a file holds, where the file has no subject column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from glucli.data.options import remedy
from glucli.data.readers import nightscout
from glucli.data.readers.log import Log

_SHARED_READINGS = 12


def name_people(logs: Sequence[Log], rule: str) -> dict[str, list[str]]:
    """Give every unnamed log a subject. Returns the files behind each pseudonym.

    Device exports are usually saved under the person's name, so they get pseudonyms.
    """
    unnamed = [log for log in logs if not log.subjects]
    groups: dict[object, list[Log]] = {}
    owners = _owners(unnamed) if rule == "files" else {}
    for log in unnamed:
        path = log.source.path
        group = {"one": "", "folders": path.parent}.get(rule, owners.get(path, path))
        groups.setdefault(group, []).append(log)
    labels = {
        group: members[0].source.path.parent.name
        if rule == "folders"
        else members[0].source.path.stem
        for group, members in groups.items()
    }
    taken = Counter(labels.values())
    pseudonyms: dict[str, list[str]] = {}
    for group, members in groups.items():
        name = labels[group]
        if not name or taken[name] > 1 or any(log.format != "table" for log in members):
            name = f"person-{len(pseudonyms) + 1}"
            pseudonyms[name] = [str(log.source.path) for log in members]
        for log in members:
            log.subjects = [name]
    return pseudonyms


def _owners(logs: Sequence[Log]) -> dict[PurePosixPath, PurePosixPath]:
    """For a file that continues another file's person, that other file."""
    owners = _overlapping_exports([log for log in logs if log.format != "table"])
    entries = [log.source.path for log in logs if log.format == nightscout.ENTRIES]
    for log in logs:
        if log.format != nightscout.TREATMENTS or not entries:
            continue
        path = log.source.path
        beside = [entry for entry in entries if entry.parent == path.parent] or entries
        matched = [entry for entry in beside if _without_kind(entry) == _without_kind(path)]
        people = {owners.get(entry, entry) for entry in matched or beside}
        if len(people) > 1:
            raise log.source.error(
                "these treatments could belong to several entries files. Put each person in a "
                f"folder of their own and give {remedy('people', 'folders')}."
            )
        owners[path] = people.pop()
    return owners


def _without_kind(path: PurePosixPath) -> str:
    return re.sub("entries|treatments", "", path.stem.lower())


def _overlapping_exports(logs: Sequence[Log]) -> dict[PurePosixPath, PurePosixPath]:
    """Two exports are one person's if they agree wherever they have the same times."""
    owners: dict[PurePosixPath, PurePosixPath] = {}
    earlier: list[tuple[PurePosixPath, pd.Series]] = []
    for log in logs:
        if log.readings is None or log.readings.empty:
            continue
        # To the minute, because a spreadsheet drops the seconds when it saves an export again.
        values = log.readings["glucose"].groupby(log.readings["time"].dt.floor("min")).first()
        for path, other in earlier:
            shared = other[values.index[0] : values.index[-1]].index.intersection(values.index)
            if len(shared) >= _SHARED_READINGS and np.mean(other[shared] == values[shared]) > 0.9:
                owners[log.source.path] = owners.get(path, path)
                break
        earlier.append((log.source.path, values))
    return owners
