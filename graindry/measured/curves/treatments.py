"""Which drying curves are replicates, the fits to their pooled readings, and one ranking of the models over all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from graindry.measured.curves.conditions import Conditions, conditions_in_words, differing, tell_apart
from graindry.measured.curves.ratio import Curve
from graindry.measured.curves.single import CurveFit, fit_models
from graindry.measured.least_squares import Model
from graindry.measured.replicates import SAME_TEMPERATURE, without_replicate
from graindry.measured.statistics import Fits, ModelFit


@dataclass(frozen=True, repr=False)
class Treatment(Fits):
    """One condition of drying. Its `models` are fitted to the `time` and `ratio` of all its `curves` together."""

    label: str
    temperature: float | None  # °C, the mean of its curves'
    conditions: dict[str, str]  # besides the temperature
    curves: list[CurveFit]
    time: np.ndarray
    ratio: np.ndarray

    def __repr__(self) -> str:
        return f"<Treatment {self.label!r:.60}: {len(self.curves)} curve(s)>"

    @property
    def time_unit(self) -> str | None:
        """That of its times and constants; None if the file states none."""
        return self.curves[0].curve.time_unit

    def as_dict(self) -> dict[str, Any]:
        """Return the results as plain values."""
        described = {key: getattr(self, key) for key in ("label", "temperature", "conditions", "time_unit")}
        labels = [each.curve.label for each in self.curves]
        return described | {"curves": labels, "models": [fit.as_dict() for fit in self.models]}


class Standing(NamedTuple):
    """One model's accepted fits, over all the treatments."""

    name: str
    fits: list[ModelFit]
    excess_aicc: float | None  # summed, above the first model's; None if that covers other treatments


def _material(curve: Curve) -> str:
    """Return what the labels of replicates must share."""
    name = without_replicate(curve.label)
    if curve.temperature is not None:
        # Samples that are numbered or lettered are replicates. Those named "rice" and "maize" are not.
        name = " ".join(word for word in re.findall(r"[^\W\d_]+", name) if len(word) > 1 or not word.isascii())
    elif re.search(r"(?i)\b(run|trial)", curve.label):
        name = curve.label  # with no temperature to go by, runs may be different treatments
    return name.casefold()


def replicate_groups(fits: list[CurveFit]) -> list[list[CurveFit]]:
    """Group the curves whose conditions match and whose temperatures all lie within 1 K, in the file's order."""
    groups: list[list[CurveFit]] = []
    by_kind: dict[tuple[object, ...], list[list[CurveFit]]] = {}
    for each in fits:
        curve = each.curve
        kind = curve.time_unit, curve.temperature is None, _material(curve), *sorted(curve.conditions.items())
        alike = by_kind.setdefault(kind, [])
        for group in alike:
            if np.ptp([other.curve.temperature or 0 for other in [*group, each]]) < SAME_TEMPERATURE:
                group.append(each)
                break
        else:
            alike.append([each])
            groups.append(alike[-1])
    return groups


def _pooled(group: list[CurveFit], models: Sequence[Model]) -> Treatment:
    """Fit the `models` to all the readings of a `group` of replicates. A lone curve keeps its own fits."""
    curves, first = [each.curve for each in group], group[0].curve
    if len(group) == 1:
        fits, label = (group[0].models, group[0].skipped_models), first.label
        return Treatment(*fits, label, first.temperature, first.conditions, group, first.time, first.moisture_ratio)
    time = np.concatenate([curve.time for curve in curves])
    order = np.argsort(time, kind="stable")
    time, ratio = time[order], np.concatenate([curve.moisture_ratio for curve in curves])[order]
    temperature = None if first.temperature is None else float(np.mean([curve.temperature or 0 for curve in curves]))
    label = without_replicate(first.label) or "Replicates"
    return Treatment(*fit_models(time, ratio, models), label, temperature, first.conditions, group, time, ratio)


def pool_replicates(fits: list[CurveFit], models: Sequence[Model]) -> list[Treatment]:
    """Return a treatment for each group of replicates. It is named by its conditions, where they tell it apart."""
    treatments = [_pooled(group, models) for group in replicate_groups(fits)]
    materials = [_material(each.curves[0].curve) for each in treatments]
    if all(each.temperature is not None for each in treatments) and tell_apart(materials, treatments):
        # Where only its label sets a treatment apart, that is a condition too.
        pairs = zip(treatments, materials, strict=True)
        treatments = [replace(each, conditions=each.conditions | {"": material}) for each, material in pairs]
    every = [each.conditions for each in treatments]
    names = [_name(each, every) for each in treatments]
    pairs = zip(treatments, names, strict=True)
    return [replace(each, label=name) if names.count(name) == 1 else each for each, name in pairs]


def _name(treatment: Treatment, every: list[Conditions]) -> str:
    if treatment.temperature is None:
        return treatment.label
    others = conditions_in_words(differing(treatment.conditions, every))
    return f"{round(treatment.temperature, 1):g} °C, {others}".rstrip(", ")


def rank_models(treatments: Sequence[Treatment]) -> list[Standing]:
    """Rank the models that are accepted somewhere: by how often they are, and then by their summed AICc."""
    fits: dict[str, dict[int, ModelFit]] = {}
    for name in dict.fromkeys(fit.name for each in treatments for fit in each.models if fit.rank):
        fits[name] = {place: fit for place, each in enumerate(treatments) if (fit := each.accepted(name))}
    excess = {
        name: sum(fit.aicc - treatments[at].models[0].aicc for at, fit in own.items()) for name, own in fits.items()
    }
    names = sorted(fits, key=lambda name: (-len(fits[name]), round(excess[name], 6)))
    ranking = []
    for name in names:
        is_comparable = fits[name].keys() == fits[names[0]].keys()
        ranking.append(
            Standing(name, [*fits[name].values()], excess[name] - excess[names[0]] if is_comparable else None)
        )
    return ranking
