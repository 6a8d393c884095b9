from dataclasses import replace

import numpy as np
import pytest

from calib.designer.tolerance import effects_of
from calib.errors import CalibError
from calib.filters.reading import load_spec
from calib.iris.guides import parse_guide
from instruments.sweep import decibels
from tests.designer.specs import (
    CHAIN_COMPUTED,
    CHAIN_MEASURED,
    EXAMPLES,
    REFERENCE_CHAIN,
    closed_chain_resonances,
    designed,
    finite_elements,
    plane_return_loss,
    reflection_db,
    spec_with,
    windows_chain,
)
from tests.truth import plane

WR90 = parse_guide("WR-90")
WIDTHS, LENGTHS = REFERENCE_CHAIN


def by_plane(widths, lengths, frequency):
    sizes = np.divide(widths, 1e3), np.divide(lengths, 1e3)
    return plane.response(WR90.a, *sizes, 1.5e-3, 3e-3, frequency, order=3)


def milled(**keys):
    return spec_with(**{"iris": "window", "corner_radius": "2 mm", "thickness": "1.5 mm"} | keys)


def test_both_solvers_give_the_reference_filter():
    frequency, s11, s21 = (column[::4] for column in finite_elements("windows.s2p"))
    found = windows_chain(WIDTHS, LENGTHS, 1.5, 3).response(frequency)
    assert np.array([found.s11, found.s21]) == pytest.approx(np.array([s11, s21]), abs=1e-4)
    truth = by_plane(WIDTHS, LENGTHS, frequency)[:2]
    assert np.array(truth) == pytest.approx(np.array([s11, s21]), abs=2e-3)


def test_the_stopband_holds_where_te30_propagates():
    body = windows_chain(WIDTHS, LENGTHS, 1.5, 3)
    frequency = np.linspace(12e9, body.frequency_range[1], 90)
    s11, s21, _ = by_plane(WIDTHS, LENGTHS, frequency)
    found = body.response(frequency)
    assert frequency[-1] > 4.9 * WR90.cutoff
    assert found.s11 == pytest.approx(s11, abs=0.01)
    assert found.s21 == pytest.approx(s21, rel=0.03)


def test_five_closed_cavities_resonate_as_published():
    found = closed_chain_resonances()
    assert found == pytest.approx(CHAIN_COMPUTED, rel=3e-5)
    assert found == pytest.approx(CHAIN_MEASURED, rel=3e-3)


def test_a_four_pole_filter_has_its_published_band():
    # Aghanim et al., doi 10.1051/e3sconf/202235101059, as recomputed in bk-squared/rfx.
    body = windows_chain([10.27, 6.65, 6.18, 6.65, 10.27], [14.29, 15.73, 15.73, 14.29], 2)
    frequency = np.linspace(10.7e9, 11.2e9, 501)
    band = frequency[decibels(body.response(frequency).s11) < -10][[0, -1]]
    assert band == pytest.approx([10.7709e9, 11.1395e9], abs=1.5e6)  # by mode matching


def test_the_example_meets_its_spec_in_the_finite_elements():
    design = designed(load_spec(EXAMPLES / "windows.toml")).design
    assert design.verdict.passed
    assert not design.warnings
    assert plane_return_loss(design, order=3) == pytest.approx(22, abs=0.1)


def test_each_wall_may_have_its_own_thickness():
    design = designed(
        milled(order=2, bandwidth="700 MHz", thickness=["1 mm", "3 mm", "2 mm"])
    ).design
    assert [hole.coupling.geometry.thickness for hole in design.cut.holes] == [1e-3, 3e-3, 2e-3]
    assert plane_return_loss(design, order=3) == pytest.approx(22, abs=0.1)


@pytest.mark.parametrize(
    "keys",
    [
        {"order": 20, "f0": "8.6 GHz", "bandwidth": "860 MHz"},
        {"order": 3, "f0": "12.4 GHz", "bandwidth": "1240 MHz"},
        {"order": 7, "bandwidth": "33 MHz", "mode_index": 2},
    ],
)
def test_the_widest_and_the_narrowest_are_equiripple(keys):
    spec = milled(**keys)
    level = reflection_db(
        spec, designed(spec).design.cut.equivalent.without_loss(), points=60 * spec.order
    )
    peaks = level[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])]
    assert [level[0], *peaks, level[-1]] == pytest.approx([-22] * (spec.order + 1), abs=0.05)


def test_the_variants_of_a_wide_filter_are_those_of_its_dimensions():
    spec = milled(order=3, f0="10.3 GHz", bandwidth="1030 MHz")
    cut, frequency = designed(spec).design.cut, np.linspace(*spec.band_edges, 21)
    body, errors = cut.equivalent.without_loss(), 10e-6 * effects_of(cut).of_sizes
    found = body.variants(frequency, errors).s11
    for variant, error in zip(found, 10e-6 * np.eye(7), strict=True):
        before, after = (
            abs(body.resized(body.sizes + e).response(frequency).s11) for e in (0, error)
        )
        assert abs(variant) == pytest.approx(after, abs=0.12 * abs(after - before).max())


def test_windows_are_offered_where_a_hole_does_not_fit():
    with pytest.raises(CalibError, match='iris = "window"'):
        designed(spec_with(bandwidth="400 MHz"))
    assert designed(spec_with(bandwidth="400 MHz", iris="window")).design.verdict.passed


def test_a_cutter_too_large_for_the_port_window_is_named():
    spec = milled(order=4, f0="8 GHz", bandwidth="800 MHz", corner_radius="3.26 mm")
    with pytest.raises(CalibError, match=r"window would not fit.* smaller corner radius"):
        designed(spec)
    assert designed(replace(spec, corner_radius=1e-3)).design.verdict.passed
