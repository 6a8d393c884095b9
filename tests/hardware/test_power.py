from dataclasses import replace

import numpy as np
import pytest

from calib.filters.judge import group_delay, judge_filter
from calib.filters.reading import load_spec
from calib.hardware.power import peak_fields, rating_of
from calib.iris.conditions import LAB_AIR
from calib.iris.screw import parse_thread
from tests.designer.specs import EXAMPLES, REFERENCE_CHAIN, designed, spec_with, windows_chain
from tests.truth import plane, plane_fields

WIDE_CHAIN = [14.2, 11.3, 11.3, 14.2], [12.9, 14.3, 12.9]
MILLED = {"iris": "window", "thickness": "1.5 mm", "order": 3, "material": "aluminium"}


@pytest.mark.parametrize("chain", [REFERENCE_CHAIN, WIDE_CHAIN])
def test_the_peak_field_is_that_of_finite_elements(chain):
    part, frequency = windows_chain(*chain, 1.5), np.linspace(9.8e9, 11e9, 601)
    widths, lengths = (np.divide(each, 1e3) for each in chain)
    s11 = plane.response(22.86e-3, widths, lengths, 1.5e-3, 0, frequency, order=3)[0]
    passing = frequency[abs(s11) < 0.3]
    band = np.array([passing[0], passing.mean(), passing[-1]])
    true = [plane_fields.peaks(22.86e-3, 10.16e-3, widths, lengths, 1.5e-3, f) for f in band]
    found = peak_fields(part, band)[: part.order].T
    assert found == pytest.approx(np.array(true), rel=0.02)


def test_the_thresholds_follow_the_field_the_air_and_the_metal():
    part, at = windows_chain(*REFERENCE_CHAIN, 1.5), np.array([10.2e9])
    rating = rating_of(part, at, LAB_AIR)
    assert rating.breakdown.least == pytest.approx((3e6 / rating.peak_field) ** 2)
    assert rating.watts == pytest.approx(rating.breakdown.least / 4, rel=0.01)
    volts = rating.peak_field * 10.16e-3
    assert rating.multipaction.least == pytest.approx((42 * 10.2 * 10.16 / volts) ** 2)
    thin = rating_of(part, at, replace(LAB_AIR, pressure_hpa=506.5, celsius=85))
    assert thin.watts / rating.watts == pytest.approx((0.5 * 293.15 / 358.15) ** 2)
    plated = rating_of(replace(part, plating="silver"), at, LAB_AIR)
    assert plated.multipaction.least / rating.multipaction.least == pytest.approx((49 / 42) ** 2)


def test_a_screw_is_named_as_the_limit_and_as_an_estimate():
    part, at = windows_chain(*REFERENCE_CHAIN, 1.5), np.array([10.2e9])
    bare = rating_of(part, at, LAB_AIR).breakdown
    screws = dict.fromkeys([(3, 3), (2, 3)], parse_thread("M2").at(0.3e-3))
    screwed = rating_of(part.with_screws(screws), at, LAB_AIR).breakdown
    assert (screwed.place, screwed.is_at_a_screw, bare.is_at_a_screw) == ("screw R3", True, False)
    assert screwed.least < bare.least / 3


def test_a_folded_filter_stores_the_energy_that_its_group_delay_says():
    design = designed(load_spec(EXAMPLES / "folded.toml")).design
    part, at = design.cut.equivalent.without_loss(), np.array([design.spec.f0])
    volume = part.guide.a * part.guide.b * part.geometry.closed_length
    stored = 8.854e-12 * volume / 8 * np.sum(peak_fields(part, at) ** 2)
    assert stored == pytest.approx(group_delay(part.response, at)[0], rel=0.03)


@pytest.mark.parametrize(("medium", "passed"), [("air", True), ("vacuum", False)])
def test_power_is_judged_like_any_limit(medium, passed):
    tables = f'[acceptance]\npower = "2 kW"\n[environment]\nmedium = "{medium}"'
    result = designed(spec_with(tables, **MILLED))
    document, design = result.as_json(), result.design
    verdict = judge_filter(design.finished.equivalent, design.target)
    assert (verdict.passed, verdict.power.value) == (passed, document["peak_power_w"])
    assert passed or "the limit is 2 kW" in verdict.failures[0]
    lost = 1 - 10 ** (-document["worst_insertion_loss_db"] / 10)
    assert 0.8 * lost < document["power"]["heat_w"] / 2000 < lost
