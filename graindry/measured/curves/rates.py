"""The rate and the diffusivity across a study: their tests, and how they depend on the air.

Each curve gives one value, so a replicate is the unit of every test.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import Boltzmann, Planck

from graindry.measured.anova import Effect, analysis_of_variance, tukey_letters
from graindry.measured.curves.conditions import air_speeds, differing
from graindry.measured.curves.diffusivity import METHODS
from graindry.measured.curves.models import RATES
from graindry.measured.curves.single import CurveFit
from graindry.measured.curves.treatments import Treatment
from graindry.measured.replicates import levels
from graindry.physics.constants import GAS_CONSTANT, KELVIN
from graindry.spellings import SECONDS
from graindry.studies.intervals import Interval, confidence_interval, covariance_root

UNKNOWN_RATE = "per unit of time"


class Activation(NamedTuple):
    """The thermodynamics of activation at one `temperature` [°C], per mole."""

    temperature: float
    enthalpy: float  # J/mol
    entropy: float | None  # J/(mol K); this and the next depend on the unit of time, and need it
    gibbs_energy: float | None  # J/mol


@dataclass(frozen=True, repr=False)
class Arrhenius:
    """value = factor · exp(−activation_energy / (R T)), for one quantity over one group of curves."""

    quantity: str  # a model, for its rate; or "series" or "slope", for the diffusivity
    unit: str
    group: int  # from 1
    conditions: dict[str, str]
    temperatures: list[float]  # °C
    values: list[float]
    factor: float
    activation_energy: float  # J/mol
    activation_energy_interval: Interval | None  # this and the next two are None with two temperatures
    activation_energy_standard_error: float | None
    r_squared: float | None

    def __repr__(self) -> str:
        return f"<Arrhenius of {self.quantity}, group {self.group}: {self.activation_energy / 1000:.4g} kJ/mol>"

    def at(self, temperature: Any) -> Any:
        """Return the law's value at `temperature` [°C]."""
        return self.factor * np.exp(-self.activation_energy / (GAS_CONSTANT * (temperature + KELVIN)))

    @property
    def thermodynamics(self) -> list[Activation]:
        """The values at each temperature for which Eyring's equation has this law's value, in its `unit`, and slope."""
        found = []
        for temperature in sorted(set(levels(self.temperatures))):
            kelvin = temperature + KELVIN
            enthalpy = self.activation_energy - GAS_CONSTANT * kelvin
            if self.unit == UNKNOWN_RATE or not self.factor:
                found.append(Activation(temperature, enthalpy, None, None))
                continue
            entropy = GAS_CONSTANT * float(np.log(self.factor) - np.log(Boltzmann * kelvin / Planck) - 1)
            found.append(Activation(temperature, enthalpy, entropy, enthalpy - kelvin * entropy))
        return found

    def as_dict(self) -> dict[str, Any]:
        """Return the law as plain values."""
        return vars(self) | {"thermodynamics": [each._asdict() for each in self.thermodynamics]}


class AirEquation(NamedTuple):
    """value = factor · v^velocity_exponent · exp(−activation_energy / (R T)), with the air's speed v in m/s."""

    quantity: str
    unit: str
    factor: float
    velocity_exponent: float
    velocity_exponent_interval: Interval
    activation_energy: float  # J/mol
    activation_energy_interval: Interval
    r_squared: float


def _regress(values: list[float], temperatures: list[float], *others: np.ndarray) -> tuple[Any, Any, float]:
    """Regress ln value on 1, −1/(R T) and `others`. Return the coefficients, their standard errors and R²."""
    y = np.log(values)
    design = np.column_stack([np.ones_like(y), -1 / (GAS_CONSTANT * (np.array(temperatures) + KELVIN)), *others])
    coefficients, freedom = np.linalg.lstsq(design, y)[0], len(y) - design.shape[1]
    squares, total = np.sum((y - design @ coefficients) ** 2), np.sum((y - y.mean()) ** 2)
    errors = np.linalg.norm(covariance_root(design)[0], axis=1) * np.sqrt(squares / max(freedom, 1))
    return coefficients.tolist(), errors.tolist(), float(1 - squares / total) if total else 0.0


def arrhenius(temperatures: list[float], values: list[float], **naming: Any) -> Arrhenius:
    """Regress ln value on 1 / T. A line through two temperatures cannot be tested, so it gets no interval."""
    (log_factor, energy), (_, error), r_squared = _regress(values, temperatures)
    tested = len(set(levels(temperatures))) > 2
    return Arrhenius(
        temperatures=temperatures,
        values=values,
        factor=float(np.exp(min(log_factor, 700))),
        activation_energy=energy,
        activation_energy_interval=confidence_interval(energy, error, len(values) - 2) if tested else None,
        activation_energy_standard_error=error if tested else None,
        r_squared=r_squared if tested else None,
        **naming,
    )


