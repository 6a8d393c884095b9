"""What the terms do to the length at which one iris's cavity resonates at f0.

A fixture's cavity has one iris, and a filter's has two or more. So the correction is kept in two
parts: the `loading` of each iris, and the `offset` that a cavity has once.
"""

from dataclasses import dataclass, replace
from typing import Self

from calib.fit.tangent import Tangent
from calib.fit.terms import Values, effect
from calib.iris.cavity import length_per_frequency
from calib.iris.conditions import Conditions
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Model

_RADIUS_STEP = 0.02


@dataclass(frozen=True)
class Bench:
    """What moves a resonance by an amount that only a fit can tell."""

    warming: float = 0.0  # in kelvin, of a body whose metal nobody named
    probes: float = 0.0  # the mean of 1/√Qe of the probes

    @classmethod
    def of(cls, conditions: Conditions, probes: float | None) -> Self:
        return cls(conditions.warming * conditions.body_is_assumed, probes or 0.0)


@dataclass(frozen=True)
class Length:
    """Always on the field solution, because the formula ignores how a hole loads its cavity."""

    tangent: Tangent
    per_radius: float
    bench: Bench

    @classmethod
    def at(
        cls, field: Model, geometry: Geometry, size: float, values: Values, bench: Bench
    ) -> Self:
        smallest, largest = field.size_limits(geometry)
        if not smallest <= size <= largest:
            field.predict(geometry, size)  # It says why it refuses.
        tangent = Tangent.at(field, geometry, size, values)
        anchor, per_radius = tangent.anchor, 0.0
        if step := _RADIUS_STEP * geometry.corner_radius:
            shorter = field.predict(sharper(anchor.geometry), anchor.size).length
            per_radius = (anchor.length - shorter) / step
        return cls(tangent, per_radius, bench)

    def length(self, values: Values) -> float:
        return self.tangent.geometry.closed_length - self.loading(values) - self.offset(values)

    def loading(self, values: Values) -> float:
        geometry = self.tangent.geometry
        plain = geometry.closed_length - self.tangent.response(values).length
        return plain + effect(
            values,
            loading_excess=plain,
            side_loading=geometry.kind is Kind.SIDE,
            io_loading=geometry.kind is Kind.IO,
        )

    def offset(self, values: Values) -> float:
        """How much longer the cavity acts than its stated length."""
        geometry = self.tangent.geometry
        a, per_frequency = geometry.guide.a, length_per_frequency(geometry)
        return effect(
            values,
            length_offset=1,
            guide_width_offset=-per_frequency * (geometry.wavelength / (2 * a)) ** 2 / a,
            frequency_offset=per_frequency,
            radius_offset=-self.per_radius,
            expansion_offset=-per_frequency * self.bench.warming,
            probe_pull=-per_frequency * self.bench.probes,
        )


def sharper(geometry: Geometry) -> Geometry:
    """With the corners from which the slope against their radius is taken."""
    return replace(geometry, corner_radius=geometry.corner_radius * (1 - _RADIUS_STEP))
