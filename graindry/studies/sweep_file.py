"""A sweep that writes its rows as it goes, and takes up an unfinished file.

Rows are written in the grid's order, one to a line, so the file itself says how far the work got. Each row has its
one place in the file, and a torn last line is overwritten.
"""

from __future__ import annotations

import csv
import functools
import itertools
import json
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import filelock

from graindry.dryers.case import FORMAT, Case
from graindry.dryers.case_files import key_unit
from graindry.errors import InputError, warn
from graindry.report.document import Document, Text, warning_parts
from graindry.report.outputs import Outputs
from graindry.report.replacing import locked, write_whole
from graindry.report.tables import spreadsheet_text
from graindry.schema import Record
from graindry.studies.inputs import NOT_RUN, numbers_of, summary_at
from graindry.studies.parallel import Workers
from graindry.studies.showing import Labels, Study
from graindry.studies.sweep import Grid, row_at
from graindry.studies.sweep_record import START_AFRESH, describe_grid, read_record, record_path, require_same_sweep
from graindry.upgrade import as_first_stored
from graindry.version import __version__

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# How far two versions' results may differ: by a processor's rounding, and by what a finer mesh changes.
_ROUNDING, _MESH_ERROR = 1e-5, 0.02


@dataclass(frozen=True, repr=False)
class SweepFile(Study):
    """A finished sweep on disk.

    Attributes
    ----------
    path : pathlib.Path
        The CSV file.
    rows : int
        How many rows it has.
    resumed : int
        How many of them an earlier call had written.
    outcomes : dict
        How many rows have each outcome.
    """

    path: Path
    rows: int
    resumed: int
    outcomes: dict[str, int]
    labels: Labels = field(compare=False)

    @property
    def warnings(self) -> list[str]:
        """How many rows have warnings, and the first of them. The column ``warnings`` of the table has them all."""
        with self.path.open(encoding="utf-8", newline="") as file:
            messages = (row["warnings"] for row in csv.DictReader(file) if row["warnings"])
            first = next(messages, None)
            count = 1 + sum(1 for _ in messages)
        return [f"{count} of {self.rows} rows have warnings. The first: {first}"] if first else []

    def read(self, outputs: Iterable[str] | None = None) -> pd.DataFrame:
        """Read the table into memory.

        Parameters
        ----------
        outputs : list of str, optional
            Keep only these keys of the summary, beside the varied keys and the outcome. By default all.

        Returns
        -------
        pandas.DataFrame
            As `sweep` returns it, in SI units.
        """
        import pandas as pd  # slow to load, and writing the table does not need it

        record = read_record(self.path)
        if record is None or not self.path.is_file():
            raise InputError(f"{self.path} or its record is gone. Run the sweep again.")
        wanted = None if outputs is None else [*self.labels.varied, "outcome", *outputs]
        for name in wanted or ():
            if name not in record["columns"]:
                raise InputError(f"{self.path} has no column {name}. Choose from: {', '.join(record['columns'])}.")
        table = pd.read_csv(self.path, usecols=wanted, dtype={"outcome": "category"}, compression=None)
        table.attrs["labels"] = asdict(self.labels)
        return table

    @property
    def tally(self) -> str:
        """The file and the count of each outcome, on one line."""
        counts = ", ".join(f"{count} {outcome}" for outcome, count in self.outcomes.items())
        earlier = f" {self.resumed} were there already." if self.resumed else ""
        return f"{self.path}: {self.rows} rows ({counts}).{earlier}"

    def __repr__(self) -> str:
        return f"<SweepFile {self.tally}>"

    def _parts(self, labels: Labels) -> Document:
        return [Text(self.tally), *warning_parts(self.warnings)]

    def _draw(self, labels: Labels) -> Figure:
        from graindry.studies.sweep_plot import draw_sweep  # loads Matplotlib

        return draw_sweep(labels, self.read(["final_moisture"]), "final_moisture")


