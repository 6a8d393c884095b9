import pytest

from calib.designer.environment import on_the_bench
from tests.designer.specs import spec_with

MASK = '[[rejection]]\nfrom = "11.2 GHz"\nto = "11.4 GHz"\nmin_db = 20\n'
IN_AIR = 1 + 319e-6


def environment(medium="air", temperature='"20 C"'):
    return f'[environment]\nmedium = "{medium}"\ntemperature = {temperature}\n'


def test_a_filter_for_lab_air_is_tuned_to_its_own_spec():
    spec = spec_with(MASK, material="brass")
    assert (on_the_bench(spec).spec, on_the_bench(spec).note) == (spec, None)


def test_a_filter_for_vacuum_is_tuned_low_by_the_airs_index():
    bench = on_the_bench(spec_with(MASK + '[environment]\nmedium = "vacuum"\n'))
    assert bench.spec.f0 == pytest.approx(11e9 / IN_AIR, abs=2e4)
    assert bench.spec.masks[0].start == pytest.approx(11.2e9 / IN_AIR, abs=2e4)
    assert "vacuum at 20 °C" in bench.note
    assert "3.51 MHz lower" in bench.note
    assert on_the_bench(bench.spec).offset == 0


def test_a_range_of_temperature_widens_the_band_on_the_bench():
    spec = spec_with(environment("vacuum", '["-10 C", "60 C"]'), material="aluminium")
    low, high = spec.band_edges
    # The band falls as the body warms, so the hot end decides the upper edge.
    expected = low * (1 - 30 * 23e-6) / IN_AIR, high * (1 + 40 * 23e-6) / IN_AIR
    assert on_the_bench(spec).spec.band_edges == pytest.approx(expected, abs=2e4)
    assert "17.7 MHz wider" in on_the_bench(spec).note
