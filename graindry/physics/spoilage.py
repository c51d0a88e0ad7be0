"""The dry matter that shelled corn loses to mould and respiration, by Steele's equations.

Corn at 15.6 °C and 25 % w.b., with 30 % of its kernels damaged, is the reference. Three multipliers say how much
longer other corn takes to lose as much, so an hour of storage counts as 1 / (M_T M_M M_D) reference hours.

The equations are attributed to Saul and Steele (1966) and to the 2004 draft of ASAE X535. They are second-hand: we
read them in two public copies of the program PHAST, which state no range.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from graindry.errors import warn
from graindry.physics.checks import Values, elementwise, require_fraction, require_positive, require_temperature

ALLOWED_LOSS = 0.005  # of the dry matter: where storage tables end the corn's life
USUAL_DAMAGE = 0.3  # the share of damaged kernels that those tables assume
# What the storage tables of Purdue and Arkansas Extension cover, and so where the equations have been checked.
TEMPERATURE_RANGE = (1.65, 23.9)
MOISTURE_RANGE = (15 / 85, 30 / 70)  # dry basis
RANGE_TEXT = "1.7 to 23.9 °C and 15 to 30 % wet basis"
_CO2_OF_ALL = 1470.0  # g of CO₂ from 1 kg of dry matter, taken as glucose
_HOUR = 3600.0


def deterioration_rate(temperature: Values, moisture: Values, damage: Values) -> Values:
    """Return the reference time that passes in a unit of time, at `temperature` [°C] and `moisture` [d.b.]."""
    fahrenheit = 1.8 * temperature + 32
    dry_percent = np.clip(100 * moisture, 2, 100)  # far outside its range, M_M overflows or turns negative
    wet_percent = 100 * dry_percent / (100 + dry_percent)

    held = np.clip(wet_percent, 19, 28)
    cold = 128.389 * np.exp(-4.86 * fahrenheit / 60)
    mild = np.exp(-0.00493277 + (0.05 * fahrenheit - 3) * np.log(0.0795012 + 0.012315 * held))
    warm = 32.3 * np.exp(-3.48 * fahrenheit / 60) + (held - 19) / 100 * np.exp(0.61 * (fahrenheit - 60) / 60)
    by_temperature = np.where(fahrenheit < 60, cold, np.where(fahrenheit < 80, mild, warm))
    by_moisture = 0.103 * (np.exp(455 / dry_percent**1.53) - 0.00845 * dry_percent + 1.558)
    by_damage = 2.08 * np.exp(-0.0239 * 100 * damage)
    return 1 / (by_temperature * by_moisture * by_damage)


def dry_matter_loss(reference_time: Values) -> Values:
    """Return the share of its dry matter that the reference corn has lost after `reference_time` [s]."""
    hours = np.minimum(reference_time / _HOUR, 2000)  # by then the formula has lost all of it
    carbon_dioxide = 1.3 * np.expm1(0.006 * hours) + 0.015 * hours  # g/kg
    return np.minimum(carbon_dioxide / _CO2_OF_ALL, 1.0)


_TIMES = _HOUR * np.arange(1000)
ALLOWED_TIME = float(np.interp(ALLOWED_LOSS, dry_matter_loss(_TIMES), _TIMES))  # s, about 230 h


def is_outside_range(temperature: Values, moisture: Values) -> Values:
    """Say where corn at `temperature` [°C] and `moisture` [d.b.] lies outside the storage tables."""
    too_cold_or_warm = (temperature < TEMPERATURE_RANGE[0]) | (temperature > TEMPERATURE_RANGE[1])
    too_dry_or_wet = (moisture < MOISTURE_RANGE[0] - 1e-6) | (moisture > MOISTURE_RANGE[1] + 1e-6)
    return too_cold_or_warm | too_dry_or_wet


class Spoilage(NamedTuple):
    """The loss of dry matter in the worst layer, and what there is to say about it."""

    loss: np.ndarray | None  # at each time
    time: float | None  # s, at which it passed what is allowed
    warnings: list[str]
    extrapolated: list[str]


def assess(
    grain: str, kernel_damage: float, time: np.ndarray, temperature: np.ndarray, moisture: np.ndarray
) -> Spoilage:
    """Add up a bin's spoilage. `temperature` and `moisture` have a row for each `time`, and a column a layer."""
    if grain != "corn":
        reason = f"dry_matter_loss is undefined: Steele's equations are for corn, and this grain is {grain!r}."
        return Spoilage(None, None, [reason], [])

    rate = deterioration_rate(temperature, moisture, kernel_damage)
    steps = np.diff(time)[:, np.newaxis] * (rate[:-1] + rate[1:]) / 2
    reference_time = np.vstack([np.zeros(rate.shape[1]), np.cumsum(steps, axis=0)])
    worst_so_far, worst_layer = reference_time.max(axis=1), reference_time[-1].argmax()
    loss = dry_matter_loss(worst_so_far)

    spoiled_at, extrapolated = None, []
    if loss[-1] > ALLOWED_LOSS * (1 + 1e-4):  # a bin that is solved for the limit has not passed it
        spoiled_at = float(np.interp(ALLOWED_TIME, worst_so_far, time))
    is_outside = is_outside_range(temperature[:, worst_layer], moisture[:, worst_layer])
    share = np.trapezoid(rate[:, worst_layer] * is_outside, time) / max(worst_so_far[-1], 1e-300)
    if share >= 0.01:  # less than that cannot move the loss by much
        extrapolated.append(f"{100 * share:.0f} % of the spoilage happens outside Steele's range, {RANGE_TEXT}")
    return Spoilage(loss, spoiled_at, [], extrapolated)


@elementwise
def corn_storage_time(temperature: Values, moisture: Values, damage: Values = USUAL_DAMAGE) -> Values:
    """Time in which shelled corn, held at one temperature and moisture, loses 0.5 % of its dry matter.

    Parameters
    ----------
    temperature : float, array or Series
        Of the corn [°C].
    moisture : float, array or Series
        Of the corn [kg/kg dry basis].
    damage : float, array or Series
        The share of the kernels that is mechanically damaged [0-1].

    Returns
    -------
    float, array or Series
        The allowable storage time [s].

    Warns
    -----
    RangeWarning
        Outside 1.7 to 23.9 °C and 15 to 30 % wet basis, which the published storage tables cover.

    References
    ----------
    Saul and Steele (1966) and ASAE X535 (2004 draft), both second-hand. See docs/bin.md.

    Examples
    --------
    >>> from graindry import corn_storage_time, dry_basis
    >>> round(corn_storage_time(10, dry_basis(0.20)) / 86400)
    64
    """
    require_temperature(temperature=temperature)
    require_positive(moisture=moisture)
    require_fraction(damage=damage)
    if np.any(is_outside_range(temperature, moisture)):
        warn(f"Extrapolated: Steele's equations have been checked only for corn at {RANGE_TEXT}.")
    return ALLOWED_TIME / deterioration_rate(temperature, moisture, damage)
