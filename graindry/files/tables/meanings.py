"""What a header means, and which column plays a role."""

import functools
import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from graindry.files.tables import headers
from graindry.files.tables.columns import Column, Table
from graindry.files.tables.options import Doubt, as_typed
from graindry.files.tables.vocabulary import WORDS
from graindry.spellings import SECONDS, SHARE_UNITS, TEMPERATURE_UNITS, UNITS, known_unit, without_basis
from graindry.units import AIR_TEMPERATURE_RANGE, FRACTION

_ARITHMETIC = re.compile(r"[Δ∆δ√σ±^]|\b1 ?[-/] ?[^\W\d]")
_WITH_DEVIATION = re.compile(r"(±|\+/?-) ?(s\.?[de]\.?m?|std\w*)", re.IGNORECASE)  # the cells are like 12.5 ± 0.1
_TOKEN = re.compile(r"[a-z]+|[\u3400-\u9fff]+|[^\W\d_a-z\u3400-\u9fff]+")
HARMLESS = frozenset({"filler", "identifier", "replicate", "site", "in"})


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFD", text.casefold().replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(letter for letter in letters if not unicodedata.combining(letter)))


_MEANINGS = {_folded(word): frozenset(meanings.split()) for meanings, words in WORDS.items() for word in words.split()}
_UNIT_WORDS = {_folded(spelling): unit for spelling, unit in UNITS.items()}
# Chinese has no spaces, and German puts the quantity last in a long word. The longest words come first.
_CHINESE = sorted((word for word in _MEANINGS if re.match(r"[\u3400-\u9fff]", word)), key=len, reverse=True)
_KNOWN_PART = re.compile(f"({'|'.join(_CHINESE)}|(?:zeit|dauer|gewicht|masse|temperatur)$)")


class Meaning(NamedTuple):
    """What the words of a header mean, and those that are not known."""

    known: frozenset[str]
    unknown: tuple[str, ...]


@functools.lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    """Explain each word of `header`. Its unit, its moisture basis, and labels such as "A" or "50 °C" need none.

    >>> sorted(meaning_of("Zulufttemperatur 2 (°C)").known), meaning_of("Moisture in the sun (% d.b.)").unknown
    (['air', 'inlet', 'temperature'], ('sun',))
    """
    text = re.sub(r"\^(?=\(?-1)", "", _WITH_DEVIATION.sub(" ", headers.plain_header(header)))
    unit = headers.unit_of(text)
    text = headers.BRACKETED.sub(lambda part: " " if _is_only_a_unit(part[1] or part[2] or "") else part[0], text)
    text = re.sub(r"\bp ?/ ?p[0os]\b", "activity", headers.without_labels(text), flags=re.IGNORECASE)
    text = re.sub(r"^([MX])[_ .]?([eC])\b|\bat time\b", r"\1\2", text)  # M_e, M.C.
    known, unknown = {"derived"} if _ARITHMETIC.search(text) else set(), []
    text = re.sub(r"\bR\.H\b", "RH", text)
    text = re.sub(r"(?i)\b(s\. ?[de]|d\. ?[ep])\b", "sd", text)  # S.D., and the Spanish and Portuguese for it
    text = re.sub(r"(?i)\bmoist(?= (sample|grain|mass|weight))", "wet", text)
    text = re.sub(r"(?i)(^|(?<=mass of )|(?<=weight of ))dry[ _](matter|solids?)", "dry mass", text)  # not a basis
    text = re.sub(r"\b(T|RH)(?=(?i:in|inlet|out|outlet|amb|air)\b)", r"\1 ", text.replace("_", " "))
    for word in _TOKEN.findall(_folded(without_basis(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)))):
        is_unit = word in _UNIT_WORDS and (_UNIT_WORDS[word] == unit or word not in _MEANINGS)
        if word == "min" and unit != "min":  # the least, as in "Temp min (°C)"
            known.add("derived")
        if is_unit or re.fullmatch(r"[a-zτθ]|mt|xt", word):
            continue
        for part in [word] if _compound(word) else filter(None, _KNOWN_PART.split(word)):
            if (meanings := _compound(part)) is None:
                unknown.append(part)
            else:
                known |= meanings
    if "+" in text and "tare" in known:  # "sample + tray"
        known.add("gross")
    if unit not in SECONDS and (unit in TEMPERATURE_UNITS or re.search(r"\bT\d?\b", text)):
        known.add("temperature")
    if "temperature" in known and re.search(r"(?i)\bw\.?b\b", header.replace("_", " ")):  # the wet bulb, not a basis
        known.add("wet")
    return Meaning(frozenset(known), tuple(unknown))


def _is_only_a_unit(text: str) -> bool:
    return headers.is_unit(text) and ("/" not in text or bool(known_unit(text)) or not re.search(r"[^\W\d]{4}", text))


@functools.lru_cache(maxsize=4096)
def _compound(word: str) -> frozenset[str] | None:
    """Return the meanings of a word, or of the words that it is made of; None if any part is unknown."""
    if word in _MEANINGS:
        return _MEANINGS[word]
    shortest = 3 if word.isascii() else 1
    for cut in range(min(len(word) - shortest, 20), shortest - 1, -1):
        if head := _MEANINGS.get(word[:cut]):
            for rest in (word[cut:], word[cut:].removeprefix("s")):  # German joins words with an s
                if tail := _compound(rest):
                    return head | tail
    return None


