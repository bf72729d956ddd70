"""The data sets that glucli knows by name."""

import hashlib
import json
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from glucli.data.recording import Cohort
from glucli.datasets import azt1d, hall_meals, shanghai, teens, uom
from glucli.datasets.controls import CONTROL_SETS, Simulation
from glucli.datasets.download import Remote, download, is_under_way
from glucli.datasets.glucose_ml import Harmonised
from glucli.errors import first_few
from glucli.reading.own_files import read_paths
from glucli.reading.unread import merge_warnings

_GITHUB = "https://raw.githubusercontent.com"
_UOM_CHECKSUMS = json.loads(Path(__file__).with_name("uom_checksums.json").read_text())
_EXPECTED_PEOPLE = {
    "shanghai": 112,
    "t1d-uom": 17,
    "azt1d": 25,
    "azt1d-full": 25,
    "physiocgm": 9,
    "d1namo": 9,
    "colas": 208,
    "bigideas": 16,
    "hall": 57,
    "hall-meals": 30,
    "teens": 10,
}
_SIMULATED_FOLDER = Path(__file__).with_name("simulated")
_SIMULATED_CREDIT = (
    "Simulated with simglucose (Xie 2018), an implementation of the UVA/Padova model."
)


def data_home() -> Path:
    """Return the folder for downloaded data sets: GLUCLI_DATA, or else the user's cache."""
    from pooch import os_cache

    return Path(os.environ.get("GLUCLI_DATA") or os_cache("glucli")).expanduser()


