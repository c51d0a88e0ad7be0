"""The balances of the bed and its air loop, and their course in time.

The state is the grain's moisture, the temperature that grain and exhaust share, and the exhaust's humidity ratio.
Keeping the last as a state avoids an algebraic loop, which need not have a single root. The amplitudes of a
kernel's modes follow, if the grain dries by one.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from graindry.dryers.heat_pump import coil
from graindry.errors import SolverError
from graindry.physics import air_equations, isotherms, kernel, layer, thin_layer
from graindry.physics import constants as c
from graindry.physics.checks import Values
from graindry.physics.compiled import compiled, equation
from graindry.physics.heater import heat_of_flame
from graindry.physics.layer import Kernel

MOISTURE, TEMPERATURE, HUMIDITY, MODES = range(4)  # the state
# How stiffly the exhaust is held at saturation, or at the humidity of the kernels' surface, per air flow.
SATURATION_GAIN, SURFACE_GAIN = 20.0, 200.0
LAW_HUMIDITIES = (0.01, 0.99)  # an isotherm has no finite value at 1
OVERHEATING = 50.0  # K above everything that enters, where a run that the fan's heat drives is stopped
TOLERANCE = 1e-8
MODE_TOLERANCE = 1e-6  # kg/kg; in very wet grain the isotherm is flat, and the air fixes the surface no closer
MAX_EVALUATIONS = 200_000
_WILD = 1e9  # in place of a slope without meaning: LSODA accepts a NaN, but retries a wild step
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_LEAST_INTERVALS = 200  # the solver's steps do not see where the compressor changes over or a range ends


class Loop(NamedTuple):
    """What stays constant through a run, in SI."""

    dry_mass: float
    dry_heat_capacity: float
    initial_moisture: float
    air_flow: float
    air_mass: float
    pressure: float
    ambient_temperature: float
    fresh_humidity_ratio: float
    fresh_share: float
    coil_share: float  # of the exhaust that touches the coil; 0 without one
    coil_temperature: float
    coil_humidity_ratio: float
    set_point: float
    max_heating_power: float
    water_per_heat: float  # kg/J, from a direct flame
    fan_power: float
    wall_conductance: float
    rate_factor: float
    inlet_weight: float  # 1 if the law is evaluated in the inlet air, 0 if in the bed's


class Instant(NamedTuple):
    """The air loop, as it follows from the exhaust. Enthalpies are per dry air, and flows in kg/s and W."""

    mixed_enthalpy: Values
    inlet_temperature: Values
    inlet_humidity_ratio: Values
    heating_power: Values
    coil_water: Values  # condensed per dry air of the exhaust
    coil_heat: Values  # taken per dry air of the exhaust
    wall_loss: Values
    flame_water: Values  # added per dry air
    flame_enthalpy: Values  # that this water brings


@equation
def instant(t: Values, w: Values, loop: Loop) -> Instant:
    """Follow the exhaust, at `t` and `w`, through the coil, the mixer, the heater and the fan, back into the bed."""
    h = air_equations.enthalpy(t, w)
    coil_water, coil_drop, coil_heat = coil(t, w, loop.coil_temperature, loop.coil_humidity_ratio, loop.coil_share)

    fresh, fresh_w = loop.fresh_share, loop.fresh_humidity_ratio
    mixed_w = fresh * fresh_w + (1 - fresh) * (w - coil_water)
    mixed_h = fresh * air_equations.enthalpy(loop.ambient_temperature, fresh_w) + (1 - fresh) * (h - coil_drop)
    fan_rise = loop.fan_power / (loop.air_flow * air_equations.humid_heat(mixed_w))
    unheated_t = air_equations.temperature(mixed_h, mixed_w) + fan_rise
    wanted = loop.air_flow * heat_of_flame(unheated_t, loop.set_point, mixed_w, loop.water_per_heat)
    heating = np.minimum(wanted, loop.max_heating_power)
    flame_water = loop.water_per_heat * heating / loop.air_flow
    inlet_w = mixed_w + flame_water
    inlet_t = unheated_t + heating / (loop.air_flow * air_equations.humid_heat(inlet_w))
    return Instant(
        mixed_enthalpy=mixed_h,
        inlet_temperature=inlet_t,
        inlet_humidity_ratio=inlet_w,
        heating_power=heating,
        coil_water=coil_water,
        coil_heat=coil_heat,
        wall_loss=loop.wall_conductance * (t - loop.ambient_temperature),
        flame_water=flame_water,
        flame_enthalpy=flame_water * air_equations.vapour_enthalpy(unheated_t),
    )


@equation
def grain_heat_capacity(moisture: Values, loop: Loop) -> Values:
    """Of the whole moist batch [J/K]."""
    return loop.dry_mass * (loop.dry_heat_capacity + c.WATER_HEAT_CAPACITY * moisture)


@equation
def bed_slopes(state: np.ndarray, now: Instant, evaporation: float, loop: Loop) -> np.ndarray:
    """The balances of the bed, for `evaporation` [kg/s]. The slopes of a kernel's modes are left at 0."""
    moisture, t, w = state[MOISTURE], state[TEMPERATURE], state[HUMIDITY]
    sensible = loop.air_flow * air_equations.humid_heat(now.inlet_humidity_ratio) * (now.inlet_temperature - t)
    warming = sensible - evaporation * air_equations.latent_heat(t) - now.wall_loss
    slopes = np.zeros(len(state))
    slopes[MOISTURE] = -evaporation / loop.dry_mass
    slopes[TEMPERATURE] = warming / (grain_heat_capacity(moisture, loop) + loop.air_mass * air_equations.humid_heat(w))
    slopes[HUMIDITY] = (loop.air_flow * (now.inlet_humidity_ratio - w) + evaporation) / loop.air_mass
    return slopes


