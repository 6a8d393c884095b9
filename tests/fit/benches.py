"""Simulated workshops whose cavities are gauged, and mills. None knows the fit's terms.

Each errs by moving real dimensions. Its air, metal and probes are worked out here, and a mill's
fields come from finite elements that share no code with calib.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.fit.parts import Gauging, MeasuredCoupling
from calib.iris.bases import Base
from calib.iris.conditions import LAB_AIR, stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from tests.fit.workshop import DIAMETERS_MM, NOISE, WR90, fitted
from tests.truth import plane

BRASS = 20.5e-6
LENGTH_NOISE = 1.5e-6


def refractive_index(celsius, humidity, hpa):
    """With Magnus's vapour pressure, which is not the formula that calib uses."""
    kelvin = celsius + 273.15
    vapour = humidity * 6.112 * math.exp(17.62 * celsius / (243.12 + celsius))
    return 1 + 1e-6 * (77.6 * hpa / kelvin + 3.73e5 * vapour / kelvin**2)


@dataclass
class GaugingShop:
    """It drills holes in brass, and measures on a bench whose weather and probes vary."""

    rng: np.random.Generator
    wider: float
    thicker: float
    longer: float
    broader: float  # the guide
    on_qe: float
    qu: float
    pull: float

    kinds = tuple(Kind)

    @classmethod
    def seeded(cls, seed):
        rng = np.random.default_rng(seed)
        signs = rng.choice([-1, 1], 5)
        least, most = [10e-6, 10e-6, 5e-6, 0, 0.02], [50e-6, 50e-6, 30e-6, 15e-6, 0.06]
        *dimensions, on_qe = rng.uniform(least, most) * signs
        return cls(rng, *dimensions, 1 + on_qe, rng.uniform(3000, 7000), rng.uniform(0, 0.15))

    def iris(self, kind):
        f0, thickness = self.rng.uniform(10e9, 12e9), self.rng.uniform(0.6e-3, 2e-3)
        geometry = Geometry(kind, WR90, f0, thickness, conditions=LAB_AIR)
        return geometry, self.rng.uniform(*DIAMETERS_MM[kind]) * 1e-3

    def field(self, geometry, size, frequency):
        """The k or Qe and the length of the part as it is really made, in vacuum."""
        guide = Guide(WR90.a + self.broader, WR90.b)
        made = Geometry(geometry.kind, guide, frequency, geometry.thickness + self.thicker)
        found = Base.FULLWAVE.model.predict(made, size + self.wider)
        return found.value, found.length

    def truth(self, geometry, size, weather=(20, 0.5, 1013), qu=None, probe_qe=math.inf):
        """The k or Qe, and the length that the gauge shows, of a part that resonates at f0."""
        lowered = (
            refractive_index(*weather)
            * (1 + BRASS * (weather[0] - 20))
            * (1 + 1 / (2 * (qu or self.qu)))
            / (1 - self.pull / math.sqrt(probe_qe))
        )
        value, length = self.field(geometry, size, geometry.f0 * lowered)
        return value * (self.on_qe if geometry.kind is Kind.IO else 1), length - self.longer

    def measured(self, name, geometry, size, probe_qe=None):
        rng = self.rng
        weather = rng.uniform((17, 0.25, 980), (28, 0.7, 1030)).tolist()
        qu = self.qu * rng.lognormal(0, 0.2)
        if geometry.kind is not Kind.IO:
            probe_qe = probe_qe or 10 ** rng.uniform(4.3, 5.5)
        value, length = self.truth(geometry, size, weather, qu, probe_qe or math.inf)
        return MeasuredCoupling(
            name,
            replace(geometry, conditions=stated_conditions(None, *weather, qu=qu)),
            size,
            value * rng.normal(1, NOISE[geometry.kind]),
            gauging=Gauging(rng.normal(length, LENGTH_NOISE), probes=probe_qe and probe_qe**-0.5),
        )

    def measure(self, count):
        kinds = [self.kinds[number % len(self.kinds)] for number in range(count)]
        return [self.measured(f"p{n}", *self.iris(kind)) for n, kind in enumerate(kinds)]


@dataclass
class Mill(GaugingShop):
    """Its cutter is `wider` too large, and leaves `thicker` more of each wall than that says."""

    kinds = (Kind.END, Kind.IO)

    def iris(self, kind):
        f0, thickness = self.rng.uniform(9e9, 12e9), self.rng.uniform(1e-3, 3e-3)
        radius = float(self.rng.choice([1e-3, 1.5e-3, 2e-3, 3e-3]))
        width = self.rng.uniform(*((4.5e-3, 10e-3) if kind is Kind.END else (7.5e-3, 12e-3)))
        return Geometry(kind, WR90, f0, thickness, 1, Shape.WINDOW, radius, LAB_AIR), width

    def field(self, geometry, size, frequency):
        solve = plane.external_q if geometry.kind is Kind.IO else plane.coupling
        thickness = geometry.thickness - self.wider + self.thicker / 3
        radius = geometry.corner_radius + self.wider / 2 + 50e-6
        a = WR90.a + self.wider + self.broader
        return solve(a, frequency, size + self.wider, thickness, radius, order=3)


@dataclass(frozen=True)
class Miss:
    """Of a model on one unseen part, and whether ±2u covers what that part would measure."""

    kind: Kind
    value: float
    length: float
    covers_value: bool
    covers_length: bool


def misses_of(model, shop, count):
    misses = []
    for number in range(count):
        geometry, size = shop.iris(kind := shop.kinds[number % len(shop.kinds)])
        expected, (value, length) = model.predict(geometry, size), shop.truth(geometry, size)
        measured = shop.rng.normal((value, length), (value * NOISE[kind], LENGTH_NOISE))
        misses.append(
            Miss(
                kind,
                expected.value / value - 1,
                expected.length - length,
                abs(measured[0] - expected.value) <= 2 * expected.u_value,
                abs(measured[1] - expected.length) <= 2 * (expected.u_length or 0),
            )
        )
    return misses


def shop_trial(shop, parts, new_parts, *, gauged=True):
    made = [part if gauged else replace(part, gauging=None) for part in shop.measure(parts)]
    return misses_of(fitted(made), shop, new_parts)


def root_mean_square(errors):
    return math.sqrt(np.mean(np.square(list(errors))))
