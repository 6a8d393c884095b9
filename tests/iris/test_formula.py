import csv
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.errors import CalibError
from calib.iris.bases import Base
from calib.iris.formula import Formula
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES, parse_guide
from calib.iris.kind import Kind
from calib.iris.solver import solve
from tests import EXAMPLES

WR90 = parse_guide("WR-90")
EXAMPLE = EXAMPLES / "table2.csv"
TABLE_II = list(csv.DictReader(EXAMPLE.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("row", TABLE_II, ids=lambda row: row["name"])
def test_the_papers_calculated_column(row):
    geometry = Geometry(Kind(row["kind"]), WR90, 12e9, float(row["thickness_mm"]) * 1e-3)
    prediction = Formula().predict(geometry, float(row["diameter_mm"]) * 1e-3)
    assert prediction.value == pytest.approx(float(row["printed_table1"]), rel=0.006)
    assert prediction.warnings == ()


@pytest.mark.parametrize(("kind", "ratio"), [(Kind.END, 1 / 3), (Kind.IO, 3)])
def test_a_cavity_three_times_as_long_stores_three_times_the_energy(kind, ratio):
    short, long = (Formula().predict(Geometry(kind, WR90, 12e9, 1e-3, s), 5e-3) for s in (1, 3))
    assert long.value / short.value == pytest.approx(ratio)


@given(
    base=st.sampled_from(Base),
    kind=st.sampled_from(Kind),
    guide=st.sampled_from(STANDARD_GUIDES),
    band=st.floats(1.25, 1.9),
    size=st.floats(0.1, 1),
    wall=st.floats(0.02, 1),
)
def test_solve_inverts_predict(base, kind, guide, band, size, wall):
    geometry = Geometry(kind, guide, band * guide.cutoff, wall * size * guide.b)
    diameter = size * base.model.size_limits(geometry)[1]
    target = base.model.predict(geometry, diameter).value
    assert solve(base.model, geometry, target).size == pytest.approx(diameter, abs=1e-8)


@pytest.mark.parametrize(
    ("thickness", "diameter", "warning"), [(0.3e-3, 5e-3, "t/d = 0.060"), (2e-3, 9.5e-3, "d/a")]
)
def test_outside_the_stated_range_is_a_warning(thickness, diameter, warning):
    (found,) = Formula().predict(Geometry(Kind.END, WR90, 12e9, thickness), diameter).warnings
    assert warning in found


@pytest.mark.parametrize("target", [0.9, 0, -0.004, math.nan, math.inf])
def test_an_unreachable_target_is_refused_with_the_range(target):
    geometry = Geometry(Kind.END, WR90, 12e9, 1.23e-3)
    strongest = Formula().predict(geometry, WR90.b).value
    with pytest.raises(CalibError, match=f"reach k from .* to {strongest:.4g}"):
        solve(Formula(), geometry, target)


def test_a_frequency_below_cutoff_is_refused_with_the_band():
    with pytest.raises(CalibError, match=r"6\.557 GHz to 13\.11 GHz"):
        Geometry(Kind.END, WR90, 6e9, 1e-3)