def air_equation(laws: list[Arrhenius], speeds: list[float]) -> AirEquation:
    """Join the `laws` of one quantity, each at one of the `speeds` [m/s], in one regression over all their curves."""
    values = [value for law in laws for value in law.values]
    temperatures = [temperature for law in laws for temperature in law.temperatures]
    log_speeds = np.repeat(np.log(speeds), [len(law.values) for law in laws])
    (log_factor, energy, exponent), (_, energy_error, exponent_error), r_squared = _regress(
        values, temperatures, log_speeds
    )
    return AirEquation(
        quantity=laws[0].quantity,
        unit=laws[0].unit,
        factor=float(np.exp(min(log_factor, 700))),
        velocity_exponent=exponent,
        velocity_exponent_interval=confidence_interval(exponent, exponent_error, len(values) - 3),
        activation_energy=energy,
        activation_energy_interval=confidence_interval(energy, energy_error, len(values) - 3),
        r_squared=r_squared,
    )


@dataclass(frozen=True, repr=False)
class Quantity:
    """A model's rate, or the diffusivity by one method, over all the treatments."""

    name: str  # of the model, or "series" or "slope"
    unit: str
    samples: list[np.ndarray]  # for each treatment, the values of those curves that give one
    letters: list[str]  # Tukey's, for each treatment; empty without replicates
    anova: list[Effect]
    laws: list[Arrhenius]
    air_equation: AirEquation | None

    def __repr__(self) -> str:
        return f"<Quantity {self.name}, in {self.unit}>"


def value_of(fit: CurveFit, name: str) -> float:
    """Return a model's rate, or the diffusivity by one method, per second; 0 if the curve gives none."""
    if found := fit.diffusivity.get(name):
        return found.diffusivity or found.per_length_squared
    model = fit.accepted(name)
    rate = RATES[name].of(model.parameters) if model else 0
    return rate / SECONDS.get(fit.curve.time_unit or "", 1.0) if rate > 0 else 0


def arrhenius_groups(treatments: list[Treatment]) -> list[list[Treatment]]:
    """Return the groups of treatments that differ in their temperature alone."""
    groups: dict[tuple[object, ...], list[Treatment]] = {}
    for each in treatments:
        if each.temperature is not None:
            groups.setdefault((each.time_unit is None, *sorted(each.conditions.items())), []).append(each)
    return [group for group in groups.values() if len(set(levels([each.temperature or 0 for each in group]))) > 1]


def _factors(treatments: list[Treatment]) -> dict[str, list[Hashable]]:
    """Return each treatment's level of each factor that varies."""
    every = [each.conditions for each in treatments]
    own = [differing(conditions, every) for conditions in every]
    factors: dict[str, list[Hashable]] = {}
    if all(each.temperature is not None for each in treatments):
        header = treatments[0].curves[0].curve.temperature_header
        factors[header or "Temperature"] = [*levels([each.temperature or 0 for each in treatments])]
    for header in dict.fromkeys(header for conditions in own for header in conditions):
        name = header or ("Air velocity" if air_speeds(every) else "Condition")
        factors[name] = [conditions.get(header) for conditions in own]
    varying = {name: values for name, values in factors.items() if len(set(values)) > 1}
    return varying or {"Condition": [each.label for each in treatments]}


def _quantity(name: str, unit: str, treatments: list[Treatment]) -> Quantity:
    samples = [np.array([value for fit in each.curves if (value := value_of(fit, name))]) for each in treatments]
    tested = [sample for sample in samples if sample.size]
    present = [each for each, sample in zip(treatments, samples, strict=True) if sample.size]
    of_tested = iter(tukey_letters(tested))
    letters = [next(of_tested) if sample.size else "" for sample in samples]
    laws = []
    for number, group in enumerate(arrhenius_groups(treatments), start=1):
        fits = [fit for each in group for fit in each.curves if value_of(fit, name)]
        temperatures, values = [fit.curve.temperature or 0.0 for fit in fits], [value_of(fit, name) for fit in fits]
        if len(set(levels(temperatures))) > 1:
            naming = {"quantity": name, "unit": unit, "group": number, "conditions": group[0].conditions}
            laws.append(arrhenius(temperatures, values, **naming))
    speeds = air_speeds([law.conditions for law in laws])
    equation = air_equation(laws, speeds) if len(set(speeds)) > 1 else None
    return Quantity(name, unit, samples, letters, analysis_of_variance(tested, _factors(present)), laws, equation)


def compare_rates(treatments: list[Treatment], best: str | None, sized: bool) -> list[Quantity]:
    """Return Newton's k and both diffusivities, and then the `best` model's rate if every curve gives one."""
    curves = [fit for each in treatments for fit in each.curves]
    names = [name for name in ("newton", *METHODS) if any(value_of(fit, name) for fit in curves)]
    if best and best not in names and all(value_of(fit, best) for fit in curves):
        names.append(best)
    rate_unit = "1/s" if all(each.time_unit for each in treatments) else UNKNOWN_RATE
    return [_quantity(name, "m^2/s" if sized and name in METHODS else rate_unit, treatments) for name in names]
