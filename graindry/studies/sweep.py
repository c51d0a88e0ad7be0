"""Running a case over a grid of values."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sized
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from graindry.dryers.case import Case
from graindry.dryers.case_files import key_unit, key_value
from graindry.dryers.registry import require_case
from graindry.errors import InputError
from graindry.studies.inputs import Quantity, as_row, is_wet_basis, plain, require_count, require_study, summary_at
from graindry.studies.parallel import Workers
from graindry.studies.showing import Labels
from graindry.units import MOISTURE

if TYPE_CHECKING:
    import pandas as pd

MAX_POINTS, MAX_KEYS = 2_000_000, 20


def grid_values(
    case: Case, key: str, start: Quantity, stop: Quantity, count: int, *, log: bool = False
) -> NDArray[np.float64]:
    """Return evenly spaced values of a key, for `sweep`.

    Moistures whose ends are both on wet basis are evenly spaced on wet basis.

    Parameters
    ----------
    case : Case
        The case, which gives the key its unit.
    key : str
        A key that holds a number, such as ``"stages.0.air_temperature"``.
    start, stop : float or str
        The first and the last value: a number in SI units with °C, or text with its unit.
    count : int
        How many values, from 1 to 2 million.
    log : bool
        Space them in even ratios. Both ends must then be above 0.

    Returns
    -------
    numpy.ndarray
        The values in SI units with °C, and moisture as decimal dry basis.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> moistures = graindry.grid_values(tube, "initial_moisture", "20 %wb", "30 %wb", 3)
    >>> graindry.wet_basis(moistures).round(2).tolist()
    [0.2, 0.25, 0.3]
    """
    require_case(case)
    require_count("count", count, 1, MAX_POINTS)
    unit, whole = key_unit(case, key)
    if unit is None:
        raise InputError(f"{key} is not a number, so it has no steps. Give a list of its values.")
    ends = np.array([key_value(case, key, plain(end)) for end in (start, stop)], float)
    grid = f"{key} from {start} to {stop}"
    if (count == 1) != (ends[0] == ends[1]):
        raise InputError(f"{grid}: two different ends need a count of 2 or more. Or give one value.")
    if log and ends.min() <= 0:
        raise InputError(f"{grid}: even ratios need both ends above 0. Raise the low end, or leave out log.")

    spaced = np.geomspace if log else np.linspace
    if unit == MOISTURE and is_wet_basis(start) and is_wet_basis(stop):
        wet_start, wet_stop = ends / (1 + ends)
        wet = spaced(wet_start, wet_stop, count)
        values = wet / (1 - wet)
    else:
        values = spaced(ends[0], ends[1], count)
    values = np.fromiter((float(f"{value:.13g}") for value in values), float, count)  # 0.3, not 0.30000000000000004
    values[[0, -1]] = ends
    fractions = values[values % 1 > 0]
    if whole and fractions.size:
        raise InputError(
            f"{grid} in {count} values gives {fractions[0]:g}, but it is a whole number. Change the count."
        )
    return values


@dataclass(frozen=True)
class Grid:
    """Every combination of some keys' values, in SI units; the last key changes fastest. No point is stored."""

    values: dict[str, np.ndarray]

    @classmethod
    def of(cls, case: Case, vary: Mapping[str, Iterable[Any]]) -> "Grid":
        """Check the keys, the grid's size and then each value's unit."""
        require_study(case, vary, MAX_KEYS, "values")
        lists = {key: _as_list(case, key, values) for key, values in vary.items()}
        require_size(map(len, lists.values()))
        return cls({key: _in_si_units(case, key, values) for key, values in lists.items()})

    def __len__(self) -> int:
        return math.prod(map(len, self.values.values()))

    def points(self, start: int = 0) -> Iterator[dict[str, Any]]:
        """Give each key's value at each point, from the point numbered `start` on."""
        combinations = itertools.product(*(values.tolist() for values in self.values.values()))
        for combination in itertools.islice(combinations, start, None):
            yield dict(zip(self.values, combination, strict=True))


def require_size(counts: Iterable[int]) -> None:
    """Refuse a grid with these `counts` of values, if it is empty or too large."""
    count = math.prod(counts)
    if not 0 < count <= MAX_POINTS:
        raise InputError(f"The sweep has {count} points. Give from 1 to {MAX_POINTS}, or split it into several.")


def _as_list(case: Case, key: str, values: Any) -> Any:
    """Return `values` as something that has a length."""
    key_unit(case, key)  # refuses an unknown key
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{key} = {values!r:.60} is a single value. Give a list of values to sweep.")
    if isinstance(values, Sized):
        return values
    return list(itertools.islice(values, MAX_POINTS + 1))  # a generator may be endless


def _in_si_units(case: Case, key: str, values: Any) -> np.ndarray:
    unit, whole = key_unit(case, key)
    if unit is None:
        return np.fromiter(map(plain, values), object, len(values))
    is_array_of_floats = isinstance(values, np.ndarray) and values.dtype == float and values.ndim == 1
    if is_array_of_floats and not whole and np.isfinite(values).all():
        return values
    return np.fromiter((key_value(case, key, plain(value)) for value in values), int if whole else float, len(values))


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[object]],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """Run a case at every combination of some keys' values.

    The table is held in memory. `sweep_to_file` writes it as it goes, and can be resumed.

    Parameters
    ----------
    case : Case
        Any dryer's case.
    vary : dict
        The values of each key: numbers in SI units with °C, or text with its unit. `grid_values` makes even steps.
        Up to 20 keys and 2 million combinations.
    jobs : int, optional
        How many local cores to use. By default all, where that pays.
    scheduler : str, optional
        The address of a dask cluster to run on. The table is the same wherever it is run.
    progress : bool, optional
        Show or hide the progress bar. By default only a terminal shows it.

    Returns
    -------
    pandas.DataFrame
        A row for each combination, with the last key changing fastest, in SI units. The columns are the varied
        keys and then the summary's, with each run's ``warnings``. An impossible point has the outcome ``invalid``,
        and one whose solver fails has ``failed``, each with its ``reason``. `plot` draws the table.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> table = graindry.sweep(tube, {"air_temperature": [10, "392 degF"], "air_flow": [0.1, 1.5]})
    >>> table["outcome"].tolist()
    ['invalid', 'invalid', 'choked', 'ok']
    """
    import pandas as pd  # slow to load, and a worker does not need it

    grid, workers = Grid.of(case, vary), Workers(jobs, scheduler, progress)
    columns: dict[str, list[Any]] = {}  # far smaller than a dict for each row
    rows = workers.map(functools.partial(row_at, case), grid.points(), len(grid), dryer=case.dryer)
    for number, row in enumerate(rows):
        if len(row) > len(columns):  # a point that could not be run lacks most columns
            columns = {name: columns.get(name) or [None] * number for name in row}
        for name, column in columns.items():
            column.append(row.get(name))
    table = pd.DataFrame(columns)
    undefined = [name for name in table if name != "reason" and table[name].isna().all()]
    table = table.astype(dict.fromkeys(undefined, float))
    table.attrs["labels"] = asdict(Labels.of(case, grid.values))
    return table


def row_at(case: Case, point: Mapping[str, Any]) -> dict[str, Any]:
    """Run `case` at one point, and return the table's row."""
    return as_row(point, summary_at(case, point))
