"""A bin's drying time: the layers that it needs, and whether it lies on an edge.

The wettest layer falls in dry spells and rises in humid ones. If it just misses the target in one spell, it waits
for the next, which may come in spring. Two meshes can then agree on a time that is wrong. So that layer is followed
a little past the target, and the time must also hold if the layer's moisture is off by the mesh's error.
"""

from typing import NamedTuple

import numpy as np

from graindry.display import value_text
from graindry.dryers.beds import LayeredCase
from graindry.dryers.layered import march
from graindry.dryers.layered.run import Leg, Passage, run_legs
from graindry.dryers.mesh import extremes_gap, solved_bed, time_gap
from graindry.physics import layer
from graindry.physics.weather import DAY

LAYER_RANGE = (32, 512)
ERROR_BY_LAYERS = 0.08  # kg/kg: the wettest layer's usual error, times the number of layers
PAST_THE_TARGET = 0.0015  # kg/kg: more than that error, and than the small change
# A bin is on an edge if a change of the target that no moisture meter shows moves the time by a month.
SMALL_CHANGE, LARGE_JUMP = 0.001, 30 * DAY


class Run(NamedTuple):
    """A bin's passage to its target, and the curve of its wettest layer to a little past that."""

    passage: Passage
    time: np.ndarray
    wettest: np.ndarray


def dried(bed: LayeredCase, air: march.Exposure, target: float) -> tuple[Passage, list[str]]:
    """Dry the `bed` to the `target`, in the user's equal layers or in as many as it needs. Also gives warnings."""
    grain, duration = bed.properties, float(air.time[-1])

    def passed(state: np.ndarray, widths: np.ndarray, start: float, aim: float) -> Passage:
        leg = Leg(air._replace(time=air.time - start), max(duration - start, 0.0), until_wettest=aim)
        return run_legs(state, [leg], grain, bed.tolerance, widths=widths, report="layers")

    def solve(widths: np.ndarray) -> Run:
        passage = passed(bed.feed(widths.size), widths, 0.0, target)
        beyond = passed(passage.state, widths, passage.ends[-1], target - PAST_THE_TARGET)
        time = np.append(passage.rows[0][:, march.TIME], passage.ends[-1] + beyond.rows[0][1:, march.TIME])
        moisture = np.concatenate([passage.snapshots[0], beyond.snapshots[0][1:]])[:, :, layer.MOISTURE]
        return Run(passage, time, moisture.max(axis=1))

    def time_to(moisture: float, run: Run) -> float:
        """Return when the wettest layer first falls to `moisture`; the end of the weather if it never does."""
        dry = np.flatnonzero(run.wettest <= moisture + march.REACHED)
        if not dry.size:
            return duration
        around = [dry[0], max(dry[0] - 1, 0)]
        return float(np.interp(moisture, run.wettest[around], run.time[around]))

    def gap(coarse: Run, fine: Run) -> float:
        # The error is judged twice: by what is usual for so many layers, and by the distance from the coarse curve.
        error = ERROR_BY_LAYERS / fine.passage.layers
        distance = fine.wettest - np.interp(fine.time, coarse.time, coarse.wettest)
        corrected = fine._replace(wettest=fine.wettest + 2 * distance)
        others = [time_to(target + error, fine), time_to(target - error, fine)]
        others += [time_to(target, corrected), time_to(target, coarse)]
        times = max(time_gap(other, time_to(target, fine)) for other in others)
        return max(times, extremes_gap(coarse.passage.extremes, fine.passage.extremes))

    run, unconverged = solved_bed(bed, air.depth, solve, gap, LAYER_RANGE)
    early, late = (time_to(target + change, run) for change in (SMALL_CHANGE, -SMALL_CHANGE))
    if late - early < LARGE_JUMP:
        return run.passage, unconverged
    longest = value_text("time", late) if late < duration else f"more than {value_text('time', late)}"
    warning = (
        f"The drying time is on an edge: it jumps from {value_text('time', early)} to {longest} if the target "
        "changes by 0.1 point either way. The wettest layer comes near the target just before a long humid or cold "
        "spell. Give more air or some heat to be safe."
    )
    return run.passage, [warning]
