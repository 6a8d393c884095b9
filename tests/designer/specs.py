"""Specs for the design's tests, and a field solution of the dimensions that a design states."""

import math
from dataclasses import replace
from importlib.resources import files

import numpy as np

from calib.designer.body import Wall
from calib.designer.cascade import Cascade
from calib.designer.design import Choices, conditions_of
from calib.designer.irises import geometries_of
from calib.filters.circuit import PASSBAND, frequency_of
from calib.filters.spec import Spec, parse_spec
from calib.iris.guides import STANDARD_GUIDES
from calib.workflows.designing.design import design_filter
from instruments.sweep import decibels

EXAMPLES = files("calib") / "examples"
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
    return Spec("random", f0, bandwidth, 2 + seed % 11, rng.uniform(15, 30), guide, thickness)


def designed(spec, model="fullwave", **choices):
    return design_filter(spec, model, choices=Choices(**{"trials": 0} | choices))


def sizes_in(document):
    """Sizes and lengths in metres."""
    return (
        np.array([iris.get("diameter_mm") or iris["width_mm"] for iris in document["irises"]])
        / 1e3,
        np.array([cavity["length_mm"] for cavity in document["cavities"]]) / 1e3,
    )


def built(spec, sizes, lengths, thicker=0.0):
    """A perfect in-line part, in the conditions for which the spec is designed."""
    geometries = geometries_of(spec, conditions_of(spec))
    thickened = (replace(each, thickness=each.thickness + thicker) for each in geometries)
    return Cascade(tuple(map(Wall, thickened, sizes)), lengths)


def reflection_db(spec, network):
    return decibels(network.response(frequency_of(PASSBAND, spec.f0, spec.bandwidth)).s11)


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
