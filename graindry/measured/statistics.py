"""A fitted model with its statistics, its flags and its rank."""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import chdtrc, ndtr

from graindry.measured.least_squares import Axis, Model, jacobian, least_squares
from graindry.report.document import Document, Heading, Table, warning_parts
from graindry.report.html import Shown
from graindry.studies.intervals import Interval, confidence_interval, covariance_root

SPARE_POINTS = 3  # AICc needs this many points more than constants
_ROUNDING = 1e-7  # single precision's: below it, residuals say nothing about which model is better
NEAR_ZERO = 0.01  # of the largest reading
_BEST_INSTRUMENT = 1e-4  # a constant that only a finer reading could fix is not identified


@dataclass(frozen=True, repr=False)
class ModelFit(Shown):
    """One model fitted to one set of points. Residuals are measured minus fitted; undefined values are None."""

    name: str
    aliases: tuple[str, ...]
    formula: str
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    intervals: dict[str, Interval | None]  # 95 %
    rss: float
    rmse: float
    mean_relative_error: float | None  # a fraction, without the readings near zero
    r_squared: float | None
    reduced_chi_squared: float
    aicc: float
    residual_tests: dict[str, float | None]
    flags: tuple[str, ...]  # "on a bound", "unidentifiable", "unphysical: ..."
    residuals: np.ndarray
    predict: Callable[[Any], np.ndarray]
    rank: int | None = None  # by AICc, among the fits without flags

    def __repr__(self) -> str:
        standing = f"rank {self.rank}" if self.rank else ", ".join(self.flags) or "not ranked"
        return f"<ModelFit {self.name}: {self.constants_text()}; RMSE {self.rmse:.3g}; {standing}>"

    def document(self) -> Document:
        """Return the constants with their intervals."""
        rows = []
        for name, value in self.parameters.items():
            interval = self.intervals[name]
            rows.append([name, f"{value:.5g}", "{:.4g} to {:.4g}".format(*interval) if interval else "none"])
        table = Table("", ["Constant", "Value", "95 % interval"], rows)
        return [Heading(f"{self.name}: {self.formula}", level=1), table, *warning_parts(self.flags)]

    def constants_text(self) -> str:
        """Return the constants in one line."""
        return ", ".join(f"{name} = {value:.5g}" for name, value in self.parameters.items())

    def as_dict(self) -> dict[str, Any]:
        """Return the fit as plain values."""
        return {key: value for key, value in vars(self).items() if key not in ("residuals", "predict")}


@dataclass(frozen=True, repr=False)
class Fits:
    """Several models fitted to one set of points. `models` has the best first, and flagged fits last."""

    models: list[ModelFit]
    skipped_models: dict[str, str]  # the reason, by the model's name

    @property
    def best(self) -> ModelFit | None:
        """The fit ranked first for these points; None if every fit is flagged."""
        return next((fit for fit in self.models if fit.rank), None)

    def model(self, name: str) -> ModelFit | None:
        """Return the fit of the model `name`, such as "page"; None if it was skipped."""
        return next((fit for fit in self.models if fit.name == name), None)

    def accepted(self, name: str | None) -> ModelFit | None:
        """Return the fit of the model `name`, unless it was skipped or flagged."""
        return next((fit for fit in self.models if fit.name == name and fit.rank), None)

    def _best_in_words(self) -> str:
        return f"{self.best.name}, {self.best.constants_text()}" if self.best else "none"

    def as_dict(self) -> dict[str, Any]:
        """Return the fits as plain values."""
        models = [fit.as_dict() for fit in self.models]
        return {"best": self.best.name if self.best else None, "models": models, "skipped_models": self.skipped_models}


def corrected_aic(mean_square: float, points: int, constants: int) -> float:
    """Return Akaike's criterion, corrected for few points, from the mean of the squared residuals."""
    counted = constants + 1  # the variance is estimated too
    return float(points * np.log(mean_square) + 2 * counted * points / (points - counted - 1))


def mean_relative_error(residuals: np.ndarray, measured: np.ndarray) -> float | None:
    """Return the mean of |residual| / measured. A reading near zero would outweigh all others, and is left out."""
    kept = measured > NEAR_ZERO * np.abs(measured).max()
    return float(np.mean(np.abs(residuals[kept]) / measured[kept])) if kept.any() else None


def residual_tests(residuals: np.ndarray, fitted: np.ndarray) -> dict[str, float | None]:
    """Test residuals, in their order, for serial correlation, runs of one sign, normality and even spread."""
    count, squares = len(residuals), residuals**2
    tests: dict[str, float | None] = dict.fromkeys(("durbin_watson", "runs_p", "shapiro_p", "breusch_pagan_p"))
    if residuals.std() <= _ROUNDING:
        return tests
    tests["durbin_watson"] = float(np.sum(np.diff(residuals) ** 2) / squares.sum())
    signs = residuals[np.abs(residuals) > 1e-12] > 0
    pairs, total = 2.0 * signs.sum() * (~signs).sum(), len(signs)
    if pairs > total:  # Wald and Wolfowitz, by the normal approximation
        spread = np.sqrt(pairs * (pairs - total) / (total**2 * (total - 1.0)))
        tests["runs_p"] = float(2 * ndtr(-abs(np.sum(signs[1:] != signs[:-1]) - pairs / total) / spread))
    if count <= 5000:  # the range of SciPy's p-value
        tests["shapiro_p"] = float(stats.shapiro(residuals / residuals.std()).pvalue)
    if fitted.std() > _ROUNDING and squares.std() > 0:  # Koenker's form, against the fitted values
        tests["breusch_pagan_p"] = float(chdtrc(1, count * np.corrcoef(squares, fitted)[0, 1] ** 2))
    return tests


