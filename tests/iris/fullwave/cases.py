"""Irises to test the field solution on, and a far finer solution to hold it against."""

import csv
import math

import numpy as np

from calib.iris.fullwave import FullWave
from calib.iris.fullwave.basis import Resolution
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from tests import DATA
from tests.truth import plane

FINE = FullWave(Resolution(radial=(12, 10, 8, 6, 4), hole_modes=400, reach=200.0))


def reference_rows(name="fullwave_reference.csv"):
    """Each row's geometry, size, k or Qe, and length."""
    for row in csv.DictReader((DATA / name).read_text(encoding="utf-8").splitlines()):
        f0, thickness = float(row["f0_ghz"]) * 1e9, float(row["thickness_mm"]) / 1e3
        shape = Shape.WINDOW if "width_mm" in row else Shape.ROUND
        radius = float(row.get("corner_radius_mm", 0)) / 1e3
        yield (
            Geometry(Kind(row["kind"]), parse_guide(row["guide"]), f0, thickness, 1, shape, radius),
            float(row[f"{shape.size_name}_mm"]) / 1e3,
            float(row["k"] or row["qe"]),
            float(row["length_mm"]) / 1e3,
        )


def random_window(seed):
    """Anywhere in the covered range, and often the widest, or with the largest radius."""
    rng, kind = np.random.default_rng(seed), [Kind.END, Kind.IO][seed % 2]
    a = 10 ** rng.uniform(-2.5, -1)
    guide, radius = Guide(a, a / 2), a / 7 * np.clip(rng.uniform(-0.3, 1.4), 0, 1)
    f0, thickness = guide.cutoff * rng.uniform(1.1, 2), a * 10 ** rng.uniform(-1.8, -0.5)
    mode_index = int(rng.choice([1, 1, 2, 3, 5]))
    geometry = Geometry(kind, guide, f0, thickness, mode_index, Shape.WINDOW, radius)
    return geometry, FullWave().size_limits(geometry)[1] * min(1, rng.uniform(0.2, 1.3))


def by_finite_elements(geometry, width, **options):
    """A window's k or Qe, and its cavity's length."""
    solve = plane.external_q if geometry.kind is Kind.IO else plane.coupling
    dimensions = width, geometry.thickness, geometry.corner_radius, geometry.mode_index
    return solve(geometry.guide.a, geometry.f0, *dimensions, **options)


def random_iris(seed):
    """Anywhere in the covered range, and often with the largest hole or the thinnest wall."""
    rng, kind = np.random.default_rng(seed), list(Kind)[seed % 3]
    width = 10 ** rng.uniform(-2.5, -1)
    guide = Guide(width, width * rng.choice([0.1, 0.25, 0.44, 0.5, 0.5, 1]))
    f0 = guide.cutoff * rng.uniform(1.1, 2)
    mode_index = 1 if kind is Kind.SIDE else int(rng.choice([1, 1, 2, 3, 5]))
    largest = FullWave().size_limits(Geometry(kind, guide, f0, width / 100, mode_index))[1]
    diameter = largest * min(1, rng.uniform(0.2, 1.4))
    thickness = diameter * min(max(math.exp(rng.uniform(-5, 0.5)), 0.02), 1)
    return Geometry(kind, guide, f0, thickness, mode_index), diameter
