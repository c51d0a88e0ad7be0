"""Which constants of a case's grain are uncertain, and how far: what `uncertainty` varies unless told otherwise."""

import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

from graindry.dryers.case import Case
from graindry.dryers.case_files import require_independent
from graindry.errors import InputError, option
from graindry.physics.catalogue import PlausibleRange, load_grain, plausible_ranges
from graindry.physics.grain import Grain
from graindry.studies.parallel import Workers

_RATE_KEYS = ("grain.diffusivity", "rate_factor")
_HERE = Workers(jobs=1)


class GrainRanges(NamedTuple):
    """The constants to vary, by key, with the summaries at both ends of each range."""

    ranges: dict[str, PlausibleRange]
    at_ends: dict[str, list[dict[str, Any]]]
    warnings: list[str]  # on the user's own constants, which are held


def grain_ranges(case: Case, base: dict[str, Any], stated: Iterable[str] = (), workers: Workers = _HERE) -> GrainRanges:
    """Return the ranges of the grain's constants that act in `case`, whose own summary is `base`.

    The `stated` keys have a distribution from the user, and are left out.
    """
    grain, stated = getattr(case, "grain", None), list(stated)
    advice = f"Name the uncertain inputs with {option('vary')}."
    if not isinstance(grain, Grain):
        raise InputError(f"The {case.dryer} dryer has no grain, and so no ranges of a grain's constants. {advice}")
    shipped, own = plausible_ranges(grain)
    if not shipped and not own:
        raise InputError(f"data/grains.toml has no ranges for the grain {grain.name!r}. {advice}")

    # Each dryer uses only some of a grain's constants, and a trial finds which.
    ranges = {f"grain.{key}": span for key, span in shipped.items()}
    at_ends = _at_ends(case, base, ranges, workers)
    ranges = {key: span for key, span in ranges.items() if at_ends[key] != [base, base]}
    held = [f"grain.{name}" for name in own]
    if getattr(case, "rate_factor", 1) != 1:  # the user has set the rate
        ranges.pop("grain.diffusivity", None)
        held.append("rate_factor")
    elif "diffusivity" in shipped and "grain.diffusivity" not in ranges:  # another law sets the rate
        default = load_grain(grain.name)
        if getattr(grain, "drying_law", None) is not None:
            held.append("grain.drying_law")
        elif grain.thin_layer != default.thin_layer:
            held.append("grain.thin_layer")
        elif hasattr(case, "rate_factor"):
            rate = {"rate_factor": _as_factors(shipped["diffusivity"], default)}
            at_ends |= _at_ends(case, base, rate, workers)
            if at_ends["rate_factor"] != [base, base]:
                ranges = rate | ranges
    if getattr(case, "air_flow_factor", 1) != 1:
        held.append("air_flow_factor")

    ranges = {key: span for key, span in ranges.items() if not _is_stated(case, key, stated)}
    held = [key for key in held if not _is_stated(case, key, stated)]
    if not ranges and not stated:
        cause = "its grain has your own constants, or its dryer uses none of them"
        raise InputError(f"No shipped range applies to this case: {cause}. {advice}")
    warning = (
        f"The bands leave out any doubt about your own {', '.join(held)}, which no sample changes. "
        f"Give a range with {option('vary')}, and keep the grain's other ranges with {option('with_grain')}."
    )
    return GrainRanges(ranges, {key: at_ends[key] for key in ranges}, [warning] if held else [])


def _at_ends(
    case: Case, base: dict[str, Any], ranges: dict[str, PlausibleRange], workers: Workers
) -> dict[str, list[dict[str, Any]]]:
    """An end may be the case's own value, which has been run."""
    ends = [(key, float(end)) for key, span in ranges.items() for end in (span.low, span.high)]
    new = [(key, end) for key, end in ends if end != operator.attrgetter(key)(case)]
    found = dict(zip(new, workers.summaries(case, [{key: end} for key, end in new]), strict=True))
    return {key: [found.get((key, end), base) for end in (span.low, span.high)] for key, span in ranges.items()}


def _as_factors(diffusivity: PlausibleRange, grain: Grain) -> PlausibleRange:
    """A first-order law has no range of its own, so it is taken to be as uncertain as the diffusivity."""
    default = grain.require("diffusivity", "the range of a rate")
    reason = "The drying law is taken to be as uncertain as the grain's diffusivity"
    return PlausibleRange(diffusivity.low / default, diffusivity.high / default, reason)


def _is_stated(case: Case, key: str, stated: list[str]) -> bool:
    """Say whether the user varies `key`, a part of it, or the same rate under its other name."""
    if key in _RATE_KEYS and any(other in _RATE_KEYS for other in stated):
        return True
    try:
        for other in stated:
            require_independent(case, [key, other])
    except InputError:
        return True
    return False
