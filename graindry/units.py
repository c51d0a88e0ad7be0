"""Reading a number with its unit, such as "160 degF" or "21.3 %wb", in SI."""

import functools
import math
import re
import shutil
from typing import Any

import platformdirs

from graindry.errors import InputError
from graindry.spellings import TEMPERATURE_UNITS, bare_unit, basis_of, known_unit, split_number

GALLON, CUBIC_FOOT, KILOWATT_HOUR = 3.785411784e-3, 0.3048**3, 3.6e6  # m³, m³ and J
MOISTURE = "kg/kg dry basis"
FRACTION = "fraction"
# Where the moist-air functions are tested.
AIR_TEMPERATURE_RANGE = (-40.0, 450.0)
PRESSURE_RANGE = (50e3, 200e3)

# A bushel is a weight that depends on the grain. These are the USDA's, second-hand from
# agriconverter.com/yield/bushel-weight-by-crop.
POUND = 0.45359237  # kg
POUNDS_PER_BUSHEL = {"barley": 48, "corn": 56, "paddy": 45, "sorghum": 56, "soybean": 60, "wheat": 60}
# The moisture at which a bushel is traded, in % w.b.; second-hand, from
# spikevm.com/calculators/farming/grain-wet-dry-bushel.php. It has none for paddy, whose 13 is assumed.
_TRADED_AT = {"barley": 14.5, "corn": 15.5, "paddy": 13.0, "sorghum": 13.0, "soybean": 13.0, "wheat": 13.5}
STANDARD_MOISTURE = {grain: percent / (100 - percent) for grain, percent in _TRADED_AT.items()}  # dry basis

# pint evaluates arithmetic, so it is handed only names with one-digit powers.
_POWER = re.compile(r"(?:\^|\*\*)-?\d(?![\d.^]|\*\*)|⁻?[¹²³⁴](?![¹²³⁴^]|\*\*)")
_NAMES_ONLY = re.compile(r"(?:1\s*/)?(?:[A-Za-zµμΩ°%_/(). ·]|\*(?!\*))+")
_BUSHEL = re.compile(r"\b(?:bu|bushels?)\b")
_TYPED = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "℃": "°C", "℉": "°F", "º": "°", "％": "%"})
# What pint would read as something that the user may not mean, with the spellings that settle it.
_AMBIGUOUS = {
    "ton tons mt": '"t" for 1000 kg, "short_ton" for 2000 lb or "long_ton" for 2240 lb',
    "mbtu": '"kBtu" for a thousand Btu or "MMBtu" for a million',
    "gr": '"g" for grams or "grain" for 1/7000 lb',
    "cwt": '"lb" or "kg", since a hundredweight is 100 lb or 112 lb',
}
# Units that mean one thing in any letter case, as pint spells them.
_USUAL = ("kg", "lb", "kWh", "kW", "kJ", "Pa", "hPa", "kPa", "cfm", "cmh", "Btu", "psi", "gal", "therm", "ccf", "Mcf")
_ANY_CASE = {name.lower(): name for name in _USUAL}
_ANY_CASE |= {"kgs": "kg", "lbs": "lb", "hr": "h", "tonne": "t", "tonnes": "t"}
_ANY_CASE |= {"mmbtu": "MBtu", "therms": "therm", "dth": "dekatherm", "scf": "cubic_foot"}
_ANY_CASE |= dict.fromkeys(("bbl", "barrel", "barrels"), "oil_barrel")  # 42 gal; pint's own barrel has 31.5


def bushel_mass(grain: str | None) -> float:
    """Return the mass [kg] of a bushel of the grain of this name, whatever its moisture.

    >>> round(bushel_mass("corn"), 2)
    25.4
    """
    if grain is None:
        raise InputError("a bushel's weight depends on the grain, and no grain is named here. Give kg, t or lb.")
    if grain not in POUNDS_PER_BUSHEL:
        raise InputError(
            f"the bushel is defined for {', '.join(POUNDS_PER_BUSHEL)}, and not for {grain!r:.60}. Give kg, t or lb."
        )
    return POUNDS_PER_BUSHEL[grain] * POUND


@functools.cache
def _registry() -> Any:
    import pint  # slow to load, and bare numbers do not need it

    new_registry: Any = functools.partial(pint.UnitRegistry, autoconvert_offset_to_baseunit=True)
    cache = platformdirs.user_cache_path("graindry") / "units"
    try:
        registry = new_registry(cache_folder=cache)
    except Exception:  # a full disk or a kill leaves half a pickle there, and reading that can raise anything
        shutil.rmtree(cache, ignore_errors=True)
        registry = new_registry()
    registry.define("cfm = foot ** 3 / minute")  # otherwise a centifermi
    registry.define("cmh = meter ** 3 / hour")
    registry.define("ccf = 100 * foot ** 3")
    registry.define("Mcf = 1000 * foot ** 3")  # on a gas bill, M is the Roman thousand
    for grain in POUNDS_PER_BUSHEL:  # pint's own bushel is a volume
        registry.define(f"{grain}_bushel = {bushel_mass(grain)} * kilogram")
    return registry


