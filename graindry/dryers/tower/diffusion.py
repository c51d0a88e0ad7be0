"""A stage as cells of `graindry.physics.layer`, whose kernels carry their profile down the tower.

A cell is one step of a layer: the time in which the grain sinks through it. In co-current flow the cells are
solved in turn. In counter-flow the air between them is found by Newton's method, which carries down the stage how
the grain responds to the air below it, and then corrects the air on the way back up. Two meshes are extrapolated.
"""

import functools
from typing import NamedTuple

import numpy as np

from graindry.dryers.layered import march
from graindry.dryers.mesh import extremes_gap, refined
from graindry.dryers.tower.stage import StageResult
from graindry.errors import SolverError
from graindry.physics import air_equations, layer
from graindry.physics.compiled import compiled
from graindry.physics.constants import VAPORISATION_HEAT as LATENT
from graindry.physics.layer import ENTHALPY, MOISTURE, WIDTH, Properties

_NUDGE, _SETTLED = 1e-8, 1e-11


class Section(NamedTuple):
    """A stage and the tempering below it, in SI."""

    depth: float
    tempering_depth: float
    counter: bool
    speed: float
    air: tuple[float, float, float]  # its temperature, humidity ratio and flux, as it reaches the grain


class _Cells(NamedTuple):
    """Air is held as its enthalpy over the latent heat, and its humidity ratio, so that both are of one size."""

    durations: np.ndarray
    shares: np.ndarray  # each cell's effectiveness
    air_mass: float  # per dry matter
    grain: Properties


@compiled
def _cell(cells: _Cells, j: int, old: np.ndarray, new: np.ndarray, h: float, w: float, spare: np.ndarray) -> tuple:
    air, guess = (h * LATENT, w), new[MOISTURE] - old[MOISTURE]
    share, duration = cells.shares[j], cells.durations[j]
    out = layer.step(old, new, air, cells.air_mass, share, 0.0, duration, cells.grain, spare, guess, 1e-8)
    return out[0] / LATENT, out[1]


@compiled
def _descend(cells: _Cells, states: np.ndarray, airs: np.ndarray, counter: bool, gaps: np.ndarray) -> float:
    """Take the grain down through `airs`, a row a face. In counter-flow, return how far they are from its exhaust."""
    spare, total = np.empty(WIDTH), 0.0
    for j in range(len(cells.shares)):
        face = j + 1 if counter else j
        h, w = _cell(cells, j, states[j], states[j + 1], airs[face, 0], airs[face, 1], spare)
        if counter and j:
            gaps[j, 0], gaps[j, 1] = h - airs[j, 0], w - airs[j, 1]
            total += gaps[j, 0] ** 2 + gaps[j, 1] ** 2
        else:
            leaving = 0 if counter else j + 1
            airs[leaving, 0], airs[leaving, 1] = h, w
    return np.sqrt(total)


@compiled
def _ascend(cells: _Cells, states: np.ndarray, airs: np.ndarray) -> None:
    """Take the air up through the grain as it is: slow to converge, but sure."""
    spare = np.empty(WIDTH)
    for j in range(len(cells.shares) - 1, -1, -1):
        airs[j, 0], airs[j, 1] = _cell(cells, j, states[j], states[j + 1], airs[j + 1, 0], airs[j + 1, 1], spare)


