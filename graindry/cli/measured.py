"""The commands that read a table of measurements: `fit`, `isotherm`, `audit` and `calibrate`."""

import contextlib
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import graindry
from graindry.cli.cases import Bounds, CaseFile, Changes, case_files, load, read_bounds
from graindry.cli.common import Json, Text, Texts, fields, figure_files, option, pairs, print_json, results_in
from graindry.errors import InputError
from graindry.project import read_toml
from graindry.report.terminal import terminal_text

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="CSV, TSV or spaced text, gzipped or not, or xlsx, xls or ods.")
]
Sheet = Annotated[Text, option("NAME", "The workbook's sheet, by name or number.")]
Decimal = Annotated[Text, option("point|comma", "The decimal mark, for numbers such as 1,020.")]
Encoding = Annotated[Text, option("NAME", "Such as cp1251, unless it is UTF-8, UTF-16, GBK or Windows-1252.")]
Out = Annotated[Path | None, option("DIR", "Write tables, figures and report.html here.")]
Start = Annotated[Text, option("TIME", "Leave out what is earlier; written as in the file.")]
End = Annotated[Text, option("TIME", "Leave out what is later.")]
DateOrder = Annotated[Text, option("dmy|mdy", "For dates such as 01/02/2024.")]
TimeZone = Annotated[Text, option("NAME", "Such as Europe/Berlin, for dates that pass a change of the clocks.")]
By = Annotated[Texts, option("COL", "A column that tells stacked runs apart; may be repeated.")]
Basis = Annotated[Text, option("wet|dry", 'The moisture\'s basis; with its unit if need be, as in "%db".')]
Units = Annotated[Texts, option("ROLE=UNIT", "A column's unit, as in temperature=degF; may be repeated.", "--unit")]
GrainOut = Annotated[
    Path | None, option("FILE", "Write a [grain] table for a case file, or add to one written before.")
]
GrainName = Annotated[Text, option("NAME", "For --grain-out: a shipped grain to start from, or a new name.")]
GrainGroup = Annotated[int | None, option("N", "The Arrhenius group, or the branch, for --grain-out.")]
_PAIRS = {"columns": "--column", "units": "--unit", "uncertainty": "--uncertainty"}  # flags that take NAME=VALUE
_GRAIN_FLAGS = ("grain", "grain_out", "grain_group")
_TIME_UNIT = "s, min, h or d: of the constants, and of a file that states none. Or hh:mm, mm:ss, hhmm or hh.mm."


def _keywords(context: typer.Context, *own: str) -> dict[str, Any]:
    """Return a command's flags for its library function, which has the same names. The command's `own` are left out."""
    left_out = ("out", "as_json", *own)
    given = {name: value for name, value in context.params.items() if name not in left_out and value not in (None, ())}
    return given | {name: pairs(flag, given[name]) for name, flag in _PAIRS.items() if name in given}


@contextlib.contextmanager
def _showing_the_command(context: typer.Context) -> Iterator[None]:
    """Within this block, questions about a table end with the whole command, with their first answers in it."""
    from graindry.files.tables.options import as_typed, first_answers

    try:
        yield
    except InputError as error:
        if not (answers := first_answers(error)):
            raise
        words = ["graindry", str(context.info_name)]
        for parameter in context.command.params:
            value, flag = context.params[str(parameter.name)], parameter.opts[0]
            is_replaced = parameter.name in answers and not isinstance(answers[str(parameter.name)], dict)
            if value in (None, False, parameter.default) or is_replaced:
                continue
            for each in value if isinstance(value, list | tuple) else [value]:
                if flag.startswith("-"):
                    words.append(flag)
                if each is not True:
                    words.append(shlex.quote(str(each)))
        command = f"{' '.join(words)} {as_typed(answers)}"
        raise InputError(f"{error}\nIf the first answer is right, run:\n{command}") from None


def _check_outputs(job: str, source: Path, out: Path | None, grain_out: Path | None = None, *tables: str) -> None:
    """Refuse before the work what would lose a file. A report's other files are checked before any is written."""
    if out is not None:
        results_in(out, job, ["report.html", "result.json", *tables], [source])
    if grain_out is not None:
        from graindry.measured.grain_table import grain_outputs

        grain_outputs(grain_out, [source])


def _finish(result: Any, out: Path | None, as_json: bool, all_files: bool = False) -> None:
    """Save the report, and print."""
    if out is not None:
        typer.echo(f"The report is {graindry.save_report(result, out, all_files)}", err=True)
    if as_json:
        print_json(result.as_dict())
    else:
        typer.echo(terminal_text(result.document()))


