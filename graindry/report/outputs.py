"""Saving results without losing a file.

Each output folder has a hidden record of the files that graindry wrote there, with the job and the checksum of each.
A job replaces or removes only its own files, if they are unchanged since, and never one that it reads.
"""

import codecs
import contextlib
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from graindry.errors import InputError
from graindry.project import protect_inputs, require_writable
from graindry.report.replacing import finish_replacing, locked, replace_files
from graindry.upgrade import upgrade_file_list

RECORD_NAME = ".graindry-files.json"
_NOTEBOOK_JOB = "notebook"  # its tables are compared with those in figures/, so they are saved as they are
_ADVICE = "Choose another place for the results, or move or delete that file."


class _Entry(NamedTuple):
    """What the record says of one file."""

    job: str
    sha256: str


_Record = dict[str, _Entry]


@dataclass(frozen=True)
class Outputs:
    """Where one job's results go.

    `job` names the set of files, such as "simulate". A new set takes the place of that job's earlier one in the
    `folder`, and other jobs' files stay. `inputs` are the files that the job reads.
    """

    folder: Path
    job: str
    inputs: Sequence[Path] = ()

    def check(self, names: Iterable[str]) -> None:
        """Refuse if writing these files would fail, or lose a file. Call it before long work."""
        require_writable(self.folder)
        if self.folder.is_dir():
            with self._opened() as record:
                self._check(list(names), record)

    def add(self, files: Mapping[str, str | bytes]) -> None:
        """As `save`, but leave this job's other files."""
        self.save(files, remove_earlier=False)

    def save(self, files: Mapping[str, str | bytes], *, remove_earlier: bool = True) -> None:
        """Put `files`, by name, in place of all this job's earlier files. If anything fails, those stay whole."""
        if not files and not self.folder.is_dir():
            return
        require_writable(self.folder)
        contents = {name: self._encoded(name, content) for name, content in files.items()}
        with self._opened() as record:
            self._check(list(contents), record)
            others = [name for name in record if name not in contents]
            stale = [name for name in others if remove_earlier and self._is_removable(name, record[name])]
            updated = {name: record[name] for name in others if name not in stale}
            updated |= {name: _Entry(self.job, _checksum(content)) for name, content in contents.items()}
            changed = {name: content for name, content in contents.items() if not self._matches(name, updated[name])}
            if not updated:
                stale.append(RECORD_NAME)
            else:
                entries = {name: updated[name]._asdict() for name in sorted(updated)}
                changed[RECORD_NAME] = (json.dumps({"format": 1, "files": entries}, indent=2) + "\n").encode()
            replace_files(self.folder, changed, remove=stale)

    def _encoded(self, name: str, content: str | bytes) -> bytes:
        """Without a byte-order mark, Excel on Windows garbles "°C" and Chinese in a CSV file. ASCII needs none."""
        data = content.encode() if isinstance(content, str) else content
        if data.isascii() or not name.endswith(".csv") or self.job == _NOTEBOOK_JOB:
            return data
        return codecs.BOM_UTF8 + data.removeprefix(codecs.BOM_UTF8)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[_Record]:
        """Give the folder's record, and keep other commands out until the block ends."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with locked(self.folder / ".graindry-lock"):
                finish_replacing(self.folder)  # after a command that was killed
                yield _read_record(self.folder)
        except PermissionError as error:
            raise InputError(
                f"{error.filename or self.folder} is locked, or you may not change it ({error.strerror}). "
                "Close it in other programs, such as Excel, and run the command again."
            ) from None
        except OSError as error:
            raise InputError(
                f"The results cannot be written to {self.folder} ({error.strerror}). "
                "Make room on the disk, or choose another place for them."
            ) from None

    def _check(self, names: list[str], record: _Record) -> None:
        protect_inputs([self.folder / name for name in names], self.inputs)
        for name in names:
            path = self.folder / name
            if path.is_dir():
                raise InputError(f"{path} is a folder, where the results need a file. Choose another place for them.")
            if _holds_nothing(path):
                continue
            if name not in record:
                raise InputError(f"The results would overwrite {path}, which is not known as graindry's. {_ADVICE}")
            if record[name].job != self.job:
                raise InputError(
                    f"The results would overwrite {path}, which is part of another result ({record[name].job}). "
                    "Choose another place for them."
                )
            if not self._matches(name, record[name]):
                raise InputError(f"The results would overwrite {path}, which was edited after it was saved. {_ADVICE}")

    def _matches(self, name: str, entry: _Entry) -> bool:
        path = self.folder / name
        return path.is_file() and not path.is_symlink() and _checksum(path.read_bytes()) == entry.sha256

    def _is_removable(self, name: str, entry: _Entry) -> bool:
        is_input = any(source.exists() and source.samefile(self.folder / name) for source in self.inputs)
        return entry.job == self.job and not is_input and self._matches(name, entry)


def _read_record(folder: Path) -> _Record:
    """Return the entry of each file that graindry wrote in `folder`, and that is still there."""
    path = folder / RECORD_NAME
    try:
        stored = json.loads(path.read_bytes())["files"] if path.exists() else {}
        record = {name: _Entry(entry["job"], entry["sha256"]) for name, entry in upgrade_file_list(stored).items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}, graindry's list of its own files, is damaged. Choose another folder.") from None
    present = {path.name for path in folder.iterdir() if path.is_file()}
    return {name: entry for name, entry in record.items() if name in present}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _holds_nothing(path: Path) -> bool:
    """Say whether `path` is missing or an empty file. A link or a device is something."""
    if path.is_symlink():
        return False
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)