def sweep_to_file(
    case: Case,
    vary: Mapping[str, Iterable[object]],
    path: Path | str,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> SweepFile:
    """As `sweep`, but write the table to a CSV file as it goes, holding only a few rows in memory.

    After an interruption the same call finishes the rest, on any workers and with any later version of graindry
    whose results agree within 2 %. A file that holds anything else (other results, another case or grid, or rows
    that were edited) is refused and left as it is.
    So is a file that another sweep is writing.

    Parameters
    ----------
    case, vary, jobs, scheduler, progress
        As in `sweep`.
    path : str or pathlib.Path
        The CSV file. A record of the case and the grid is kept beside it, in ``<path>.sweep.json``.

    Returns
    -------
    SweepFile
        The count of each outcome. Its ``read()`` gives the table, in SI units.

    Examples
    --------
    >>> import tempfile
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     graindry.sweep_to_file(tube, {"air_flow": [0.1, 1.5, 2]}, f"{folder}/map.csv").outcomes
    {'choked': 1, 'ok': 2}
    """
    grid = Grid.of(case, vary)
    workers = Workers(jobs, scheduler, progress)
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a CSV file.")
        table = path.resolve()
        table.parent.mkdir(parents=True, exist_ok=True)
        with locked(table.with_name(f".{table.name}.lock"), wait=False):
            resumed, outcomes = _fill(path, case, grid, workers)
    except filelock.Timeout:
        raise InputError(f"Another sweep is writing {path}. Wait until it ends, or choose another file.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Close it in other programs and check the disk; "
            "the same sweep then goes on where it stopped."
        ) from None
    return SweepFile(path, len(grid), resumed, dict(outcomes), Labels.of(case, grid.values))


def plot_outputs(path: Path, inputs: Sequence[Path] = ()) -> Outputs:
    """Return where the plots of the table at `path` go."""
    return Outputs(path.parent, f"sweep {path.name}", inputs)


def _fill(path: Path, case: Case, grid: Grid, workers: Workers) -> tuple[int, Counter[str]]:
    """Write the rows that the table lacks. Return how many it had, and the count of each outcome."""
    is_begun = path.exists() and path.stat().st_size > 0
    record = require_same_sweep(path, case, grid) if is_begun else _begin(path, case, grid)
    names = list(record["columns"])  # a table keeps the columns that it was begun with
    with path.open("r+b") as file:
        outcomes, last_result = _finished_rows(file, path, grid, names)
        resumed = outcomes.total()
        if resumed == len(grid):
            return resumed, outcomes
        if record["graindry"] != __version__ and last_result:
            origin = f"The first {resumed} rows of {path} are from graindry {record['graindry']}"
            _check_old_rows(origin, case, grid, *last_result)
        work = functools.partial(_line_at, case, names)
        lines = workers.map(work, grid.points(resumed), len(grid) - resumed, dryer=case.dryer, done=resumed)
        for line, outcome in lines:
            file.write(line)
            file.flush()
            outcomes[outcome] += 1
        file.truncate()  # a power cut can leave a tail of zeros
        os.fsync(file.fileno())
    return resumed, outcomes


def _begin(path: Path, case: Case, grid: Grid) -> dict[str, Any]:
    """Write a new sweep's record and its empty table. Return the record."""
    if record_path(path).exists() and read_record(path) is None:
        raise InputError(f"The sweep's record would overwrite {record_path(path)}. Move it, or choose another file.")
    plot_outputs(path).save({})  # they show an earlier table
    record = {
        "format": FORMAT,
        "graindry": __version__,
        "vary": describe_grid(grid),
        "case": case.model_dump(mode="json"),
        "columns": _column_units(case, grid),
    }
    write_whole(record_path(path), json.dumps(record, indent=2) + "\n")
    path.touch()
    return record


def _column_units(case: Case, grid: Grid) -> dict[str, str | None]:
    """Return each column's SI unit, None for text. Any run that succeeds names the summary's keys."""
    for point in itertools.chain([{}], grid.points()):
        summary = summary_at(case, point)
        if summary["outcome"] not in NOT_RUN:
            break
    units = {key: key_unit(case, key)[0] for key in grid.values}
    numbers = numbers_of(summary)
    for name in (*summary, "warnings"):
        units.setdefault(name, case.output_unit(name) if name in numbers else None)
    return units


def _finished_rows(
    file: BinaryIO, path: Path, grid: Grid, names: list[str]
) -> tuple[Counter[str], tuple[int, dict[str, str]] | None]:
    """Check that each whole row is the grid's next point, and go to their end.

    Return their count by outcome, and the number and cells of the last that has a result.
    """
    header = _joined(names) + b"\n"
    found = file.readline(len(header))
    if not header.startswith(found):
        raise InputError(f"{path} has been edited: its header is not this sweep's. {START_AFRESH}")
    file.write(header.removeprefix(found))  # if it is missing or torn
    file.flush()
    end = len(header)
    expected_starts = (_joined(point.values()) + b"," for point in grid.points())
    outcomes = Counter[str]()
    last_result = None
    for number, line in enumerate(file):
        if not line.endswith(b"\n"):  # torn by the interruption
            break
        start = next(expected_starts, None)
        cells = _split(line)
        if start is None or not line.startswith(start) or len(cells) != len(names):
            raise InputError(
                f"{path} has been edited, or holds a different grid: line {number + 2} is not this sweep's next row. "
                + START_AFRESH
            )
        row = dict(zip(names, cells, strict=True))
        outcomes[row["outcome"]] += 1
        if row["outcome"] not in NOT_RUN:
            last_result = number, row
        end += len(line)
    file.seek(end)
    return outcomes, last_result


def _split(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode()]))
    except (csv.Error, UnicodeDecodeError):
        return []