@contextlib.contextmanager
def _saving_grain(result: Any, path: Path | None, name: str | None, group: int | None) -> Iterator[None]:
    """Make the grain table before this block, since it may be refused, and save it afterwards."""
    if path is None:
        if name is not None or group is not None:
            raise InputError("--grain and --grain-group choose what --grain-out writes. Give --grain-out FILE too.")
        yield
        return
    from graindry.measured.grain_table import extended_grain_table, grain_outputs, grain_text, law_summary

    table = extended_grain_table(result, path, name, group)
    yield
    grain_outputs(path).add({path.name: grain_text(table)})
    typer.echo(f"The grain table is {path}\n{law_summary(table)}".strip(), err=True)


def fit(
    context: typer.Context,
    file: File,
    time: Annotated[Texts, option("COL", "Elapsed time, clock time or date. COL is a header or a number.")] = None,
    moisture_ratio: Annotated[Texts, option("COL", "Repeat this or the next two for runs side by side.")] = None,
    moisture: Annotated[Texts, option("COL", "Moisture content.")] = None,
    mass: Annotated[Texts, option("COL", "Weighings.")] = None,
    by: By = None,
    temperature: Annotated[Text, option("COL|X", "The air's temperature: a column, or one value in °C.")] = None,
    relative_humidity: Annotated[Texts, option("X|COL", 'The air\'s, such as "28 %"; it is used with --grain.')] = None,
    grain: Annotated[
        Text, option("NAME|FILE", "Its isotherm gives the equilibrium moisture; also names --grain-out's.")
    ] = None,
    equilibrium: Annotated[Texts, option("X|COL", 'Or that moisture, such as "8 %db"; or its column, or 0.')] = None,
    dry_mass: Annotated[Texts, option("X|COL", "Dry matter, in the unit of the weighings.")] = None,
    tare: Annotated[Texts, option("X|COL", "The tray, in the unit of the weighings.")] = None,
    initial_moisture: Annotated[Texts, option("X|COL", "For weighings without a dry mass.")] = None,
    basis: Basis = None,
    units: Units = None,
    time_unit: Annotated[Text, option("U", _TIME_UNIT)] = None,
    models: Annotated[Texts, option("NAME", "Fit only this model; may be repeated.", "--model")] = None,
    geometry: Annotated[Text, option("slab|cylinder|sphere", "For the diffusivity; a sphere by default.")] = None,
    half_thickness: Annotated[Text, option("X", "Of a slab that dries from both faces, m.")] = None,
    radius: Annotated[Text, option("X", "Of a cylinder or sphere, m.")] = None,
    start: Start = None,
    end: End = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    sheet: Annotated[Texts, option("NAME", "The workbook's sheet; repeat it to fit several together.")] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    grain_out: GrainOut = None,
    grain_group: GrainGroup = None,
    out: Out = None,
    all_files: Annotated[bool, typer.Option("--all-files", help="With --out, also draw each curve.")] = False,
    as_json: Json = False,
) -> None:
    """Fit thin-layer models, diffusivity and Arrhenius constants to drying curves.

    A humidity, a moisture or a mass may be given once for each sheet, or for each run side by side.
    """
    _check_outputs("fit", file, out, grain_out, "models.csv", "constants.csv", "points.csv")
    earlier = grain_out if grain_out is not None and grain_out.is_file() else None
    has_isotherm = earlier is not None and "isotherm" in read_toml(earlier).get("grain", {})
    keywords = _keywords(context, "file", "all_files", *_GRAIN_FLAGS)
    with _showing_the_command(context):
        result = graindry.fit(file, grain=grain or (earlier if has_isotherm else None), **keywords)
    if grain and not grain_out and all(each.curve.relative_humidity is None for each in result.curves):
        raise InputError(
            "--grain is not used. Give it with --relative-humidity and no equilibrium moisture, or with --grain-out."
        )
    with _saving_grain(result, grain_out, None, grain_group):
        _finish(result, out, as_json, all_files)