class Drying(NamedTuple):
    """The air that the grain dries in, and the result."""

    temperature: Values
    relative_humidity: Values
    equilibrium_moisture: Values
    rate_constant: Values  # 1/s, of a thin-layer law; NaN for a kernel
    evaporation: Values  # kg/s


@equation
def by_thin_layer(
    state: np.ndarray, now: Instant, loop: Loop, law: thin_layer.Constants, isotherm: isotherms.Constants
) -> Drying:
    """Evaluate a first-order law in the bed's air, or in the inlet's. `state` may have a column for each time."""
    moisture, t, w = state[MOISTURE], state[TEMPERATURE], state[HUMIDITY]
    law_t = loop.inlet_weight * now.inlet_temperature + (1 - loop.inlet_weight) * t
    law_w = loop.inlet_weight * now.inlet_humidity_ratio + (1 - loop.inlet_weight) * w
    humidity = air_equations.relative_humidity(law_t, law_w, loop.pressure)
    usable = np.minimum(np.maximum(humidity, LAW_HUMIDITIES[0]), LAW_HUMIDITIES[1])
    equilibrium = np.maximum(isotherms.moisture_at(law_t, usable, isotherm), 0.0)
    rate = loop.rate_factor * thin_layer.rate_at(law_t, usable, loop.initial_moisture - equilibrium, law)
    drying = loop.dry_mass * rate * np.maximum(moisture - equilibrium, 0.0)
    # Saturated air takes no more, and air beyond saturation leaves water on the grain.
    room = SATURATION_GAIN * loop.air_flow * (air_equations.holding_capacity(t, loop.pressure) - w)
    return Drying(law_t, humidity, equilibrium, rate, np.minimum(drying, room))


@equation
def surface_evaporation(state: np.ndarray, loop: Loop, grain: Kernel) -> float:
    """The evaporation [kg/s] that keeps the exhaust in equilibrium with the kernels' surface. It may be negative."""
    surface = state[MOISTURE] + state[MODES:].sum()
    at_surface, _, _ = layer.surface_humidity(
        state[TEMPERATURE], surface, grain.isotherm, grain.isotherm_limits, loop.pressure
    )
    return SURFACE_GAIN * loop.air_flow * (at_surface - state[HUMIDITY])


@compiled
def _evaporations(states: np.ndarray, loop: Loop, grain: Kernel) -> np.ndarray:
    return np.array([surface_evaporation(state, loop, grain) for state in states])


def by_kernel(state: np.ndarray, loop: Loop, grain: Kernel) -> Drying:
    """Describe a kernel's drying, for a `state` with a column for each time. Its surface is at equilibrium."""
    t, surface = state[TEMPERATURE], state[MOISTURE] + state[MODES:].sum(axis=0)
    humidity = air_equations.relative_humidity(t, state[HUMIDITY], loop.pressure)
    evaporation = _evaporations(np.ascontiguousarray(state.T), loop, grain)
    return Drying(t, humidity, surface, np.full(t.size, np.nan), evaporation)


@compiled
def _thin_layer_slopes(
    state: np.ndarray, loop: Loop, law: thin_layer.Constants, isotherm: isotherms.Constants
) -> np.ndarray:
    now = instant(state[TEMPERATURE], state[HUMIDITY], loop)
    slopes = bed_slopes(state, now, by_thin_layer(state, now, loop, law, isotherm).evaporation, loop)
    return np.where(np.isfinite(slopes), slopes, _WILD)


@compiled
def _kernel_slopes(state: np.ndarray, loop: Loop, grain: Kernel) -> np.ndarray:
    now = instant(state[TEMPERATURE], state[HUMIDITY], loop)
    slopes = bed_slopes(state, now, surface_evaporation(state, loop, grain), loop)
    factor = kernel.arrhenius(state[TEMPERATURE], grain.reference_temperature, grain.activation_energy)
    for k in range(len(grain.modes.rates)):
        rate = grain.diffusion_rate * grain.modes.rates[k]
        slopes[MODES + k] = grain.modes.gains[k] * slopes[MOISTURE] - factor * rate * state[MODES + k]
    return np.where(np.isfinite(slopes), slopes, _WILD)


