"""The data sets that glucli knows by name."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from glucli.data.named import shanghai, uom
from glucli.data.named.download import Remote, download
from glucli.data.own_files import read_paths
from glucli.data.recording import Cohort
from glucli.paths import PACKAGE

_GITHUB = "https://raw.githubusercontent.com"
_UOM_CHECKSUMS = json.loads(Path(__file__).with_name("uom_checksums.json").read_text())
_SIMULATED = PACKAGE / "data" / "simulated"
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

    @property
    def folder(self) -> Path:
        return data_home() / self.name if self.remote else _SIMULATED

    @property
    def present(self) -> bool:
        return bool(self.files(self.folder))

    def fetch(self) -> Path:
        if self.remote and not self.present:
            remote = self.remote
            address = remote.base_url + ("".join(remote.checksums) if remote.is_archive else "")
            advice = (
                f"\nTo add it by hand, get {address} and put {self.layout} in {self.folder} "
                "(GLUCLI_DATA moves that folder).\nTo work offline, use simulated data: "
                "--data simulated-free-living or --data simulated-meal-study."
            )
            download(remote, self.folder, lambda folder: bool(self.files(folder)), advice)
        return self.folder

    def load(self, group: str | None = None) -> Cohort:
        folder = self.fetch()
        if self.read:
            cohort = Cohort([])
            self.read(folder, cohort, group)
        else:
            cohort = read_paths(self.files(folder))
        return replace(cohort, name=self.name, credit=self.credit, simulated=not self.remote)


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
        "its folders Shanghai_T1DM and Shanghai_T2DM",
    ),
    NamedSet(
        "t1d-uom",
        "17 people with type 1; 5 or 15 min; meals in grams, bolus, basal",
        "T1D-UOM: Alsuhaymi et al. (2025), Scientific Data 12, 1379, "
        "doi:10.1038/s41597-025-05695-1. CC BY 4.0.",
        uom.files,
        uom.read,
        Remote(
            f"{_GITHUB}/sharpic/ManchesterCSCoordinatedDiabetesStudy/"
            "c4726b26bea2f182e53f5d6501b8cec55296dc93/",
            {path: f"sha256:{digest}" for path, digest in _UOM_CHECKSUMS.items()},
        ),
        "the folders 'Glucose Data', 'Insulin Data' and 'Nutrition Data'",
    ),
    NamedSet(
        "azt1d",
        "25 people with type 1; 5 min; glucose only",
        "AZT1D: Khamesian et al. (2025), doi:10.17632/gk9m674wcx.1, as harmonised by the "
        "Glucose-ML project. CC BY 4.0.",
        lambda folder: sorted(folder.glob("AZT1D-extracted-glucose-files/Subject *.csv")),
        remote=Remote(
            f"{_GITHUB}/Augmented-Health-Lab/Glucose-ML-Project/"
            "372876f2fee3eeb28adfdc4cbe47a119b4850c5a/3_Glucose-ML-collection/AZT1D/",
            {
                "AZT1D-from-Glucose-ML.zip": "sha256:"
                "77e1b4859b875c55b80bbbd0ccfd67f9f2173e409df7d234f20be5c3bf68c632"
            },
            is_archive=True,
        ),
        layout="its folder AZT1D-extracted-glucose-files",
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