def fit_model(model: Model, x: np.ndarray, y: np.ndarray, scale: float = 1.0) -> ModelFit:
    """Fit `model` to `y` against `x` / `scale`. It needs `SPARE_POINTS` more points than it has constants.

    Intervals are linearised, ± Student's t times the standard error, so they hold for a constant at or near zero.
    """
    scaled, axes = x / scale, len(model.axes)
    solution = least_squares(model, scaled, y)
    fitted = model.curve(scaled, solution)
    residuals = y - fitted
    count, constants, rss = len(y), len(solution), float(np.sum(residuals**2))
    variance, total = rss / (count - constants), float(np.sum((y - y.mean()) ** 2))

    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(jacobian(lambda s: model.curve(scaled, s), solution, axes), posinf=0, neginf=0)
        root, is_singular = covariance_root(slopes)
        values = model.published(scale, solution)
        errors = np.linalg.norm(jacobian(lambda s: model.published(scale, s), solution, axes) @ root, axis=1)
        errors *= np.sqrt(variance)
        # Judged on the searched scale, which no unit of time changes, and never relative to an amplitude.
        search_errors = np.linalg.norm(root[:axes], axis=1) * max(np.sqrt(variance), _BEST_INSTRUMENT)
    flags = _flags(model.axes, solution[:axes], search_errors, is_singular)

    standard_errors: dict[str, float | None] = dict.fromkeys(model.names)
    intervals: dict[str, Interval | None] = dict.fromkeys(model.names)
    for name, value, error in zip(model.names, values.tolist(), errors.tolist(), strict=True):
        if np.isfinite(error) and not is_singular:
            low, high = confidence_interval(value, error, count - constants)
            standard_errors[name] = error
            intervals[name] = (max(low, 0.0) if name in model.positive else low, high)
    return ModelFit(
        name=model.name,
        aliases=model.aliases,
        formula=model.formula,
        parameters=dict(zip(model.names, values.tolist(), strict=True)),
        standard_errors=standard_errors,
        intervals=intervals,
        rss=rss,
        rmse=float(np.sqrt(rss / count)),
        mean_relative_error=mean_relative_error(residuals, y),
        r_squared=1 - rss / total if total > 0 else None,
        reduced_chi_squared=variance,
        aicc=corrected_aic(max(rss / count, _ROUNDING**2), count, constants),
        residual_tests=residual_tests(residuals, fitted),
        flags=flags,
        residuals=residuals,
        predict=lambda at: model.curve(np.atleast_1d(np.asarray(at, dtype=float)) / scale, solution),
    )


def _flags(axes: tuple[Axis, ...], places: np.ndarray, errors: np.ndarray, is_singular: bool) -> tuple[str, ...]:
    """Judge the nonlinear constants by their `places` on the `axes`, and their standard `errors` there."""
    flags = []
    if any(min(place - axis.low, axis.high - place) < 1e-3 for axis, place in zip(axes, places, strict=True)):
        flags.append("on a bound")
    limits = [1 if axis.logarithmic else (axis.high - axis.low) / 4 for axis in axes]
    if is_singular or not np.all(errors < limits):
        flags.append("unidentifiable")
    return tuple(flags)


def fit_and_rank(
    models: Iterable[Model], x: np.ndarray, y: np.ndarray, objection: Callable[[ModelFit], str], scale: float = 1.0
) -> tuple[list[ModelFit], dict[str, str]]:
    """Return the fits, best first and flagged ones last, and why any model was skipped.

    `objection` says what is unphysical about a fit, if anything.
    """
    fits, skipped = [], {}
    distinct = np.unique(x, axis=-1).shape[-1]
    for model in models:
        if len(y) < (needed := len(model.names) + SPARE_POINTS):
            skipped[model.name] = f"needs {needed} points, and there are {len(y)}"
        elif distinct <= len(model.names):
            skipped[model.name] = f"needs {len(model.names) + 1} distinct points, and there are {distinct}"
        else:
            fit = fit_model(model, x, y, scale)
            cause = objection(fit)
            fits.append(dataclasses.replace(fit, flags=(*fit.flags, f"unphysical: {cause}")) if cause else fit)
    fits.sort(key=lambda fit: (bool(fit.flags), round(fit.aicc, 6)))
    return [dataclasses.replace(fit, rank=None if fit.flags else rank) for rank, fit in enumerate(fits, 1)], skipped
