"""The errors and warnings that graindry raises on purpose."""

import contextlib
import difflib
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """The input is impossible or unreadable. The message names the value, the cause and the fix."""

    doubts: Sequence[Any] = ()  # if it asks questions about a table: each, with the options that would settle it


class SolverError(RuntimeError):
    """A numerical method did not converge, so there is no result."""


class NotebookError(RuntimeError):
    """A notebook's cell failed. The message names the cell."""


class RangeWarning(UserWarning):
    """A correlation or model was used outside its range."""


def warn(*messages: str) -> None:
    """Issue a `RangeWarning` for each message. It points at the caller's line, outside this package."""
    for message in messages:
        frame = sys._getframe()
        level = 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("graindry."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, RangeWarning, stacklevel=level)


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a sentence that offers the known name nearest to `word`. If none is near: `otherwise`, or a list."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else otherwise or f"Choose from: {', '.join(names)}."


def refuse_unknown(given: Iterable[str], known: Collection[str], what: str) -> None:
    """Refuse the first of the names `given` that is not `known`. `what` is such as "an option of fit"."""
    for name in given:
        if name not in known:
            raise InputError(f"{name!r:.60} is not {what}. {suggest(name, known)}")


@contextlib.contextmanager
def errors_start_with(origin: str) -> Iterator[None]:
    """Put `origin`, such as a file's name, before each line of an `InputError` from this block."""
    try:
        yield
    except InputError as error:
        if not origin:
            raise
        raise InputError("\n".join(f"{origin}: {line}" for line in str(error).splitlines())) from None


@contextlib.contextmanager
def naming_flags(on: bool = True) -> Iterator[None]:
    """Within this block, `option` names the command line's flags; or keywords again, if `on` is false."""
    token = _ON_COMMAND_LINE.set(on)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def on_command_line() -> bool:
    """Say whether messages name flags, and not keywords."""
    return _ON_COMMAND_LINE.get()


def option(keyword: str, value: object = None, *, flag: str = "") -> str:
    """Name an option in a message as its user would type it: a keyword in Python, a flag on the command line.

    Give `flag` where it is not the keyword with dashes.

    >>> option("dry_mass"), option("basis", "wet")
    ('dry_mass', "basis='wet'")
    >>> with naming_flags():
    ...     option("dry_mass"), option("initial_moisture", "30 %db")
    ('--dry-mass', '--initial-moisture "30 %db"')
    """
    if not on_command_line():
        return keyword if value is None else f"{keyword}={value!r}"
    flag = flag or "--" + keyword.replace("_", "-")
    if value is None:
        return flag
    return f'{flag} "{value}"' if " " in str(value) else f"{flag} {value}"
