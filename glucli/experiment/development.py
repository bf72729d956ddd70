"""Makes the development cohort of an external validation, with none of the test people in it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from glucli.data.recording import Cohort, Recording, count_people
from glucli.data.series import TREATMENTS, Series
from glucli.data.shared_readings import people_among
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.selection import Dataset
from glucli.errors import SettingError, first_few


@dataclass(frozen=True)
class DevelopmentPart:
    """One entry of `evaluation.train_on`, as it is used."""

    cohort: Cohort
    people_in_both: int
    """The people who were left out because they are in the test cohort or in an earlier entry."""


@dataclass
class Development:
    parts: list[DevelopmentPart]
    withheld: list[str]
    """The exogenous inputs that only one side has, which population models are not given."""
    warnings: list[str]
    series: list[Series] = field(default_factory=list)

    @property
    def cohort(self) -> Cohort:
        """All parts as one cohort."""
        cohorts = [part.cohort for part in self.parts]
        return Cohort(
            [recording for cohort in cohorts for recording in cohort.recordings],
            name=" + ".join(cohort.name for cohort in cohorts),
            formats=[name for cohort in cohorts for name in cohort.formats],
            credit=" ".join(dict.fromkeys(cohort.credit for cohort in cohorts if cohort.credit)),
            simulated=all(cohort.simulated for cohort in cohorts),
            dropped=sum((cohort.dropped for cohort in cohorts), Counter()),
            pseudonyms={name: [] for cohort in cohorts for name in cohort.pseudonyms},
        )


def make_development(
    test_data: Dataset,
    test: Cohort,
    datasets: Sequence[Dataset],
    cohorts: Sequence[Cohort],
    folder: Path,
) -> Development:
    """Combine the `cohorts` that `datasets` describe. Each keeps only people not seen before it."""
    earlier, parts, warnings = [(test_data, test)], [], []
    for number, (dataset, cohort) in enumerate(zip(datasets, cohorts, strict=True), 1):
        name = cohort.name
        if name in (seen.name for _, seen in earlier):
            name += f" (development {number})" if len(cohorts) > 1 else " (development)"
        in_both = _people_in_both(dataset, cohort, earlier, folder)
        recordings = [part for part in cohort.recordings if part.subject not in in_both]
        if not recordings:
            raise SettingError(
                "evaluation.train_on",
                f"everyone in {cohort.name} is also in the test cohort or listed before, so nobody "
                "is left to train on. Give other people, or use scheme: people.",
            )
        warnings += [f"In the development cohort {name}: {text}" for text in cohort.warnings]
        if in_both:
            others = "the test cohort" + (" or an earlier development cohort" if number > 1 else "")
            warnings.append(
                f"To prevent data leakage, these people were left out of {name}, because they are "
                f"also in {others}: {first_few(in_both)}."
            )
        used_names = {text for _, seen in earlier for text in _names_in(seen.recordings)}
        if namesakes := sorted({part.subject for part in recordings} & used_names):
            warnings.append(
                f"{count_people(len(namesakes), False)} of {name} had the same id as someone in "
                f"another cohort ({first_few(namesakes)}). They share no readings, and were taken "
                "for different people. If they are the same, exclude them in evaluation.train_on."
            )
        earlier.append((dataset, replace(cohort, recordings=recordings, name=name)))
        if _names_in(recordings) & used_names:
            recordings = [_renamed(part, f"development {number}: ") for part in recordings]
        parts.append(
            DevelopmentPart(replace(cohort, recordings=recordings, name=name), len(in_both))
        )
    in_test = [*test.treatments, *test_data.inputs]
    in_development = [
        kind for kind in TREATMENTS if any(kind in part.cohort.treatments for part in parts)
    ]
    in_development += [
        name for name in datasets[0].inputs if all(name in dataset.inputs for dataset in datasets)
    ]
    candidates = [*in_test, *in_development, *(name for data in datasets for name in data.inputs)]
    withheld = [name for name in candidates if name not in in_test or name not in in_development]
    return Development(parts, list(dict.fromkeys(withheld)), warnings)


def _people_in_both(
    dataset: Dataset, cohort: Cohort, earlier: Sequence[tuple[Dataset, Cohort]], folder: Path
) -> list[str]:
    """Recognise people by their readings, or by their ids if both come from the same source."""
    known = [recording for _, seen in earlier for recording in seen.recordings]
    people = people_among(cohort.recordings, known)
    for other_dataset, seen in earlier:
        if _have_one_source(dataset, other_dataset, folder):
            people |= set(seen.subjects)
    return [subject for subject in cohort.subjects if subject in people]


def _have_one_source(first: Dataset, second: Dataset, folder: Path) -> bool:
    if first.path and second.path:
        paths = [(folder / Path(path).expanduser()).resolve() for path in (first.path, second.path)]
        return paths[0].is_relative_to(paths[1]) or paths[1].is_relative_to(paths[0])
    named = [NAMED_SETS[dataset.name] for dataset in (first, second) if dataset.name]
    return len(named) == 2 and len({data.same_people or data.name for data in named}) == 1


def _names_in(recordings: Sequence[Recording]) -> set[str]:
    return {name for recording in recordings for name in (recording.subject, recording.name)}


def _renamed(recording: Recording, prefix: str) -> Recording:
    return replace(recording, subject=prefix + recording.subject, name=prefix + recording.name)
