"""What a model was trained on before the run, and whether that includes any test people."""

from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np

from glucli.data.recording import Cohort
from glucli.data.shared_readings import any_among, fingerprints, sample_of_fingerprints
from glucli.datasets.catalogue import NAMED_SETS
from glucli.errors import InputError
from glucli.models.base import Model
from glucli.models.registry import with_members
from glucli.models.saved.pretrained import saved_parts, shipped
from glucli.models.third_party.watched_files import as_list, existing_paths
from glucli.numerics.jit import Ints
from glucli.reading.own_files import read_paths


@dataclass(frozen=True)
class PretrainingSet:
    """One data set that a model was trained on before the run, as run.json records it."""

    name: str
    people: int | None = None
    checked: bool = True
    """Whether the test people could be sought in it."""


def find_pretraining(
    model: Model, cohort: Cohort, named_set: str | None, config_folder: Path
) -> tuple[list[PretrainingSet], int]:
    """Return a model's pretraining data, and how many of the cohort's people they include."""
    data_sets, overlap = [], set[str]()
    for saved in saved_parts(model):
        data_sets += [PretrainingSet(data.name, data.people) for data in saved.trained_on]
        overlap |= _people_among(cohort, np.unique(saved.seen))
        if saved is shipped() and any(_share_people(named_set, d.name) for d in saved.trained_on):
            overlap |= set(cohort.subjects)
    for part in with_members(model):
        for declared in as_list(part.pretraining_data):
            entry = str(declared).lower() if str(declared).lower() in NAMED_SETS else declared
            if _share_people(named_set, str(entry)):
                data_sets.append(PretrainingSet(str(entry)))
                overlap |= set(cohort.subjects)
            elif training := _read_declared(entry, part, config_folder):
                data_sets.append(PretrainingSet(training.name, len(training.subjects)))
                hashes = np.unique(sample_of_fingerprints(training.recordings))
                overlap |= _people_among(cohort, hashes)
            else:
                data_sets.append(PretrainingSet(_without_folders(entry), checked=False))
    return list(dict.fromkeys(data_sets)), len(overlap)


def people_seen(model: Model, cohort: Cohort, named: str | None) -> int:
    """Return how many of a cohort's people a model was trained on before the run."""
    return find_pretraining(model, cohort, named, Path())[1]


def _share_people(test_set: str | None, training_set: str) -> bool:
    """Compare by name, as too little of a named set may be selected to recognise its readings."""
    named = NAMED_SETS.get(test_set or "")
    return bool(named and training_set and training_set in (named.name, named.same_people))


def _people_among(cohort: Cohort, sorted_hashes: Ints) -> set[str]:
    """Recognise people by their readings, and so under any name, path or dates."""
    return {
        recording.subject
        for recording in cohort.recordings
        if any_among(fingerprints(recording), sorted_hashes)
    }


def _read_declared(entry: str | PurePath, model: Model, config_folder: Path) -> Cohort | None:
    """Read the data that one entry of a model's `pretraining_data` names, without downloading.

    Return None for a description in words, or for data that are absent or unreadable. The report
    then says that they could not be checked. Of several paths that match, the nearest is read.
    """
    try:
        if named := NAMED_SETS.get(str(entry)):
            return named.load(asked_for=named.left_out) if named.present else None
        if not str(entry) or not (paths := existing_paths(entry, model, config_folder)):
            return None
        training = read_paths(paths[:1])
    except InputError:
        return None
    # The name goes into the report, and a device export is often named after the person.
    training.name = "the user's own files" if training.pseudonyms else paths[0].name
    return training


def _without_folders(entry: str | PurePath) -> str:
    return PurePath(entry).name if PurePath(entry).is_absolute() else str(entry)
