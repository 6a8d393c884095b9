"""Filters and fixtures to draw."""

from dataclasses import replace
from functools import cache

from calib.designer.choices import Choices
from calib.designer.making import make_design
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.hardware.sheet import unit_named
from calib.iris.formula import Formula
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.iris.shape import Shape
from calib.workshop.files import filter_drawings, fixture_drawings
from tests import EXAMPLES

A, B = 22.86, 10.16


@cache
def design_of(name, **changes):
    spec = replace(load_spec(EXAMPLES / f"{name}.toml"), **changes)
    model = Formula() if spec.side_wall else FullWave()
    return make_design(target_of(spec), model, Choices(trials=0))


def of_filter(name, units="mm", **changes):
    design = design_of(name, **changes)
    return design, filter_drawings(design, unit_named(units))


def of_fixture(kind, shape=Shape.ROUND, radius=0.0, guide="WR-90", wall=1.5, **expected):
    """In WR-90 the iris is 8 mm and the cavities are 17 mm. Other guides scale them."""
    guide = parse_guide(guide)
    scale = guide.a / (A * 1e-3)
    geometry = Geometry(Kind(kind), guide, 10e9 / scale, wall * 1e-3, 1, shape, radius * 1e-3)
    prediction = Prediction(geometry, 8e-3 * scale, 0.02, 17e-3 * scale, "m@1")
    return fixture_drawings("T1", replace(prediction, **expected), unit_named("mm"))
