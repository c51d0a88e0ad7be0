"""From a run's weighings or moistures to its moisture ratio."""

from dataclasses import dataclass, replace

import numpy as np

from graindry.errors import InputError, option

_WETTEST = 100  # kg of sample per kg of dry matter; the wettest foods have about 25


@dataclass(frozen=True, repr=False)
class Run:
    """One run as the file gives it, in order of time."""

    label: str
    kind: str  # of the readings: "moisture_ratio", "moisture" or "mass"
    readings: np.ndarray  # a moisture is decimal dry basis
    mass_unit: str  # empty if the readings are not masses, or state none
    time: np.ndarray
    time_unit: str | None  # None if the file states none
    is_elapsed: bool  # not clock times or dates
    rows: np.ndarray  # places in the table
    settings: dict[str, float]  # those of `options.SETTINGS` that are known
    temperature: float | None  # °C
    temperature_header: str  # empty if no column holds it
    conditions: dict[str, str]  # besides the temperature

    def at_start(self, values: np.ndarray) -> float:
        """Return the first of `values`, or the mean of its replicates."""
        return float(values[self.time == self.time[0]].mean())


@dataclass(frozen=True, repr=False)
class Curve(Run):
    """A run with its moisture ratio. Its time counts from the start of drying."""

    moisture_ratio: np.ndarray
    ratio_formed: str  # in words
    moisture: np.ndarray | None = None  # decimal dry basis
    equilibrium_moisture: float | None = None  # None if the file gave the ratio itself
    relative_humidity: float | None = None  # if the equilibrium moisture comes from it

    def __repr__(self) -> str:
        return f"<Curve {self.label!r:.60}: {len(self.time)} points>"


def form_curve(run: Run, cut_at_start: bool) -> Curve:
    """Return the moisture ratio of `run`, and say how it was formed."""
    if run.kind == "moisture_ratio":
        return _given_ratio(run, cut_at_start)
    moisture = moistures(run)
    initial, equilibrium = run.at_start(moisture), run.settings.get("equilibrium", 0.0)
    if equilibrium >= initial:
        raise InputError(
            f"the equilibrium moisture, {equilibrium:g} kg/kg dry basis, is not below the first moisture, {initial:g}. "
            f"For per cent write it like {option('equilibrium', '8 %db')}."
        )
    taken = f"{equilibrium:.6g} kg/kg" if "equilibrium" in run.settings else "0, as the sample dries fully"
    how = (
        f"MR = (M − Me) / (M0 − Me) on dry basis, with M0 = {initial:.6g} kg/kg, the first reading, and Me = {taken}. "
        "Time counts from that reading."
    )
    if run.kind == "mass":
        tare, dry = run.settings.get("tare", 0.0), run.settings["dry_mass"]
        unit = f" in {run.mass_unit}" if run.mass_unit else ""
        how = f"M = (mass − {tare:g} − {dry:g}) / {dry:g}, from the tare and the dry mass{unit}. {how}"
    return Curve(
        **vars(replace(run, time=run.time - run.time[0])),
        moisture_ratio=(moisture - equilibrium) / (initial - equilibrium),
        ratio_formed=how,
        moisture=moisture,
        equilibrium_moisture=equilibrium,
        relative_humidity=run.settings.get("relative_humidity"),
    )


def _given_ratio(run: Run, cut_at_start: bool) -> Curve:
    time, ratio, how = run.time, run.readings, "MR is as the file gives it."
    if cut_at_start and ratio[0] > 0:
        how = f"MR is the file's divided by {ratio[0]:.6g}, its value at {option('start')}, from which time counts."
        time, ratio = time - time[0], ratio / ratio[0]
    elif not run.is_elapsed or time[0] < 0 or (time[0] > 0 and ratio[0] == 1):
        time, how = time - time[0], f"{how} Time counts from the first reading."
    return Curve(**vars(replace(run, time=time)), moisture_ratio=ratio, ratio_formed=how)


def moistures(run: Run) -> np.ndarray:
    """Return a run's moistures or weighings as decimal dry basis."""
    if run.kind == "moisture":
        return run.readings
    tare, dry = run.settings.get("tare", 0.0), run.settings["dry_mass"]
    sample = run.readings - tare
    if not 0 < dry < run.at_start(sample) or sample.min() < 0.9 * dry:
        lightest = f"{run.readings.min():g} {run.mass_unit}".strip()
        raise InputError(
            f"the weighings run from {run.readings[0]:g} to {lightest}, which leaves no water above a tare of "
            f"{tare:g} and a dry mass of {dry:g}. Give {option('tare')} and {option('dry_mass')} in the unit of the "
            "weighings."
        )
    if run.at_start(sample) > _WETTEST * dry:
        raise InputError(
            f"a dry mass of {dry:g} is under 1 % of the first weighing, {run.readings[0]:g} {run.mass_unit}. Give "
            f"{option('dry_mass')} and {option('tare')} in the unit of the weighings."
        )
    return (sample - dry) / dry
