"""Where a filter must work, and what that asks of it anywhere else.

Air and temperature only scale a part's frequencies. So a spec that must hold over a range of
temperature is a slightly wider spec at any one temperature, and a shifted one in another medium.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.filters import circuit
from calib.filters.requirements import Environment
from calib.filters.spec import Spec
from calib.iris.conditions import LAB_AIR, Conditions, Medium
from calib.units import format_frequency
from instruments.sweep import Reals, decibels

_SAMPLES = 21  # Air thins with warmth and then takes up water, so an end need not be the extreme.
_WIDEST_FOR_LOSS = 1.05


@dataclass(frozen=True)
class OnTheBench:
    """A spec as it lies in lab air. `note` tells the technician why, if it has moved."""

    spec: Spec
    offset: float  # Hz, of the band's centre
    note: str | None


def on_the_bench(spec: Spec) -> OnTheBench:
    """The band, acceptance, masks and zeros that a unit must show in lab air."""
    if spec.environment == Environment():
        return OnTheBench(spec, 0.0, None)
    moved = as_seen_in(spec, replace(LAB_AIR, expansion=spec.expansion))
    offset, wider = moved.f0 - spec.f0, moved.bandwidth * spec.f0 / moved.f0 - spec.bandwidth
    low, high = spec.environment.celsius
    widened = f" and {format_frequency(wider, 3)} wider" if low < high else ""
    start, stop = (format_frequency(edge, 7) for edge in moved.band_edges)
    note = (
        f"This filter is for {describe(spec.environment)}. In lab air at {LAB_AIR.celsius:g} °C "
        f"its band must be {format_frequency(abs(offset), 3)} "
        f"{'lower' if offset < 0 else 'higher'}{widened}, from {start} to {stop}. The targets and "
        "masks have been moved to match."
    )
    return OnTheBench(replace(moved, environment=Environment()), offset, note)


def as_seen_in(spec: Spec, conditions: Conditions) -> Spec:
    """What a part must do in these conditions, to meet the spec throughout its environment."""
    temperatures = np.linspace(*spec.environment.celsius, _SAMPLES).tolist()
    factors = [spec.conditions_at(celsius, conditions.qu).factor for celsius in temperatures]
    down, up = min(factors) / conditions.factor, max(factors) / conditions.factor
    if down == up == 1:
        return spec
    low, high = spec.band_edges
    centring, stated = math.sqrt(down * up), spec.stated_acceptance
    return replace(
        spec,
        f0=spec.f0 * centring,
        bandwidth=high * up - low * down,
        zeros=tuple(zero * centring for zero in spec.zeros),
        stated_acceptance=stated
        and replace(stated, start=stated.start * down, stop=stated.stop * up),
        masks=tuple(replace(m, start=m.start * down, stop=m.stop * up) for m in spec.masks),
    )


def widened_for_loss(spec: Spec, matrix: Reals, qu: float | None) -> Spec:
    """Loss rounds off the band's edges, where the return loss of a steep filter then falls short.

    This is the least wider band whose edges keep it. A [matrix] that was given is left as it is.
    """
    if not qu or (spec.matrix and not spec.zeros):
        return spec
    lossy = circuit.modes(matrix, circuit.normalised_loss(qu, spec.f0, spec.bandwidth))
    ratios = np.linspace(1, _WIDEST_FOR_LOSS, 501)
    edges = np.maximum(*(decibels(lossy.response(side / ratios).s11) for side in (-1, 1)))
    enough = np.flatnonzero(edges <= -circuit.return_loss_db(matrix))
    return replace(spec, bandwidth=spec.bandwidth * ratios[enough[0]]) if enough.size else spec


def middle_of(spec: Spec, qu: float | None) -> Conditions:
    """The conditions in which a design is worked out and shown."""
    return spec.conditions_at(sum(spec.environment.celsius) / 2, qu)


def ends_of(spec: Spec, qu: float | None) -> list[Conditions]:
    """The coldest and the hottest, or the only ones."""
    return [spec.conditions_at(celsius, qu) for celsius in dict.fromkeys(spec.environment.celsius)]


def describe(environment: Environment) -> str:
    """Like `vacuum from -10 to 60 °C`."""
    low, high = environment.celsius
    where = f"from {low:.4g} to {high:.4g} °C" if low < high else f"at {low:.4g} °C"
    if environment.medium is Medium.AIR:
        where += (
            f", {100 * environment.humidity:.3g} % humidity and {environment.pressure_hpa:.5g} hPa"
        )
    return f"{environment.medium} {where}"
