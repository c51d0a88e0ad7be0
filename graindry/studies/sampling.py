"""Distributions of uncertain keys, samples of them, and Sobol's indices from those samples."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from graindry.dryers.case import Case
from graindry.dryers.case_files import key_unit, key_value
from graindry.errors import InputError, option
from graindry.studies.inputs import KeyRange, plain, read_deviation

MAX_SAMPLES, MAX_RUNS = 65_536, 1_000_000
_RESAMPLES = 200  # of the bootstrap
_INDEX_COLUMNS = [
    *("first_order", "first_order_low", "first_order_high"),
    *("total_order", "total_order_low", "total_order_high"),
]


def values_at(case: Case, key: str, given: Any, probabilities: np.ndarray) -> np.ndarray:
    """Return the values of `key` at these `probabilities` of its distribution, in any form that `uncertainty` takes."""
    unit, whole = key_unit(case, key)
    if unit is None:
        raise InputError(f"{key} is not a number. Study each of its values in turn, or use a sweep.")
    values = np.asarray(_quantile_function(case, key, given, unit)(probabilities), float)
    if not np.isfinite(values).all():
        raise InputError(f"The distribution of {key} gives values that are not finite. Check its parameters.")
    return values.round().astype(int) if whole else values


def _quantile_function(case: Case, key: str, given: Any, unit: str) -> Callable[[np.ndarray], np.ndarray]:
    if hasattr(given, "ppf"):  # SciPy's classic distributions
        return given.ppf
    if hasattr(given, "icdf"):  # and its newer ones
        return given.icdf
    match given:
        case ("normal", mean, spread):
            deviation = read_deviation(f"the deviation of {key}", spread, unit, case.grain_name)
            return stats.norm(key_value(case, key, plain(mean)), deviation).ppf
        case ("log", start, stop):
            low, high, _ = KeyRange.of(case, key, (start, stop))
            if low <= 0:
                raise InputError(f"{key} starts at {low:g}, and a log range must start above 0. Raise it, or drop log.")
            return stats.loguniform(low, high).ppf
        case (_, _, _):
            forms = '(low, high), ("log", low, high) or ("normal", mean, deviation)'
            raise InputError(f"{key} = {given!r:.60}: give {forms}.")
    low, high, whole = KeyRange.of(case, key, given)
    return stats.randint(low, high + 1).ppf if whole else stats.uniform(low, high - low).ppf


def draw_probabilities(keys: list[str], samples: int, seed: int, indices: bool) -> pd.DataFrame:
    """Return the samples A. For `indices`, Saltelli's design follows: B, and for each key A with that key from B."""
    if not (type(samples) is int and 8 <= samples <= MAX_SAMPLES and samples.bit_count() == 1):
        raise InputError(
            f"{option('samples')} = {samples!r:.40}: give a power of two from 8 to {MAX_SAMPLES}, such as 256."
        )
    if not (type(seed) is int and seed >= 0):
        raise InputError(f"{option('seed')} = {seed!r:.40}: give a whole number from 0 up.")
    runs = samples * (len(keys) + 2)
    if indices and runs > MAX_RUNS:
        raise InputError(f"The indices would take {runs} runs, over the limit of {MAX_RUNS}. Give fewer samples.")

    sequence = stats.qmc.Sobol(2 * len(keys), bits=52, rng=seed).random(samples)
    a, b = np.hsplit(sequence, 2)
    blocks = [a]
    if indices:
        blocks += [b, *(np.where(is_from_b, b, a) for is_from_b in np.eye(len(keys), dtype=bool))]
    return pd.DataFrame(np.vstack(blocks), columns=keys)


def sobol_indices(
    table: pd.DataFrame, keys: Sequence[str], outputs: Sequence[str], samples: int, seed: int
) -> tuple[pd.DataFrame, list[str]]:
    """Return the indices from a `table` of runs in Saltelli's design, and a warning for each output that has none."""
    rows, warnings = [], []
    for name in outputs:
        blocks = table[name].to_numpy().reshape(len(keys) + 2, samples)
        if missing := (~np.isfinite(blocks)).sum():
            warnings.append(f"{name} has no indices: it is undefined in {missing} of the runs. Narrow the ranges.")
        elif np.ptp(blocks) <= 1e-9 * np.abs(blocks).max():
            warnings.append(f"{name} has no indices: it does not depend on the varied keys.")
        else:
            for key, values in zip(keys, _with_intervals(blocks, seed), strict=True):
                rows.append((name, key, *values))
    return pd.DataFrame(rows, columns=["output", "key", *_INDEX_COLUMNS]), warnings


def _with_intervals(blocks: np.ndarray, seed: int) -> np.ndarray:
    """Return a row of `_INDEX_COLUMNS` for each key. SciPy's own bootstrap takes no seed."""
    random = np.random.default_rng(seed)
    samples = blocks.shape[1]
    resampled = [_both_orders(blocks[:, random.integers(samples, size=samples)]) for _ in range(_RESAMPLES)]
    (first_low, total_low), (first_high, total_high) = np.quantile(resampled, [0.025, 0.975], axis=0)
    first, total = _both_orders(blocks)
    return np.column_stack([first, first_low, first_high, total, total_low, total_high])


def _both_orders(blocks: np.ndarray) -> np.ndarray:
    """Return the first and the total order of each key."""
    # Twice the one output: SciPy squeezes its answer, and fails on a single number.
    twice = np.repeat(blocks[:, None], 2, axis=1)
    found = stats.sobol_indices(func={"f_A": twice[0], "f_B": twice[1], "f_AB": twice[2:]}, n=blocks.shape[1])
    return np.array([np.reshape(order, (2, -1))[0] for order in (found.first_order, found.total_order)])
