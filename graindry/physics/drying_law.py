"""A grain's own drying curve, and the kernel that follows it.

Newton's law, the two-term law and Page's law with n ≤ 1 are sums of falling exponentials, MR = Σ w exp(−λ t). Each
term is a store of water that empties towards the kernel's surface moisture. Such a kernel follows the curve in
constant air, and needs no rule of its own for changing air, tempering or rewetting.
"""

import functools
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from graindry.physics import kernel
from graindry.physics.checks import Values
from graindry.schema import Number, Record, Temperature, TemperatureRange, measured
from graindry.spellings import SECONDS

CONSTANTS = {"newton": ("k",), "page": ("k", "n"), "two_term": ("a", "k", "b", "g")}
LEAST_EXPONENT = 0.2  # of Page's law; below it the curve spans more decades of time than the kernel has modes for
START_RANGE = (0.9, 1.1)  # of a + b, the two-term law's moisture ratio at the start
RATE_RANGE = (1e-14, 1e3)  # 1/s


class DryingLaw(Record):
    """A thin layer's moisture ratio in constant air, with a rate that follows Arrhenius's law.

    The ratio is (M − Me) / (M0 − Me), with Me from the grain's isotherm.
    """

    model: Literal["page", "newton", "two_term"] = Field(
        description="page is exp(−k t^n), newton is exp(−k t), and two_term is a exp(−k t) + b exp(−g t)"
    )
    time_unit: Literal["s", "min", "h", "d"] = Field(description="of t in that equation")
    k: Number = Field(gt=0, description="at reference_temperature")
    n: Number | None = Field(None, ge=LEAST_EXPONENT, description="needed for page: at most 1")
    a: Number | None = Field(None, description="needed for two_term: share of the first term")
    b: Number | None = Field(None, description="needed for two_term: share of the second term")
    g: Number | None = Field(None, gt=0, description="needed for two_term: at reference_temperature")
    reference_temperature: Temperature = Field(description="of the air in which k and g hold")
    activation_energy: Annotated[float, measured("J/mol", ge=0, le=2e5)] = Field(
        description="of the rates: k and g, or Page's k^(1/n)"
    )
    temperature_range: TemperatureRange | None = Field(None, description="a peak grain temperature outside it warns")
    source: str = Field("", description="where the constants come from")

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        wanted = CONSTANTS[self.model]
        takes = f'model = "{self.model}" takes {", ".join(wanted)}.'
        if missing := [name for name in wanted if getattr(self, name) is None]:
            raise ValueError(f"{takes} Add {', '.join(missing)}.")
        if unused := [name for name in "nabg" if name not in wanted and getattr(self, name) is not None]:
            raise ValueError(f"{takes} Remove {', '.join(unused)}.")
        if self.n is not None and self.n > 1:
            raise ValueError(
                f"n = {self.n:g} is above 1. Such a curve starts slowly and then speeds up, as a sample does while it "
                "warms, and no kernel does that in constant air. The dryers work out the warming themselves. Give "
                f'model = "newton" with k = {self.k ** (1 / self.n):.4g}, which meets your curve at a moisture ratio '
                "of 0.37, or let graindry fit --grain-out find the best law with n at most 1."
            )
        if self.a is not None and self.b is not None:
            _check_shares(self.a, self.b)
        for name in ("k", "g"):
            value, power = getattr(self, name), self.n or 1.0
            low, high = ((rate * SECONDS[self.time_unit]) ** power for rate in RATE_RANGE)
            if value is not None and not low <= value <= high:
                raise ValueError(f"{name} = {value:g} must lie between {low:.2g} and {high:.2g}. Check time_unit.")
        return self

    @property
    def rate(self) -> float:
        """The rate [1/s] at the reference temperature: k, or Page's k^(1/n)."""
        return self.k ** (1 / (self.n or 1.0)) / SECONDS[self.time_unit]

    def moisture_ratio(self, time: Values, temperature: Values) -> Values:
        """Return the law's own curve after `time` [s] in constant air at `temperature` [°C].

        Examples
        --------
        >>> law = DryingLaw(model="page", time_unit="min", k=0.06, n=0.6, reference_temperature=50,
        ...                 activation_energy=30000)
        >>> print(f"{law.moisture_ratio(3600, 50):.3f}")
        0.497
        """
        extent = self.rate * kernel.arrhenius(temperature, self.reference_temperature, self.activation_energy) * time
        if self.a is None or self.b is None or self.g is None:
            return np.exp(-(extent ** (self.n or 1.0)))
        return self.a * np.exp(-extent) + self.b * np.exp(-self.g / self.k * extent)

    @property
    def modes(self) -> kernel.Modes:
        """The modes of the kernel that follows this law. Their rates are in units of `rate`."""
        if self.a is None or self.b is None or self.g is None:
            return _page_modes(self.n or 1.0)
        return _two_term_modes(self.a, self.b, self.g / self.k)


def _check_shares(a: float, b: float) -> None:
    if min(a, b) < 0:
        raise ValueError(
            f"a = {a:g} and b = {b:g}: a negative share makes drying speed up, or go past equilibrium, and no kernel "
            "does that in constant air. Give another model, or let graindry fit --grain-out choose one."
        )
    if not START_RANGE[0] <= a + b <= START_RANGE[1]:
        raise ValueError(
            f"a + b = {a + b:g} is the moisture ratio at the start, which is 1. Give shares that add up to between "
            f"{START_RANGE[0]:g} and {START_RANGE[1]:g}."
        )


@functools.lru_cache(maxsize=256)
def _page_modes(n: float) -> kernel.Modes:
    """Write exp(−t^n) as a sum of exponentials, by least squares with shares that are not negative."""
    from scipy.optimize import nnls  # slow to load, and a sphere does not need it

    if n == 1:
        return kernel.modes_of_curve(np.ones(1), np.ones(1))
    first, last = 1e-3 ** (1 / n), 8 ** (1 / n)  # the times at which the ratio is 0.999 and 0.0003
    time = np.geomspace(first / 3, 2 * last, 300)
    # The rates lie closest around 1, where all the shares gather as n nears 1.
    slower = last ** -(np.linspace(1, 0, 10, endpoint=False) ** 1.5)
    faster = first ** -(np.linspace(0, 1, kernel.RATES.size - slower.size) ** 1.5)
    rates = np.concatenate([slower, faster])
    shares, _ = nnls(np.exp(-np.outer(time, rates)), np.exp(-(time**n)), maxiter=3000)
    return kernel.modes_of_curve(shares, rates)


@functools.lru_cache(maxsize=256)
def _two_term_modes(a: float, b: float, second_rate: float) -> kernel.Modes:
    """A kernel starts at a ratio of 1. What a + b has above 1 comes off the faster term, whose error fades first."""
    if abs(second_rate - 1) < 1e-5:
        return kernel.modes_of_curve(np.array([a + b]), np.ones(1))
    (slow_rate, slow), (fast_rate, fast) = sorted([(1.0, a), (second_rate, b)])
    shares = np.array([slow, min(fast, 1 - slow)])
    return kernel.modes_of_curve(shares, np.array([slow_rate, fast_rate]))
