"""Array handling and input checks shared by the physics functions. A NaN passes every check."""

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from graindry.errors import InputError, warn
from graindry.physics.constants import KELVIN

# A number, a list, a NumPy array, or a pandas Series or DataFrame.
Values: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])


def elementwise(function: Function) -> Function:
    """Hand `function` its `Values` arguments as float arrays; give back a float, an array or a pandas object.

    The function's module must use ``from __future__ import annotations``.
    """
    signature = inspect.signature(function)
    numeric = [name for name, parameter in signature.parameters.items() if parameter.annotation == "Values"]

    @functools.wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        given = {name: call.arguments[name] for name in numeric}
        labelled = _pandas_template(given)
        arrays = {name: _as_floats(name, value) for name, value in given.items()}
        try:
            np.broadcast(*arrays.values())
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise InputError(f"The shapes do not match: {shapes}. Give equal lengths or single values.") from None
        call.arguments.update(arrays)
        with np.errstate(all="ignore"):  # the checks have refused whatever would give a NaN
            result = np.asarray(function(*call.args, **call.kwargs))
        if labelled is not None and labelled.shape == result.shape:
            return type(labelled)(result, *labelled.axes)
        return float(result) if result.ndim == 0 else result

    return cast(Function, wrapper)


def _pandas_template(given: dict[str, Any]) -> Any:
    pandas = sys.modules.get("pandas")  # not imported yet means that no argument can be a Series
    if pandas is None:
        return None
    labelled = {name: v for name, v in given.items() if isinstance(v, pandas.Series | pandas.DataFrame)}
    first = next(iter(labelled.values()), None)
    if first is not None and any(not value.index.equals(first.index) for value in labelled.values()):
        raise InputError(f"{' and '.join(labelled)} have different indexes. Align them first.")
    return first


def _as_floats(name: str, value: Any) -> np.ndarray:
    try:
        if value is None:
            raise TypeError
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} = {value!r:.60} is not a number. Give numbers, without units.") from None
    refuse(np.isinf(array), f"{name} = {{value}} is not finite. Give a finite number.", value=array)
    return array


def _describe_first(bad: Values, message: str, values: dict[str, Values]) -> str:
    bad = np.asarray(bad)
    position = int(np.argmax(bad))
    picked = {name: np.broadcast_to(value, bad.shape).flat[position] for name, value in values.items()}
    where = f" ({np.count_nonzero(bad)} of {bad.size} values, the first at position {position})"
    return message.format(**picked) + (where if bad.size > 1 else "")


def refuse(bad: Values, message: str, **values: Values) -> None:
    """Raise `message`, filled in with `values` at the first place where `bad` holds."""
    if np.count_nonzero(bad):  # several times as quick as np.any, for one number
        raise InputError(_describe_first(bad, message, values))


def caution(bad: Values, message: str, **values: Values) -> None:
    """Warn with `message`, filled in with `values` at the first place where `bad` holds."""
    if np.count_nonzero(bad):
        warn(_describe_first(bad, message, values))


def require_positive(**values: Values) -> None:
    """Refuse zero and negative values, by name."""
    for name, value in values.items():
        refuse(value <= 0, f"{name} = {{value:g}} is impossible. Give a value above 0.", value=value)


def require_not_negative(**values: Values) -> None:
    """Refuse negative values, by name."""
    for name, value in values.items():
        refuse(value < 0, f"{name} = {{value:g}} is impossible. Give 0 or more.", value=value)


def require_temperature(**values: Values) -> None:
    """Refuse temperatures at or below absolute zero, by name."""
    for name, value in values.items():
        refuse(value <= -KELVIN, f"{name} = {{value:g}} °C is below absolute zero. Give it in °C.", value=value)


def require_fraction(**values: Values) -> None:
    """Refuse values outside 0 to 1, by name, and recognise per cent."""
    for name, value in values.items():
        start = f"{name} = {{value:g}} must be a fraction from 0 to 1"
        refuse((value > 1.5) & (value <= 100), start + ": did you mean {meant:.2f}?", value=value, meant=value / 100)
        refuse((value < 0) | (value > 1), start + ".", value=value)


def require_time_table(time: Sequence[float], columns: dict[str, Sequence[float] | None]) -> None:
    """Refuse a `time` [s] that does not rise, and any of the `columns` that has another length."""
    for name, column in columns.items():
        if column is not None and len(column) != len(time):
            raise InputError(f"{name} has {len(column)} values and time has {len(time)}. Give one a row.")
    if (back := np.flatnonzero(np.diff(time) <= 0)).size:
        raise InputError(f"time does not rise after {time[back[0]]:g} s. Sort the rows; for a step, use close times.")


def caution_outside(name: str, value: Values, limits: tuple[float, float], unit: str, subject: str) -> None:
    """Warn where `value` lies outside `limits`, the range of `subject`."""
    low, high = limits
    caution(
        (value < low) | (value > high),
        f"{name} = {{value:g}}{unit} is outside {low:g} to {high:g}{unit}, the range of {subject}; "
        "the result is extrapolated.",
        value=value,
    )
