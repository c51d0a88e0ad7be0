"""What the studies share: the range of a key, one run that cannot raise, and the numbers of its summary."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from graindry.dryers.case import Case, Result
from graindry.dryers.case_files import change, key_unit, key_value, require_independent
from graindry.dryers.registry import require_case
from graindry.errors import InputError, SolverError, option, suggest
from graindry.spellings import basis_of
from graindry.units import MOISTURE, convert

Quantity = float | str  # a number in SI units, or text with its unit
Range = tuple[Quantity, Quantity]

WORKING = ("ok", "saturated")  # the outcomes of a dryer that does its job
NOT_RUN = ("invalid", "failed")  # the outcomes of a point that has no result
RUN_ERRORS = (InputError, SolverError, ArithmeticError)  # of one point, which must not end a night's work
MAX_SCAN = 65_536
_WIDE = 20  # a range whose ends differ by more than this factor is crossed in even ratios


class KeyRange(NamedTuple):
    """A key's range, which a study crosses from share 0 to 1: evenly, or in even ratios if it is wide."""

    low: float
    high: float
    whole: bool = False  # the key takes only whole numbers

    @classmethod
    def of(cls, case: Case, key: str, ends: Any, *, continuous: bool = False) -> "KeyRange":
        """Read the `ends` of `key`. They may be impossible: whether they are can depend on other varied keys.

        A method that needs slopes asks for a `continuous` key.
        """
        unit, whole = key_unit(case, key)
        if unit is None or (whole and continuous):
            raise InputError(f"{key} does not vary continuously. Study each of its values in turn, or use a sweep.")
        if isinstance(ends, str) or np.shape(ends) != (2,):
            raise InputError(f"{key} needs a low and a high end, not {ends!r:.60}.")
        low, high = (key_value(case, key, plain(end)) for end in ends)
        if not low < high:
            raise InputError(f"{key} runs from {low:g} to {high:g}. Give the low end first.")
        return cls(low, high, whole)

    def at(self, share: float) -> float:
        """Return the value at `share` of the way. The ends are met exactly."""
        low, high, whole = self
        if whole:
            return round(low + share * (high - low))
        is_wide = low > 0 and high > _WIDE * low
        value = low ** (1 - share) * high**share if is_wide else (1 - share) * low + share * high
        return float(min(max(value, low), high))


def plain(value: Any) -> Any:
    """Return a NumPy scalar as Python's own."""
    return value.item() if isinstance(value, np.generic) else value


def is_case_key(case: Case, name: str) -> bool:
    """Whether `name` is a key of `case`."""
    try:
        key_unit(case, name)
    except InputError:
        return False
    return True


def require_study(case: Any, vary: Any, most: int, form: str = "(low, high)") -> None:
    """Refuse what is not a case, and a `vary` that does not map from 1 to `most` keys."""
    require_case(case)
    if not isinstance(vary, Mapping):
        raise InputError(f"vary = {vary!r:.60}: give from 1 to {most} keys, as {{key: {form}}}.")
    if not 1 <= len(vary) <= most:
        raise InputError(f"{option('vary')} has {len(vary)} keys. Give from 1 to {most} keys.")
    require_independent(case, map(str, vary))


def require_count(keyword: str, value: Any, least: int, most: int) -> None:
    """Refuse an option that is not a whole number from `least` to `most`."""
    if not (type(plain(value)) is int and least <= value <= most):
        raise InputError(f"{option(keyword)} = {value!r:.60}: give a whole number from {least} to {most}.")


def is_wet_basis(moisture: Any) -> bool:
    """Say whether a moisture is typed on wet basis, as "20 %wb" is."""
    return isinstance(moisture, str) and basis_of(moisture.lstrip("+-.0123456789 ")) == "wet"


def read_deviation(what: str, given: Any, unit: str, grain: str | None = None) -> float:
    """Return a standard deviation of a quantity in `unit`. It takes no offset, and in moisture it is on dry basis."""
    if unit == MOISTURE and is_wet_basis(given):
        raise InputError(
            f"{what} = {given!r:.60}: a spread on wet basis depends on the moisture. "
            'Give it on dry basis, as "0.5 %db".'
        )
    deviation = convert(what, plain(given), "K" if unit == "°C" else unit, grain)
    if deviation <= 0:
        raise InputError(f"{what} = {deviation:g} is impossible. Give a value above 0.")
    return deviation


def refusal(error: Exception) -> dict[str, Any]:
    """Return what stands for the summary of a point that is impossible, or whose solver failed."""
    if isinstance(error, InputError):
        return {"outcome": "invalid", "reason": str(error)}
    if isinstance(error, ArithmeticError):
        return {"outcome": "failed", "reason": f"The model's arithmetic failed here: {error}"}
    return {"outcome": "failed", "reason": str(error)}


def summary_at(case: Case, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the summary of `case` with `changes`. An impossible or failing point has only its `refusal`."""
    try:
        return change(case, changes).run_quietly().summary
    except RUN_ERRORS as error:
        return refusal(error)


def as_row(point: Mapping[str, Any], summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return a run as a row of a table: the varied keys, and then the summary, with its warnings as one text."""
    return {**point, **summary, **point, "warnings": " ".join(summary.get("warnings", ()))}


def numbers_of(summary: Mapping[str, Any]) -> list[str]:
    """Return the keys of a summary that are numbers, defined or not."""
    return [key for key, value in summary.items() if key != "reason" and isinstance(value, float | int | None)]


def read_output(summary: Mapping[str, Any], name: str) -> float:
    """Return the number `name` of a summary, or NaN where it is undefined or the point was not run."""
    if summary["outcome"] in NOT_RUN:
        return math.nan
    numbers = numbers_of(summary)
    if name not in numbers:
        raise InputError(f"{name} is not a number in this dryer's summary. {suggest(name, numbers)}")
    return math.nan if summary[name] is None else summary[name]


def profile_at(result: Result, along: str, name: str, places: np.ndarray) -> np.ndarray:
    """Return the profile's column `name` where the column `along` has the values `places`; NaN beyond its ends."""
    from scipy.interpolate import PchipInterpolator  # slow to load, and a sweep does not need it

    profile = result.profile
    for column in (along, name):
        if column not in profile or profile[column].dtype.kind not in "fi":
            known = profile.select_dtypes("number")
            raise InputError(f"{column} is not in this dryer's profile. {suggest(str(column), known)}")
    x, y = profile[along].to_numpy(float), profile[name].to_numpy(float)
    defined = np.isfinite(y)
    x, first_rows = np.unique(x[defined], return_index=True)
    if len(x) < 2:
        return np.full(len(places), np.nan)
    places = np.where(np.isclose(places, x[-1]), x[-1], places)  # rounding must not put the last one beyond the end
    return PchipInterpolator(x, y[defined][first_rows], extrapolate=False)(places)
