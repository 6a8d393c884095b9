from dataclasses import replace

import numpy as np
import pytest

from calib.designer.couplings import geometries_of
from calib.designer.tolerance import causes_of
from calib.filters import circuit
from calib.filters.target import target_of
from calib.iris.cavity import length_per_frequency
from calib.iris.conditions import LAB_AIR, VACUUM
from tests.designer.specs import (
    built,
    chain,
    delay_of,
    designed,
    reflection_db,
    sizes_in,
    spec_with,
)
from tests.fit.benches import GaugingShop
from tests.fit.workshop import Workshop, fitted
from tests.truth import plane


def rejection(start, stop, least):
    return f'[[rejection]]\nfrom = "{start} GHz"\nto = "{stop} GHz"\nmin_db = {least}\n'


def test_masks_agree_with_the_circuit_model_of_a_narrow_filter():
    masks = "[[ripple]]\nmax_db = 0.1\n[[group_delay]]\nmax_ns = 40\n" + rejection(11.03, 11.1, 15)
    spec = spec_with(masks, bandwidth="30 MHz", qu=5000)
    document = designed(spec).as_json()
    ripple, stopband, delay = document["masks"]
    bandwidth = np.ptp(document["band_hz"])  # widened for its loss
    model = target_of(spec).matrix, np.linspace(*spec.band_edges, 401), spec.f0, bandwidth, 5000
    at_edge = circuit.response(model[0], np.array([11.03e9]), *model[2:]).s21
    expected = np.ptp(circuit.decibels(circuit.response(*model).s21))
    assert ripple["value_db"] == pytest.approx(expected, rel=0.03)
    assert delay["value_ns"] == pytest.approx(np.ptp(delay_of(*model)) * 1e9, rel=0.03)
    assert stopband["value_db"] == pytest.approx(-circuit.decibels(at_edge)[0], abs=0.3)
    assert [mask["passed"] for mask in document["masks"]] == [False, True, True]
    assert not document["in_spec"]


def test_a_rejection_mask_finds_a_spurious_passband_narrower_than_its_grid():
    spec = spec_with(rejection(9.5, 16, 40), f0="9 GHz", bandwidth="5 MHz", order=2)
    document = designed(spec).as_json()
    (mask,), fine = document["masks"], np.linspace(13.5e9, 14.2e9, 3501)
    peak = circuit.decibels(built(spec, *sizes_in(document)).response(fine).s21).max()
    assert mask["value_db"] == pytest.approx(-peak, abs=0.05)
    assert mask["passed"] is False


def test_a_mask_beyond_what_can_be_predicted_gets_no_pass():
    document = designed(spec_with(rejection(21, 24, 40) + rejection(5, 9, 40)), trials=20).as_json()
    assert [mask["passed"] for mask in document["masks"]] == [None, True]
    assert not document["in_spec"]
    assert "is not judged. The response cannot be predicted above" in document["warnings"][0]


def test_a_trial_is_the_cascade_of_the_dimensions_that_it_drew():
    spec = spec_with(bandwidth="150 MHz", qu=4000)
    cut = designed(spec).design.cut
    scatter = causes_of(cut, tolerance=3e-6)  # so a draw is in micrometres
    rng = np.random.default_rng(2)
    errors = {name: rng.normal(0, 8) * (name[1] != "width") for name in scatter.dimensions}
    walls = [
        replace(h.coupling.geometry, thickness=0.8e-3 + 1e-6 * errors[h.coupling.name, "thickness"])
        for h in cut.holes
    ]
    sizes = [h.size + 1e-6 * errors[h.coupling.name, "diameter"] for h in cut.holes]
    lengths = cut.drawn.lengths + [1e-6 * errors[f"R{n}", "length"] for n in range(1, 5)]
    frequency, draw = np.linspace(10.85e9, 11.15e9, 61), np.array([list(errors.values())])
    exact = chain(walls, sizes, lengths).response(frequency)
    found = cut.equivalent.variants(frequency, draw @ scatter.effects)
    change = abs(abs(exact.s11) - abs(cut.equivalent.response(frequency).s11)).max()
    assert change > 0.04
    assert abs(abs(exact.s11) - abs(exact.s22)).max() > change / 10
    assert np.abs(found)[:, 0] == pytest.approx(np.abs(exact), abs=change / 20)


def test_a_folded_trial_moves_as_an_in_line_one():
    spec = spec_with(bandwidth="30 MHz")
    frequency = np.linspace(*spec.band_edges, 21)
    errors = np.array([[2e6, 0, -1e6, 0, 0.02, 0, -0.03, 0, 0]])
    straight, bent = (
        abs(designed(s).design.cut.equivalent.without_loss().variants(frequency, errors)[0])
        for s in (spec, spec_with(bandwidth="30 MHz", side_wall=["2-3"]))
    )
    assert bent == pytest.approx(straight, abs=0.005)


