"""A simulated workshop. It errs by moving real dimensions, and knows nothing of the fit's terms."""

import csv
from dataclasses import dataclass, replace

import numpy as np

from calib.fit.calibrate import calibrate
from calib.fit.calibrated import CalibratedModel
from calib.fit.parts import Measurement
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.workflows.models.fitting import provenance

WR90 = parse_guide("WR-90")
NOISE = {Kind.END: 0.005, Kind.SIDE: 0.005, Kind.IO: 0.01}
DIAMETERS_MM = {Kind.END: (3.0, 7.0), Kind.SIDE: (3.5, 7.0), Kind.IO: (6.0, 9.2)}


@dataclass
class Workshop:
    rng: np.random.Generator
    wider: float
    thicker: float
    on_qe: float

    @classmethod
    def seeded(cls, seed):
        rng = np.random.default_rng(seed)
        wider, thicker = rng.uniform(10e-6, 50e-6, 2) * rng.choice([-1, 1], 2)
        return cls(rng, wider, thicker, 1 + rng.uniform(0.02, 0.06) * rng.choice([-1, 1]))

    def iris(self, kind):
        f0, thickness = self.rng.uniform(10e9, 12e9), self.rng.uniform(0.6e-3, 2e-3)
        return Geometry(kind, WR90, f0, thickness), self.rng.uniform(*DIAMETERS_MM[kind]) * 1e-3

    def truth(self, geometry, diameter):
        made = replace(geometry, thickness=geometry.thickness + self.thicker)
        value = Base.FULLWAVE.model.predict(made, diameter + self.wider).value
        return value * (self.on_qe if geometry.kind is Kind.IO else 1)

    def measure(self, count):
        parts = []
        for number in range(count):
            geometry, diameter = self.iris(list(Kind)[number % 3])
            value = self.truth(geometry, diameter) * self.rng.normal(1, NOISE[geometry.kind])
            parts.append(Measurement(f"p{number}", geometry, diameter, value))
        return parts


def fitted(measurements, base=Base.FULLWAVE):
    return CalibratedModel(calibrate("shop", measurements, base, provenance([], {})))


def trial(seed, new_parts=12):
    """Fit 36 parts with one typo. Gives whether it alone was named, and for each new part its
    kind, the model's error from the truth, and whether ±2u covers its measurement."""
    shop = Workshop.seeded(seed)
    parts = shop.measure(36)
    typo = shop.rng.integers(36)
    parts[typo] = replace(parts[typo], value=parts[typo].value * shop.rng.choice([0.1, 0.85, 1.2]))
    model = fitted(parts)
    rows = []
    for part in shop.measure(new_parts):
        expected = model.predict(part.geometry, part.size)
        error = expected.value / shop.truth(part.geometry, part.size) - 1
        covered = abs(part.value - expected.value) <= 2 * expected.u_value
        rows.append((part.geometry.kind, error, covered))
    return model.calibration.validation.outliers == (f"p{typo}",), rows


def rms(rows, quantity):
    return np.sqrt(np.mean([error**2 for kind, error, _ in rows if kind.quantity == quantity]))


def write_table(parts, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(
            ["name", "kind", "guide", "f0_ghz", "diameter_mm", "thickness_mm", "k", "qe"]
        )
        for part in parts:
            geometry = part.geometry
            values = ["", part.value] if geometry.kind is Kind.IO else [part.value, ""]
            sizes = [geometry.f0 / 1e9, part.size * 1e3, geometry.thickness * 1e3]
            table.writerow([part.fixture, geometry.kind, geometry.guide.name, *sizes, *values])
    return path
