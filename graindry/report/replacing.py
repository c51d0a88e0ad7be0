"""Replacing files whole: one, or several of a folder together, so that all of them change or none.

Several new files are first written to a hidden folder, and the old ones are moved there. A full disk or a locked file
stops one of those two steps, and the old files go back. Renaming `new` to `ready` then decides for the new files, which
are moved into place. The next command in the folder finishes the work of one that was killed.
"""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import filelock

from graindry.errors import InputError

_WORK_FOLDER = ".graindry-saving"


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that no reader sees half a file. An identical file is left untouched."""
    data = content.encode() if isinstance(content, str) else content
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose a folder you can write to.") from None


@contextlib.contextmanager
def locked(lock_file: Path, wait: bool = True) -> Iterator[None]:
    """Keep other commands out of this block. The operating system frees the lock of a process that is killed."""
    with filelock.FileLock(lock_file, blocking=wait):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # on Windows it is filelock that removes it
                lock_file.unlink()


def replace_files(folder: Path, files: Mapping[str, bytes], remove: Iterable[str] = ()) -> None:
    """Write `files` by name, and `remove` others. The folder must be `locked`."""
    work = folder / _WORK_FOLDER
    try:
        (work / "new").mkdir(parents=True)
        (work / "old").mkdir()
        for name, content in files.items():
            (work / "new" / name).write_bytes(content)
        for name in [*files, *remove]:
            if (folder / name).exists():
                (folder / name).rename(work / "old" / name)
        (work / "new").rename(work / "ready")
    finally:
        finish_replacing(folder)


def finish_replacing(folder: Path) -> None:
    """Move the new files into `folder` if they are ready, and otherwise move the old ones back."""
    work = folder / _WORK_FOLDER
    chosen = work / "ready" if (work / "ready").exists() else work / "old"
    for path in sorted(chosen.glob("*")):
        if not os.path.lexists(folder / path.name):  # a file that was put there since is the user's
            path.rename(folder / path.name)
    for leftover in (work / "old", work):  # in this order, since old files without `ready` would be moved back
        if leftover.exists():
            shutil.rmtree(leftover)
