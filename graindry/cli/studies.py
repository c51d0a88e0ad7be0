"""The commands that run a case many times: `solve`, `sweep`, `optimise`, `calibrate`, `uncertainty` and `seasons`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import graindry
from graindry.cli import ranges
from graindry.cli.cases import CaseFile, Changes, case_files, load, require_units
from graindry.cli.common import Basis, Json, Units, pairs, print_json, typed
from graindry.cli.measured import (
    DateOrder,
    Decimal,
    Encoding,
    File,
    Sheet,
    Texts,
    TimeZone,
    option,
    showing_the_command,
)
from graindry.errors import InputError
from graindry.report.terminal import terminal_text

if TYPE_CHECKING:
    from graindry.report.outputs import Outputs

Jobs = Annotated[int | None, option("N", "Local cores to use; by default all, where that pays.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this dask cluster, such as tcp://127.0.0.1:8786.")]
Bounds = Annotated[list[str], option("KEY=LOW:HIGH", "An input to move, and its range; may be repeated.")]
Folder = Annotated[Path | None, option("DIR", "Save the results here.")]
_OTHER_FORMATS = (".xlsx", ".xls", ".gz", ".zip", ".json", ".parquet", ".toml")
_INTERRUPTED = 130  # the shell's exit status for Ctrl-C


def _results_in(folder: Path, job: str, names: Iterable[str], inputs: list[Path]) -> "Outputs":
    """Return where a job's results go. Refuse now what would fail, or lose a file, after the work."""
    from graindry.project import check_writable
    from graindry.report.outputs import Outputs

    check_writable(folder)
    outputs = Outputs(folder, job, inputs)
    outputs.check(names)
    return outputs


def _figure_names(stem: str, suffixes: Iterable[str] = ("png", "pdf", "csv")) -> list[str]:
    return [f"{stem}.{suffix}" for suffix in suffixes]


def _fields(result: object, *names: str) -> dict[str, Any]:
    """Return these attributes of `result` for JSON. A DataFrame becomes a list of rows."""
    values = {name: getattr(result, name) for name in names}
    return {name: value.to_dict("records") if hasattr(value, "to_dict") else value for name, value in values.items()}


def _outcome(is_reached: object) -> dict[str, str]:
    return {"outcome": "ok" if is_reached else "not reached"}


def solve(
    case: CaseFile,
    vary: Annotated[str, typer.Option(metavar="KEY=LOW:HIGH", help="The input to move, and its range.")],
    target: Annotated[str, typer.Option(metavar="KEY=VALUE", help="A key of the summary, and the value wanted.")],
    changes: Changes = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Find the value of one input that gives a target output, or else the attainable range."""
    bounds = ranges.bounds([vary])
    ((output, wanted),) = pairs("--target", [target]).items()
    loaded = load(case, changes)
    require_units(loaded, units, basis, changes, [vary, target])
    found = graindry.solve(loaded, bounds, {output: wanted}, progress=True)
    if as_json:
        print_json(_outcome(found.values) | _fields(found, "value", "summary", "values", "attainable", "warnings"))
        return
    typer.echo(terminal_text(found.document(units=units, basis=basis)))
    if found.attainable and (unit := loaded.output_unit(output)) and isinstance(typed(wanted), int | float):
        typer.echo(f"A bare number is in {unit}.")


def sweep(
    case: CaseFile,
    vary: Annotated[
        list[str], option("KEY=START:STOP:COUNT", "A grid (add :log for even ratios), or KEY=A,B,C; may be repeated.")
    ],
    out: Annotated[Path, option("FILE.csv", "The table. If it is unfinished, the sweep goes on where it stopped.")],
    changes: Changes = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    plot: Annotated[Texts, option("KEY", "Draw this result as lines or a map, in FILE_KEY.png and .pdf.")] = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Run a case at every combination of values, up to 2 million, and write a row for each."""
    from graindry.project import check_writable, protect_inputs
    from graindry.studies import sweep_file as study
    from graindry.studies.sweep import require_plots

    loaded = load(case, changes)
    grid = ranges.grid(loaded, pairs("--vary", vary))
    require_units(loaded, units, basis, changes, vary)
    inputs = case_files(case, changes)
    check_writable(out.parent)
    protect_inputs([out, study.record_path(out)], inputs)
    if out.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"--out {out}: the table is plain CSV. Give a name that ends in .csv.")
    plotted = list(dict.fromkeys(plot or ()))
    if plotted:
        require_plots(loaded, grid, plotted)
        names = [file for name in plotted for file in _figure_names(f"{out.stem}_{name}", ("png", "pdf"))]
        protect_inputs([out.with_name(name) for name in names], inputs)
        study.plot_outputs(out).check(names)

    try:
        done = study.sweep_to_file(loaded, grid, out, jobs=jobs, scheduler=scheduler, progress=True)
    except KeyboardInterrupt:
        typer.echo(f"\nStopped. The finished rows are in {out}; run the same command to do the rest.", err=True)
        raise typer.Exit(_INTERRUPTED) from None
    if as_json:
        print_json({"path": str(out)} | _fields(done, "rows", "resumed", "outcomes"))
    else:
        typer.echo(done.tally)
    if plotted:
        study.save_plots(done, plotted, units, basis)
    for name in plotted:
        typer.echo(f"The plot is {out.with_name(f'{out.stem}_{name}.png')}", err=True)


