"""A simulated workshop and bench. Its field solvers share no code with calib's."""

import csv
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calib.designer.choices import Choices
from calib.filters.target import target_of
from calib.hardware.sheet import unit_named
from calib.workflows.designing.recut import recut_filter
from instruments.files.sources import Upload
from instruments.sweep import Origin, Sweep
from tests.truth import folded, plane

LIGHT = 299_792_458.0
ROUGH_METAL = 2e7  # S/m


def sheet_of(result, units="mm"):
    return result.design.sheet.text(unit_named(units))


def recut_of(spec, sheet, *sweeps, **options):
    options.setdefault("choices", Choices(trials=0))
    options.setdefault("port_1", "S")
    return recut_filter(
        target_of(spec), Upload("dimensions.csv", sheet.encode()), sweeps, **options
    )


def errors_in(document, key="error_mm"):
    return np.array([error[key] for error in document["errors"]]) / 1e3


@dataclass(frozen=True)
class Workshop:
    """It misses each iris's size and then each length by `errors`, and each wall by `thicker`."""

    spec: object
    errors: np.ndarray
    thicker: float = 0.0
    qu: float = 4000.0  # of windows' cavities. Round holes' follow from ROUGH_METAL.

    @classmethod
    def seeded(cls, spec, seed, most=30e-6):
        return cls(
            spec, np.random.default_rng(seed).uniform(-most, most, len(target_of(spec).parts))
        )

    def scattering(self, sheet, frequency, *, air=True, loss=True):
        """S11, S21 and S22. Without `loss` the walls keep their reactance, if there is `air`."""
        if self.spec.shape == "window":
            rows = list(csv.DictReader(sheet.splitlines()))
            sizes = [float(row["length_mm"] or row["width_mm"]) / 1e3 for row in rows]
            widths, lengths = np.split(sizes + self.errors, [self.spec.order + 1])
            walls = [float(row["thickness_mm"]) / 1e3 + self.thicker for row in rows[: widths.size]]
            scale = folded.AIR * (1 + 0.5 / self.qu) if air else 1.0
            shape = self.spec.guide.a, widths, lengths, walls, self.spec.corner_radius
            return np.array(plane.response(*shape, scale * frequency, qu=loss * self.qu, order=3))
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "sheet.csv").write_text(sheet, encoding="utf-8")
            part = folded.read_sheet(Path(folder, "sheet.csv"))
        part = part.resized(part.sizes + self.errors)
        holes = (replace(hole, thickness=hole.thickness + self.thicker) for hole in part.holes)
        index, metal = folded.AIR if air else 1.0, ROUGH_METAL if loss else None
        if air and not loss:
            index *= 1 + 0.5 / self._smooth_qu(part)
        part = replace(part, holes=tuple(holes))
        s = folded.scattering(part, frequency, index=index, conductivity=metal, radial=16, reach=80)
        return np.array([s[:, 0, 0], s[:, 1, 0], s[:, 1, 1]])

    def return_loss_db(self, sheet, loss=False):
        """In lab air, and by default without loss, as a spec means it."""
        s11 = self.scattering(sheet, np.linspace(*self.spec.band_edges, 201), loss=loss)[0]
        return -20 * np.log10(abs(s11).max())

    def frequencies(self, reach=3.0, points=301):
        return self.spec.f0 + self.spec.bandwidth / 2 * np.linspace(-reach, reach, points)

    def sweep(self, sheet, seed=0, *, reach=3.0, **bench):
        frequency = self.frequencies(reach)
        return on_a_bench(frequency, self.scattering(sheet, frequency), seed, **bench)

    def _smooth_qu(self, part):
        k = 2 * np.pi * self.spec.f0 / LIGHT
        return 1 / np.mean([folded._loss(part, cavity, k, ROUGH_METAL) for cavity in part.cavities])


def on_a_bench(
    frequency,
    s,
    seed=0,
    *,
    noise=5e-4,
    mismatch=0.0,
    farthest=0.5e-9,
    longest=8e-9,
    guide=None,
    name="unit.s2p",
):
    """Behind cables of unknown loss and length, a run of `guide`, and adapters that reflect.

    With `longest` at zero, the analyzer is calibrated at the flanges.
    """
    rng = np.random.default_rng(seed)

    def turned(delay):
        return np.exp(2j * np.pi * (rng.random((2, 1)) - frequency * rng.uniform(0, delay, (2, 1))))

    s11, s21, s22 = s
    one, two = mismatch * turned(farthest)
    loop, determinant = (1 - s11 * one) * (1 - s22 * two) - s21**2 * one * two, s11 * s22 - s21**2
    s11, s22 = (s11 - two * determinant) / loop - one.conj(), (s22 - one * determinant) / loop
    s21, s22 = s21 / loop, s22 - two.conj()
    cables = turned(longest) * rng.uniform(0.7, 1, (2, 1)) ** np.sqrt(frequency / frequency.mean())
    if guide:
        beta = np.sqrt((2 * np.pi * frequency / LIGHT) ** 2 - (np.pi / guide.a) ** 2)
        cables = cables * np.exp(-1j * beta * rng.uniform(0, 0.3, (2, 1)))
    one, two = cables
    traces = {"S11": s11 * one**2, "S21": s21 * one * two, "S22": s22 * two**2}
    for trace in traces.values():
        trace += noise * (rng.normal(size=(trace.size, 2)) @ [1, 1j]) / np.sqrt(2)
    return Sweep(frequency, traces, origin=Origin(name, simulated=True))