@compiled
def _newton_step(cells: _Cells, states: np.ndarray, airs: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the correction to `airs`.

    Rows 0 and 1 of `response` are how the grain entering a cell changes with the air that leaves it, and row 2
    how it changes anyway. `chain` holds the same three of that air, against the air that enters from below.
    """
    n = len(cells.shares)
    response, chain, moves = np.zeros((3, WIDTH)), np.zeros((n, 3, 2)), np.zeros((n + 1, 2))
    grains, outs, moved, spare = np.empty((5, WIDTH)), np.empty((5, 2)), np.empty(WIDTH), np.empty(WIDTH)
    for j in range(n):
        for k in range(5):  # along the three responses, then along the inlet air
            nudge = _NUDGE
            if k < 3:
                nudge /= abs(response[k, MOISTURE]) + abs(response[k, ENTHALPY]) / LATENT + 1e-3
            for i in range(WIDTH):
                moved[i], grains[k, i] = states[j, i] + (nudge * response[k, i] if k < 3 else 0.0), states[j + 1, i]
            h, w = airs[j + 1, 0] + nudge * (k == 3), airs[j + 1, 1] + nudge * (k == 4)
            h, w = _cell(cells, j, moved, grains[k], h, w, spare)
            outs[k, 0], outs[k, 1] = (h - airs[j, 0] - gaps[j, 0]) / nudge, (w - airs[j, 1] - gaps[j, 1]) / nudge
            for i in range(WIDTH):
                grains[k, i] = (grains[k, i] - states[j + 1, i]) / nudge
        a, b, c, d = 1 - outs[0, 0], -outs[1, 0], -outs[0, 1], 1 - outs[1, 1]
        for k in range(3):
            source = 3 + k if k < 2 else 2
            h, w = outs[source, 0] + gaps[j, 0] * (k == 2), outs[source, 1] + gaps[j, 1] * (k == 2)
            chain[j, k, 0], chain[j, k, 1] = (d * h - b * w) / (a * d - b * c), (a * w - c * h) / (a * d - b * c)
            for i in range(WIDTH):
                response[k, i] = grains[source, i] + grains[0, i] * chain[j, k, 0] + grains[1, i] * chain[j, k, 1]
    for j in range(n - 1, 0, -1):
        for i in range(2):
            moves[j, i] = chain[j, 2, i] + chain[j, 0, i] * moves[j + 1, 0] + chain[j, 1, i] * moves[j + 1, 1]
    return moves


def _settle(cells: _Cells, states: np.ndarray, airs: np.ndarray) -> None:
    """Solve a counter-flow stage in place by damped Newton steps, or by plain sweeps where those gain nothing."""
    gaps = np.zeros_like(airs)
    error = _descend(cells, states, airs, True, gaps)
    for _ in range(200):
        if error < _SETTLED:
            return
        start, moves = airs.copy(), _newton_step(cells, states, airs, gaps)
        dampings = (1, 0.5, 0.2, 0.05) if np.isfinite(moves).all() else ()
        for damping in dampings:
            np.maximum(start + damping * moves, (-1, 0), out=airs)
            if (trial := _descend(cells, states, airs, True, gaps)) < error * (1 - damping / 10):
                break
        else:
            airs[:] = start
            if error < 100 * _SETTLED:  # rounding, in a stage with very little or very much air
                _descend(cells, states, airs, True, gaps)
                return
            for _ in range(40):
                _descend(cells, states, airs, True, gaps)
                _ascend(cells, states, airs)
            trial = _descend(cells, states, airs, True, gaps)
        error = trial
    raise SolverError("A counter-flow stage did not converge. Try a shallower stage, or give layers.")


def _faces(count: int) -> np.ndarray:
    """Shares of the depth, closer at the ends, where a stream meets the other's inlet state."""
    return (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2


def diffusing_stage(
    stage: Section, entering: np.ndarray, grain: Properties, layers: int | None, tolerance: float, stage_count: int
) -> tuple[StageResult, np.ndarray, list[str]]:
    """Return the stage's passage, the grain's state after its tempering, and any warnings."""
    counter = stage.counter
    temperature, humidity, flux = stage.air
    inlet = np.array([air_equations.enthalpy(temperature, humidity) / LATENT, humidity])

    @functools.cache
    def meshed(count: int) -> np.ndarray:
        """A row a face: the grain's state, then the air's."""
        faces, states = _faces(count), np.tile(entering, (count + 1, 1))
        airs, sizes = np.tile(inlet, (count + 1, 1)), stage.depth * np.diff(faces)
        shares = layer.effectiveness(flux, sizes, grain, stage.depth)
        cells = _Cells(sizes / stage.speed, shares, flux / (grain.density * stage.speed), grain)
        if counter and count > 2:
            coarse = meshed((count + 1) // 2)
            airs = np.column_stack([np.interp(faces, _faces(len(coarse) - 1), c) for c in coarse[:, WIDTH:].T])
        if counter:
            _settle(cells, states, airs)
        else:
            _descend(cells, states, airs, False, airs)
        return np.hstack([states, airs])

    def gap(coarse: np.ndarray, fine: np.ndarray) -> float:
        # Errors in moisture add up from stage to stage.
        water = abs(coarse[-1, MOISTURE] - fine[-1, MOISTURE]) / max(fine[-1, MOISTURE], 0.01) * stage_count
        heat = abs(layer.temperature(coarse[-1], grain) - layer.temperature(fine[-1], grain))
        peaks = extremes_gap(march.extremes_of(coarse, grain), march.extremes_of(fine, grain))
        return max(water, heat / march.KELVINS_PER_TOLERANCE, peaks)

    def extrapolated(count: int) -> np.ndarray:
        return 2 * meshed(2 * count)[::2] - meshed(count)

    nodes, warnings = (extrapolated(layers), []) if layers else refined(extrapolated, gap, tolerance)
    states, extremes = nodes[:, :WIDTH], march.extremes_of(nodes, grain)
    enthalpy, water = nodes[0 if counter else -1, WIDTH:].tolist()
    stay = stage.tempering_depth / stage.speed

    def resting(shares: np.ndarray) -> dict[str, np.ndarray]:
        return layer.grain_columns(
            np.vstack([layer.rested(states[-1:], stay * share, grain) for share in shares]), grain
        )

    _, exhaust_humidity = air_equations.foggy_state(np.array([enthalpy * LATENT]), np.array([water]), grain.pressure)
    passage = StageResult(
        moisture=float(states[-1, MOISTURE]),
        grain_temperature=float(layer.temperature(states[-1], grain)),
        exhaust_temperature=air_equations.temperature(enthalpy * LATENT, water),
        exhaust_humidity_ratio=water,
        exhaust_relative_humidity=exhaust_humidity.item(),
        grain_enthalpy_gain=float(states[-1, ENTHALPY] - entering[ENTHALPY]),
        peak_moisture=float(extremes[march.WETTEST]),
        law_temperatures=(float(extremes[march.COLDEST]), float(extremes[march.HOTTEST])),
        columns=functools.partial(_columns, nodes, stage.depth / stage.speed, grain),
        kernel_difference=float(extremes[march.STEEPEST]) if grain.has_centre else None,
        resting=resting,
    )
    return passage, layer.rested(states[-1:], stay, grain)[0], warnings


def _columns(nodes: np.ndarray, stay: float, grain: Properties, shares: np.ndarray) -> dict[str, np.ndarray]:
    from scipy.interpolate import PchipInterpolator  # slow to load, and a summary does not need it

    temperature, humidity = air_equations.foggy_state(nodes[:, WIDTH] * LATENT, nodes[:, WIDTH + 1], grain.pressure)
    columns = layer.grain_columns(nodes[:, :WIDTH], grain)
    columns |= {"air_temperature": temperature, "humidity_ratio": nodes[:, WIDTH + 1], "relative_humidity": humidity}
    undefined = {} if grain.has_centre else {"centre_moisture": np.full(shares.size, np.nan)}
    faces = _faces(len(nodes) - 1)
    curves = {name: PchipInterpolator(faces, values) for name, values in columns.items() if name not in undefined}
    drying_rate = -curves["moisture"](shares, 1) / stay
    return {name: curve(shares) for name, curve in curves.items()} | undefined | {"drying_rate": drying_rate}