def optimise(
    case: CaseFile,
    vary: Bounds,
    minimise: Annotated[
        Texts, option("KEY", "A number of the summary, or a varied key.", "--minimise", "--minimize")
    ] = None,
    maximise: Annotated[Texts, option("KEY", "Two objectives in all give a front.", "--maximise", "--maximize")] = None,
    at_most: Annotated[Texts, option("KEY=VALUE", "A limit on a number of the summary; may be repeated.")] = None,
    at_least: Annotated[Texts, option("KEY=VALUE", "Likewise.")] = None,
    points: Annotated[int | None, option("N", "The most points of a front; 9 by default.")] = None,
    scan: Annotated[int | None, option("N", "Points of the first scan; raise it to find a narrow minimum.")] = None,
    changes: Changes = None,
    out: Folder = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Find the least energy, time or cost within bounds and limits, or the trade-off between two objectives."""
    from graindry.studies.front import front_document
    from graindry.studies.showing import files_of

    objectives = [*(minimise or ()), *(maximise or ())]
    if len(objectives) not in (1, 2):
        raise InputError("Give one objective, as --minimise KEY or --maximise KEY, or two for their trade-off.")
    if points is not None and len(objectives) == 1:
        raise InputError("--points is for the trade-off between two objectives. Give a second, or leave it out.")
    loaded = load(case, changes)
    bounds = ranges.bounds(vary)
    require_units(loaded, units, basis, changes, vary, at_most, at_least)
    problem: dict[str, Any] = {
        "minimise": minimise,
        "maximise": maximise,
        "at_most": pairs("--at-most", at_most),
        "at_least": pairs("--at-least", at_least),
        "scan": scan,
        "progress": True,
    }
    outputs = None
    if out is not None:
        names = ["best_case.toml"] if len(objectives) == 1 else ["front.csv", *_figure_names("trade_off")]
        outputs = _results_in(out, "optimise", names, case_files(case, changes))

    if len(objectives) == 1:
        best = graindry.optimise(loaded, bounds, **problem)
        document = best.document(units=units, basis=basis)
        fields = _fields(best, "values", "objective", "summary", "limiting", "reason", "runs", "warnings")
        record = _outcome(best.values) | fields
    else:
        front = graindry.trade_off(loaded, bounds, points=9 if points is None else points, **problem)
        document = front_document(front, units, basis)
        record = _outcome(len(front)) | {"front": front.to_dict("records")}
    if outputs is not None:
        files = files_of(document)
        outputs.save(files)  # even if there are none, since an earlier answer would pass for this one's
        if files:
            typer.echo(f"Saved in {out}: {', '.join(files)}", err=True)
    if as_json:
        print_json(record)
    else:
        typer.echo(terminal_text(document))


def calibrate(
    context: typer.Context,
    case: CaseFile,
    file: File,
    vary: Bounds,
    out: Annotated[Path | None, option("FILE.toml", "Write the calibrated case here.")] = None,
    plot: Annotated[bool, typer.Option("--plot", help="Draw the fit beside --out, as FILE_fit.png.")] = False,
    columns: Annotated[Texts, option("KEY=HEADER", "The column of a setting or a reading.", "--column")] = None,
    units: Annotated[Texts, option("KEY=UNIT", "Its unit, such as moisture=%wb or time=min.", "--unit")] = None,
    uncertainty: Annotated[Texts, option("KEY=VALUE", "A reading's standard uncertainty.")] = None,
    changes: Changes = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    as_json: Json = False,
) -> None:
    """Fit inputs of a case to a measured curve, or to outlet readings at several settings."""
    if out is None and plot:
        raise InputError("--plot draws beside the calibrated case. Give --out FILE.toml too.")
    if out is not None:
        inputs = [file, *case_files(case, changes)]
        plot_files = _figure_names(f"{out.stem}_fit") if plot else []
        _results_in(out.parent, f"calibrate {out.name}", [out.name, *plot_files], inputs)
        if out.suffix.lower() != ".toml":
            raise InputError(f"--out {out}: the result is a case file. Give a name that ends in .toml.")
    loaded, bounds = load(case, changes), ranges.bounds(vary)
    options = {name: context.params[name] for name in ("date_order", "time_zone", "sheet", "decimal", "encoding")}
    with showing_the_command(context):
        measured, reading = graindry.read_readings(
            file, loaded, pairs("--column", columns), pairs("--unit", units), **options
        )
    found = graindry.calibrate(loaded, bounds, measured, uncertainty=pairs("--uncertainty", uncertainty), progress=True)
    if out is not None:
        graindry.save_calibration(found, out, reading.name, plot=plot, inputs=inputs)
        typer.echo(f"The calibrated case is {out}", err=True)
        if plot:
            typer.echo(f"The plot is {out.with_name(plot_files[0])}", err=True)
    if as_json:
        fields = _fields(found, "values", "intervals", "rmse", "warnings", "residuals")
        print_json(fields | {"reading": reading.as_dict()})
    else:
        typer.echo("\n".join([*reading.lines(), "", terminal_text(found.document())]))


def uncertainty(
    case: CaseFile,
    vary: Annotated[
        Texts,
        option(
            "KEY=LOW:HIGH",
            "An uncertain input; or KEY=log:LOW:HIGH, or KEY=normal:MEAN:DEVIATION. "
            "Left out, the grain's uncertain constants are varied over their published ranges.",
        ),
    ] = None,
    with_grain: Annotated[
        bool, typer.Option("--with-grain", help="Vary the grain's constants as well as those of --vary.")
    ] = False,
    model_error: Annotated[
        bool, typer.Option(help="With the grain's constants, add the model's own error, as published tests show it.")
    ] = True,
    output: Annotated[
        Texts, option("KEY", "A number of the summary; may be repeated. By default the main ones.")
    ] = None,
    samples: Annotated[
        int | None, option("N", "A power of two; by default 256, or 128 with the grain's ranges.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="One seed gives one answer.")] = 0,
    indices: Annotated[
        bool | None,
        typer.Option(help="Sobol indices take (keys + 2) times the runs. On by default, but for the grain's ranges."),
    ] = None,
    changes: Changes = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Folder = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Say how far off a result could be: 95 % bands from the grain and the model, or from your inputs."""
    from graindry.studies.bands import TABLES

    distributions = {key: ranges.distribution(key, text) for key, text in pairs("--vary", vary).items()}
    loaded = load(case, changes)
    require_units(loaded, units, basis, changes, vary)
    if out is not None:
        inputs = case_files(case, changes)
        names = [*(f"{name}.csv" for name in TABLES), *_figure_names("bands_plot")]
        if with_grain or not distributions:
            names.append("ranges.csv")
        if indices is not False:
            names += _figure_names("indices_plot", ("png", "pdf"))
        _results_in(out, "uncertainty", names, inputs)
    found = graindry.uncertainty(
        loaded,
        distributions or None,
        output,
        samples=samples,
        seed=seed,
        indices=indices,
        with_grain=with_grain,
        model_error=model_error,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
    )
    if out is not None:
        graindry.save_uncertainty(loaded, found, out, inputs=inputs, units=units, basis=basis)
        typer.echo(f"The tables and plots are in {out}", err=True)
    if as_json:
        fields = _fields(found, "runs", "stopped_at", "bands", "curves", "indices", "ranges", "scope", "warnings")
        print_json({"samples": len(found.samples), "seed": seed} | fields)
    else:
        typer.echo(terminal_text(found.document(units=units, basis=basis)))


def seasons(
    case: CaseFile,
    by: Annotated[str | None, option("DATE", 'Count the years that are dry by this day, such as "20 Nov".')] = None,
    changes: Changes = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Folder = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Run a bin once for each year of its weather: in how many years is it dry in time, and in how many spoiled?"""
    from graindry.studies.showing import files_of

    loaded = load(case, changes)
    require_units(loaded, units, basis, changes)
    if out is not None:
        outputs = _results_in(
            out, "seasons", ["seasons.csv", *_figure_names("seasons_plot")], case_files(case, changes)
        )
    found = graindry.seasons(loaded, by=by, jobs=jobs, scheduler=scheduler, progress=True)
    document = found.document(units=units, basis=basis)
    if out is not None:
        outputs.save(files_of(document))
        typer.echo(f"The table and the plot are in {out}", err=True)
    if as_json:
        print_json(_fields(found, "sentence", "counts", "seasons", "warnings"))
    else:
        typer.echo(terminal_text(document))
