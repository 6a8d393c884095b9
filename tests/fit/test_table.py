from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.fit.evidence import Family, LinearFit, judge
from calib.fit.table import TabulatedField
from calib.iris.bases import Base
from calib.iris.kind import Kind
from tests.fit.benches import GaugingShop, Mill


@pytest.mark.parametrize(
    ("shop", "kind", "count"), [(GaugingShop, Kind.SIDE, 1000), (Mill, Kind.IO, 300)]
)
def test_a_table_gives_the_field_solution_without_solving_it(shop, kind, count):
    maker = shop.seeded(5)
    irises = [maker.iris(kind) for _ in range(count)]
    table = TabulatedField(irises)
    alike = [iris for iris in irises if iris[0].corner_radius == irises[0][0].corner_radius]
    for iris in alike[1:9]:
        found, solved = table.predict(*iris), Base.FULLWAVE.model.predict(*iris)
        assert 0 < abs(found.value / solved.value - 1) < 3e-4
        assert found.length == pytest.approx(solved.length, abs=0.3e-6)
    geometry, size = irises[0]
    assert table.predict(geometry, 0.4 * size) == Base.FULLWAVE.model.predict(geometry, 0.4 * size)


@pytest.mark.parametrize(("shop", "radius"), [(GaugingShop, 0.0), (Mill, 3.2e-3)])
def test_a_table_of_one_wall_reaches_its_limit_and_is_not_spoilt_by_slips(shop, radius):
    field, wall = (
        Base.FULLWAVE.model,
        replace(shop.seeded(5).iris(Kind.IO)[0], corner_radius=radius),
    )
    largest = field.size_limits(wall)[1]
    sizes = np.linspace(0.8, 1, 40) * largest
    table = TabulatedField([(wall, size) for size in (*sizes, 10 * largest, 1e-3 * largest / 2)])
    made = replace(wall, thickness=wall.thickness + 40e-6)
    for iris in (wall, largest), (made, sizes[0] - 40e-6):
        assert 0 < abs(table.predict(*iris).value / field.predict(*iris).value - 1) < 3e-4
    with pytest.raises(CalibError, match="too large"):
        table.predict(wall, 1.001 * largest)


def test_among_thousands_the_blunders_are_named_and_the_tails_are_not():
    count, rng = 3000, np.random.default_rng(0)
    misses = rng.normal(0.03, 0.01, count)
    misses[:40] += 0.15
    misses[40:42] = 0.03 + np.array([0.039, -0.039])  # as far as chance takes so many
    design, families = np.full((count, 1), 0.06), (Family.QE,) * count
    verdict = judge(LinearFit(design, misses, np.zeros(count), families, np.array([False])))
    assert np.flatnonzero(~verdict.kept).tolist() == list(range(40))
