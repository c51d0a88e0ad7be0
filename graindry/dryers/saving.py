"""A dryer's result as a table and a folder of files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from graindry.display import Basis, Units
from graindry.dryers.case import FORMAT, Result
from graindry.dryers.case_files import case_text
from graindry.errors import InputError
from graindry.report.figures import plotted_values, render_figure
from graindry.report.outputs import Outputs
from graindry.report.tables import csv_text
from graindry.version import __version__

SAVED_FILES = ("result.json", "resolved_case.toml", "profile.csv", "plot.png", "plot.pdf", "plot.csv")


def summary_table(results: Mapping[str, Result], keys: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the summaries of named `results` side by side, as text in the units that people read.

    Parameters
    ----------
    results : dict
        Each dryer's result, by the name of its column.
    keys : list of str, optional
        The keys of the summary to show. By default, all.

    Returns
    -------
    DataFrame
        A row for each quantity.

    Examples
    --------
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> graindry.summary_table({"straight": tube.simulate()}, ["outcome"]).loc["Outcome", "straight"]
    'ok'
    """
    columns = {}
    for name, result in results.items():
        columns[name] = result.case.display().rows({key: result.summary[key] for key in keys or result.summary})
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    return pd.DataFrame(columns, index=rows).fillna("–").rename_axis("quantity")


def save_result(
    result: Result, folder: Path | str, *, inputs: Sequence[Path] = (), units: Units = "si", basis: Basis = "dry"
) -> None:
    """Write a dryer's summary, its case with every default resolved, its profile and its plot.

    Parameters
    ----------
    result : Result
        What `simulate` returned.
    folder : str or pathlib.Path
        Gets ``result.json``, ``resolved_case.toml`` and ``profile.csv``, in SI units, and ``plot`` as PNG, PDF and
        CSV.
    inputs : list of pathlib.Path, optional
        Files that must not be replaced even if graindry wrote them, such as the case's own.
    units, basis : str, optional
        Of the picture, as for `plot`. They change no JSON or CSV file.

    Raises
    ------
    InputError
        Before anything is written, if a file would be replaced that graindry did not write, or that was edited.

    Examples
    --------
    >>> import tempfile
    >>> import graindry
    >>> tube = graindry.load_case(graindry.data_path("zheng", "straight.toml"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     graindry.save_result(graindry.simulate(tube), folder)
    ...     graindry.load_case(f"{folder}/resolved_case.toml") == tube
    True
    """
    if not isinstance(result, Result):
        raise InputError(f"A {type(result).__name__} is not a dryer's result. Give what simulate returns.")
    record = {
        "format": FORMAT,
        "graindry": __version__,
        "summary": result.summary,
        "profile_units": {name: result.case.output_unit(name) for name in result.profile},
        "case": result.case.model_dump(mode="json"),
    }
    files: dict[str, str | bytes] = {
        "result.json": json.dumps(record, indent=2, allow_nan=False) + "\n",
        "resolved_case.toml": case_text(result.case),
        "profile.csv": csv_text(result.profile, digits=9),
    }
    if len(result.profile.columns) > 1:  # a user's own dryer may give no profile
        figure = result.plot(units=units, basis=basis)
        usual = figure if (units, basis) == ("si", "dry") else result.plot()  # programs read the plot's CSV
        files |= render_figure(figure, "plot", plotted_values(usual))
    Outputs(Path(folder), "simulate", inputs).save(files)
