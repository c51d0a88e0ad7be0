"""A bin in each year of a long weather record."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from graindry.dryers.bin.model import BinCase
from graindry.dryers.case import Case
from graindry.dryers.registry import require_case
from graindry.errors import InputError, option, warn
from graindry.physics.spoilage import ALLOWED_LOSS
from graindry.physics.weather import LONGEST_GAP, Start, day_of_any_year, next_after, parse_date, yearly_starts
from graindry.report.document import Document, File, Table, Text, warning_parts
from graindry.studies.inputs import as_row, summary_at
from graindry.studies.parallel import Workers
from graindry.studies.showing import Labels, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERDICTS = ("dry", "dry later", "spoiled", "still wet", "gap", "not run")
_SHOWN = ("dry_matter_loss", "final_moisture", "cost_per_tonne")


@dataclass(frozen=True, repr=False)
class Seasons(Study):
    """What `seasons` found, in SI units.

    Attributes
    ----------
    seasons : list of dict
        Each year's summary, with its ``year``, ``start``, ``date_dry`` and ``verdict``. That is ``"dry"``,
        ``"dry later"`` than `by`, ``"spoiled"``, ``"still wet"`` after ``max_duration``, ``"gap"`` if the weather stops
        while the grain is wet, or ``"not run"``. Only the first two have the outcome ``"ok"``.
    by : str or None
        The day by which every ``"dry"`` year is dry.
    warnings : list of str
        Which years have warnings, or could not be run.
    weather : str
        Whose weather it was.
    """

    seasons: list[dict[str, Any]]
    by: str | None
    warnings: list[str]
    weather: str
    labels: Labels

    @property
    def table(self) -> pd.DataFrame:
        """The `seasons`, a row a year."""
        return pd.DataFrame([as_row({}, season) for season in self.seasons])

    @property
    def counts(self) -> dict[str, int]:
        """How many years have each verdict."""
        return {verdict: sum(season["verdict"] == verdict for season in self.seasons) for verdict in VERDICTS}

    @property
    def sentence(self) -> str:
        """Such as "Dry by 20 November in 14 of 20 years, spoiled in 2."."""
        counts = self.counts
        if all(season["dry_matter_loss"] is None for season in self.seasons):
            spoiled = "spoilage not known"
        else:
            spoiled = f"spoiled in {counts['spoiled']}"
        others = [
            f"{verdict} in {counts[verdict]}" for verdict in ("dry later", "still wet", "not run") if counts[verdict]
        ]
        dry = f"Dry by {self.by}" if self.by else "Dry"
        text = ", ".join([f"{dry} in {counts['dry']} of {len(self.seasons)} years", spoiled, *others])
        gaps = ", ".join(str(season["year"]) for season in self.seasons if season["verdict"] == "gap")
        return f"{text}. Not counted as good, for a gap in the weather: {gaps}." if gaps else f"{text}."

    def __repr__(self) -> str:
        return f"<Seasons: {self.sentence}>"

    def _parts(self, labels: Labels) -> Document:
        table = self.table
        shown = [name for name in _SHOWN if table[name].notna().any()]
        rows = [
            [
                *(str(season[name] or "–")[:10] for name in ("year", "verdict", "date_dry")),
                *("–" if season[name] is None else labels.brief(name, season[name]) for name in shown),
            ]
            for season in self.seasons
        ]
        parts: Document = [Text(self.sentence)]
        costs = table.loc[table["drying_time"].notna(), "cost_per_tonne"].dropna()
        if len(costs):
            mean, least, most = (labels.brief("cost_per_tonne", cost) for cost in costs.agg(["mean", "min", "max"]))
            label = labels.label("cost_per_tonne")
            parts.append(Text(f"{label}, in the years that get dry: {mean} on average, from {least} to {most}."))
        return [
            *parts,
            Table(f"In {self.weather}:", ["Year", "Verdict", "Date dry", *map(labels.label, shown)], rows),
            *warning_parts(self.warnings),
            File("seasons.csv", "", table),
            labels.plot("seasons_plot", self._draw),
        ]

    def _draw(self, labels: Labels) -> Figure:
        """Draw the years side by side, as bars in the colour of their verdict."""
        from matplotlib.ticker import MaxNLocator

        from graindry.report import style

        table = self.table
        names = [name for name in ("total_time", "dry_matter_loss", "cost_per_tonne") if table[name].notna().any()]
        colours = (style.BLUE, style.SKY, style.VERMILION, style.ORANGE, style.GREY, style.BLACK)
        with labels.panels(len(names), f"In {self.weather}. {self.sentence}") as (figure, grid):
            for axes, name in zip(grid, names, strict=True):
                values, label = labels.column(name, table[name].astype(float))
                for verdict, colour in zip(VERDICTS, colours, strict=True):
                    if (chosen := table["verdict"] == verdict).any():
                        axes.bar(table["year"][chosen], np.nan_to_num(values[chosen]), color=colour, label=verdict)
                if name == "dry_matter_loss":
                    axes.axhline(100 * ALLOWED_LOSS, **style.GUIDE)
                axes.set(xlabel="Year of the harvest", ylabel=label)
                axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
            figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(VERDICTS))
        return figure


def seasons(
    case: Case,
    *,
    by: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Seasons:
    """Run a bin once for each year of its weather, from the day and month of its ``start``.

    Parameters
    ----------
    case : BinCase
        Its weather is a record with dates, and not a typical year.
    by : str, optional
        A day such as ``"20 Nov"``: count the years that are dry by its end. By default, the day of the slowest good
        year.
    jobs, scheduler, progress
        As in `sweep`.

    Returns
    -------
    Seasons
        Its ``sentence`` is the answer, and its ``table`` has a row for each year, in SI units.

    Examples
    --------
    >>> import graindry
    >>> case = graindry.load_case(graindry.data_path("examples", "seasons", "bin.toml"))
    >>> graindry.seasons(case, by="20 Nov").sentence
    'Dry by 20 November in 9 of 10 years, spoiled in 1.'
    """
    require_case(case)
    if not isinstance(case, BinCase):
        raise InputError(f'seasons runs a bin through its weather, and this dryer is "{case.dryer}". Give a bin.')
    deadline = None if by is None else day_of_any_year(str(by), option("by"))
    starts = _starts(case)
    years = (_in_one_year(case, start) for start in starts)
    run = functools.partial(summary_at, changes={})
    summaries = list(Workers(jobs, scheduler, progress).map(run, years, len(starts), dryer=case.dryer))
    ran = next((summary for summary in summaries if "total_time" in summary), None)
    if ran is None:
        raise InputError(f"No year could be run. The first: {summaries[0]['reason']}")

    found, good_days = [], {}
    for start, summary in zip(starts, summaries, strict=True):
        assert start.date is not None
        summary = dict.fromkeys(ran) | {"warnings": []} | summary
        dry = None if summary["drying_time"] is None else start.date + timedelta(seconds=summary["drying_time"])
        verdict = _verdict(case, start, summary)
        if verdict == "gap":  # the loss and the cost of a few days would look like those of a good year
            summary |= dict.fromkeys(_SHOWN)
        if dry and verdict == "dry":
            good_days[dry.year - start.date.year, dry.month, dry.day] = dry
            if deadline and dry.date() > next_after(start.date, deadline).date():
                verdict = "dry later"
        dates = {
            "start": start.date.isoformat(timespec="minutes"),
            "date_dry": dry and dry.isoformat(timespec="minutes"),
        }
        found.append({"year": start.date.year, "verdict": verdict} | dates | summary)
    day = deadline or (good_days[max(good_days)] if good_days else None)

    warnings = _warnings(found)
    warn(*warnings)
    weather = "SYNTHETIC weather" if case.weather.is_synthetic else f"the weather of {case.weather.place or 'the case'}"
    return Seasons(found, f"{day.day} {day:%B}" if day else None, warnings, weather, Labels.of(case, []))


def _starts(case: BinCase) -> list[Start]:
    if case.weather.origin is None:
        kind = "is one typical year" if case.weather.typical_year else "has no dates"
        raise InputError(f"seasons needs a record of real years, and this weather {kind}. Give a table with dates.")
    moment = parse_date(case.start or case.weather.origin, "start").moment
    day_of_any_year(f"{moment:%d %b}", "start")  # refuses 29 February
    return yearly_starts(case.weather, moment)


def _in_one_year(case: BinCase, start: Start) -> BinCase:
    """Return the case with one year's weather only, so that a run's time and size do not grow with the record."""
    weather = case.weather.between(start.time, start.time + case.max_duration)
    return case.model_copy(update={"weather": weather, "start": str(start.date)})


def _verdict(case: BinCase, start: Start, summary: dict[str, Any]) -> str:
    if summary["outcome"] in ("ok", "spoiled"):
        return "dry" if summary["outcome"] == "ok" else "spoiled"
    if summary["outcome"] == "not reached":
        return "gap" if summary["total_time"] < case.max_duration else "still wet"
    around = case.weather.between(start.time, start.time + 1).time
    return "gap" if around[-1] - around[-2] > LONGEST_GAP else "not run"


def _warnings(found: list[dict[str, Any]]) -> list[str]:
    warnings = [f"{each['year']} was not run: {each['reason']}" for each in found if each["verdict"] == "not run"]
    if warned := [season for season in found if season["warnings"]]:
        years = ", ".join(str(season["year"]) for season in warned)
        first = " ".join(warned[0]["warnings"])
        warnings.append(f"These years have warnings, which the JSON and the CSV list: {years}. The first: {first}")
    return warnings
