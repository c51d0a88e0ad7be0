"""One thin layer of kernels over one step of time. It knows no geometry, so every bed dryer can be built of it.

A layer's state is a row of numbers: its mean moisture, its enthalpy per dry matter, and the amplitudes of the
kernel's modes. All are linear in what is conserved, so mixing layers is taking the mean of their rows.
"""

from typing import NamedTuple

import numpy as np

from graindry.physics import air_equations, isotherms, kernel
from graindry.physics import constants as c
from graindry.physics.catalogue import load_grain
from graindry.physics.checks import Values
from graindry.physics.compiled import equation
from graindry.physics.grain import OF_A_DIFFUSIVITY, Grain

MOISTURE, ENTHALPY, MODES = range(3)
WIDTH = MODES + kernel.RATES.size
VISCOSITY = 1.9e-5  # Pa s, of air near 40 °C; the transfer goes only as its cube root
OF_A_BED = ("isotherm", "dry_bulk_density", "dry_heat_capacity", "kernel_radius", "specific_surface")
# A drying law was measured against the air, so it already holds the resistance of the air's film. A thin bed would
# count that twice. With this many transfer units, the film does a tenth of what the air's own cooling in the bed does.
# No film at all would make the fronts in a deep bed sharp, and cost thousands of layers.
LEAST_UNITS_WITH_A_LAW = 20.0
_DRIEST = 1e-3  # below this the activity falls to zero in a straight line, which Chung-Pfost's does not


class Kernel(NamedTuple):
    """How water moves inside a kernel and leaves its surface, as plain numbers in SI."""

    diffusion_rate: float  # D/R², or a drying law's rate, at the reference temperature; the unit of the modes' rates
    reference_temperature: float
    activation_energy: float
    modes: kernel.Modes
    isotherm: isotherms.Constants
    isotherm_limits: tuple[float, float]


class Properties(NamedTuple):
    """A bed of grain, and the pressure around it, as plain numbers in SI. The first six are its `Kernel`."""

    diffusion_rate: float
    reference_temperature: float
    activation_energy: float
    modes: kernel.Modes
    isotherm: isotherms.Constants
    isotherm_limits: tuple[float, float]
    density: float
    heat_capacity: float
    transfer_units: float  # per metre of bed, at an air flux of 1
    transfer_exponent: float
    conductivity: tuple[float, float, float, float]
    pressure: float
    least_transfer_units: float  # of a whole bed

    @property
    def has_centre(self) -> bool:
        """Whether the kernel is a sphere. One that follows a drying law has only a mean and a surface."""
        return self.modes is kernel.SPHERE


def needed(grain: Grain) -> tuple[str, ...]:
    """Return the keys that a layer needs of `grain`."""
    return OF_A_BED if grain.drying_law else OF_A_BED + OF_A_DIFFUSIVITY


def kernel_of(grain: Grain, purpose: str) -> Kernel:
    """Return the kernel that follows the grain's `drying_law`, or without one, the sphere with its diffusivity."""
    isotherm = grain.require("isotherm", purpose)
    if (law := grain.drying_law) is not None:
        rate, reference, energy, modes = law.rate, law.reference_temperature, law.activation_energy, law.modes
    else:
        radius, diffusivity, reference, energy = grain.require_all(["kernel_radius", *OF_A_DIFFUSIVITY], purpose)
        rate, modes = diffusivity / radius**2, kernel.SPHERE
    return Kernel(rate, reference, energy, modes, isotherm.constants, isotherm.limits)


def properties(grain: Grain | str, pressure: float, purpose: str = "a bed with diffusion") -> Properties:
    """Return what a layer needs of `grain`, or refuse it by the name of what it lacks."""
    if isinstance(grain, str):
        grain = load_grain(grain)
    _, density, capacity, radius, surface, *_ = grain.require_all(needed(grain), purpose)
    reynolds = 2 * (grain.transfer_radius or radius) / VISCOSITY  # at an air flux of 1
    law = grain.conductivity
    return Properties(
        *kernel_of(grain, purpose),
        density=density,
        heat_capacity=capacity,
        transfer_units=grain.transfer_coefficient * surface * reynolds**grain.transfer_exponent,
        transfer_exponent=grain.transfer_exponent,
        conductivity=(0.0, 0.0, 1.0, 0.0) if law is None else (law.a, law.b, law.c, law.d),
        pressure=pressure,
        least_transfer_units=0.0 if grain.drying_law is None else LEAST_UNITS_WITH_A_LAW,
    )


