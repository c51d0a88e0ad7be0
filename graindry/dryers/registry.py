"""Finding a dryer by its name, and running any case."""

import importlib

from graindry.dryers import DRYERS
from graindry.dryers.case import CASE_CLASSES, Case, Result
from graindry.errors import InputError, suggest


def case_type(dryer: str) -> type[Case]:
    """Return the case class of the dryer named `dryer`: a shipped one, or one that this program has defined."""
    if not isinstance(dryer, str) or dryer not in DRYERS | CASE_CLASSES:
        raise InputError(f"dryer = {dryer!r:.60} is not a known dryer. {suggest(str(dryer), DRYERS | CASE_CLASSES)}")
    if dryer not in CASE_CLASSES:
        importlib.import_module(DRYERS[dryer])
    return CASE_CLASSES[dryer]


def require_case(case: object) -> None:
    """Refuse anything that is not a case."""
    if not isinstance(case, Case):
        raise InputError(f"{case!r:.60} is not a case. Get one from load_case(path) or make_case(dryer=..., ...).")


def simulate(case: Case) -> Result:
    """Run any dryer's case.

    Parameters
    ----------
    case : Case
        From `load_case`, `make_case` or `change`.

    Returns
    -------
    Result
        Its `summary` and `profile` are in SI with °C, and moisture as decimal dry basis. A dryer that chokes,
        saturates or misses its target says so in ``summary["outcome"]``.

    Warns
    -----
    RangeWarning
        Once for each of ``result.warnings``.

    Raises
    ------
    SolverError
        If the solver does not converge.

    Examples
    --------
    >>> import graindry
    >>> case = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> graindry.simulate(case).summary["outcome"]
    'ok'
    """
    require_case(case)
    return case.simulate()