def _check_old_rows(origin: str, case: Case, grid: Grid, number: int, row: dict[str, str]) -> None:
    """Run the point `number` again, and refuse to add to a table whose stored `row` says something else."""
    summary = summary_at(case, next(grid.points(number)))
    results = [name for name in ("outcome", *numbers_of(summary)) if name in row and name != "layers"]
    for name in results:
        if not _is_same(row[name], summary[name], _MESH_ERROR):
            raise InputError(
                f"{origin}, and cannot be mixed with those of {__version__}: in line {number + 2}, {name} was "
                f"{row[name] or 'undefined'} and is now {_cell(summary[name]) or 'undefined'}. {START_AFRESH}"
            )
    if not all(_is_same(row[name], summary[name], _ROUNDING) for name in results):
        warn(
            f"{origin}, which gave other results than {__version__} does, by under 2 % in the last of them. For a "
            "table from one version, delete it and run the sweep again."
        )


def _is_same(cell: str, value: Any, tolerance: float) -> bool:
    try:
        return math.isclose(float(cell), value, rel_tol=tolerance, abs_tol=1e-6)
    except (TypeError, ValueError):  # one of them is text, or undefined
        return cell == _cell(value)


def _line_at(case: Case, names: list[str], point: Mapping[str, Any]) -> tuple[bytes, str]:
    """Run one point, and return its line and outcome. Workers write the text, so that we can keep up with many."""
    row = row_at(case, point)
    return _joined(map(row.get, names)) + b"\n", row["outcome"]


def _joined(values: Iterable[Any]) -> bytes:
    return ",".join(map(_cell, values)).encode()


def _cell(value: Any) -> str:
    """Write a number in full, so that it reads back the same, and text on one line."""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))  # float(), since NumPy's repr names its type
    if value is None:
        return ""
    if isinstance(value, Record):  # a grain's own text is short, and would not tell two grains of one name apart
        value = as_first_stored(Record.__str__(value))
    text = spreadsheet_text(" ".join(str(value).split()))
    if "," in text or '"' in text:
        return '"' + text.replace('"', '""') + '"'
    return text