def to_inside_unit(value: Any, unit: str, grain: str | None = None) -> float:
    """Convert a bare number, or text such as "160 degF" or "21.3 %wb", to `unit`.

    The unit "K" stands for a temperature difference, which takes no offset. A bushel is that of the `grain` named.

    >>> to_inside_unit("20 %wb", MOISTURE)
    0.25
    """
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError("this is not a number. Give a number, or text with its unit.")
    digits, given = split_number(str(value).translate(_TYPED)) or ("nan", "")
    if re.search(r"[, '’]|\..*\.", digits) or (given[:1].isdigit() and not given.startswith("1/")):
        raise InputError("the number is ambiguous. Write it with a decimal point and no thousands separator.")
    number = float(digits)
    if not math.isfinite(number):
        raise InputError("this is not a finite number. Give a number, or a number and its unit.")
    if not given:
        return number
    if unit == MOISTURE:
        return _moisture(number, given)
    return converted(number, given, unit, grain)


def _moisture(number: float, given: str) -> float:
    basis, share = basis_of(given), known_unit(given) or bare_unit(given)
    if not basis or share not in ("%", "fraction", "kg/kg", ""):
        raise InputError(f'a moisture needs its basis, or it is ambiguous. Write "{number:g} %wb" or "{number:g} %db".')
    fraction = number / 100 if share == "%" else number
    if basis == "dry":
        return fraction
    if not 0 <= fraction < 1:
        raise InputError('a wet-basis moisture lies from 0 to below 100 %. Write it like "21.3 %wb".')
    return fraction / (1 - fraction)


def _as_pint_spells_it(unit: str) -> str:
    """Rewrite a unit as engineers type it, and refuse one that has two meanings.

    >>> _as_pint_spells_it("KJ/Kg K"), _as_pint_spells_it("kg/m2.h")
    ('kJ/(kg K)', 'kg/(m^2*h)')
    """
    unit = re.sub(r"(?i)\b(mm|cm|in)\.? ?(?:h2o|w\.?[cg]\.?)", lambda match: f"{match[1].lower()}_H2O", unit)
    for word in re.findall(r"[A-Za-z_]+", unit):
        for words, spellings in _AMBIGUOUS.items():
            if word.lower() in words.split():
                raise InputError(f"{word!r} is ambiguous. Write {spellings}.")
    unit = re.sub(r"[A-Za-z_]+", lambda word: _ANY_CASE.get(word[0].lower(), word[0]), unit)
    unit = re.sub(r"(?<=[a-z])(-?[1-4])(?!\d)", r"^\1", unit.replace("in_H2O", "inch_H2O"))  # m3/h, kg s-1
    above, slash, below = unit.partition("/")
    above = above or "1"  # as in a price, "0.5/kg"
    if slash and not re.search(r"[/(]", below):  # all that follows the one slash divides
        below = re.sub(r"(?<=\w)[.·](?=\S)", "*", re.sub(r"°?\b([CF])\b", r" deg\1", below)).replace("* ", "*").strip()
        return f"{above}/({below})" if re.search(r"[ *]", below) else f"{above}/{below}"
    return unit


def converted(number: float, given: str, unit: str, grain: str | None) -> float:
    """Return `number`, which is in the unit `given`, in `unit`."""
    if unit in ("°C", "K") and known_unit(given) in TEMPERATURE_UNITS:
        given = known_unit(given).replace("°", "deg")
    if unit == FRACTION:
        given = re.sub(r"\s*RH$", "", given, flags=re.IGNORECASE)
    typed, given = given, _as_pint_spells_it(given[:80])
    target = "" if unit == FRACTION else unit
    wrong = f"{typed!r:.40} is not a unit that converts to {unit or 'a plain number'}. Check it."
    if len(typed) > 40 or not _NAMES_ONLY.fullmatch(_POWER.sub(" ", given.replace("H2O", ""))):
        raise InputError(wrong)
    if _BUSHEL.search(given):
        bushel_mass(grain)  # refuses a grain that has none
        given = _BUSHEL.sub(f"{grain}_bushel", given)
    registry = _registry()
    try:
        source = registry.parse_units(given)
        value = registry.Quantity(number, source).to(target).magnitude
        if unit == "K":
            value -= registry.Quantity(0, source).to(target).magnitude
    except Exception:  # pint's parser raises many kinds, from its tokenizer up
        raise InputError(wrong) from None
    return float(f"{value:.13g}")  # "68 degF" is 20, not 20.00000000000006


def convert(name: str, value: Any, unit: str, grain: str | None = None) -> float:
    """Return `value`, a number or text with its unit, in `unit`. An error starts with `name` and the value."""
    try:
        return to_inside_unit(value, unit, grain)
    except InputError as error:
        raise InputError(f"{name} = {value!r:.60}: {error}") from None
