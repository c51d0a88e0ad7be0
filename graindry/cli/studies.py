"""The commands that run a case many times: `solve`, `sweep`, `optimise`, `uncertainty` and `seasons`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import graindry
from graindry.cli import common
from graindry.cli.cases import Bounds, CaseFile, Changes, case_files, load, read_bounds, read_distribution, read_grid
from graindry.cli.common import Basis, Json, Texts, Units, fields, option, pairs, typed
from graindry.errors import InputError
from graindry.project import check_writable, protect_inputs
from graindry.report.document import Document
from graindry.report.terminal import terminal_text

Jobs = Annotated[int | None, option("N", "Local cores to use; by default all, where that pays.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this dask cluster, such as tcp://127.0.0.1:8786.")]
Folder = Annotated[Path | None, option("DIR", "Save the results here.")]
_OTHER_FORMATS = (".xlsx", ".xls", ".gz", ".zip", ".json", ".parquet", ".toml")
_INTERRUPTED = 130  # the shell's exit status for Ctrl-C


def _outcome(is_reached: object) -> dict[str, str]:
    return {"outcome": "ok" if is_reached else "not reached"}


def _print(document: Document, record: dict[str, Any], as_json: bool) -> None:
    if as_json:
        common.print_json(record)
    else:
        typer.echo(terminal_text(document))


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
    bounds = read_bounds([vary])
    ((output, wanted),) = pairs("--target", [target]).items()
    loaded = load(case, changes, units, basis, vary, target)
    found = graindry.solve(loaded, bounds, {output: wanted}, progress=True)
    record = _outcome(found.values) | fields(found, "value", "summary", "values", "attainable", "warnings")
    _print(found.document(units=units, basis=basis), record, as_json)
    unit = loaded.output_unit(output)
    if found.attainable and unit and isinstance(typed(wanted), int | float) and not as_json:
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
    from graindry.studies import sweep_file as study

    loaded = load(case, changes, units, basis, *vary)
    grid, inputs = read_grid(loaded, vary), case_files(case, changes)
    check_writable(out.parent)
    protect_inputs([out, study.record_path(out)], inputs)
    if out.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"--out {out}: the table is plain CSV. Give a name that ends in .csv.")
    figures = {f"{out.stem}_{output}": output for output in plot or ()}
    if figures:
        from graindry.studies.sweep_plot import require_plots, sweep_figures

        require_plots(loaded, grid, figures.values())
        outputs = study.plot_outputs(out, inputs)
        outputs.check(file for name in figures for file in common.figure_files(name, ("png", "pdf")))

    try:
        done = study.sweep_to_file(loaded, grid, out, jobs=jobs, scheduler=scheduler, progress=True)
    except KeyboardInterrupt:
        typer.echo(f"\nStopped. The finished rows are in {out}; run the same command to do the rest.", err=True)
        raise typer.Exit(_INTERRUPTED) from None
    if as_json:
        common.print_json({"path": str(out)} | fields(done, "rows", "resumed", "outcomes"))
    else:
        typer.echo(done.tally)
    if figures:
        outputs.add(sweep_figures(done.labels.shown_in(units, basis), done.read(figures.values()), figures))
    for name in figures:
        typer.echo(f"The plot is {out.with_name(f'{name}.png')}", err=True)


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
    bounds = read_bounds(vary)
    loaded = load(case, changes, units, basis, *vary, *(at_most or ()), *(at_least or ()))
    problem: dict[str, Any] = {
        "minimise": minimise,
        "maximise": maximise,
        "at_most": pairs("--at-most", at_most),
        "at_least": pairs("--at-least", at_least),
        "scan": scan,
        "progress": True,
    }
    if out is not None:
        names = ["best_case.toml"] if len(objectives) == 1 else ["front.csv", *common.figure_files("trade_off")]
        outputs = common.results_in(out, "optimise", names, case_files(case, changes))

    if len(objectives) == 1:
        best = graindry.optimise(loaded, bounds, **problem)
        document = best.document(units=units, basis=basis)
        record = _outcome(best.values)
        record |= fields(best, "values", "objective", "summary", "limiting", "reason", "runs", "warnings")
    else:
        front = graindry.trade_off(loaded, bounds, points=9 if points is None else points, **problem)
        document = front_document(front, units, basis)
        record = _outcome(len(front)) | {"front": front}
    if out is not None:
        files = files_of(document)
        outputs.save(files)  # even if there are none, since an earlier answer would pass for this one's
        if files:
            typer.echo(f"Saved in {out}: {', '.join(files)}", err=True)
    _print(document, record, as_json)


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

    distributions = {key: read_distribution(key, text) for key, text in pairs("--vary", vary).items()}
    loaded = load(case, changes, units, basis, *(vary or ()))
    if out is not None:
        inputs = case_files(case, changes)
        names = [*(f"{name}.csv" for name in TABLES), *common.figure_files("bands_plot")]
        if with_grain or not distributions:
            names.append("ranges.csv")
        if indices is not False:
            names += common.figure_files("indices_plot", ("png", "pdf"))
        common.results_in(out, "uncertainty", names, inputs)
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
    record = {"samples": len(found.samples), "seed": seed}
    record |= fields(found, "runs", "stopped_at", "bands", "curves", "indices", "ranges", "scope", "warnings")
    _print(found.document(units=units, basis=basis), record, as_json)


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

    loaded = load(case, changes, units, basis)
    if out is not None:
        names = ["seasons.csv", *common.figure_files("seasons_plot")]
        outputs = common.results_in(out, "seasons", names, case_files(case, changes))
    found = graindry.seasons(loaded, by=by, jobs=jobs, scheduler=scheduler, progress=True)
    document = found.document(units=units, basis=basis)
    if out is not None:
        outputs.save(files_of(document))
        typer.echo(f"The table and the plot are in {out}", err=True)
    _print(document, fields(found, "sentence", "counts", "seasons", "warnings"), as_json)
