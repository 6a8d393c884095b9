import numpy as np
import pytest

from calib.fit.evidence import Family, LinearFit, judge
from calib.fit.table import TabulatedField
from calib.iris.bases import Base
from calib.iris.kind import Kind
from tests.fit.benches import GaugingShop, Mill


@pytest.mark.parametrize(("shop", "kind"), [(GaugingShop, Kind.SIDE), (Mill, Kind.IO)])
def test_a_table_gives_the_field_solution_without_solving_it(shop, kind):
    maker = shop.seeded(5)
    irises = [maker.iris(kind) for _ in range(300)]
    table = TabulatedField(irises)
    alike = [iris for iris in irises if iris[0].corner_radius == irises[0][0].corner_radius]
    for iris in alike[1:9]:
        found, solved = table.predict(*iris), Base.FULLWAVE.model.predict(*iris)
        assert 0 < abs(found.value / solved.value - 1) < 3e-4
        assert found.length == pytest.approx(solved.length, abs=0.3e-6)
    geometry, size = irises[0]
    assert table.predict(geometry, 0.4 * size) == Base.FULLWAVE.model.predict(geometry, 0.4 * size)


def test_among_thousands_the_blunders_are_named_and_the_tails_are_not():
    count, rng = 3000, np.random.default_rng(0)
    misses = rng.normal(0.03, 0.01, count)
    misses[:40] += 0.15
    misses[40:42] = 0.03 + np.array([0.039, -0.039])  # as far as chance takes so many
    design, families = np.full((count, 1), 0.06), (Family.QE,) * count
    verdict = judge(LinearFit(design, misses, np.zeros(count), families, np.array([False])))
    assert np.flatnonzero(~verdict.kept).tolist() == list(range(40))
