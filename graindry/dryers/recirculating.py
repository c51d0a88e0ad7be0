"""Running a recirculating batch, a cycle at a time.

In a cycle each parcel crosses the drying zone once, is mixed across the column by the conveyor, and rests. The
parcels go one after another, so the batch's mean changes linearly through the cycle. Where a stage ends within a
cycle, the parcels before and after the change get their own air, and are averaged at the cycle's end.
"""

import functools
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.dryers.air_supply import AirSupply
from graindry.dryers.beds import MAX_STAGES, Duration, LayeredCase, Thickness, stages_lasting
from graindry.dryers.case import Result
from graindry.dryers.costs import Stream, Use, air_demand, batch_use, with_heater
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Drop, Leg, Passage, after_rest, run_legs, steady_air
from graindry.dryers.layered.summary import SIDES, layered_summary, layered_warnings, outcome
from graindry.dryers.mesh import extremes_gap, solve_and_check_layers, solved_bed, time_gap
from graindry.errors import InputError
from graindry.physics import air_equations, layer
from graindry.schema import Moisture, measured

MAX_CYCLES = 1000
_STALLED = 1e-6  # a cycle's change of moisture, below which no target will be met


class Period(AirSupply):
    """A part of the run with one setting of the air. With neither end given, it lasts until the target."""

    duration: Duration | None = Field(
        None, description="of the stage, at most; needed unless until_moisture or target_moisture ends the stage"
    )
    until_moisture: Moisture | None = Field(None, description="the stage ends once the batch's mean has fallen to it")


class RecirculatingCase(LayeredCase):
    """A batch that cycles through a cross-flow drying zone and a tempering bin.

    `area` is that of the screens that the air crosses. The grain that is not between them is tempering.
    """

    dryer: Literal["recirculating"] = "recirculating"
    area: Annotated[float, measured("m^2", "of the screens that the air crosses", ge=1e-4, le=1e5)] = 1.0
    wet_mass: Annotated[float, measured("kg", "of the batch", ge=1e-3, le=1e7)]
    thickness: Thickness
    cycle_time: Annotated[float, measured("s", "in which the whole batch goes round once", ge=1, le=1e6)]
    target_moisture: Moisture | None = Field(None, description="the drying ends here; cooling and resting still follow")
    stages: tuple[Period, ...] = Field(min_length=1, max_length=MAX_STAGES, description="[[stages]] tables, in turn")

    def run(self) -> Result:
        """Take the batch through its stages, a cycle at a time."""
        return solve_and_check_layers(self, _run, self.layers)

    def lasting(self, until: float) -> dict[str, Any]:
        """Keep the last stage going."""
        return stages_lasting(self, until)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.check_stages(self.stages, self.isotherm)
        self.require_lower_target(self.target_moisture)
        if self.drying_share > 1 + 1e-9:
            raise InputError(
                f"wet_mass = {self.wet_mass:g} kg does not fill the drying zone, whose area and thickness hold "
                f"{self.wet_mass * self.drying_share:.4g} kg. Check all three; another unit goes in quotes."
            )
        for index, stage in enumerate(self.stages):
            if stage.duration is None and stage.until_moisture is None and self.target_moisture is None:
                raise InputError(f"stages.{index} has no end. Give its duration or until_moisture, or target_moisture.")
        if (cycles := sum(stage.duration or 0 for stage in self.stages) / self.cycle_time) > MAX_CYCLES:
            raise InputError(
                f"cycle_time = {self.cycle_time:g} s makes {cycles:.0f} cycles of the stages. At most {MAX_CYCLES} are "
                "run; another unit goes in quotes."
            )
        return self

    @property
    def dry_mass(self) -> float:
        """Of the batch [kg]."""
        return self.wet_mass / (1 + self.initial_moisture)

    def dry_mass_in(self, stage: Period) -> float:
        """Return the dry matter [kg] of the whole batch, with the part that tempers."""
        return self.dry_mass

    @property
    def drying_share(self) -> float:
        """The share of the batch that is in the drying zone."""
        return self.area * self.thickness * self.properties.density / self.dry_mass


class _Row(NamedTuple):
    """The batch at the end of a cycle, or of the part of a cycle that a stage fills."""

    time: float
    stage: int
    moisture: float
    temperature: float
    exhaust_enthalpy: float
    exhaust_humidity_ratio: float
    drop: float  # of moisture, in one pass