def test_a_screws_range_is_that_of_the_cavitys_length_and_width():
    spec = spec_with(bandwidth="20 MHz")
    study = designed(spec, trials=4000, tolerance=30e-6).as_json()["monte_carlo"]
    length, width = np.array([spec.guide.wavelength(11e9) / 2, spec.guide.a])

    def resonance(length, width):
        return 299_792_458 / 2 * np.hypot(1 / length, 1 / width)

    sigma = np.hypot(resonance(length + 1e-5, width) - 11e9, resonance(length, width + 1e-5) - 11e9)
    assert study["resonators"][1]["range_hz"] == pytest.approx(
        [-2.58 * sigma, 2.58 * sigma], rel=0.1
    )


def test_yield_is_seeded_and_falls_with_tolerance():
    def study(**choices):
        return designed(spec_with(), trials=300, **choices).as_json()["monte_carlo"]

    yields = [study(tolerance=microns * 1e-6)["yield"] for microns in (0, 5, 10, 100)]
    assert 1 == yields[0] > yields[1] > yields[2] > yields[3] == 0
    assert study(seed=1) == study(seed=1)
    assert study(seed=1)["resonators"] != study(seed=2)["resonators"]


def test_a_mask_that_is_barely_met_costs_yield():
    value = designed(spec_with(rejection(11.1, 11.2, 1))).as_json()["masks"][0]["value_db"]
    result = designed(
        spec_with(rejection(11.1, 11.2, value + 0.005 - 1e-4)), trials=400, accept_db=0
    )
    assert result.design.study.yield_fraction == pytest.approx(0.5, abs=0.1)


def test_the_most_critical_dimension_costs_what_is_said():
    spec = spec_with()
    document = designed(spec, trials=10).as_json()
    worst = document["monte_carlo"]["critical"][0]
    assert (worst["part"], worst["dimension"]) == ("R2", "length")
    diameters, lengths = sizes_in(document)
    ends = [built(spec, diameters, lengths + np.eye(4)[1] * error) for error in (-1e-5, 1e-5)]
    expected = -max(reflection_db(spec, end.under(LAB_AIR)).max() for end in ends)
    assert worst["return_loss_db"] == pytest.approx(expected, abs=0.1)


def test_the_models_uncertainty_enters_the_trials():
    model = fitted(Workshop.seeded(0).measure(18))
    result = designed(spec_with(), model, trials=4000, tolerance=0)
    spans = result.design.study.ranges[4:]
    for hole, span, share in zip(result.design.cut.holes, spans, (0.5, 1), strict=False):
        sigma = share * hole.stated.u_value / hole.stated.value
        assert span == pytest.approx([-2.58 * sigma, 2.58 * sigma], rel=0.1)


def test_a_model_that_learnt_lengths_gives_them_with_the_uncertainty_that_the_trials_have():
    shop, spec = GaugingShop.seeded(0), spec_with(order=3, bandwidth="40 MHz")
    document = designed(spec, fitted(shop.measure(12)), trials=3000, tolerance=0).as_json()
    assert document["qu"] == pytest.approx(shop.qu, rel=0.25)
    # The middle cavity has like irises in both walls, where a fixture has one.
    iris, cavity = document["irises"][1], document["cavities"][1]
    geometry = replace(geometries_of(target_of(spec), VACUUM)[1], f0=cavity["f0_hz"])
    _, one_iris = shop.truth(geometry, iris["diameter_mm"] / 1e3)
    _, no_iris = shop.truth(geometry, 1e-3)
    miss = cavity["length_mm"] - 1e3 * (2 * one_iris - no_iris)
    assert abs(miss) < 2 * cavity["u_length_mm"] < abs(shop.longer) * 1e3
    sigma = cavity["u_length_mm"] / 1e3 * 11e9 / abs(length_per_frequency(geometry))
    span = document["monte_carlo"]["resonators"][1]["range_hz"]
    assert span == pytest.approx([-2.58 * sigma, 2.58 * sigma], rel=0.12)


def test_the_second_passband_begins_where_finite_elements_say():
    spec = spec_with(iris="window", order=3, f0="9.5 GHz", bandwidth="300 MHz")
    document = designed(spec).as_json()
    frequency = np.linspace(10.5e9, 16e9, 1101)
    sizes = (
        [part[key] / 1e3 for part in document[parts]]
        for parts, key in (("irises", "width_mm"), ("cavities", "length_mm"))
    )
    s21 = plane.response(spec.guide.a, *sizes, 0.8e-3, 0, 1.000319 * frequency, order=3)[1]
    begins = frequency[np.argmax(abs(s21) > 0.1)]
    assert begins > 13e9
    assert document["second_passband_hz"] == pytest.approx(begins, abs=1e7)


def test_with_room_every_screw_goes_inward():
    study = designed(spec_with(), trials=1000, screw_room=True, step=20e-6).design.study
    assert study.ranges[:4].max() < 0 < study.ranges[4:].min()