@compiled
def _kernel_jacobian(state: np.ndarray, loop: Loop, grain: Kernel) -> np.ndarray:
    """By forward differences, as LSODA's own, but without a call from Python for each mode."""
    slopes, jacobian = _kernel_slopes(state, loop, grain), np.empty((len(state), len(state)))
    for j in range(len(state)):
        nudged, nudge = state.copy(), 1e-6 if j == TEMPERATURE else 1e-8
        nudged[j] += nudge
        moved = _kernel_slopes(nudged, loop, grain)
        for i in range(len(state)):
            jacobian[i, j] = (moved[i] - slopes[i]) / nudge
    return jacobian


def march(loop: Loop, law: Kernel | thin_layer.ThinLayer, start: float, target: float, max_time: float) -> Any:
    """Integrate from `start` [°C] to the `target` (event 0), overheating (event 1) or `max_time`, by `solve_ivp`."""
    constants: tuple[Any, ...]
    if isinstance(law, Kernel):
        equations, constants, modes = _kernel_slopes, (loop, law), np.zeros(len(law.modes.rates))
    else:
        equations, constants, modes = _thin_layer_slopes, (loop, law.constants, law.isotherm.constants), np.zeros(0)
    humidity = min(loop.fresh_humidity_ratio, air_equations.holding_capacity(start, loop.pressure))
    ceiling = max(start, loop.set_point, loop.ambient_temperature) + OVERHEATING
    evaluations = 0
    advice = "Check wet_mass, area, the air's flow and the drying law for a wrong unit."

    def slopes(time: float, state: np.ndarray) -> np.ndarray:
        nonlocal evaluations
        evaluations += 1
        if evaluations > MAX_EVALUATIONS:
            raise SolverError(f"The fluidized bed's balances make no headway after {time:.4g} s. {advice}")
        return equations(state, *constants)

    def jacobian(_: float, state: np.ndarray) -> np.ndarray:
        return _kernel_jacobian(state, *constants)

    def reaches_target(_: float, state: np.ndarray) -> float:
        return state[MOISTURE] - target

    def overheats(_: float, state: np.ndarray) -> float:
        return ceiling - state[TEMPERATURE]

    events: list[Any] = [reaches_target, overheats]
    for event in events:
        event.terminal = True
    solution = solve_ivp(
        slopes,
        (0, max_time),
        [loop.initial_moisture, start, humidity, *modes],
        "LSODA",  # stiff in a kernel's fast modes, and where the exhaust is saturated
        events=events,
        dense_output=True,
        rtol=TOLERANCE,
        atol=np.append(TOLERANCE * np.array([0.01, 1, 0.001]), np.full(modes.size, MODE_TOLERANCE)),
        jac=jacobian if isinstance(law, Kernel) else None,
    )
    if not solution.success or not np.isfinite(solution.y).all():
        raise SolverError(f"The fluidized bed's balances could not be integrated. {advice}")
    return solution


class History(NamedTuple):
    """The state and all that follows from it. The first and last samples are the run's two ends."""

    time: np.ndarray
    weights: np.ndarray  # of the samples in a mean over time
    moisture: np.ndarray
    temperature: np.ndarray
    humidity_ratio: np.ndarray
    inlet_relative_humidity: np.ndarray
    exhaust_relative_humidity: np.ndarray
    now: Instant
    drying: Drying

    def mean(self, values: Values) -> float:
        """Return the mean over time; of a condition, the share of the run for which it holds."""
        return float(self.weights @ values)


def history_at(
    loop: Loop, law: Kernel | thin_layer.ThinLayer, solution: Any, time: np.ndarray, weights: np.ndarray
) -> History:
    """Sample the dense `solution` at each `time`."""
    state = solution.sol(time)
    moisture, t, w = state[:MODES]
    now = instant(t, w, loop)
    if isinstance(law, Kernel):
        drying = by_kernel(state, loop, law)
    else:
        drying = by_thin_layer(state, now, loop, law.constants, law.isotherm.constants)
    inlet = air_equations.relative_humidity(now.inlet_temperature, now.inlet_humidity_ratio, loop.pressure)
    exhaust = air_equations.relative_humidity(t, w, loop.pressure)
    return History(time, weights, moisture, t, w, inlet, exhaust, now, drying)


def whole_history(loop: Loop, law: Kernel | thin_layer.ThinLayer, solution: Any) -> History:
    """Sample at Gauss points within the solver's steps. Totals are then independent of its bookkeeping."""
    end = solution.t[-1]
    edges = np.union1d(solution.t, np.linspace(0, end, _LEAST_INTERVALS + 1))
    halves = np.diff(edges)[:, None] / 2
    time, weights = edges[:-1, None] + halves * (1 + _NODES), halves * _WEIGHTS / end
    return history_at(loop, law, solution, np.r_[0, time.ravel(), end], np.r_[0, weights.ravel(), 0])
