"""A user's own copy of the shipped notebooks, data and manual."""

from pathlib import Path

from graindry.errors import InputError
from graindry.project import PROJECT_MARK, check_writable, shipped_folder
from graindry.report.replacing import write_whole

_FOLDERS = ("data", "docs", "notebooks")
# The mark comes last, so that a copy that was cut short is not taken for a project.
_FILES = ("figures/claims.csv", "figures/highlights.csv", "references.bib", "CHANGELOG.md", PROJECT_MARK)


def copy_project(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the shipped files that `folder` lacks. Return those, and the user's files that differ and were kept."""
    source = shipped_folder()
    if any(folder.resolve().is_relative_to(source / name) for name in _FOLDERS):
        raise InputError(f"{folder} is among the files to be copied. Choose a folder outside {source}.")
    check_writable(folder)
    found = sorted(path.relative_to(source) for name in _FOLDERS for path in (source / name).rglob("*"))
    shipped = [name for name in found if (source / name).is_file() and not any(p[0] == "." for p in name.parts)]
    written, kept = [], []
    for name in (*shipped, *map(Path, _FILES)):
        content, target = (source / name).read_bytes(), folder / name  # bytes alone: the source may be read-only
        if not (target.exists() or target.is_symlink()):
            write_whole(target, content)
            written.append(target)
        elif not target.is_file() or target.read_bytes() != content:
            kept.append(target)
    return written, kept