@dataclass
class _Batch:
    """The batch as it goes round."""

    entering: np.ndarray  # the state of the parcels that have yet to pass in this cycle
    passed: np.ndarray  # the sum of the others' states, each times its share
    last: Passage  # of the parcel that last left the drying zone, with the extremes and the largest drop so far
    pass_start: float  # the moisture from which the drop in a pass is counted
    share: float = 0.0  # of this cycle that is over
    time: float = 0.0
    target_time: float | None = None
    unmet: float | None = None  # the last aim that a stage fell short of
    totals: np.ndarray = field(default_factory=lambda: np.zeros(march.FLOWS))  # per kg of dry matter
    ends: list[float] = field(default_factory=list)
    rows: list[_Row] = field(default_factory=list)

    @property
    def state(self) -> np.ndarray:
        return self.passed + (1 - self.share) * self.entering


def _run(case: RecirculatingCase) -> Result:
    batch, warnings = solved_bed(case, case.thickness, functools.partial(_cycled, case), _difference)
    use = _use(case, batch)
    own = {
        "drying_time": batch.time if case.target_moisture is None else batch.target_time,
        "total_time": batch.time,
        "cycles": batch.time / case.cycle_time,
        "tempering_ratio": max(1 / case.drying_share - 1, 0.0),
    }
    numbers = layered_summary(case, batch.last, use, own, SIDES, batch.totals, mixed=batch.state)
    summary = _outcome(case, batch) | numbers | {"warnings": warnings + layered_warnings(case, batch.last, use)}
    # A run that ends within a cycle leaves parcels that have had one pass fewer.
    summary["wettest_moisture"] = max(summary["wettest_moisture"], float(batch.entering[0, layer.MOISTURE]))
    return Result(case, summary, functools.partial(_columns, case, batch))


def _use(case: RecirculatingCase, batch: _Batch) -> Use:
    airs = [case.supplied_air(stage) for stage in case.stages]
    demands = [air_demand(case, air, case.ambient_temperature, case.area, case.thickness) for air in airs]
    durations = np.diff(batch.ends, prepend=0)
    use = batch_use(case.dry_mass, [(np.array([0, time]), each) for time, each in zip(durations, demands, strict=True)])

    def stream(row: _Row, duration: float) -> Stream:
        air, heating = airs[row.stage - 1], demands[row.stage - 1].heating_power
        exhaust = (case.area * air.flux, row.exhaust_enthalpy, row.exhaust_humidity_ratio)
        return Stream(duration, heating, air.temperature, case.ambient_temperature, *exhaust)

    steps = np.diff([row.time for row in batch.rows], prepend=0)
    return with_heater(case, use, map(stream, batch.rows, steps)) if batch.rows else use


def _outcome(case: RecirculatingCase, batch: _Batch) -> dict[str, Any]:
    """The aim is the target, or else the last `until_moisture`."""
    unmet = batch.unmet
    if case.target_moisture is not None:
        unmet = case.target_moisture if batch.target_time is None else None
    stalled = bool(batch.rows) and abs(batch.rows[-1].drop) < _STALLED
    return outcome(float(batch.state[0, layer.MOISTURE]), unmet, stalled)


def _cycled(case: RecirculatingCase, widths: np.ndarray) -> _Batch:
    feed = case.feed(1)
    untouched = run_legs(case.feed(widths.size), [], case.properties, case.tolerance, widths=widths)
    untouched.largest_drop = Drop(0.0, case.initial_moisture)
    batch = _Batch(entering=feed, passed=np.zeros_like(feed), last=untouched, pass_start=case.initial_moisture)
    for number, stage in enumerate(case.stages, start=1):
        has_an_end = stage.duration is not None or stage.until_moisture is not None
        if batch.target_time is None or (has_an_end and not case.heats(stage)):
            _run_stage(case, batch, number, stage)
        batch.ends.append(batch.time)
    return batch


