"""`graindry air`."""

import dataclasses
from typing import Annotated

import typer

from graindry.cli.common import Basis, Json, Text, Units, print_json, require_unit
from graindry.errors import InputError, option


def air(
    temperature: Annotated[str, typer.Option(metavar="T", help="Dry bulb, °C.")],
    relative_humidity: Annotated[Text, typer.Option(metavar="X", help='0 to 1, or "60 %".')] = None,
    humidity_ratio: Annotated[Text, typer.Option(metavar="X", help="kg of vapour per kg of dry air.")] = None,
    wet_bulb: Annotated[Text, typer.Option(metavar="T", help="°C; an ice bulb below freezing.")] = None,
    dew_point: Annotated[Text, typer.Option(metavar="T", help="°C, over liquid water.")] = None,
    pressure: Annotated[Text, typer.Option(metavar="P", help="Pa; 101325 by default.")] = None,
    grain: Annotated[Text, typer.Option(metavar="NAME", help="Add this grain's equilibrium moisture.")] = None,
    isotherm: Annotated[Text, typer.Option(metavar="NAME", help="Another of the grain's isotherms.")] = None,
    as_json: Json = False,
    units: Units = "si",
    basis: Basis = "dry",
) -> None:
    """Print the state of moist air, from its temperature and one measure of humidity."""
    from graindry.display import Display
    from graindry.physics.air_state import air_state
    from graindry.physics.catalogue import load_grain
    from graindry.physics.equilibrium import equilibrium_moisture
    from graindry.units import FRACTION, convert

    flags = {
        "temperature": (temperature, "°C"),
        "pressure": (pressure, "Pa"),
        "relative_humidity": (relative_humidity, FRACTION),
        "humidity_ratio": (humidity_ratio, "kg/kg"),
        "wet_bulb": (wet_bulb, "°C"),
        "dew_point": (dew_point, "°C"),
    }
    given = {}
    for name, (text, unit) in flags.items():
        if text is not None:
            require_unit(option(name), text, unit, units)
            given[name] = convert(option(name), text, unit)
    if len(given.keys() - {"pressure"}) != 2:
        raise InputError("Give exactly one of --relative-humidity, --humidity-ratio, --wet-bulb and --dew-point.")
    if isotherm is not None and grain is None:
        raise InputError(f"--isotherm {isotherm} names a grain's set of constants. Give --grain too.")
    state = air_state(**given)
    values = dataclasses.asdict(state)
    if grain is not None:
        chosen = load_grain(grain, isotherm=isotherm) if isotherm else load_grain(grain)
        curve = chosen.require("isotherm", "the equilibrium moisture")
        values["equilibrium_moisture"] = equilibrium_moisture(state.temperature, state.relative_humidity, curve)
    if as_json:
        print_json({**values, "equilibrium_moisture": values.get("equilibrium_moisture")})
    else:
        typer.echo(Display(units, basis).lines(values))