def uniform(layers: int, moisture: float, temperature: float, grain: Properties) -> np.ndarray:
    """Return the state of `layers` layers whose kernels have one `moisture` [d.b.] and `temperature` [°C]."""
    state = np.zeros((layers, WIDTH))
    state[:, MOISTURE], state[:, ENTHALPY] = moisture, heat_capacity(moisture, grain) * temperature
    return state


def moisture_inside(state: np.ndarray, radius_share: Values) -> np.ndarray:
    """Return the moisture [d.b.] of each row of `state` at `radius_share` = r/R [0-1], for spheres only."""
    return (state[..., MOISTURE].T + (state[..., MODES:] @ kernel.shapes(radius_share)).T).T


def rested(state: np.ndarray, duration: float, grain: Properties) -> np.ndarray:
    """Return `state` after `duration` [s] without air or conduction: its kernels' profiles relax, exactly."""
    rate = diffusion_rate(state.T, grain)
    return np.hstack([state[:, :MODES], state[:, MODES:] * np.exp(-np.outer(rate * duration, grain.modes.rates))])


def grain_columns(state: np.ndarray, grain: Properties) -> dict[str, np.ndarray]:
    """Return each row's mean, surface and centre moisture [d.b.], and its temperature [°C].

    A kernel that follows a drying law has no centre, and gives NaN there.
    """
    return {
        "moisture": state[:, MOISTURE],
        "surface_moisture": state[:, MOISTURE] + state[:, MODES:].sum(axis=1),
        "centre_moisture": state[:, MOISTURE] + state[:, MODES:] @ grain.modes.centre,
        "grain_temperature": temperature(state.T, grain),
    }


@equation
def heat_capacity(moisture: Values, grain: Properties) -> Values:
    """Of moist grain, in J/K per kg of dry matter."""
    return grain.heat_capacity + c.WATER_HEAT_CAPACITY * moisture


@equation
def temperature(row: np.ndarray, grain: Properties) -> Values:
    """Of a layer, in °C. For many layers, pass their state transposed."""
    return row[ENTHALPY] / heat_capacity(row[MOISTURE], grain)


@equation
def surface_and_centre(row: np.ndarray, modes: kernel.Modes) -> tuple[float, float]:
    """The moisture at the two ends of a kernel's radius."""
    surface = centre = row[MOISTURE]
    for k in range(WIDTH - MODES):
        surface += row[MODES + k]
        centre += row[MODES + k] * modes.centre[k]
    return surface, centre


@equation
def conductivity(moisture: Values, grain: Properties) -> Values:
    """Of the bed, in W/(m K)."""
    a, b, divisor, slope = grain.conductivity
    return (a + b * moisture) / (divisor - slope * moisture / (1 + moisture))


@equation
def effectiveness(air_flux: float, thickness: Values, grain: Properties, depth: float = np.inf) -> Values:
    """The share of the way to the kernels' surface state that air goes in crossing `thickness` [m] of bed.

    Given the whole bed's `depth` [m], that bed has the grain's `least_transfer_units` or more.
    """
    if not air_flux > 0:
        return 0.0
    per_metre = max(grain.transfer_units * air_flux**grain.transfer_exponent, grain.least_transfer_units / depth)
    return -np.expm1(-per_metre * thickness)


@equation
def surface_humidity(
    t: float, moisture: float, isotherm: isotherms.Constants, limits: tuple[float, float], pressure: float
) -> tuple[float, float, float]:
    """The humidity ratio at a kernel's surface, and its slopes in temperature and moisture."""
    held, wet = min(max(t, limits[0]), limits[1]), max(moisture, _DRIEST)
    activity, by_temperature, by_moisture = isotherms.activity_tangent(held, wet, isotherm)
    if moisture < _DRIEST:
        activity, by_temperature, by_moisture = activity * moisture / _DRIEST, 0.0, activity / _DRIEST
    saturation, log_slope = air_equations.over_water(max(t, -100.0))
    vapour = min(activity * saturation, 0.99 * pressure)
    slope = saturation * c.MOLAR_MASS_RATIO * pressure / (pressure - vapour) ** 2
    return (
        air_equations.humidity_ratio(vapour, pressure),
        slope * (activity * log_slope + by_temperature),
        slope * by_moisture,
    )


@equation
def diffusion_rate(row: np.ndarray, grain: Properties) -> Values:
    """The unit [1/s] of the modes' rates, at a layer's temperature. For many layers, pass their state transposed."""
    t = np.maximum(temperature(row, grain), -100.0)
    return grain.diffusion_rate * kernel.arrhenius(t, grain.reference_temperature, grain.activation_energy)


