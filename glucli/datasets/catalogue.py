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
from glucli.datasets.download import Remote, download, is_under_way
from glucli.datasets.glucose_ml import Harmonised
from glucli.errors import some
from glucli.reading.own_files import read_paths
from glucli.reading.unread import summed

_GITHUB = "https://raw.githubusercontent.com"
_UOM_CHECKSUMS = json.loads(Path(__file__).with_name("uom_checksums.json").read_text())
_PEOPLE = {"shanghai": 112, "t1d-uom": 17, "azt1d": 25, "azt1d-full": 25, "physiocgm": 9}
_PEOPLE |= {"d1namo": 9, "colas": 208, "bigideas": 16, "hall": 57, "hall-meals": 30, "teens": 10}
_SIMULATED = Path(__file__).with_name("simulated")
_SIMULATED_CREDIT = (
    "Simulated with simglucose (Xie 2018), an implementation of the UVA/Padova model."
)


def data_home() -> Path:
    from pooch import os_cache

    return Path(os.environ.get("GLUCLI_DATA") or os_cache("glucli")).expanduser()


@dataclass(frozen=True)
class NamedSet:
    name: str
    summary: str
    credit: str
    files: Callable[[Path], list[Path]]
    read: Callable[[Path, Cohort, str | None], None] | None = None
    """For a layout that the general readers do not know."""
    remote: Remote | None = None
    layout: str = ""
    folder_name: str = ""
    """For a set that shares the folder of another from the same study."""
    left_out: dict[str, str] = field(default_factory=dict)
    """People who are used only when asked for by name, and why."""
    same_people: str = ""
    """Another set that has them too."""
    flaws: dict[str, str] = field(default_factory=dict)
    """What is known to be wrong with a person's readings."""

    @property
    def folder(self) -> Path:
        return data_home() / (self.folder_name or self.name) if self.remote else _SIMULATED

    @property
    def present(self) -> bool:
        return bool(self.files(self.folder))

    def stamp(self) -> str:
        """Changes when any file in its folder is touched, and needs none to be read."""
        paths = sorted({*self.folder.rglob("*"), *self.files(self.folder)})
        found = [(path, path.stat()) for path in paths if path.is_file()]
        facts = [(path.name, own.st_size, own.st_mtime_ns, own.st_ctime_ns) for path, own in found]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]

    def fetch(self) -> Path:
        if self.remote and (not self.present or is_under_way(self.folder)):
            remote = self.remote
            advice = (
                f"\nTo add it by hand, get {remote.by_hand} and put {self.layout} in {self.folder} "
                "(GLUCLI_DATA moves that folder).\nTo work offline, use simulated data: "
                "--data simulated-free-living or --data simulated-meal-study."
            )
            download(remote, self.folder, lambda folder: bool(self.files(folder)), advice)
        return self.folder

    def load(self, group: str | None = None, asked_for: Collection[str] = ()) -> Cohort:
        folder = self.fetch()
        if self.read:
            cohort = Cohort([])
            self.read(folder, cohort, group)
        else:
            cohort = read_paths(self.files(folder))
        cohort.warnings += [] if group else self._if_partial(folder, len(cohort.subjects))
        for person, reason in self.left_out.items():
            if person in cohort.subjects and person not in asked_for:
                cohort.recordings = [item for item in cohort.recordings if item.subject != person]
                cohort.warnings = [w for w in cohort.warnings if not w.startswith(f"{person}:")]
                cohort.warnings.append(f"{person} is left out: {reason}.")
        cohort.recordings = [
            replace(item, flaw=self.flaws.get(item.subject, "")) for item in cohort.recordings
        ]
        cohort.warnings = summed(cohort.warnings)
        return replace(cohort, name=self.name, credit=self.credit, simulated=not self.remote)

    def _if_partial(self, folder: Path, people: int) -> list[str]:
        """A set that is there is used as it is, but nobody may take a part for the whole."""
        remote, lacks = self.remote, []
        if remote and remote.page:
            lacks = [path for path in remote.checksums if not (folder / path).exists()]
        whole = _PEOPLE.get(self.name, 0)
        if people >= whole and not lacks:
            return []
        state = f"{people} of its {whole} people" if people < whole else f"no {some(lacks)}"
        return [f"{self.name} is not whole: it has {state}. Remove its folder to fetch it again."]