@dataclass(frozen=True)
class NamedSet:
    """A public or simulated data set that can be loaded by name."""

    name: str
    summary: str
    credit: str
    """The citation and licence."""
    files: Callable[[Path], list[Path]]
    """Returns the data files that are present in a folder."""
    read: Callable[[Path, Cohort, str | None], None] | None = None
    """Adds a folder's recordings to a cohort, if the general readers do not know the layout."""
    remote: Remote | None = None
    """Where to download the files. The simulated data sets ship with glucli and have none."""
    layout: str = ""
    """What to put in the folder, as worded in the advice on installing the data by hand."""
    folder_name: str = ""
    """The folder's name, if it is shared with another data set from the same study."""
    left_out: dict[str, str] = field(default_factory=dict)
    """The people who are excluded unless they are requested by name, each with the reason."""
    same_people: str = ""
    """The name of another data set that contains the same people."""
    flaws: dict[str, str] = field(default_factory=dict)
    """The known problems with the readings, by person."""
    simulation: Simulation | None = None
    """The process that generates the data set, if it has no files."""

    @property
    def folder(self) -> Path:
        return data_home() / (self.folder_name or self.name) if self.remote else _SIMULATED_FOLDER

    @property
    def present(self) -> bool:
        return bool(self.simulation or self.files(self.folder))

    def stamp(self) -> str:
        """Return a hash that changes whenever a file in the folder does, without reading any."""
        file_states = []
        for path in sorted({*self.folder.rglob("*"), *self.files(self.folder)}):
            if path.is_file():
                stat = path.stat()
                file_states.append((path.name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
        return hashlib.sha256(repr(file_states).encode()).hexdigest()[:16]

    def fetch(self) -> Path:
        """Download the data set unless it is already present, and return its folder."""
        if self.remote and (not self.present or is_under_way(self.folder)):
            advice = (
                f"\nTo install it by hand, download {self.remote.by_hand} and put {self.layout} in "
                f"{self.folder} (set GLUCLI_DATA to use another folder).\nTo work offline, use "
                "simulated data: --data simulated-free-living or --data simulated-meal-study."
            )
            download(self.remote, self.folder, lambda folder: bool(self.files(folder)), advice)
        return self.folder

    def load(self, group: str | None = None, asked_for: Collection[str] = ()) -> Cohort:
        """Read the data set, or one `group` of it, after downloading it if necessary.

        The people in `left_out` are included only if `asked_for` names them.
        """
        folder = self.fetch()
        if self.simulation:
            cohort = Cohort(self.simulation.recordings())
        elif self.read:
            cohort = Cohort([])
            self.read(folder, cohort, group)
        else:
            cohort = read_paths(self.files(folder))
        if not group:
            cohort.warnings += self._incompleteness_warnings(folder, len(cohort.subjects))
        for person, reason in self.left_out.items():
            if person in cohort.subjects and person not in asked_for:
                _exclude_person(cohort, person, reason)
        cohort.recordings = [
            replace(recording, flaw=self.flaws.get(recording.subject, ""))
            for recording in cohort.recordings
        ]
        cohort.warnings = merge_warnings(cohort.warnings)
        return replace(cohort, name=self.name, credit=self.credit, simulated=not self.remote)

    def _incompleteness_warnings(self, folder: Path, people_count: int) -> list[str]:
        """Warn of missing people or files. An incomplete data set is still used as it is."""
        missing_files = []
        if self.remote and self.remote.page:
            missing_files = [path for path in self.remote.checksums if not (folder / path).exists()]
        expected_count = _EXPECTED_PEOPLE.get(self.name, 0)
        if people_count < expected_count:
            problem = f"it has {people_count} of its {expected_count} people"
        elif missing_files:
            problem = f"it lacks {first_few(missing_files)}"
        else:
            return []
        return [f"{self.name} is incomplete: {problem}. Delete its folder to download it again."]


def _exclude_person(cohort: Cohort, person: str, reason: str) -> None:
    cohort.recordings = [
        recording for recording in cohort.recordings if recording.subject != person
    ]
    cohort.warnings = [
        warning for warning in cohort.warnings if not warning.startswith(f"{person}:")
    ]
    cohort.warnings.append(f"{person} is left out: {reason}.")


def _glucose_ml_set(
    name: str,
    summary: str,
    citation: str,
    source: Harmonised,
    licence: str = "CC BY 4.0",
    **fields: Any,
) -> NamedSet:
    credit = f"{citation}, as harmonised by the Glucose-ML project. {licence}."
    layout = f"that archive, or its folder {source.unpacked},"
    return NamedSet(
        name, summary, credit, source.files, source.read, source.remote, layout, **fields
    )


_SETS = (
    NamedSet(
        "shanghai",
        "100 people with type 2 diabetes, 12 with type 1; 15 min; meal times, insulin",
        "Shanghai T1DM and T2DM: Zhao et al. (2023), Scientific Data 10, 35, "
        "doi:10.1038/s41597-023-01940-7. CC BY 4.0.",
        shanghai.files,
        shanghai.read,
        Remote(
            "https://ndownloader.figshare.com/files/",
            {"42966622": "md5:4bfb61cfa506b48155fd9e841ee48e21"},
            is_archive=True,
        ),
        "that archive, or its folders Shanghai_T1DM and Shanghai_T2DM,",
    ),
    NamedSet(
        "t1d-uom",
        "16 people with type 1 diabetes; 5 or 15 min; meals in grams, bolus, basal",
        "T1D-UOM: Alsuhaymi et al. (2025), Scientific Data 12, 1379, "
        "doi:10.1038/s41597-025-05695-1. CC BY 4.0.",
        uom.files,
        uom.read,
        Remote(
            f"{_GITHUB}/sharpic/ManchesterCSCoordinatedDiabetesStudy/"
            "c4726b26bea2f182e53f5d6501b8cec55296dc93/",
            {path: f"sha256:{digest}" for path, digest in _UOM_CHECKSUMS.items()},
            page="https://github.com/sharpic/ManchesterCSCoordinatedDiabetesStudy/archive/"
            "c4726b26bea2f182e53f5d6501b8cec55296dc93.zip",
        ),
        "that archive, or its folders 'Glucose Data', 'Insulin Data' and 'Nutrition Data',",
        left_out={
            "2304": "its file contains nearly all of 2303's readings, mixed with another trace"
        },
    ),
    _glucose_ml_set(
        "azt1d",
        "25 people with type 1 diabetes; 5 min; glucose only",
        "AZT1D: Khamesian et al. (2025), doi:10.17632/gk9m674wcx.1",
        Harmonised("AZT1D", "77e1b4859b875c55b80bbbd0ccfd67f9f2173e409df7d234f20be5c3bf68c632"),
        same_people="azt1d-full",
        flaws=azt1d.FLAWS,
    ),
    NamedSet(
        "azt1d-full",
        "The 25 people of azt1d, with meals in grams and closed-loop bolus and basal",
        "AZT1D: Khamesian et al. (2025), doi:10.17632/gk9m674wcx.1. CC BY 4.0.",
        azt1d.files,
        azt1d.read,
        Remote(
            f"{_GITHUB}/iricigor/GlookoDataWebApp/b865a4a2c56885aaf51253465861a372d20fd029/"
            "public/demo-data/",
            {
                "CGM Records.zip": "sha256:"
                "5c09d83815f754f824d7a9913e464eba5cd0026ada991cc45d91a5567213f308"
            },
        ),
        "that archive, or its folder 'CGM Records',",
        flaws=azt1d.FLAWS,
    ),
    _glucose_ml_set(
        "physiocgm",
        "9 people with type 1 diabetes; 5 min; glucose only, up to 90 days",
        "PhysioCGM: Quamer et al. (2025), Scientific Data 12, 1822, doi:10.1038/s41597-025-06090-6",
        Harmonised("PhysioCGM", "83b0724addd242a0235ff41fb3735ef93d7221e1d7bcbb5a156f39b64697b3ba"),
        licence="CC0",
    ),
    _glucose_ml_set(
        "d1namo",
        "9 people with type 1 diabetes; 5 min; glucose only, up to 5 days",
        "D1NAMO: Dubosson et al. (2018), doi:10.1016/j.imu.2018.09.003",
        Harmonised("D1NAMO", "670a69c2dbe4b7cf2ab1f438909725402371d432214ee84228327f2fea1e52eb"),
        licence="CC BY-SA 4.0",
    ),
    _glucose_ml_set(
        "colas",
        "208 people at risk of type 2 diabetes; 5 min; glucose only, up to 2 days",
        "Colás et al. (2019), PLoS ONE 14(12), doi:10.1371/journal.pone.0225817",
        Harmonised(
            "Colas_2019", "7c83749cd03b9251be8d975098f37d8211946209e9ed47bc501d1e41fc1c6ec3"
        ),
    ),
    _glucose_ml_set(
        "bigideas",
        "16 people with prediabetes or no diabetes; 5 min; glucose only, about 9 days",
        "BIG IDEAs: Cho et al. (2023), PhysioNet, doi:10.13026/zthx-5212",
        Harmonised("BIGIDEAs", "f1634d03a991bc8e09659fbc59ec6d8285632f8727c2a0719f224b566999b0d8"),
        licence="ODC-By 1.0",
    ),
    _glucose_ml_set(
        "hall",
        "57 people, most without diabetes; 5 min; glucose only, about 7 days",
        "Hall et al. (2018), PLoS Biology 16(7), doi:10.1371/journal.pbio.2005143",
        Harmonised("Hall_2018", "f79711f5248e9d87d15f5456abfd553c8c86eeb7e1595f8c90a7d92bcca46ae7"),
    ),
    NamedSet(
        "hall-meals",
        "30 people, most without diabetes; 5 min; three standard breakfasts, up to twice each",
        "Hall et al. (2018), PLoS Biology 16(7), doi:10.1371/journal.pbio.2005143. CC BY 4.0.",
        hall_meals.files,
        hall_meals.read,
        Remote(
            f"{_GITHUB}/nidhog/glyco/954c4d45a34718c9ec47656e357ba5d14651c0bd/examples/data/shah/",
            {
                hall_meals.FILE: "sha256:"
                "fc2173e903216dd119652284a5ee0b196fd365f7796432fe67c85993592096c9"
            },
        ),
        "that file",
        folder_name="hall",
        same_people="hall",
    ),
    NamedSet(
        "teens",
        "10 children and adolescents with type 1 diabetes; 15 min; glucose only, about 50 days",
        "The repository ictinnovaties-zorg/dataset-diabetes-adolescents-time-series-with-heart-"
        "rate. CC BY 4.0.",
        teens.files,
        teens.read,
        Remote(
            f"{_GITHUB}/ictinnovaties-zorg/dataset-diabetes-adolescents-time-series-with-heart-"
            "rate/36379d9397d05bb00ac20cf91a5a2b648fecfafe/data-csv/",
            teens.CHECKSUMS,
        ),
        "that file",
    ),
    NamedSet(
        "simulated-meal-study",
        "10 simulated adults; 15 min; two 8-hour visits each, a 60 g meal, bolus, basal",
        _SIMULATED_CREDIT,
        lambda folder: [folder / "meal-study.csv.gz"],
    ),
    NamedSet(
        "simulated-free-living",
        "10 simulated adults; 5 min; one week, meals in grams, bolus, basal",
        _SIMULATED_CREDIT,
        lambda folder: [folder / "free-living.csv.gz"],
    ),
    *(
        NamedSet(
            name,
            f"Control: {simulation.people} simulated people; {summary}",
            "Simulated by glucli, as a control for the test of a paper's claim.",
            lambda folder: [],
            simulation=simulation,
        )
        for name, (summary, simulation) in CONTROL_SETS.items()
    ),
)
NAMED_SETS = {named_set.name: named_set for named_set in _SETS}
