"""`graindry.plot`. Each result draws itself; only the tables of `sweep` and `trade_off`, being pandas', cannot."""

import pandas as pd
from matplotlib.figure import Figure

from graindry.display import Basis, Units
from graindry.dryers.case import Case, Result
from graindry.errors import InputError
from graindry.studies.front import draw_trade_off
from graindry.studies.showing import Labels, Study
from graindry.studies.sweep_file import SweepFile
from graindry.studies.sweep_plot import draw_sweep


def plot(result: object, output: str | None = None, *, units: Units = "si", basis: Basis = "dry") -> Figure:
    """Draw any result of graindry's.

    Parameters
    ----------
    result
        What `simulate`, `sweep`, `sweep_to_file`, `solve`, `optimise`, `trade_off`, `calibrate`, `uncertainty`,
        `seasons`, `fit`, `fit_isotherm` or `audit_log` returned.
    output : str, optional
        For a sweep, the number of the summary to draw. By default the final moisture.
    units : {"si", "us"}, optional
        ``"us"`` gives bushels, °F, Btu/lb and inches of water.
    basis : {"dry", "wet"}, optional
        ``"wet"`` gives moistures as a grain meter does. Neither option applies to a fit or an audit.

    Returns
    -------
    matplotlib.figure.Figure
        In the units that people read. A notebook shows it, and ``figure.savefig("name.pdf")`` saves it.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> graindry.plot(graindry.simulate(tube)).axes[0].get_ylabel()
    'Moisture (% d.b.)'
    >>> graindry.plot(graindry.sweep(tube, {"air_flow": [1, 1.5, 2]}), "heat_per_water").axes[0].get_ylabel()
    'Heat per water (kJ/kg)'
    """
    if isinstance(result, SweepFile):
        result = result.read([output or "final_moisture"])
    if isinstance(result, pd.DataFrame) and "objectives" not in result.attrs:
        return draw_sweep(_labels_of(result).shown_in(units, basis), result, output or "final_moisture")
    if output is not None:
        raise InputError(f"output = {output!r:.60} chooses what a sweep shows, and this is not a sweep. Leave it out.")
    if isinstance(result, pd.DataFrame):
        return draw_trade_off(_labels_of(result).shown_in(units, basis), result, result.attrs["objectives"])
    if isinstance(result, Result | Study):
        return result.plot(units=units, basis=basis)
    if hasattr(result, "warnings") and hasattr(result, "plot"):  # a fit or an audit, of a layer above this one
        if (units, basis) != ("si", "dry"):
            raise InputError("units and basis do not apply to a fit or an audit. Leave them out.")
        return result.plot()
    if isinstance(result, Case):
        raise InputError("A case has nothing to draw until it is run. Use plot(simulate(case)).")
    raise InputError(
        f"plot cannot draw an object of type {type(result).__name__}. Give the whole result of simulate, sweep, "
        "sweep_to_file, solve, optimise, trade_off, calibrate, uncertainty, seasons, fit, fit_isotherm or audit_log."
    )


def _labels_of(table: pd.DataFrame) -> Labels:
    """`sweep` and `trade_off` leave their labels in the table's `attrs`, which pandas keeps when rows are selected."""
    try:
        return Labels(**table.attrs["labels"])
    except (KeyError, TypeError):
        raise InputError(
            "This table does not come straight from sweep or trade_off, so its dryer and units are not known. "
            "If it was read from a file, use plot_sweep(case, table) or plot_trade_off(case, table, objectives)."
        ) from None
