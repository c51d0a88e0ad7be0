"""One drying law for curves at several temperatures, of a kind that a dryer can use."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from graindry.measured.curves.ratio import Curve
from graindry.measured.statistics import SPARE_POINTS, corrected_aic
from graindry.physics.drying_law import LEAST_EXPONENT
from graindry.physics.kernel import arrhenius

_ENERGY_UNIT, _MOST_ENERGY = 1e4, 2e5  # J/mol; in that unit the unknowns are of one size
_LOG_RATES = (np.log(1e-4), np.log(1e3))  # of a rate times the longest time
_EXACT = 1e-6  # below this misfit, only the number of constants ranks the laws


class JointFit(NamedTuple):
    """A law fitted to all the points at once. Its constants hold at the reference temperature."""

    model: str
    constants: dict[str, float]
    activation_energy: float  # J/mol
    rmse: float  # of the moisture ratio
    largest_miss: float
    aicc: float


class _Form(NamedTuple):
    """A law as a function of its extent, which is its first rate times the time, and of its shape."""

    ratio: Callable[..., np.ndarray]
    constants: Callable[..., dict[str, float]]  # from that rate and the shape
    bounds: list[tuple[float, float]]  # of the shape
    starts: list[tuple[float, ...]]


_FORMS = {
    "newton": _Form(lambda extent: np.exp(-extent), lambda rate: {"k": rate}, [], [()]),
    "page": _Form(
        lambda extent, n: np.exp(-(extent**n)), lambda rate, n: {"k": rate**n, "n": n}, [(LEAST_EXPONENT, 1)], [(0.7,)]
    ),
    # The shares add up to 1, as a kernel's must. The second rate is exp(gap) times the first.
    "two_term": _Form(
        lambda extent, a, gap: a * np.exp(-extent) + (1 - a) * np.exp(-np.exp(gap) * extent),
        lambda rate, a, gap: {"a": a, "k": rate, "b": 1 - a, "g": rate * np.exp(gap)},
        [(0, 1), (0, np.log(1e4))],
        [(0.8, 3.0), (0.5, 1.5), (0.3, 3.0)],
    ),
}


def joint_fits(curves: Sequence[Curve], reference_temperature: float, models: Collection[str] = ()) -> list[JointFit]:
    """Fit Newton's, Page's and the two-term law, each with one activation energy. The best by AICc comes first.

    The `curves` have temperatures, and one unit of time. If `models` names any of the three, only those are fitted.
    """
    time = np.concatenate([curve.time for curve in curves])
    ratio = np.concatenate([curve.moisture_ratio for curve in curves])
    temperature = np.concatenate([np.full(curve.time.size, curve.temperature) for curve in curves])
    names = [name for name in _FORMS if name in models] or list(_FORMS)
    possible = [name for name in names if time.size >= 2 + len(_FORMS[name].bounds) + SPARE_POINTS]
    fits = [_fit(name, time, temperature, ratio, reference_temperature) for name in possible]
    return sorted(fits, key=lambda fit: fit.aicc)


def _fit(name: str, time: np.ndarray, temperature: np.ndarray, ratio: np.ndarray, reference: float) -> JointFit:
    form, span = _FORMS[name], time.max()

    def misfit(unknowns: np.ndarray) -> np.ndarray:
        log_rate, energy, *shape = unknowns
        extent = np.exp(log_rate) * arrhenius(temperature, reference, _ENERGY_UNIT * energy) * time / span
        return form.ratio(extent, *shape) - ratio

    bounds = np.transpose([_LOG_RATES, (0, _MOST_ENERGY / _ENERGY_UNIT), *form.bounds])
    tries = [least_squares(misfit, [0.0, 3.0, *shape], bounds=tuple(bounds), gtol=1e-12) for shape in form.starts]
    best = min(tries, key=lambda found: found.cost)
    log_rate, energy, *shape = best.x
    rmse = float(np.sqrt(np.mean(best.fun**2)))
    return JointFit(
        model=name,
        constants={key: float(value) for key, value in form.constants(np.exp(log_rate) / span, *shape).items()},
        activation_energy=float(_ENERGY_UNIT * energy),
        rmse=rmse,
        largest_miss=float(np.abs(best.fun).max()),
        aicc=corrected_aic(max(rmse, _EXACT) ** 2, time.size, best.x.size),
    )
