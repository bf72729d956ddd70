"""Glucose-only data sets as harmonised by the Glucose-ML project, with a CSV file per person."""

from dataclasses import dataclass
from pathlib import Path

from glucli.data.recording import Cohort
from glucli.datasets.download import Remote
from glucli.reading.containers.sources import sources_at
from glucli.reading.containers.text import natural, tidy
from glucli.reading.one_file import read_source
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble

_COLLECTION_URL = (
    "https://raw.githubusercontent.com/Augmented-Health-Lab/Glucose-ML-Project/"
    "372876f2fee3eeb28adfdc4cbe47a119b4850c5a/3_Glucose-ML-collection"
)


@dataclass(frozen=True)
class Harmonised:
    """One data set in the Glucose-ML collection."""

    title: str
    """The data set's name in the collection."""
    sha256: str

    @property
    def archive(self) -> str:
        return f"{self.title}-from-Glucose-ML.zip"

    @property
    def unpacked(self) -> str:
        return f"{self.title}-extracted-glucose-files"

    @property
    def remote(self) -> Remote:
        return Remote(f"{_COLLECTION_URL}/{self.title}/", {self.archive: f"sha256:{self.sha256}"})

    def files(self, folder: Path) -> list[Path]:
        """Return the unpacked CSV files, or else the downloaded archive."""
        return sorted(folder.glob(f"{self.unpacked}/[!.]*.csv")) or list(folder.glob(self.archive))

    def read(self, folder: Path, cohort: Cohort, group: str | None) -> None:
        sources = [
            source
            for path in self.files(folder)
            for source in sources_at(path)
            if source.path.parent.name == self.unpacked and source.is_data
        ]
        for source in sorted(sources, key=lambda source: natural(source.path.stem)):
            logs = read_source(source, ReadOptions())
            for log in logs:
                log.subjects = [tidy(source.path.stem)]
            assemble(logs, cohort)
