"""Specs for the design's tests, and a field solution of the dimensions that a design states."""

import math
from dataclasses import replace
from importlib.resources import files
from itertools import repeat

import numpy as np

from calib.designer.choices import Choices
from calib.designer.couplings import geometries_of
from calib.filters import circuit
from calib.filters.circuit import frequency_of
from calib.filters.reading import parse_spec
from calib.filters.spec import Spec
from calib.filters.target import target_of
from calib.hardware.filter import Filter
from calib.hardware.parts import Iris, main_line
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES, parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.workflows.designing.design import design_filter
from calib.workflows.designing.target import resolve
from instruments.sweep import decibels
from tests import DATA
from tests.truth import plane

EXAMPLES = files("calib") / "examples"
# RADES, arXiv:1803.01243, as transcribed and recomputed in bsafdi/axionFEM. In GHz.
CHAIN_COMPUTED = [8.419693, 8.447737, 8.522211, 8.620316, 8.705556]
CHAIN_MEASURED = [8.398, 8.429, 8.504, 8.602, 8.687]  # at 2 K, with probes
REFERENCE_CHAIN = [10.9, 6.9, 6.3, 6.3, 6.9, 10.9], [15.75, 17.3, 17.5, 17.3, 15.75]  # in mm
ORDER_8 = {"order": 8, "f0": "12 GHz", "bandwidth": "54 MHz", "thickness": "1.23 mm"}
ORDER_6 = {"order": 6, "bandwidth": "150 MHz", "return_loss_db": 23}


def spec_text(tables="", **changes):
    keys = {
        "name": "unit",
        "f0": "11 GHz",
        "bandwidth": "100 MHz",
        "order": 4,
        "return_loss_db": 22,
        "guide": "WR-90",
        "thickness": "0.8 mm",
    } | changes
    return "".join(f"{key} = {value!r}\n" for key, value in keys.items() if value) + tables


def spec_with(tables="", **changes):
    return parse_spec(spec_text(tables, **changes))


def matrix_table(entries):
    return "[matrix]\n" + "".join(f'"{name}" = {value}\n' for name, value in entries.items())


def random_spec(seed):
    """Order 2 to 12, 0.2 % to 2 %, any standard guide. Its holes may not fit."""
    rng = np.random.default_rng(seed)
    guide = STANDARD_GUIDES[rng.integers(len(STANDARD_GUIDES))]
    f0 = guide.cutoff * rng.uniform(1.3, 1.95)
    bandwidth = f0 * np.clip(10 ** rng.uniform(-2.8, -1.5), 0.002, 0.02)
    thickness = guide.a * math.exp(rng.uniform(-5.5, -2))
    order, return_loss_db = 2 + seed % 11, rng.uniform(15, 30)
    return Spec("random", f0, bandwidth, order, return_loss_db, guide=guide, thickness=thickness)


def designed(spec, model="fullwave", **choices):
    return design_filter(resolve(spec), model, choices=Choices(**{"trials": 0} | choices))


def sizes_in(document):
    """Sizes and lengths in metres."""
    return (
        np.array([iris.get("diameter_mm") or iris["width_mm"] for iris in document["irises"]])
        / 1e3,
        np.array([cavity["length_mm"] for cavity in document["cavities"]]) / 1e3,
    )


def sizes_of(result):
    """The same, without the work of a document."""
    return np.array(
        [hole.size for hole in result.design.cut.holes]
    ), result.design.cut.drawn.lengths


def chain(geometries, sizes, lengths):
    """An in-line filter, from the source on."""
    irises = map(Iris, main_line(len(lengths)), geometries, sizes)
    return Filter(np.array(lengths), tuple(irises))


def body_of(spec, sizes, conditions):
    """A perfect part with the spec's walls, and these irises and then these lengths."""
    target = target_of(spec)
    irises = tuple(map(Iris, target.couplings, geometries_of(target, conditions), sizes.tolist()))
    return Filter(sizes[len(irises) :], irises)


