"""What a paper's notebook works with: its parameters, its data, its figures and its claims."""

import contextlib
import functools
import re
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from graindry.compendium import ledger
from graindry.compendium.claims import load_claims, load_quoted
from graindry.compendium.ledger_text import describe_ledger
from graindry.compendium.notebook import Kind, Notebook
from graindry.compendium.parameters import load_paper
from graindry.errors import InputError, suggest
from graindry.project import data_path
from graindry.report.tables import csv_text, escape, markdown_table
from graindry.units import MOISTURE, to_inside_unit

_CREDITS = {  # for each kind: under one of the paper's figures, and under one that we add
    "recomputed": ("Recomputed by graindry from {}.", "Added by graindry to its study of {}."),
    "calibrated": ("Recomputed by graindry from {}.", "Added by graindry to its study of {}."),
    "printed": ("Numbers printed by {}, plotted by graindry.", "Numbers printed by {}, in a plot added by graindry."),
    "schematic": ("Schematic, redrawn by graindry from the text of {}.", "Added by graindry to its study of {}."),
}
_OUR_MODEL = "graindry's own model, in place of a figure of {}."
_NEUTRAL = "Drawn in a reader's run of a graindry notebook. Not a published result."


class _Given(SimpleNamespace):
    """The checked parameters. One that the notebook sets, but `paper.toml` does not list, has no limits to check."""

    __slots__ = ("_namespace",)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._namespace:
            raise AttributeError(f"{name} is not a parameter. {suggest(name, vars(self))}")
        value = self._namespace[name]
        if isinstance(value, str):
            for unit in (MOISTURE, "°C", "s", "m", "kg"):
                with contextlib.suppress(InputError):
                    return to_inside_unit(value, unit)
        return value