@equation
def decayed(amplitude: float, rate: float, gain: float, fourier: float) -> tuple[float, float]:
    """A mode's amplitude after a step is the first result, plus the second times the mean moisture's change."""
    x = rate * fourier + 1e-150
    # exp(x) − 1 by a series and four squarings: unlike the library's, this is vectorised.
    y = min(x, 40.0) / 16
    grown = y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040))))))
    for _ in range(4):
        grown *= 2 + grown
    inverse = 1 / (x + x * grown)
    return amplitude * x * inverse, gain * grown * inverse


@equation
def exchange(
    old: np.ndarray,
    new: np.ndarray,
    response: tuple[float, float],
    inlet: tuple[float, float],
    air_mass: float,
    share: float,
    heat: float,
    grain: Properties,
    guess: float,
    precision: float,
) -> tuple[float, tuple[float, float]]:
    """Write a `step`'s moisture and enthalpy into `new`. Return the water gained, and the air that leaves.

    The kernel's surface moisture ends at the first of `response`, plus the second times the water gained. The heat
    balance gives the temperature for any such gain. That leaves one rising function with a known bracket.
    """
    (enthalpy, humidity), (surface, sensitivity) = inlet, response
    contact = air_mass * share  # the air that comes to the kernels' surface state
    energy = old[ENTHALPY] + heat + contact * (enthalpy - c.VAPORISATION_HEAT * humidity)
    capacity = heat_capacity(old[MOISTURE], grain) + contact * air_equations.humid_heat(humidity)
    capacity_slope = c.WATER_HEAT_CAPACITY - c.VAPOUR_HEAT_CAPACITY
    # The water gained lies between what would leave the surface dry and what would leave the air dry.
    low, high = min(-surface / sensitivity, contact * humidity), max(-surface / sensitivity, contact * humidity)
    gained = min(max(guess, low), high) if contact > 0 else 0.0
    for attempt in range(200 if contact > 0 else 0):  # Newton's method, and bisection where it strays
        per_capacity = 1 / (capacity + capacity_slope * gained)
        t = (energy + c.VAPORISATION_HEAT * gained) * per_capacity
        warming = air_equations.latent_heat(min(t, 1000.0)) * per_capacity
        at_surface, by_temperature, by_moisture = surface_humidity(
            t, surface + sensitivity * gained, grain.isotherm, grain.isotherm_limits, grain.pressure
        )
        gap = gained + contact * (at_surface - humidity)
        low, high = (low, gained) if gap > 0 else (gained, high)
        move = -gap / (1 + contact * (by_temperature * warming + by_moisture * sensitivity))
        if abs(move) * max(sensitivity, warming / 200) < precision and at_surface < 10:
            gained += move
            break
        gained = gained + move if low < gained + move < high and attempt < 8 else (low + high) / 2
        if high - low < 1e-14 * abs(gained):
            break
    t = (energy + c.VAPORISATION_HEAT * gained) / (capacity + capacity_slope * gained)
    new[MOISTURE] = old[MOISTURE] + gained
    new[ENTHALPY] = heat_capacity(new[MOISTURE], grain) * t
    if contact == 0:
        return gained, inlet
    at_surface = humidity - gained / contact
    enthalpy += share * (air_equations.enthalpy(t, at_surface) - enthalpy)
    return gained, (enthalpy, humidity + share * (at_surface - humidity))


@equation
def step(
    old: np.ndarray,
    new: np.ndarray,
    inlet: tuple[float, float],
    air_mass: float,
    share: float,
    heat: float,
    duration: float,
    grain: Properties,
    scratch: np.ndarray,
    guess: float = 0.0,
    precision: float = 1e-4,
) -> tuple[float, float]:
    """Write into `new` the layer `old` after `duration` [s], and return the air that leaves it.

    Air is its enthalpy [J/kg] and humidity ratio. `air_mass` [kg] of it and `heat` [J] from elsewhere reach
    each kg of dry matter; `share` is the `effectiveness`. `scratch` is a spare row, and `guess` the expected
    change of moisture, which is found to about the square of `precision`. The step is implicit and of first
    order, and conserves water and energy exactly.
    """
    fourier, modes = diffusion_rate(old, grain) * duration, grain.modes
    for k in range(WIDTH - MODES):
        new[MODES + k], scratch[k] = decayed(old[MODES + k], modes.rates[k], modes.gains[k], fourier)
    surface, sensitivity = old[MOISTURE], 1.0
    for k in range(WIDTH - MODES):
        surface, sensitivity = surface + new[MODES + k], sensitivity + scratch[k]
    gained, outlet = exchange(old, new, (surface, sensitivity), inlet, air_mass, share, heat, grain, guess, precision)
    for k in range(WIDTH - MODES):
        new[MODES + k] += scratch[k] * gained
    return outlet
