import re
import subprocess
import sys

import pytest

from calib.errors import CalibError
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide, parse_guide
from calib.iris.kind import Kind

MODEL = FullWave()
WR90 = parse_guide("WR-90")


@pytest.mark.parametrize(
    ("geometry", "diameter", "message"),
    [
        (Geometry(Kind.SIDE, WR90, 12e9, 1e-3, 3), 4e-3, "side-wall iris between TE103.*formula"),
        (Geometry(Kind.END, WR90, 19e9, 1e-3), 4e-3, "higher modes.*formula"),
        (Geometry(Kind.END, Guide(0.1, 0.5e-3), 2e9, 1e-4), 4e-4, "as wide as it is high.*formula"),
        (Geometry(Kind.IO, WR90, 12e9, 1e-3), 9.8e-3, "up to 9.652 mm.*formula"),
        (Geometry(Kind.END, WR90, 12e9, 1e-3), 11e-3, "does not fit"),
        (Geometry(Kind.END, WR90, 12e9, 1e-3), 4e-6, "couples nothing"),
    ],
)
def test_refuses_what_it_does_not_cover(geometry, diameter, message):
    with pytest.raises(CalibError, match=message):
        MODEL.predict(geometry, diameter)


@pytest.mark.parametrize(
    ("geometry", "message"),
    [
        (Geometry(Kind.END, WR90, 7e9, 1e-3), "near the cutoff"),
        (Geometry(Kind.END, WR90, 13.5e9, 1e-3), "TE20"),
        (Geometry(Kind.END, Guide(0.02, 0.015), 10.2e9, 1e-3), "TE01"),
        (Geometry(Kind.END, Guide(0.02, 0.0195), 12e9, 1e-3), "TE011 mode resonates"),
        (Geometry(Kind.END, WR90, 7.5e9, 1e-3, 8), "TE10[79] mode resonates"),
        (Geometry(Kind.END, WR90, 10e9, 0.05e-3), "t/d = 0.0125"),
    ],
)
def test_warns(geometry, message):
    assert re.search(message, " ".join(MODEL.predict(geometry, 4e-3).warnings))


@pytest.mark.parametrize("kind", Kind)
def test_an_ordinary_iris_has_no_warning(kind):
    assert MODEL.predict(Geometry(kind, WR90, 12e9, 1.23e-3), 4.4e-3).warnings == ()


@pytest.mark.parametrize(
    ("kind", "over_cutoff"), [(Kind.END, 1.98), (Kind.SIDE, 1.02), (Kind.SIDE, 1.09)]
)
def test_the_largest_hole_in_a_square_guide_can_be_solved(kind, over_cutoff):
    # The solver starts there, so a failure would cost it every smaller hole too.
    square = Guide(0.02, 0.02)
    geometry = Geometry(kind, square, over_cutoff * square.cutoff, 0.2e-3)
    assert 0.01 < MODEL.predict(geometry, MODEL.size_limits(geometry)[1]).value < 0.3


def test_loads_none_of_scipys_slow_packages():
    code = "import sys, calib.iris.fullwave; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], check=True, capture_output=True, text=True
    )
    assert "scipy.special" in loaded.stdout.split()
    assert not {"scipy.optimize", "scipy.interpolate", "scipy.stats"} & set(loaded.stdout.split())
