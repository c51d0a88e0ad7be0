"""Solving a tower for its steady speeds, which the rules in `graindry.dryers.tower.tracking` then follow."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from graindry.display import value_text
from graindry.dryers.case_files import change
from graindry.dryers.tower.model import TowerCase
from graindry.dryers.tower.tracking import Rule, read_schedule, speed_schedule
from graindry.errors import InputError, RangeWarning
from graindry.studies.solve import solve

SPEEDS = (0.05 / 3600, 50 / 3600)


def steady_speed(case: TowerCase, target_moisture: float | str, speeds: tuple[Any, Any] = SPEEDS) -> float:
    """Return the grain speed [m/s] within `speeds` that gives `target_moisture`, with the air as it is.

    A target that no such speed gives is refused, with the attainable range.
    """
    found = solve(case, {"grain_speed": speeds}, {"final_moisture": target_moisture}, scan=5)
    if found.value is None:
        least, most = (value_text("moisture", end) for end in found.attainable or ())
        raise InputError(
            f"target_moisture = {target_moisture} cannot be met from a feed of {case.initial_moisture:.4g}: "
            f"the outlet runs from {least} to {most}. Change the target or the air."
        )
    return found.value


def feed_forward(
    case: TowerCase,
    schedule: Mapping[str, Any] | pd.DataFrame,
    target_moisture: float | str,
    *,
    follows: Rule = "tower",
) -> pd.DataFrame:
    """Set a tower's grain speed from the moisture of its feed, so as to hold the outlet at a target.

    Each moisture of the feed has a steady speed. Neither rule looks ahead.

    Parameters
    ----------
    case : TowerCase
        The tower.
    schedule : dict or DataFrame
        The columns ``time`` [s, rising from 0] and ``initial_moisture`` [decimal dry basis].
    target_moisture : float or str
        At the outlet [decimal dry basis], or text such as ``"14 %wb"``.
    follows : {"tower", "feed"}
        With ``"feed"``, the tower runs at the steady speed of the grain that is entering. With ``"tower"``, it runs
        at the harmonic mean over all the grain that is still to be dried, which shares the error between the grain
        ahead of a change and the grain behind it.

    Returns
    -------
    DataFrame
        ``time`` [s], ``initial_moisture`` and ``grain_speed`` [m/s], ready for `track`.

    Examples
    --------
    >>> import graindry
    >>> tower = graindry.load_case(graindry.data_path("lifang2014", "tower.toml"))
    >>> wetter_feed = {"time": [0, 600], "initial_moisture": [0.32, 0.35]}
    >>> speeds = graindry.feed_forward(tower, wetter_feed, "20 %db")["grain_speed"]
    >>> (3600 * speeds.iloc[[0, -1]]).round(2).tolist()  # m/h
    [1.24, 1.03]
    """
    if not isinstance(case, TowerCase):
        raise InputError(f"{case!r:.60} is not a tower. Give a case whose dryer is 'tower'.")
    if follows not in ("tower", "feed"):
        raise InputError(f"follows = {follows!r} is not a rule. Give 'tower' or 'feed'.")
    table = read_schedule(case, schedule)
    feed = table["initial_moisture"]
    moistures = np.unique(np.linspace(feed.min(), feed.max(), 7))
    with warnings.catch_warnings(action="ignore", category=RangeWarning):  # `track` gives them
        speeds = [steady_speed(change(case, {"initial_moisture": float(m)}), target_moisture) for m in moistures]
    return speed_schedule(case, table, moistures, np.array(speeds), follows)
