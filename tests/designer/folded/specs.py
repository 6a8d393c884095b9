"""Folded filters for the tests and the benchmark, and what the second solver makes of them."""

from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
from scipy.interpolate import CubicSpline

from calib.filters.circuit import PASSBAND, frequency_of
from calib.filters.target import target_of
from calib.hardware.folded.fields import Folded
from calib.hardware.sheet import unit_named
from calib.iris.conditions import VACUUM
from calib.iris.guides import STANDARD_GUIDES
from tests import DATA
from tests.designer.specs import body_of, matrix_table, spec_with
from tests.truth import folded as truth

FEM = DATA / "fem"


def flat_delay(between, width, **keys):
    return spec_with(f'[cross_coupling]\nbetween = "{between}"\nflat_delay = "{width}"\n', **keys)


# The field solution and the polish were made without these. The first four served to try the
# widening for loss, and the last two served for nothing but the check.
UNSEEN = {
    "Order 6, a U in WR-75": flat_delay(
        "2-5", "40 MHz", order=6, guide="WR-75", f0="12.5 GHz", bandwidth="90 MHz",
        return_loss_db=21, thickness="0.9 mm", side_wall=["3-4", "2-5"], material="copper",
    ),
    "Order 6, a loop at the input, WR-137": flat_delay(
        "1-4", "20 MHz", order=6, guide="WR-137", f0="6.7 GHz", bandwidth="42 MHz",
        return_loss_db=20, thickness="1.5 mm", side_wall=["1-2", "3-4"], material="aluminium",
    ),
    "Order 8, a U in WR-112": flat_delay(
        "3-6", "22 MHz", order=8, guide="WR-112", f0="8.2 GHz", bandwidth="45 MHz",
        return_loss_db=24, thickness="1 mm", side_wall=["4-5", "3-6"], material="aluminium",
    ),
    "Order 8, a loop off centre, WR-62": flat_delay(
        "2-5", "60 MHz", order=8, guide="WR-62", f0="15.5 GHz", bandwidth="130 MHz",
        return_loss_db=23, thickness="0.5 mm", side_wall=["2-3", "4-5"], material="silver",
    ),
    "Order 6, a loop at the output, WR-42": flat_delay(
        "3-6", "55 MHz", order=6, guide="WR-42", f0="24 GHz", bandwidth="120 MHz",
        return_loss_db=25, thickness="0.4 mm", side_wall=["3-4", "5-6"], material="gold",
    ),
    "Order 8, a U and a step, WR-187": flat_delay(
        "4-7", "13 MHz", order=8, guide="WR-187", f0="5.3 GHz", bandwidth="28 MHz",
        return_loss_db=22, thickness="2 mm", side_wall=["1-2", "5-6", "4-7"], material="brass",
    ),
}  # fmt: skip
U_SHAPED = UNSEEN["Order 6, a U in WR-75"]  # fem/folded_u is a design for it


def passband(spec):
    return frequency_of(PASSBAND, spec.f0, spec.bandwidth)


def worst_db(s11):
    return -20 * np.log10(abs(s11).max())


def part_of(design, folder):
    """As a workshop reads it from the sheet."""
    path = folder / "dimensions.csv"
    path.write_text(design.sheet.text(unit_named("mm")), encoding="utf-8")
    return truth.read_sheet(path)


def body_from(spec, part, conditions=VACUUM):
    holes, cavities = ([each.z for each in parts] for parts in (part.holes, part.cavities))
    return held_at(body_of(spec, part.sizes, conditions), holes, cavities)


def held_at(body, holes_z, cavities_z):
    middles = np.array([0, *cavities_z, 0])[np.array(body.couplings)]
    in_side_wall = [[iris.geometry.kind == "side"] for iris in body.irises]
    offsets = np.where(in_side_wall, np.array(holes_z)[:, None] - middles, 0)
    return replace(body, held_offsets=offsets)


def as_folded(body):
    """An in-line filter with its response by the folded solver."""
    solver = Folded(body.lengths, body.irises, body.conditions.qu, body.layout.offsets, {})
    return SimpleNamespace(response=lambda f: solver.response(f * body.conditions.factor))


def finite_elements(name):
    """The frequencies of a stored response, and S as a function of frequency."""
    table = np.loadtxt(FEM / f"{name}.s2p", comments=["!", "#"], encoding="utf-8")
    frequency, s = 1e9 * table[:, 0], table[:, 1::2] + 1j * table[:, 2::2]
    return frequency, CubicSpline(frequency, s.reshape(-1, 2, 2))


def as_matrices(response):
    rows = [response.s11, response.s21], [response.s21, response.s22]
    return np.moveaxis(np.array(rows), -1, 0)


def random_layout(seed):
    """Order 4 to 20 along a random path, with a cross coupling in most walls that it shares."""
    rng = np.random.default_rng(seed)
    order = 4 + seed % 17
    while len(set(cells := _walk(rng, order))) < order:
        pass
    guide = STANDARD_GUIDES[rng.integers(len(STANDARD_GUIDES))]
    f0 = guide.cutoff * rng.uniform(1.35, 1.92)
    keys = {
        "order": order,
        "guide": guide.name,
        "f0": f"{f0:.5g} Hz",
        "bandwidth": f"{f0 * 10 ** rng.uniform(-2.7, -2.05):.3g} Hz",
        "return_loss_db": int(rng.integers(16, 27)),
        "thickness": f"{guide.a * rng.uniform(15, 60):.3g} mm",
    }
    line = np.diagonal(target_of(spec_with(**keys)).matrix, 1).tolist()
    names = ["S", *range(1, order + 1), "L"]
    entries = {f"{names[i]}-{names[i + 1]}": value for i, value in enumerate(line)}
    side_wall = []
    for (i, one), (j, other) in combinations(enumerate(cells, 1), 2):
        if abs(one - other) == 1 and (j == i + 1 or rng.random() < 0.7):
            entries.setdefault(f"{i}-{j}", float(rng.uniform(0.05, 0.2) / (j - i)))
            side_wall += [f"{i}-{j}"] * (one.imag != other.imag)
    return spec_with(matrix_table(entries), side_wall=side_wall, **keys)


def _walk(rng, order):
    """Cells as complex numbers: along the guide, and the row."""
    steps = [1]
    while len(steps) < order:
        steps.append(steps[-1] * rng.choice([1, 1j, -1j], p=[0.4, 0.3, 0.3]))
    return np.cumsum(steps).tolist()
