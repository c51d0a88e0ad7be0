"""A heat pump's coefficient of performance (COP) with a real refrigerant: heat delivered per work of compression."""

import functools
import re
from typing import Any

import numpy as np

from graindry.errors import InputError, suggest
from graindry.physics import constants as c
from graindry.physics.checks import Values

# ASHRAE numbers blends in the 400s and 500s. CoolProp writes a mixture with "&" or ".mix", and people with "/" or "+".
_BLEND = re.compile(r"^r?[45]\d\d[a-z]?$|[&/+]|\.mix$")


def _coolprop() -> Any:
    try:
        from CoolProp import CoolProp  # an optional extra, and slow to load
    except ImportError:
        raise InputError(
            "A named refrigerant needs CoolProp, which is not installed. Install the extra with "
            "pip install 'graindry[refrigerants]' (in a checkout: pip install '.[refrigerants]'), "
            "or remove refrigerant to use a fraction of Carnot."
        ) from None
    return CoolProp


@functools.cache
def _fluid_name(refrigerant: str) -> str:
    """Only a listed fluid reaches CoolProp, which reads other text as mixtures and as libraries to load."""
    library = _coolprop()
    names = {
        alias.lower().replace("-", "").replace(" ", ""): name
        for name in library.FluidsList()
        for alias in (name, *library.get_aliases(name))
    }
    wanted = refrigerant.strip().lower().replace("-", "").replace(" ", "")
    if wanted not in names and _BLEND.search(wanted):
        supported = ", ".join(sorted(name for name in library.FluidsList() if _BLEND.search(name.lower())))
        raise InputError(
            f"refrigerant = {refrigerant!r:.60} is a blend. Blends are not supported, except those that CoolProp "
            f"treats as one fluid: {supported}. Name one of them or a pure fluid, or remove refrigerant to use a "
            "fraction of Carnot."
        )
    if wanted not in names:
        offer = suggest(wanted, names, otherwise='Give a name such as "R134a", "R290" or "R1234ze(E)".')
        raise InputError(f"refrigerant = {refrigerant!r:.60} is not a fluid that CoolProp knows. {offer}")
    return names[wanted]


@functools.lru_cache(maxsize=4096)  # a study asks the same thing at many points
def _cycle(name: str, cold: float, hot: float, efficiency: float, superheat: float, subcooling: float) -> float:
    if np.isnan(cold + hot + efficiency + superheat + subcooling):
        return np.nan
    library = _coolprop()
    fluid = library.AbstractState("HEOS", name)
    lowest, critical = fluid.Tmin() - c.KELVIN, fluid.T_critical() - c.KELVIN
    if hot >= critical:
        raise InputError(
            f"{name} cannot condense at {hot:.4g} °C: its critical temperature is {critical:.1f} °C. "
            "Lower the air's temperature, or name another refrigerant."
        )
    if cold < lowest:
        raise InputError(
            f"{name} cannot evaporate at {cold:.4g} °C: its data end at {lowest:.1f} °C. Name another refrigerant."
        )
    try:
        fluid.update(library.QT_INPUTS, 0, hot + c.KELVIN)
        high = fluid.p()
        fluid.specify_phase(library.iphase_liquid)  # so that zero subcooling is not ambiguous
        fluid.update(library.PT_INPUTS, high, hot - subcooling + c.KELVIN)
        liquid = fluid.hmass()
        fluid.unspecify_phase()
        fluid.update(library.QT_INPUTS, 1, cold + c.KELVIN)
        fluid.specify_phase(library.iphase_gas)
        fluid.update(library.PT_INPUTS, fluid.p(), cold + superheat + c.KELVIN)
        suction = fluid.hmass()
        fluid.unspecify_phase()
        fluid.update(library.PSmass_INPUTS, high, fluid.smass())
    except ValueError:
        raise InputError(
            f"CoolProp finds no cycle of {name} from {cold:.4g} to {hot:.4g} °C. "
            "Narrow that span, or name another refrigerant."
        ) from None
    work = (fluid.hmass() - suction) / efficiency
    return (suction + work - liquid) / work


def cycle_cop(
    evaporating: Values, condensing: Values, refrigerant: str, efficiency: float, superheat: float, subcooling: float
) -> Values:
    """COP of a single-stage vapour-compression cycle, with properties from CoolProp (the extra `refrigerants`).

    The `refrigerant` evaporates at its dew pressure and condenses at its bubble pressure, at the two temperatures
    [°C], below its critical point. `efficiency` is the compressor's isentropic one. `superheat` and `subcooling`
    are in K. There is no pressure or motor loss.
    """
    cycles = np.vectorize(functools.partial(_cycle, _fluid_name(refrigerant)), otypes=[float])
    return cycles(evaporating, condensing, efficiency, superheat, subcooling)
