import numpy as np
import pytest

from calib.filters.target import target_of
from calib.hardware.sheet import unit_named
from calib.iris.conditions import LAB_AIR
from calib.tuning.filter.bench_target import on_the_bench
from tests.designer.specs import designed, spec_with
from tests.truth import folded as truth

MASK = '[[rejection]]\nfrom = "11.2 GHz"\nto = "11.4 GHz"\nmin_db = 20\n'
IN_AIR = 1 + 319e-6


def environment(medium="air", temperature='"20 C"'):
    return f'[environment]\nmedium = "{medium}"\ntemperature = {temperature}\n'


def test_a_filter_for_lab_air_is_tuned_to_its_own_spec():
    target = target_of(spec_with(MASK, material="brass", guide=None))
    bench = on_the_bench(target)
    assert (bench.band_edges, bench.limits, bench.warnings) == (
        target.band_edges,
        target.limits,
        (),
    )


def test_a_filter_for_vacuum_is_tuned_low_by_the_airs_index():
    bench = on_the_bench(target_of(spec_with(MASK + '[environment]\nmedium = "vacuum"\n')))
    assert bench.f0 == pytest.approx(11e9 / IN_AIR, abs=2e4)
    assert bench.limits[1].start == pytest.approx(11.2e9 / IN_AIR, abs=2e4)
    assert "vacuum at 20 °C" in bench.warnings[0]
    assert "3.51 MHz lower" in bench.warnings[0]
    assert bench.under(LAB_AIR).f0 == bench.f0


def test_a_range_of_temperature_widens_the_band_on_the_bench():
    spec = spec_with(environment("vacuum", '["-10 C", "60 C"]'), material="aluminium")
    low, high = spec.band_edges
    # The band falls as the body warms, so the hot end decides the upper edge.
    expected = low * (1 - 30 * 23.6e-6) / IN_AIR, high * (1 + 40 * 23.6e-6) / IN_AIR
    assert (bench := on_the_bench(target_of(spec))).band_to_cover == pytest.approx(
        expected, abs=2e4
    )
    assert "18.2 MHz wider" in bench.warnings[0]


@pytest.fixture
def true_return_loss(tmp_path):
    """Of a design's sheet by the second solver, without loss, at frequencies scaled thus."""

    def solve(result, *factors):
        sheet = tmp_path / "dimensions.csv"
        sheet.write_text(result.design.sheet.text(unit_named("mm")), encoding="utf-8")
        band = np.outer(factors, np.linspace(*result.design.spec.band_edges, 101))
        s = truth.scattering(truth.read_sheet(sheet), band.ravel(), radial=16, reach=80)
        return -20 * np.log10(abs(s[:, 0, 0]).reshape(band.shape).max(axis=1))

    return solve


def test_a_design_is_right_in_lab_air_with_its_walls_reactance(true_return_loss):
    result = designed(spec_with(order=3, bandwidth="40 MHz", qu=2000))
    right, in_vacuum, without_walls = true_return_loss(result, IN_AIR * (1 + 1 / 4000), 1, IN_AIR)
    assert right == pytest.approx(22, abs=0.5)
    assert max(in_vacuum, without_walls) < 17
    assert result.design.conditions_text.endswith("1013 hPa, and walls with Qu = 2000")


def test_a_design_meets_its_spec_at_both_ends_of_its_range(true_return_loss):
    tables = MASK + environment("vacuum", '["-10 C", "60 C"]')
    result = designed(spec_with(tables, order=3, bandwidth="40 MHz", material="brass", qu=1e6))
    grown = 1 + 20.5e-6 * np.array([-30, 40, -40, 50])
    cold, hot, colder, hotter = true_return_loss(result, *grown)
    assert (cold, hot) == pytest.approx((22, 22), abs=0.5)
    assert max(colder, hotter) < 19, "the band is no wider than it need be"
    cold, hot = result.as_json()["temperatures"]
    assert (cold["temperature_c"], hot["temperature_c"]) == (-10, 60)
    assert cold["shift_hz"] - hot["shift_hz"] == pytest.approx(11e9 * 70 * 20.5e-6, rel=0.01)
    # The cold band lies higher, and so nearer to the mask.
    assert result.as_json()["masks"][0] == pytest.approx(cold["masks"][0])
    assert cold["masks"][0]["value_db"] < hot["masks"][0]["value_db"] - 1


def test_the_plating_sets_the_loss_and_the_body_the_drift():
    tables = environment("vacuum", '["0 C", "40 C"]')
    plated, solid = (
        designed(spec_with(tables, order=2, bandwidth="40 MHz", **metals)).design
        for metals in ({"material": "invar", "plating": "silver"}, {"material": "silver"})
    )
    assert plated.qu == pytest.approx(solid.qu)
    assert plated.ends[0].shift / solid.ends[0].shift == pytest.approx(1.6 / 19, rel=0.01)


@pytest.mark.parametrize(("stop", "passed"), [("11.045 GHz", True), ("11.07 GHz", False)])
def test_the_acceptance_band_is_judged(stop, passed):
    table = f'[acceptance]\nfrom = "10.96 GHz"\nto = "{stop}"\nreturn_loss_db = 18\n'
    document = designed(spec_with(table, order=3), trials=50, tolerance=1e-6).as_json()
    assert document["in_spec"] == document["acceptance"]["passed"] == passed
    assert (document["monte_carlo"]["accept_db"], document["monte_carlo"]["yield"]) == (18, passed)
    assert any("keep [acceptance]" in warning for warning in document["warnings"]) != passed


def test_the_band_is_widened_by_what_loss_rounds_off_or_the_design_says_so():
    def design(**keys):
        return designed(spec_with(order=6, bandwidth="40 MHz", **keys)).design

    steep, hopeless = design(qu=7000), design(qu=1500, return_loss_db=30)
    assert 40.01e6 < steep.target.bandwidth < 41e6
    assert min(steep.lossless_db(steep.cut), steep.verdict.return_loss_db) == pytest.approx(
        22, abs=0.1
    )
    assert not steep.warnings
    assert f"only {hopeless.verdict.return_loss_db:.1f} dB" in hopeless.warnings[-1]
    assert not hopeless.verdict.passed