def _harmonised(
    name: str,
    summary: str,
    citation: str,
    data: Harmonised,
    licence: str = "CC BY 4.0",
    **more: Any,
) -> NamedSet:
    credit = f"{citation}, as harmonised by the Glucose-ML project. {licence}."
    layout = f"that archive, or its folder {data.unpacked},"
    return NamedSet(name, summary, credit, data.files, data.read, data.remote, layout, **more)


_SETS = (
    NamedSet(
        "shanghai",
        "100 people with type 2 and 12 with type 1; 15 min; meals without grams, insulin",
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
        "16 people with type 1; 5 or 15 min; meals in grams, bolus, basal",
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
        left_out={"2304": "it holds nearly all of 2303's readings, mixed with another trace"},
    ),
    _harmonised(
        "azt1d",
        "25 people with type 1; 5 min; glucose only",
        "AZT1D: Khamesian et al. (2025), doi:10.17632/gk9m674wcx.1",
        Harmonised("AZT1D", "77e1b4859b875c55b80bbbd0ccfd67f9f2173e409df7d234f20be5c3bf68c632"),
        same_people="azt1d-full",
        flaws=azt1d.FLAWS,
    ),
    NamedSet(
        "azt1d-full",
        "The same 25 people, with meals in grams, and bolus and basal from a closed loop",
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
    _harmonised(
        "physiocgm",
        "9 people with type 1; 5 min; glucose only, up to 90 days",
        "PhysioCGM: Quamer et al. (2025), Scientific Data 12, 1822, doi:10.1038/s41597-025-06090-6",
        Harmonised("PhysioCGM", "83b0724addd242a0235ff41fb3735ef93d7221e1d7bcbb5a156f39b64697b3ba"),
        licence="CC0",
    ),
    _harmonised(
        "d1namo",
        "9 people with type 1; 5 min; glucose only, up to 5 days",
        "D1NAMO: Dubosson et al. (2018), doi:10.1016/j.imu.2018.09.003",
        Harmonised("D1NAMO", "670a69c2dbe4b7cf2ab1f438909725402371d432214ee84228327f2fea1e52eb"),
        licence="CC BY-SA 4.0",
    ),
    _harmonised(
        "colas",
        "208 people at risk of type 2; 5 min; glucose only, up to 2 days",
        "Colás et al. (2019), PLoS ONE 14(12), doi:10.1371/journal.pone.0225817",
        Harmonised(
            "Colas_2019", "7c83749cd03b9251be8d975098f37d8211946209e9ed47bc501d1e41fc1c6ec3"
        ),
    ),
    _harmonised(
        "bigideas",
        "16 people with prediabetes or none; 5 min; glucose only, about 9 days",
        "BIG IDEAs: Cho et al. (2023), PhysioNet, doi:10.13026/zthx-5212",
        Harmonised("BIGIDEAs", "f1634d03a991bc8e09659fbc59ec6d8285632f8727c2a0719f224b566999b0d8"),
        licence="ODC-By 1.0",
    ),
    _harmonised(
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
        "10 children and adolescents with type 1; 15 min; glucose only, about 50 days",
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
        "10 simulated adults; 15 min; two 8-hour visits each, 60 g, bolus, basal",
        _SIMULATED_CREDIT,
        lambda folder: [folder / "meal-study.csv.gz"],
    ),
    NamedSet(
        "simulated-free-living",
        "10 simulated adults; 5 min; one week, meals in grams, bolus, basal",
        _SIMULATED_CREDIT,
        lambda folder: [folder / "free-living.csv.gz"],
    ),
)
NAMED_SETS = {named.name: named for named in _SETS}