class Paper(Notebook):
    """One run of a paper's notebook. Create it in the cell after the parameters.

    Parameters
    ----------
    name : str
        The paper's folder under `data/`, which holds `paper.toml` and `claims.toml`.
    namespace : mapping
        The notebook's variables: pass ``globals()``. They are only read.

    Attributes
    ----------
    given
        The checked parameters, in SI units with °C, as attributes.
    changed : dict
        Those that differ from `paper.toml`.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.description, parameters = load_paper(name)
        super().__init__(name, parameters, namespace)
        self.given = _Given(**vars(self.given))
        self.given._namespace = namespace
        self.claims = load_claims(data_path(name, "claims.toml"))
        self._judges = self._recording or self._trial or self.description.own
        self._published = {} if self._judges else ledger.published_rows(name)
        self._digitized = {path.stem.lower(): path for path in _csv_files(data_path(name, "digitized"))}

    def data(self, file: str) -> pd.DataFrame:
        """Read one of the paper's tables, as printed."""
        path = data_path(self.name, file)
        if not path.is_file():
            raise InputError(f"{path} is missing. Put the table there, or mend its name.")
        return pd.read_csv(path)

    @functools.cached_property
    def quoted(self) -> pd.DataFrame:
        """The numbers that the paper's text quotes, by name, in the paper's units and with their conditions."""
        return load_quoted(data_path(self.name))

    def _title(self, name: str, word: str) -> str:
        """`word` is "Fig." or "Table". One's own paper is a supplement, whose numbers start with S."""
        numbered = re.match(r"(fig(?:ure)?|table)0*([A-Za-z]?\d[^_]*)", name)
        if numbered:
            word = "Table" if numbered[1] == "table" else "Fig."
        if not self.description.own:
            return f"{word} {numbered[2]}" if numbered else "Our addition"
        numbers = self._progress.numbers
        taken = [int(digits) for key in numbers if key[0] == word for digits in re.findall(r"\d+", numbers[key])]
        number = numbered[2].lstrip("Ss0") if numbered else str(max(taken, default=0) + 1)
        return f"{word} S{numbers.setdefault((word, name), number)}"

    def figure(
        self,
        figure: Figure,
        name: str,
        caption: str,
        kind: Kind = "recomputed",
        values: pd.DataFrame | None = None,
        *,
        ours: bool = False,
    ) -> None:
        """Save a figure as `name` .png, .pdf and .csv, and show it above its caption.

        Name the paper's Fig. 3 ``fig03_<subject>``, and an addition ``extra_<subject>``. `kind` chooses the footer:
        "recomputed", "calibrated", "printed" (only the paper's numbers) or "schematic". The CSV holds every labelled
        line, point and bar; a map or diagram passes its `values` instead. Say `ours` where a model of our own draws
        one of the paper's figures.
        """
        if kind not in _CREDITS:
            raise InputError(f"kind = {kind!r} is not a kind of figure. {suggest(kind, _CREDITS)}")
        footer, residuals = self._footer(name, kind, ours), []
        for panel, path in self._digitized_for(name).items():
            from graindry.compendium.overlay import overlay  # it loads the table reader

            residuals.append(overlay(figure, path, panel))
        if residuals:
            footer += " Crosses: points digitized by the user."
        self._figure(figure, name, caption, kind, values, footer.strip())
        if residuals and not self._trial:
            self._report_residuals(pd.concat(residuals), name)

    def _footer(self, name: str, kind: Kind, ours: bool) -> str:
        if self.description.own:
            return "Drawn with changed parameters." if self.changed else ""
        if not self._recording:  # the reader may have edited any cell
            return _NEUTRAL
        of_the_paper, added = _CREDITS[kind]
        if not name.startswith("fig"):
            return added.format(self.description.credit)
        return (_OUR_MODEL if ours else of_the_paper).format(self.description.credit)

    def _digitized_for(self, name: str) -> dict[str, Path]:
        """Return the files of points for the figure `name`, by their panel's letter."""
        prefix = name.partition("_")[0]
        keys = [key for key in self._digitized if prefix != "extra" and re.fullmatch(f"{re.escape(prefix)}[a-z]?", key)]
        return {key.removeprefix(prefix): self._digitized[key] for key in keys}

    def _report_residuals(self, residuals: pd.DataFrame, name: str) -> None:
        self.write(f"{name}_residuals.csv", csv_text(residuals))
        shown = residuals.assign(**{column: residuals[column].map(escape) for column in ("file", "data set")})
        text = f"Digitized points minus the model curve:\n\n{markdown_table(shown, '.3g')}"
        self._progress.gallery[name] += f"\n\n{text}"
        self.say(text)

    def judge(
        self, computed: Mapping[str, Any], model: ledger.Model, variant: str | None = None, *, assumed: bool = False
    ) -> None:
        """Enter claims in the ledger. Nothing is shown until `show_ledger`.

        A claim whose number differs from the published one gets no finding, unless the paper is your own.

        Parameters
        ----------
        computed : mapping
            For each claim's id, our number in the claim's unit; for a predicate, (True or False, the evidence).
        model : {"printed", "corrected", "ours", "calibrated"}
            The paper's equations as printed; with a misprint repaired; a model of ours; or one fitted to this claim.
        variant : str, optional
            One of the claims' `other_readings`. By default, the primary reading.
        assumed : bool
            Whether the outcome rests on constants or laws that the paper omits. Such a claim can only hold "in our
            model", and can never be "inconsistent".
        """
        if not isinstance(computed, Mapping):
            raise InputError('judge takes the claims by their ids, as in paper.judge({"C1": value}, "printed").')
        for name, value in computed.items():
            readings = self.claims[name].variants if name in self.claims else ()
            reading = readings[0] if readings and variant is None else variant
            if reading in readings:
                self._progress.rows[name, reading] = self._row(name, reading, value, model, assumed)
            elif self._judges:
                hint = f"Its readings are {readings}." if readings else suggest(name, self.claims)
                raise InputError(f"{name} {variant or ''}".strip() + f" is not in claims.toml. {hint}")
            else:
                self.say(f"*{escape(name)} {escape(variant or '')}".strip() + " is not in the ledger.*")

    def _row(self, name: str, reading: str, value: Any, model: ledger.Model, assumed: bool) -> dict[str, Any]:
        claim = self.claims[name]
        place = {"paper": self.name, "id": name, "variant": reading, "section": claim.section or self.section}
        try:
            row = place | ledger.judge(claim, value, model, reading, assumed)
        except InputError as error:
            raise InputError(f"Claim {name}: {error}") from None
        if self._recording and row["computed"] == ledger.UNDEFINED:
            raise AssertionError(f"The computed value of {name} is undefined, so it can have no finding.")
        if (name, reading) in self._published:
            return ledger.compared(claim, row, self._published[name, reading])
        return row

    def judged(self) -> dict[tuple[str, str], dict[str, Any] | None]:
        """Return the ledger's row for each id and reading, in the order of `claims.toml`; None if not yet judged."""
        rows = {}
        for name, claim in self.claims.items():
            for reading in claim.variants:
                rows[name, reading] = self._progress.rows.get((name, reading))
                if claim.why_untestable:
                    rows[name, reading] = self._row(name, reading, "", "printed", assumed=False)
        return rows

    def _rows(self) -> list[dict[str, Any]]:
        return [row for row in self.judged().values() if row is not None]

    def show_ledger(self) -> None:
        """List every claim once, under its finding and with its reason."""
        findings = ledger.FINDINGS_OF_AUTHORS if self.description.own else ledger.FINDINGS
        self.say(describe_ledger(self._rows(), findings))

    def finish(self) -> None:
        """Write `claims.csv` and the gallery of figures. Call it last."""
        gallery = self._progress.gallery
        overlaid = {path for name in gallery for path in self._digitized_for(name).values()}
        gaps = [f"{' '.join(key).strip()} was never judged." for key, row in self.judged().items() if row is None]
        gaps += [
            f"{path.name} matches no figure: name it like fig03.csv, or fig03b.csv for panel b."
            for path in self._digitized.values()
            if path not in overlaid
        ]
        if gaps and self._recording:
            raise InputError(" ".join(gaps))
        if gaps:
            self.say(f"*This run is not complete. {escape(' '.join(gaps))}*")
        if self.claims:
            self.write("claims.csv", csv_text(pd.DataFrame(self._rows(), columns=ledger.COLUMNS)))
        title = self.description.credit if self._recording or self.description.own else self.description.notebook
        self._write_gallery(escape(title), self._opening(), sorted(gallery, key=_gallery_order))

    def _opening(self) -> str:
        made = f"Made by the notebook `{self.description.notebook}`."
        if self.claims:
            made += " Findings: [claims.csv](claims.csv)."
        if self.description.own:
            return made
        if not self._recording:
            return f"{made} {_NEUTRAL}"
        return (
            f"{made} Lines are models, and markers are numbers that the paper prints. Recomputed by graindry "
            f"(MIT licence) from {self.description.credit}, whose authors keep the credit for their data."
        )


def _csv_files(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("[!.]*")) if path.suffix.lower() == ".csv"]


def _gallery_order(name: str) -> tuple[bool, str]:
    """The paper's figures and tables by number, and then our additions as they were made."""
    return (True, "") if name.startswith("extra") else (False, name)
