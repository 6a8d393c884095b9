"""A simulated workshop. It errs by moving real dimensions, and knows nothing of the fit's terms."""

import csv
from dataclasses import dataclass, replace

import numpy as np

from calib.fit.calibrate import calibrate
from calib.fit.calibrated import CalibratedModel
from calib.fit.parts import MeasuredCoupling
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
    trend: str | None = None  # Qe is 2 % more at the top of this range, and 2 % less at its foot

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
        shares = {
            None: 0.5,
            "size": (diameter - 6e-3) / 3.2e-3,
            "thickness": (geometry.thickness - 0.6e-3) / 1.4e-3,
            "frequency": (geometry.f0 - 10e9) / 2e9,
        }
        on_qe = self.on_qe + 0.04 * (shares[self.trend] - 0.5)
        return value * (on_qe if geometry.kind is Kind.IO else 1)

    def measure(self, count, kinds=tuple(Kind), noise=NOISE):
        parts = []
        for number in range(count):
            geometry, diameter = self.iris(kinds[number % len(kinds)])
            value = self.truth(geometry, diameter) * self.rng.normal(1, noise[geometry.kind])
            parts.append(MeasuredCoupling(f"p{number}", geometry, diameter, value))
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
    rows = unseen(model, shop, shop.measure(new_parts))
    return model.calibration.validation.outliers == (f"p{typo}",), rows


def trend_trial(seed, trend, noise, new_parts=12):
    """As the rows of `trial`, from twelve input/output parts whose Qe is 3 to 7 % high."""
    shop = replace(Workshop.seeded(seed), on_qe=1.05, trend=trend)
    making = {"kinds": [Kind.IO], "noise": {Kind.IO: noise}}
    return unseen(fitted(shop.measure(12, **making)), shop, shop.measure(new_parts, **making))


def unseen(model, shop, parts):
    rows = []
    for part in parts:
        expected = model.predict(part.geometry, part.size)
        error = expected.value / shop.truth(part.geometry, part.size) - 1
        covered = abs(part.value - expected.value) <= 2 * expected.u_value
        rows.append((part.geometry.kind, error, covered))
    return rows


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
