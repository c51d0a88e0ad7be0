"""From a fit to a `[grain]` table for a case file, or the reason why the fit cannot drive a dryer."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from graindry.errors import InputError, option, warn
from graindry.measured.curves.conditions import air_speeds, conditions_in_words
from graindry.measured.curves.fit import DryingFit
from graindry.measured.curves.grain import UNNAMED, grain_keys
from graindry.measured.curves.joint import joint_fits
from graindry.measured.curves.rates import arrhenius_groups
from graindry.measured.curves.single import CurveFit
from graindry.measured.isotherms.fit import CANNOT, IsothermFit
from graindry.physics import layer
from graindry.physics.catalogue import is_shipped, resolve_grain, shipped_names
from graindry.physics.grain import Grain
from graindry.project import read_toml
from graindry.report.outputs import Outputs
from graindry.schema import build, keys_of

_POOR_FIT = 0.02  # RMSE of the moisture ratio
_LEAST_ENERGY = 100.0  # J/mol; a fit that would give less than none ends just above 0
_HEADING = "# Put this at the end of a case file, in place of its grain.\n"
_OF_CURVES = ("drying_law", "thin_layer", "diffusivity", "reference_temperature", "activation_energy", "sources")


def _chosen_group(result: DryingFit, group: int | None) -> int:
    groups = {law.group: law.conditions for law in result.arrhenius}
    if not groups:
        raise InputError(
            f"{CANNOT}: grain changes temperature in a dryer, so it needs Arrhenius constants. Give curves at two "
            f"temperatures or more, with their other conditions alike; see {option('temperature')} and {option('by')}."
        )
    if group is None and (speeds := air_speeds(list(groups.values()))):
        # A dryer's law has no air speed. The slowest air is nearest to a deep bed's, and errs towards longer drying.
        return list(groups)[speeds.index(min(speeds))]
    if group not in groups and (group is not None or len(groups) > 1):
        listing = "; ".join(f"{number}: {conditions_in_words(own) or 'all curves'}" for number, own in groups.items())
        raise InputError(
            f"Choose the conditions with {option('group', flag='--grain-group')}. The groups are {listing}."
        )
    return group or min(groups)


def _from_curves(result: DryingFit, name: str, group: int | None) -> dict[str, Any]:
    number = _chosen_group(result, group)
    chosen = [law for law in result.arrhenius if law.group == number]
    curves = [fit for each in arrhenius_groups(result.treatments)[number - 1] for fit in each.curves if fit.models]
    if len({each.curve.time_unit for each in curves} - {None}) > 1:
        raise InputError(f"{CANNOT}: its curves count time in different units. Give {option('time_unit')}.")
    if any(each.curve.time_unit is None for each in curves):
        raise InputError(f"{CANNOT}: its unit of time is unknown. Give {option('time_unit')}.")
    coldest, warmest = min(chosen[0].temperatures), max(chosen[0].temperatures)
    source = f"Fitted by graindry to {result.reading.name}, {coldest:g} to {warmest:g} °C"
    if conditions := conditions_in_words(chosen[0].conditions):
        source += f", at {conditions} only"
    laws = {law.quantity: law for law in chosen if law.activation_energy > 0}
    table: dict[str, Any] = {}
    law = _drying_law(curves, coldest, warmest, source)
    if "series" in laws and result.geometry == "sphere" and result.size is not None:
        middle = (coldest + warmest) / 2
        table = {
            "kernel_radius": result.size,
            "diffusivity": float(laws["series"].at(middle)),
            "reference_temperature": middle,
            "activation_energy": laws["series"].activation_energy,
        }
        table["sources"] = dict.fromkeys(table, f"{source}, by Fick's series for a sphere")
    elif result.size is not None and result.geometry != "sphere":
        warn(f"The diffusivity of a {result.geometry} is not written: the dryers take a kernel to be a sphere.")
    if "newton" in laws:
        table["thin_layer"] = {
            "time_unit": "s",
            "rate": laws["newton"].factor,
            "activation_energy": laws["newton"].activation_energy,
            "temperature_range": [coldest, warmest],
            "source": f"{source}, by Newton's law",
        }
    _warn_of_limits(curves, name)
    return table | {"drying_law": law}


def _drying_law(curves: list[CurveFit], coldest: float, warmest: float, source: str) -> dict[str, Any]:
    """Return the table of the best law that a dryer can use. Its `source` says how well it fits."""
    asked = {fit.name for each in curves for fit in each.models}
    middle = (coldest + warmest) / 2
    fits = joint_fits([each.curve for each in curves], middle, asked)
    if not fits or fits[0].activation_energy < _LEAST_ENERGY:
        raise InputError(f"{CANNOT}: it needs curves that dry faster in warmer air. Check {option('temperature')}.")
    best, *others = fits
    quality = f"RMSE {best.rmse:.2g} in moisture ratio, and at worst {best.largest_miss:.2g}"
    if best.rmse > _POOR_FIT:
        warn(f"The best law that a dryer can use, {best.model}, fits these curves poorly: {quality}.")
    rivals = "".join(f"; {fit.model} has RMSE {fit.rmse:.2g}" for fit in others)
    return {
        "model": best.model,
        "time_unit": curves[0].curve.time_unit,
        **best.constants,
        "reference_temperature": middle,
        "activation_energy": best.activation_energy,
        "temperature_range": [coldest, warmest],
        "source": f"{source}, all {len(curves)} curves at once: {quality}{rivals}",
    }


def _warn_of_limits(curves: list[CurveFit], name: str) -> None:
    pages = [fit for each in curves if (fit := each.model("page")) and not fit.flags]
    above_one = [fit.parameters["n"] for fit in pages if (interval := fit.intervals["n"]) and interval[0] > 1.001]
    if above_one:
        warn(
            f"Page's n is above 1 for {len(above_one)} of the {len(curves)} curves, and at most {max(above_one):.3g}. "
            "A dryer cannot use a curve that speeds up, so the law written is the best one that does not."
        )
    if not all(each.curve.equilibrium_moisture for each in curves):
        warn(
            f"The dryers dry towards the isotherm of {name}, and no equilibrium moisture was given for these curves. "
            f"Unless the ratio allowed for one, the constants are too low: see {option('equilibrium')}."
        )


def grain_table(
    result: DryingFit | IsothermFit, grain: str | None = None, group: int | str | None = None
) -> dict[str, Any]:
    """Return the `grain` table of a case, with the fitted constants.

    Parameters
    ----------
    result : DryingFit or IsothermFit
        Data at two temperatures or more. Drying curves give a ``drying_law``: the best of Newton's, Page's and the
        two-term law, fitted to all the curves at once. Its ``source`` says how well it fits. They also give the
        first-order ``thin_layer``, if the grain has an isotherm, and the diffusivity of a sphere of known radius.
        Sorption data give the best of the four grain isotherms.
    grain : str, optional
        A shipped grain, which supplies every other property, or a new name. A new grain borrows nothing, and a
        warning lists what it still lacks. Left out, it is the grain that `fit` was given, or a new one. An isotherm
        that `fit` was given is written too.
    group : int, optional
        The number, from 1, of the Arrhenius group or the branch, if there are several. Of groups that differ only
        in the air's speed, the slowest is the default.

    Returns
    -------
    dict
        The value of a case's key ``grain``, in SI units with °C.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from graindry import equilibrium_moisture, fit_isotherm, grain_table, load_grain
    >>> t, humidity = np.repeat([15, 35], 4), np.tile([0.3, 0.5, 0.7, 0.8], 2)
    >>> moisture = equilibrium_moisture(t, humidity, load_grain("soybean").isotherm)
    >>> points = pd.DataFrame({"temperature": t, "water activity": humidity, "moisture (kg/kg db)": moisture})
    >>> grain_table(fit_isotherm(points), "soybean")["isotherm"]["model"]
    'halsey'
    """
    return _merged(result, {}, grain, group)


def _merged(
    result: DryingFit | IsothermFit, earlier: dict[str, Any], grain: str | None, group: int | str | None
) -> dict[str, Any]:
    """Put the constants of `result` in place of their like in the table `earlier`."""
    if group is not None and not str(group).isdecimal():
        raise InputError(f"The group {group!r:.40} is not a number. Give the number that the report shows.")
    number = None if group is None else int(group)
    given = grain_keys(result.options.grain) if isinstance(result, DryingFit) else {}
    names = [name for name in (grain, given.get("name"), earlier.get("name")) if name not in (None, UNNAMED)]
    name = names[0] if names else UNNAMED
    table: dict[str, Any] = earlier | given | {"name": name}
    if isinstance(result, DryingFit):
        table = {key: value for key, value in table.items() if key not in _OF_CURVES}
        table |= _from_curves(result, name, number)
    else:
        table["isotherm"] = result.for_dryers(number)
    if law := table.pop("thin_layer", None):  # it carries an isotherm of its own
        if "isotherm" in table:
            table["thin_layer"] = law | {"isotherm": table["isotherm"]}
        elif is_shipped(name):
            table["thin_layer"] = law | {"isotherm": resolve_grain(name)["isotherm"]}
    if missing := _missing(table):
        lacks = f"The grain {name!r} still lacks {', '.join(missing)}, which the bed dryers need."
        advice = "Add them to the table."
        if not is_shipped(name):
            advice += f" Name your grain with {option('grain')} if it is one of {', '.join(shipped_names())}."
        warn(f"{lacks} {advice}")
    return table


def _missing(table: dict[str, Any]) -> list[str]:
    """Return the keys that a bed dryer would ask for, and refuse a table that no dryer could take."""
    grain = build(Grain, resolve_grain(table), CANNOT)
    missing = [key for key in layer.OF_A_BED if getattr(grain, key) is None]
    if grain.drying_law is None and grain.diffusivity is None:
        missing.append("drying_law")  # the short way to give the kinetics
    return missing


def _missing_line(key: str) -> str:
    tables = {"isotherm": "graindry isotherm", "drying_law": "graindry fit"}
    if key in tables:
        return f"# [grain.{key}] is a table: {tables[key]} --grain-out adds it to this file. Do that before you edit.\n"
    return f"# {key} =  # {keys_of(Grain)[key].unit}, {Grain.model_fields[key].description}\n"


def law_summary(table: dict[str, Any]) -> str:
    """Say which drying law a grain `table` holds, and how well it fits; empty if it holds none."""
    if "drying_law" not in table:
        return ""
    law = table["drying_law"]
    summary = f"The drying law is {law['model']}. {law['source']}."
    if "diffusivity" in table:
        summary += " The dryers use it in place of the diffusivity, unless you delete [grain.drying_law]."
    return summary


def grain_text(table: dict[str, Any]) -> str:
    """Return a grain `table` as TOML. Comments say how well its law fits, and list what it still lacks."""
    remarks = "".join(f"# {line}\n" for line in textwrap.wrap(law_summary(table), 110))
    text = tomli_w.dumps({"grain": table})
    if missing := _missing(table):
        listing = "# Still missing, for the bed dryers:\n" + "".join(map(_missing_line, missing))
        text = text.replace("[grain]\n", f"[grain]\n{listing}", 1)
    return _HEADING + remarks + text


def grain_outputs(path: Path, inputs: Sequence[Path] = ()) -> Outputs:
    """Return where the grain file `path` is saved. Refuse if that would lose a file."""
    outputs = Outputs(path.parent, f"grain {path.name}", inputs)
    outputs.check([path.name])
    return outputs


def extended_grain_table(
    result: DryingFit | IsothermFit, path: Path, grain: str | None = None, group: int | None = None
) -> dict[str, Any]:
    """As `grain_table`, but keep what the other kind of fit has written to the grain file `path`."""
    earlier = read_toml(path).get("grain", {}) if path.is_file() else {}
    other_fit = "isotherm" if isinstance(result, DryingFit) else "drying_law"
    if other_fit not in earlier:
        return grain_table(result, grain, group)
    table = _merged(result, earlier, grain, group)
    if resolve_grain(earlier)["name"] not in (UNNAMED, resolve_grain(table)["name"]):
        raise InputError(
            f"{path} holds a fit for the grain {earlier['name']!r}, not for {table['name']!r}. "
            f"Leave out {option('grain')} to add to it, or choose another file."
        )
    return table