def _run_stage(case: RecirculatingCase, batch: _Batch, number: int, stage: Period) -> None:
    grain, widths, until = case.properties, batch.last.widths, stage.until_moisture
    target = case.target_moisture if batch.target_time is None else None
    exposed = case.cycle_time * min(case.drying_share, 1)
    rest = case.cycle_time - exposed if stage.has_air else case.cycle_time
    legs = [Leg(steady_air(case.thickness, *case.supplied_air(stage)), exposed)]
    end = batch.time + stage.duration if stage.duration else MAX_CYCLES * case.cycle_time
    aim = max((each for each in (until, target) if each is not None), default=-np.inf)
    moisture = float(batch.state[0, layer.MOISTURE])
    while end - batch.time > 1e-9 * case.cycle_time and moisture > aim + march.REACHED:
        # One parcel crosses the drying zone, is mixed, and rests for what is left of the cycle.
        layers = np.repeat(batch.entering, widths.size, axis=0)
        passage = run_legs(layers, legs, grain, case.tolerance, widths=widths, report="ends")
        rested = layer.rested((widths @ passage.state)[np.newaxis], case.cycle_time - exposed, grain)
        drop = float(batch.entering[0, layer.MOISTURE] - rested[0, layer.MOISTURE])

        # Parcels follow it until the cycle ends, the stage's time is up, or the batch is dry enough.
        share_to_aim = (moisture - aim) / drop if drop > 0 else 1
        share = min(1 - batch.share, (end - batch.time) / case.cycle_time, share_to_aim)
        moisture -= share * drop
        batch.passed = batch.passed + share * rested
        batch.share += share
        batch.time += share * case.cycle_time

        (totals,) = passage.totals
        batch.totals += share * totals / (grain.density * case.thickness)
        lost = batch.pass_start - float(passage.state[:, layer.MOISTURE].min())
        passage.largest_drop = max(batch.last.largest_drop, Drop(lost, batch.pass_start))
        passage.extremes = march.widest(batch.last.extremes, passage.extremes)
        batch.last = passage
        enthalpy, humidity = totals[[march.ENTHALPY_OUT, march.WATER_OUT]] / (totals[march.AIR] or np.nan)
        temperature = layer.temperature(batch.state[0], grain)
        batch.rows.append(_Row(batch.time, number, moisture, temperature, enthalpy, humidity, drop))
        if batch.share > 1 - 1e-9:  # the next cycle begins
            batch.entering, batch.passed, batch.share = batch.state, np.zeros_like(rested), 0.0
            batch.pass_start = float(after_rest(batch.pass_start, moisture, rest))
        if stage.duration is None and abs(drop) < _STALLED:
            break
    if target is not None and moisture <= target + march.REACHED:
        batch.target_time = batch.time
    if until is not None:
        batch.unmet = until if moisture > until + march.REACHED else None


def _difference(coarse: _Batch, fine: _Batch) -> float:
    if not (coarse.rows and fine.rows):
        return 0.0
    shared_end = max(coarse.rows[-1].time, fine.rows[0].time)
    time, moisture = np.transpose([(row.time, row.moisture) for row in fine.rows if row.time <= shared_end])
    coarse_moisture = np.interp(time, [row.time for row in coarse.rows], [row.moisture for row in coarse.rows])
    water = np.max(np.abs(coarse_moisture - moisture) / np.maximum(moisture, 0.01))
    # Temperatures are compared at the end only: they have a kink wherever a stage ends.
    heat = abs(coarse.rows[-1].temperature - fine.rows[-1].temperature) / march.KELVINS_PER_TOLERANCE
    times = time_gap(coarse.target_time or coarse.time, fine.target_time or fine.time)
    return max(water, heat, times, extremes_gap(coarse.last.extremes, fine.last.extremes))


def _columns(case: RecirculatingCase, batch: _Batch) -> dict[str, Any]:
    first = batch.rows[0] if batch.rows else _Row(0, 1, 0, 0, np.nan, np.nan, 0)
    rows = [first._replace(time=0, moisture=case.initial_moisture, temperature=case.grain_temperature), *batch.rows]
    time, stage, moisture, temperature, enthalpy, humidity, drop = np.array(rows, dtype=float).T.copy()
    inlets = np.array([stage.air_temperature if stage.has_air else np.nan for stage in case.stages])
    exhaust_temperature, exhaust_relative_humidity = air_equations.foggy_state(enthalpy, humidity, case.pressure)
    return {
        "time": time,
        "stage": stage.astype(int),
        "moisture": moisture,
        "drying_rate": drop / case.cycle_time,
        "grain_temperature": temperature,
        "air_temperature": inlets[stage.astype(int) - 1],
        "exhaust_temperature": exhaust_temperature,
        "exhaust_humidity_ratio": humidity,
        "exhaust_relative_humidity": exhaust_relative_humidity,
    }