def isotherm(
    context: typer.Context,
    file: File,
    water_activity: Annotated[Text, option("COL", "Or relative humidity. COL is a header or a number.")] = None,
    moisture: Annotated[Texts, option("COL", "Equilibrium moisture; repeat it for each branch.")] = None,
    temperature: Annotated[Text, option("COL|X", "A column, or one temperature in °C.")] = None,
    by: By = None,
    basis: Basis = None,
    units: Units = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    grain_out: GrainOut = None,
    grain: GrainName = None,
    grain_group: GrainGroup = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Fit the four grain isotherms and GAB to sorption data, and find the isosteric heat."""
    _check_outputs("isotherm", file, out, grain_out, "models.csv", "constants.csv")
    with _showing_the_command(context):
        result = graindry.fit_isotherm(file, **_keywords(context, "file", *_GRAIN_FLAGS))
    with _saving_grain(result, grain_out, grain, grain_group):
        _finish(result, out, as_json)


def audit(
    context: typer.Context,
    log: File,
    dry_mass: Annotated[Text, option("X", "Dry matter in the batch, kg.")] = None,
    wet_mass: Annotated[Text, option("X", 'Or the grain loaded, such as "12 t".')] = None,
    air_flow: Annotated[Text, option("X", 'Dry air in kg/s, or a volume such as "9000 m3/h".')] = None,
    air_flow_at: Annotated[str, option("ambient|inlet", "Whose volume that is; ambient air's by default.")] = "ambient",
    fuel_used: Annotated[Text, option("X", 'An energy, mass or volume, such as "900 kWh" or "120 L".')] = None,
    fuel: Annotated[Text, option("NAME", "diesel, propane, natural_gas or rice_husk, for its heating value.")] = None,
    heating_value: Annotated[Text, option("X", 'Or your own, such as "36 MJ/L".')] = None,
    fuel_price: Annotated[Text, option("X", 'Such as "1.20/L".')] = None,
    electricity_used: Annotated[Text, option("X", 'Such as "80 kWh".')] = None,
    electricity_price: Annotated[Text, option("X", 'Such as "0.15/kWh".')] = None,
    grain: Annotated[Text, option("NAME", "Its isotherm gives the exergy destroyed.")] = None,
    columns: Annotated[
        Texts, option("NAME=HEADER", "Such as air_temperature=temp1; may be repeated.", "--column")
    ] = None,
    units: Annotated[Texts, option("ROLE=UNIT", "Such as moisture=%wb or time=min; may be repeated.", "--unit")] = None,
    ambient_dew_point: Annotated[Text, option("X", "°C, for a log without ambient humidity.")] = None,
    ambient_relative_humidity: Annotated[Text, option("X", 'Or this: 0 to 1, or "60 %".')] = None,
    dead_temperature: Annotated[Text, option("X", "°C; fixes the dead state, with the next.")] = None,
    dead_relative_humidity: Annotated[Text, option("X", "By default the dead state is the ambient air.")] = None,
    pressure: Annotated[Text, option("P", "Pa; 101325 by default.")] = None,
    dry_heat_capacity: Annotated[Text, option("X", "Of the dry matter; 1400 J/(kg K) by default.")] = None,
    uncertainty: Annotated[Texts, option("NAME=X", "Such as temperature=0.2 or air_flow=5%; may be repeated.")] = None,
    heating_rise: Annotated[Text, option("X", "K above ambient from which the inlet counts as heated.")] = None,
    start: Start = None,
    end: End = None,
    date_order: DateOrder = None,
    time_zone: TimeZone = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Balance water, heat and exergy over a batch dryer's log. Heating is assumed to be indirect."""
    _check_outputs("audit", log, out, None, "summary.csv", "aligned_log.csv")
    with _showing_the_command(context):
        result = graindry.audit_log(log, **_keywords(context, "log"))
    _finish(result, out, as_json)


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
        plot_files = figure_files(f"{out.stem}_fit") if plot else []
        results_in(out.parent, f"calibrate {out.name}", [out.name, *plot_files], inputs)
        if out.suffix.lower() != ".toml":
            raise InputError(f"--out {out}: the result is a case file. Give a name that ends in .toml.")
    loaded, bounds = load(case, changes), read_bounds(vary)
    keywords = _keywords(context, "case", "file", "vary", "plot", "uncertainty", "changes")
    with _showing_the_command(context):
        measured, reading = graindry.read_readings(file, loaded, **keywords)
    found = graindry.calibrate(loaded, bounds, measured, uncertainty=pairs("--uncertainty", uncertainty), progress=True)
    if out is not None:
        graindry.save_calibration(found, out, reading.name, plot=plot, inputs=inputs)
        typer.echo(f"The calibrated case is {out}", err=True)
        if plot:
            typer.echo(f"The plot is {out.with_name(plot_files[0])}", err=True)
    if as_json:
        record = fields(found, "values", "intervals", "rmse", "warnings", "residuals")
        print_json(record | {"reading": reading.as_dict()})
    else:
        typer.echo("\n".join([*reading.lines(), "", terminal_text(found.document())]))
