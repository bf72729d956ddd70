"""The run folder: who may write to it, and how a new run replaces an old one safely.

Everything in progress lives under `.glucli/`, whose presence also marks the folder as ours.
A new run is written to `staging`, renamed to `ready` when whole, and then moved into place.
Readers prefer `ready`, so they see one whole run even if that move is cut short. The old files are
removed first, all or none, so a file that is open on Windows leaves the old run as it was.
"""

import atexit
import gc
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from glucli.errors import FileInUseError, InputError
from glucli.utils.paths import as_text, file_name, write_atomically
from glucli.utils.replacing import discard, move, remove_together

MANIFEST = "run.json"
INTERNAL = "internal"
"""The subfolder with the internal validation of a run under `scheme: cross_cohort`."""
_CONTENTS = "contents.json"
_JOURNAL = ".change.json"
_IGNORED_FILES = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep"}


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".glucli"
        self.work, self.notes = self.private / "work", self.private / "notes"
        self.staging, self.ready = self.private / "staging", self.private / "ready"

    def new_spill(self) -> Path:
        """Return the path for a file of series, which is deleted when the lock is released."""
        # An earlier run's file may still be mapped, so its name is never used again.
        return self.private / f"series-{uuid4().hex[:8]}.bin"

    def _spills(self) -> list[Path]:
        return list(self.private.glob("series*.bin"))

    def locate(self, name: str) -> Path:
        return self.ready / name if (self.ready / name).exists() else self.path / name

    def require_run_folder(self) -> None:
        if (shown := as_text(str(self.path))) != str(self.path):  # Arrow opens no such path
            raise InputError(f"{shown}: this name is not Unicode. Give another --out.")
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Give a new or empty folder with --out.")
        if not self.path.exists() or self.private.is_dir():
            return
        with suppress(OSError, ValueError, TypeError):  # a run copied without its hidden folder
            if "glucli" in json.loads((self.path / MANIFEST).read_bytes()):
                return
        if any(entry.name not in _IGNORED_FILES for entry in self.path.iterdir()):
            raise InputError(
                f"{self.path} holds files that are not a glucli run, and was left alone. "
                "Give a new or empty folder with --out."
            )

    @contextmanager
    def locked(self, other_remedy: str = "give another --out") -> Iterator[None]:
        """Hold the folder's lock. If that fails, the error message ends with `other_remedy`."""
        self.require_run_folder()
        try:
            self.private.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.private / "lock").acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"Another glucli is writing to {self.path}. Wait for it, or {other_remedy}."
            ) from None
        except (PermissionError, NotADirectoryError, FileNotFoundError) as error:
            raise InputError(
                f"{self.path}: {error.strerror}. Make this a writable folder, or {other_remedy}."
            ) from None
        with lock:
            self._remove_replaced_files()
            self._move_into_place()
            discard(self._spills())
            for scratch in (self.staging, self.notes, self.private / "aside"):
                shutil.rmtree(scratch, ignore_errors=True)
            for needed in (self.work, self.notes, self.staging):
                needed.mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(self.staging, ignore_errors=True)
                discard(self._spills())
                if still_mapped := [spill.absolute() for spill in self._spills()]:
                    atexit.register(_discard_once_unmapped, still_mapped)

    def result_of(self, key: str) -> Path:
        return self.work / f"{key}.npz"

    def save_result(self, key: str, content: bytes) -> None:
        write_atomically(self.result_of(key), content)

    def keep_only(self, keys: Iterable[str]) -> None:
        discard(set(self.work.iterdir()) - {self.result_of(key) for key in keys})

    def forget_work(self) -> None:
        """Remove all saved work, or raise an error, because any that stayed would be reused."""
        remove_together(self.work.glob("*.npz"))

    def set_aside_unless_on(self, fingerprint: str) -> Path | None:
        """Copy a run on other data to a new folder beside this one, before it is replaced."""
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            if manifest["data"]["fingerprint"] == fingerprint:
                return None
            dataset, day = file_name(manifest["data"]["name"]), file_name(manifest["created"][:10])
        except (OSError, ValueError, TypeError, KeyError):
            return None
        run_path = self.path if self.path.name not in ("", "..") else self.path.resolve()
        stem = f"{run_path.name}-{dataset}-{day}"
        candidates = (run_path.with_name(stem if n == 1 else f"{stem}-{n}") for n in count(1))
        aside = next(path for path in candidates if not path.exists())
        written = self._written() | {MANIFEST, _CONTENTS}
        for file in _files(self.path):
            if (name := file.relative_to(self.path).as_posix()) in written:
                (self.private / "aside" / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(file, self.private / "aside" / name)
        shutil.move(self.private / "aside", aside)
        return aside

    def clear(self) -> Path | None:
        """Move any existing run to a folder beside this one, and return that folder."""
        with self.locked():
            if aside := self.set_aside_unless_on(""):
                self.publish(replaces_run=True, aside=aside)
        return aside

    def publish(self, replaces_run: bool, aside: Path | None = None) -> None:
        """Make `staging` current. A new run also removes what was written for the old one.

        If the old run has to stay, its copy in `aside` is removed again.
        """
        staged = {path.relative_to(self.staging).as_posix() for path in _files(self.staging)}
        earlier = self._written()
        change = {
            "remove": sorted(earlier - staged) if replaces_run else [],
            "written": sorted(staged if replaces_run else staged | earlier),
        }
        write_atomically(self.staging / _JOURNAL, json.dumps(change).encode())
        try:
            move(self.staging, self.ready, named=self.staging)
            self._remove_replaced_files()
        except FileInUseError:
            if not self.staging.exists():
                move(self.ready, self.staging)
            if aside:
                shutil.rmtree(aside, ignore_errors=True)
            raise
        self._move_into_place()

    def has_written(self, name: str) -> bool:
        return name in self._written()

    def _written(self) -> set[str]:
        try:
            return set(json.loads((self.path / _CONTENTS).read_bytes()))
        except (OSError, ValueError):
            return set()

    def _destinations(self) -> dict[Path, Path]:
        """Return where each file that is still in `ready` belongs."""
        files = sorted(set(_files(self.ready)) - {self.ready / _JOURNAL})
        return {path: self.path / path.relative_to(self.ready) for path in files}

    def _remove_replaced_files(self) -> None:
        if (journal := self.ready / _JOURNAL).exists():
            outdated = [self.path / name for name in json.loads(journal.read_bytes())["remove"]]
            ours = [path for path in outdated if path.resolve().is_relative_to(self.path.resolve())]
            remove_together([*ours, *self._destinations().values()])

    def _move_into_place(self) -> None:
        if (journal := self.ready / _JOURNAL).exists():
            change = json.loads(journal.read_bytes())
            with suppress(OSError):  # it stays unless it is empty
                (self.path / INTERNAL).rmdir()
            for path, target in self._destinations().items():
                target.parent.mkdir(parents=True, exist_ok=True)
                move(path, target, named=path)
            write_atomically(self.path / _CONTENTS, json.dumps(change["written"]).encode())
        shutil.rmtree(self.ready, ignore_errors=True)


def _discard_once_unmapped(spills: list[Path]) -> None:
    """Windows deletes no file that is mapped, as it is while one of its series exists."""
    gc.collect()
    discard(spills)


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]
