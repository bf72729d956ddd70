"""Glucose-only sets as the Glucose-ML project harmonised them: a CSV file for each person."""

from dataclasses import dataclass
from pathlib import Path

from glucli.data.recording import Cohort
from glucli.datasets.download import Remote
from glucli.reading.containers.sources import sources_at
from glucli.reading.containers.text import natural, tidy
from glucli.reading.one_file import read_source
from glucli.reading.options import ReadOptions
from glucli.reading.own_files import assemble

_COLLECTION = (
    "https://raw.githubusercontent.com/Augmented-Health-Lab/Glucose-ML-Project/"
    "372876f2fee3eeb28adfdc4cbe47a119b4850c5a/3_Glucose-ML-collection"
)


@dataclass(frozen=True)
class Harmonised:
    title: str
    """The set's name in that collection."""
    sha256: str

    @property
    def archive(self) -> str:
        return f"{self.title}-from-Glucose-ML.zip"

    @property
    def unpacked(self) -> str:
        return f"{self.title}-extracted-glucose-files"

    @property
    def remote(self) -> Remote:
        return Remote(f"{_COLLECTION}/{self.title}/", {self.archive: f"sha256:{self.sha256}"})

    def files(self, folder: Path) -> list[Path]:
        """The unpacked files, or else the archive as it is downloaded."""
        return sorted(folder.glob(f"{self.unpacked}/[!.]*.csv")) or list(folder.glob(self.archive))

    def read(self, folder: Path, cohort: Cohort, group: str | None) -> None:
        sources = [source for path in self.files(folder) for source in sources_at(path)]
        own = [s for s in sources if s.path.parent.name == self.unpacked and s.is_data]
        for source in sorted(own, key=lambda source: natural(source.path.stem)):
            logs = read_source(source, ReadOptions())
            for log in logs:
                log.subjects = [tidy(source.path.stem)]
            assemble(logs, cohort)