def with_qu(body, qu):
    """The walls' reactance comes with their loss."""
    return body.under(replace(body.conditions, qu=qu))


def built(spec, sizes, lengths, thicker=0.0):
    """A perfect in-line part, in the conditions for which the spec is designed."""
    geometries = geometries_of(target_of(spec))
    thickened = (replace(each, thickness=each.thickness + thicker) for each in geometries)
    return chain(thickened, sizes, lengths).without_loss()


def reflection_db(spec, body, points=241):
    omega = np.cos(np.linspace(np.pi, 0, points))
    return decibels(body.response(frequency_of(omega, spec.f0, spec.bandwidth)).s11)


def return_loss_of(spec, document):
    return -reflection_db(spec, built(spec, *sizes_in(document))).max()


def random_window_spec(seed):
    """Order 2 to 20, 0.3 % to 10 %, any standard guide, and in one of four a thickness for each."""
    rng = np.random.default_rng(seed)
    guide, order = STANDARD_GUIDES[rng.integers(len(STANDARD_GUIDES))], 2 + 7 * seed % 19
    share = np.clip(10 ** rng.uniform(-2.7, -0.7), 0.003, 0.1)
    f0 = rng.uniform(
        1.25 * guide.cutoff / (1 - share / 2), 0.97 * guide.next_cutoff / (1 + share / 2)
    )
    walls = [f"{guide.a * 1e3 * t:.3f} mm" for t in rng.uniform(0.02, 0.15, order + 1)]
    return spec_with(
        iris="window",
        guide=guide.name,
        f0=f"{f0:.0f} Hz",
        bandwidth=f"{share * f0:.0f} Hz",
        order=order,
        return_loss_db=round(rng.uniform(15, 28), 1),
        thickness=walls[0] if seed % 4 else walls,
        corner_radius=f"{guide.a * 1e3 * rng.uniform(0.02, 0.142):.4f} mm",
    )


def plane_return_loss(design, **options):
    """Of a window filter's sheet, by finite elements in the design's conditions."""
    spec, holes = design.spec, design.cut.holes
    omega = np.cos(np.linspace(np.pi, 0, 30 * spec.order))
    s11, _, _ = plane.response(
        spec.guide.a,
        [round(hole.size, 10) for hole in holes],  # so that mirrored walls are meshed once
        design.cut.drawn.lengths,
        [spec.thickness_of(pair) for pair in design.target.couplings],
        spec.corner_radius,
        frequency_of(omega, spec.f0, spec.bandwidth) * design.conditions.factor,
        **options,
    )
    return -decibels(s11).max()


def windows_chain(widths, lengths, thickness, radius=0):
    """In WR-90 and vacuum, from millimetres."""
    guide = parse_guide("WR-90")
    geometry = Geometry(Kind.END, guide, 10e9, thickness / 1e3, 1, Shape.WINDOW, radius / 1e3)
    return chain(repeat(geometry), np.divide(widths, 1e3), np.divide(lengths, 1e3))


def closed_chain_resonances():
    """Of the five cavities of RADES, in GHz: the peaks of transmission through two slits."""
    body = windows_chain([0.3, 8, 8, 8, 8, 0.3], [26.68, 25, 25, 25, 26.68], 2)
    body = with_qu(body, 20_000)
    frequency = np.linspace(8.41, 8.71, 3001)
    level = abs(body.response(frequency * 1e9 / body.conditions.factor).s21)
    return frequency[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])]


def finite_elements(name):
    """The frequency, S11 and S21 of a reference filter."""
    table = np.loadtxt(DATA / "fem" / name, comments=["!", "#"])
    return table[:, 0] * 1e9, *table[:, 1:5].copy().view(complex).T


def delay_of(matrix, frequency, f0, bandwidth, qu=None):
    """Of a circuit's S21, in seconds."""
    above, below = (
        circuit.response(matrix, frequency + step, f0, bandwidth, qu).s21 for step in (100, -100)
    )
    return np.angle(below / above) / (2 * np.pi * 200)


def return_loss_as_cut(design):
    return design.lossless_db(design.cut)
