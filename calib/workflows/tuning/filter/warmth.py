"""A unit's temperature is stored with its sweep, and taken out before the sweep is read."""

from dataclasses import replace

from calib.filters.spec import Spec
from calib.filters.target import Target
from calib.iris.conditions import LAB_AIR, stated_conditions
from calib.units import format_frequency
from instruments.sweep import Sweep

_SETTING = "unit_celsius"


def with_temperature(sweep: Sweep, celsius: float | None) -> Sweep:
    if celsius is None:
        return sweep
    settings = {**sweep.origin.settings, _SETTING: stated_conditions(celsius=celsius).celsius}
    return replace(sweep, origin=replace(sweep.origin, settings=settings))


def temperature_of(sweep: Sweep) -> float | None:
    celsius = sweep.origin.settings.get(_SETTING)
    return None if celsius is None else float(celsius)


def as_warm(target: Target, celsius: float | None) -> Target:
    """Where the band and the limits of a unit at this temperature lie on the analyzer."""
    if celsius is None:
        return target
    return target.under(stated_conditions(celsius=celsius, material=target.spec.material))


def why_unjudged(target: Target, celsius: float | None) -> list[str]:
    """A sweep that ends just on a limit's stated edge misses a sliver of it."""
    if not (shift := as_warm(target, celsius).f0 - target.f0):
        return []
    return [
        f"At {celsius:g} °C the limits lie about {format_frequency(abs(shift), 2)} "
        f"{'lower' if shift < 0 else 'higher'} on the analyzer than at 20 °C, for which "
        "frequencies are given here. Sweep a little beyond each limit."
    ]


def at_drawing_temperature(sweep: Sweep, spec: Spec) -> Sweep:
    """As the unit would show it in lab air at 20 °C, where the targets and the limits lie."""
    if (celsius := temperature_of(sweep)) is None:
        return sweep
    air = stated_conditions(celsius=celsius, material=spec.material)
    frequency = sweep.frequency * air.factor / LAB_AIR.factor
    return replace(sweep, frequency=frequency, warnings=(*sweep.warnings, *air.warnings))