@dataclass(frozen=True)
class Role:
    """What a header must and may say, for its column to hold one quantity."""

    needs: str  # meanings that must all be there, with alternatives between bars
    allows: str  # other meanings that may be there
    units: Collection[str] | None  # that fit, besides none; None for any
    symbol: str = ""  # a regular expression for the words of a header such as "X (kg/kg)", in place of `needs`
    doubts: str = ""  # meanings that leave the header in doubt, as unknown words do
    si_unit: str = ""  # in which a sensor is read
    possible: tuple[float, float] = (0, math.inf)  # for a sensor that works: a dead one reads 0 % humidity

    def unexplained(self, column: Column) -> tuple[str, ...] | None:
        """Return the words that leave the header in doubt; None if the column is not this quantity at all."""
        meaning = meaning_of(column.header)
        named = [each.split() for each in self.needs.split("|") if set(each.split()) <= meaning.known]
        if not named and not (self.symbol and re.search(self.symbol, column.words)):
            return None
        others = meaning.known.difference(HARMLESS, self.allows.split(), *named)
        unit = known_unit(column.stated_unit)
        if others - set(self.doubts.split()) or (unit and self.units is not None and unit not in self.units):
            return None
        return (*sorted(others), *meaning.unknown)


OF_GRAIN = "grain drying content water total gross net"
TIME = Role("time|date", "date drying total net bound grain", SECONDS, r"^[tτθ]( |$)(?!\d+ m )", "air inlet dry mass")
MOISTURE = Role(
    "moisture|damp|water content", OF_GRAIN, SHARE_UNITS, r"^[mx]( ?t\b| wb| db|$| %| kg| g )", "wet dry year"
)


def temperature_role(place: str, allows: str = "air", doubts: str = "") -> Role:
    """Return the role of the temperature at a `place`, whose alternatives stand between bars."""
    needs = "|".join(f"{name} {each}" for name in ("temperature", "dry bulb") for each in place.split("|"))
    allows += " dry bulb"
    return Role(needs, allows, TEMPERATURE_UNITS, doubts=doubts, si_unit="°C", possible=AIR_TEMPERATURE_RANGE)


def humidity_role(place: str, allows: str = "", as_ratio: bool = False) -> Role:
    """Return the role of the relative humidity at a `place`, or of the humidity ratio."""
    needs = "|".join(f"{name} {place}" for name in ("humidity", "damp relative", "damp air"))
    if as_ratio:
        return Role(
            needs, f"air ratio {allows}", ("kg/kg", "g/kg"), doubts="drying", si_unit="kg/kg", possible=(1e-9, 1)
        )
    allows += " air relative"
    return Role(needs, allows, ("%", "fraction"), doubts="drying", si_unit=FRACTION, possible=(1e-9, 1.05))


def candidates(table: Table, role: Role, taken: Collection[Column | None] = ()) -> list[Column]:
    """Return the columns of values that may play `role`, other than those already `taken`."""
    return [c for c in table.columns if c not in taken and role.unexplained(c) is not None and c.has_values]


def best_candidates(table: Table, role: Role, taken: Collection[Column | None] = ()) -> list[Column]:
    """Return the `candidates` whose whole header is understood; or, if there are none, the others."""
    found = candidates(table, role, taken)
    return [column for column in found if not role.unexplained(column)] or found


def find(
    table: Table, key: str, role: Role, taken: Collection[Column | None] = (), sure: bool = False
) -> Column | None:
    """Return the column that the user named for `key`, or else the only one that could play its `role`.

    A header with an unknown word is asked about. To be `sure`, one that leaves any doubt is passed over.
    """
    if key in table.options.columns:
        return table.column(table.options.columns[key])
    found = [column for column in best_candidates(table, role, taken) if not (sure and role.unexplained(column))]
    found = [column for column in found if column.words.startswith(key.replace("_", " "))] or found
    if len(found) > 1 or (found and meaning_of(found[0].header).unknown):
        table.ask(*which_of(table, key, found))
    return found[0] if found else None


def which_of(table: Table, key: str, found: list[Column]) -> Doubt:
    """Return the doubt which of the columns `found` is `key`; or, if none was, which of all."""
    what, answer = key.replace("_", " "), table.options.column_answer
    if not found:
        return Doubt(f"no header names the {what}. The columns are {table.listing()}.", [answer(key)])
    cause = f"the {what} could be any of the columns {table.listing(found)}."
    if len(found) == 1:
        cause = f"{_not_understood(found[0])}, so it may not be the {what}. Delete the column, or confirm it."
    return Doubt(cause, [answer(key, column.reference) for column in found[:4]])


def take_in_doubt(table: Table, key: str, column: Column) -> None:
    """Ask whether `column` is `key`, unless it is a curve of moisture: that is reported under its own header."""
    if key not in ("moisture", "moisture_ratio"):
        table.ask(*which_of(table, key, [column]))
        return
    table.reading.doubt(
        f"{_not_understood(column)}. It is taken for the {key.replace('_', ' ')}. If that is wrong, name the right "
        f"column with {as_typed(table.options.column_answer(key))}."
    )


def _not_understood(column: Column) -> str:
    unknown = " ".join(meaning_of(column.header).unknown)
    return f"{unknown!r:.60} in {column} is not understood" if unknown else f"{column} is not understood as a whole"


def may_be_of_air(column: Column) -> bool:
    """In many languages one word is both humidity and moisture."""
    known = meaning_of(column.header).known
    return "damp" in known and not column.basis and known.isdisjoint({"content", "grain"})
