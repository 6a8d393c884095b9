import csv
from dataclasses import replace

import numpy as np
import pytest

from calib.designer.sizing import from_matrix
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.iris.bases import Base
from calib.iris.conditions import VACUUM
from calib.iris.fullwave import FullWave
from calib.iris.solver import solve
from tests import DATA
from tests.designer.specs import (
    EXAMPLES,
    ORDER_6,
    ORDER_8,
    built,
    designed,
    matrix_table,
    reflection_db,
    return_loss_as_cut,
    return_loss_of,
    sizes_in,
    sizes_of,
    spec_with,
)
from tests.fit.workshop import Workshop, fitted

LINE = {"S-1": 1.035, "1-2": 0.911, "2-3": 0.7, "3-4": 0.911, "4-L": 1.035}
FOLD = ["2-3", "1-4"]


@pytest.mark.parametrize(
    "keys",
    [
        ORDER_8,
        ORDER_6,
        {"order": 2, "bandwidth": "22 MHz", "thickness": "3 mm"},
        {"order": 3, "guide": "WR-28", "f0": "39 GHz", "bandwidth": "780 MHz", "thickness": "0.1"},
        {"order": 5, "bandwidth": "30 MHz", "mode_index": 2},
        {"order": 7, "guide": "WR-159", "f0": "6.75 GHz", "bandwidth": "13.5 MHz"},
        {"order": 12, "guide": "WR-75", "f0": "14 GHz", "bandwidth": "280 MHz", "thickness": "0.4"},
    ],
)
def test_an_in_line_filter_is_equiripple_at_its_spec(keys):
    spec = spec_with(**keys)
    result = designed(spec)
    level = reflection_db(spec, built(spec, *sizes_of(result)))
    peaks = level[1:-1][(level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])]
    expected = [-spec.return_loss_db] * (spec.order + 1)
    assert [level[0], *peaks, level[-1]] == pytest.approx(expected, abs=0.05)
    assert return_loss_as_cut(result.design) == pytest.approx(-level.max(), abs=0.01)
    assert result.design.verdict.passed


@pytest.mark.parametrize("keys", [ORDER_8, ORDER_6])
def test_the_formula_misses_the_same_specs_and_says_so(keys):
    spec = spec_with(**keys)
    result = designed(spec, "formula")
    document, port = result.as_json(), result.design.cut.holes[0].coupling
    assert 11 < return_loss_of(spec, document) < 16
    assert document["return_loss_db"] == pytest.approx(return_loss_of(spec, document), abs=0.01)
    assert sizes_in(document)[0][0] == pytest.approx(
        solve(Base.FORMULA.model, port.geometry, port.wanted).size
    )
    assert not document["in_spec"]
    assert any("short of the" in warning for warning in document["warnings"])


@pytest.mark.parametrize(
    "changes",
    [
        {"2-2": 0.15, "R3": -0.1},
        {"1-1": 0.3, "2-2": 0.3, "3-3": 0.3, "4-4": 0.3},
        {"S-1": 1.15, "1-2": -0.98, "4-4": -0.4},
    ],
)
def test_a_matrix_is_reproduced_with_its_diagonal_and_its_asymmetry(changes):
    spec = spec_with(matrix_table(LINE | changes))
    passband = np.linspace(-1, 1, 53) - changes.get("1-1", 0)
    frequency = circuit.frequency_of(passband, spec.f0, spec.bandwidth)
    found = built(spec, *sizes_of(designed(spec))).response(frequency)
    wanted = circuit.response(target_of(spec).matrix, frequency, spec.f0, spec.bandwidth)
    assert abs(found.s11) == pytest.approx(abs(wanted.s11), abs=0.004)


def test_the_resonator_with_a_positive_entry_is_the_long_one():
    plain, shifted = (
        sizes_of(designed(spec_with(matrix_table(LINE | extra))))[1] for extra in ({}, {"2-2": 0.2})
    )
    guide = spec_with().guide
    longer = (guide.wavelength(11e9 - 10e6) - guide.wavelength(11e9)) / 2
    assert shifted - plain == pytest.approx([0, longer, 0, 0], abs=longer / 10)


def test_the_papers_couplings_return_the_papers_diameters():
    document = designed(load_spec(EXAMPLES / "paper.toml"), "formula").as_json()
    table = (DATA / "table2.csv").read_text(encoding="utf-8")
    rows = {row["name"]: row for row in csv.DictReader(table.splitlines())}
    order = ["01", "12", "23", "34", "45", "56", "67", "78", "80", "36"]
    for iris, name in zip(document["irises"], order, strict=True):
        assert iris["kind"] == rows[name]["kind"]
        assert iris["diameter_mm"] == pytest.approx(float(rows[name]["diameter_mm"]), abs=0.02)


def test_a_folded_cavity_starts_shortened_by_each_of_its_irises():
    spec = load_spec(EXAMPLES / "folded.toml")
    start = from_matrix(target_of(spec), FullWave(), VACUUM)
    closed = spec.guide.wavelength(spec.f0) / 2
    own = [hole for hole in start.holes if "3" in hole.coupling.name]
    found = [FullWave().predict(hole.coupling.geometry, hole.size) for hole in own]
    assert [each.value for each in found] == pytest.approx([hole.coupling.wanted for hole in own])
    assert start.drawn.lengths[2] == pytest.approx(
        closed - sum(closed - each.length for each in found)
    )


def test_a_calibration_is_carried_through_the_polish():
    shop = Workshop(np.random.default_rng(1), wider=40e-6, thicker=-30e-6, on_qe=1)
    model, spec = fitted(shop.measure(36)), spec_with()

    def as_made(document):
        diameters, lengths = sizes_in(document)
        return -reflection_db(spec, built(spec, diameters + 40e-6, lengths, -30e-6)).max()

    document = designed(spec, model).as_json()
    assert as_made(document) > 20
    assert as_made(designed(spec).as_json()) < 16
    assert (document["model"], document["polished"]) == ("shop@1", True)
    assert document["return_loss_db"] == pytest.approx(22, abs=0.01)
    assert all(0.001 < iris["u_diameter_mm"] < 0.1 for iris in document["irises"])


def test_a_calibrated_formula_gives_the_polished_couplings_and_loaded_lengths():
    model, spec = fitted(Workshop.seeded(0).measure(18), Base.FORMULA), spec_with()
    cut, exact = (designed(spec, choice).design.cut for choice in (model, "fullwave"))
    stated = [model.predict(hole.coupling.geometry, hole.size).value for hole in cut.holes]
    assert stated == pytest.approx([hole.value for hole in exact.holes])
    assert cut.drawn.lengths == pytest.approx(exact.drawn.lengths)


def test_rounding_keeps_the_cavities_tuned_and_shows_its_cost():
    spec = spec_with()
    exact, document = designed(spec).as_json(), designed(spec, step=0.1e-3).as_json()
    (diameters, lengths), (exact_diameters, exact_lengths) = sizes_in(document), sizes_in(exact)
    assert diameters == pytest.approx(exact_diameters.round(4))
    assert document["unrounded_return_loss_db"] == pytest.approx(22, abs=0.01)
    assert document["return_loss_db"] == pytest.approx(return_loss_of(spec, document), abs=0.01)
    stale = -reflection_db(spec, built(spec, diameters, exact_lengths)).max()
    assert stale < -reflection_db(spec, built(spec, diameters, lengths)).max() < 21.9


def test_room_for_screws_moves_the_band_up_and_narrows_it():
    spec = spec_with()
    document = designed(spec, cavities_high=20e6, irises_under=0.04).as_json()
    frequency = np.linspace(10.9e9, 11.15e9, 2501)

    def band(document):
        s21 = built(spec, *sizes_in(document)).response(frequency).s21
        return frequency[abs(s21) ** 2 > 0.5][[0, -1]]

    cut, ideal = band(document), band(designed(spec).as_json())
    assert cut.mean() - ideal.mean() == pytest.approx(20e6, rel=0.03)
    assert np.ptp(cut) / np.ptp(ideal) == pytest.approx(0.96, abs=0.02)
    assert document["screw_room"]["tuned_return_loss_db"] == pytest.approx(22, abs=0.01)
    assert document["return_loss_db"] == pytest.approx(return_loss_of(spec, document), abs=0.01)


def test_an_iris_without_a_screw_is_not_cut_under():
    spec = spec_with('[screws]\n"S-1" = "+3 %"')
    plain, roomy = (sizes_of(designed(spec, screw_room=room))[0] for room in (False, True))
    assert roomy[0] < plain[0]
    assert list(roomy[1:]) == list(plain[1:])


def test_the_sign_that_counts_is_that_of_the_loop():
    usual, flipped = (
        designed(spec_with(matrix_table(LINE | signs), side_wall=FOLD)).as_json()
        for signs in ({"1-4": 0.1}, {"2-3": -0.7, "1-4": -0.1})
    )
    assert flipped["irises"] == usual["irises"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (spec_with(bandwidth="400 MHz"), "Iris S-1 .* would not fit.* about [0-9]+ MHz"),
        (spec_with(matrix_table(LINE | {"2-3": 9})), "Iris 2-3 .* would not fit"),
        (spec_with(matrix_table(LINE | {"1-4": -0.1}), side_wall=FOLD), "Iris 1-4 .* negative"),
        (spec_with(matrix_table(LINE | {"1-2": -0.9, "1-4": 0.1})), "Iris 1-4 .* negative"),
        (spec_with('[cross_coupling]\nbetween="1-4"\nzero_offset="90 MHz"'), "1-4 .* negative"),
        (spec_with(matrix_table(LINE | {"1-4": 0.1})), r'1-4 .* side_wall = \["2-3", "1-4"\]'),
        (spec_with(matrix_table(LINE | {"1-3": 0.1})), "Iris 1-3 .* loops of four"),
        (spec_with(matrix_table(LINE | {"S-2": 0.1})), "Iris S-2 .* one port"),
        (spec_with(matrix_table(LINE | {"1-4": 1e-12})), "Iris 1-4 .* remove it"),
        (spec_with(f0="6 GHz"), "outside the range of WR-90.* WR-137"),
        (spec_with(f0="13.1 GHz"), "outside the range of WR-90.* WR-75"),
        (spec_with(thickness=None), "needs the guide and the walls' thickness"),
        (spec_with(bandwidth="100 kHz"), "too narrow"),
        (spec_with(guide="22.86x0.5mm"), "taller guide"),
        (spec_with(side_wall=["2-3"], mode_index=2), "Iris 2-3 .* TE101"),
    ],
)
def test_refuses_what_cannot_be_built(spec, message):
    with pytest.raises(CalibError, match=message):
        designed(spec)


def test_the_bandwidth_that_a_refusal_offers_can_be_built():
    spec = spec_with(bandwidth="400 MHz")
    with pytest.raises(CalibError) as refusal:
        designed(spec)
    offered = float(str(refusal.value).split("bandwidth to about ")[1].split(" MHz")[0]) * 1e6
    assert designed(replace(spec, bandwidth=offered)).design.verdict.passed
    with pytest.raises(CalibError, match="would not fit"):
        designed(replace(spec, bandwidth=1.15 * offered))


def test_the_wall_that_a_refusal_offers_can_be_built():
    with pytest.raises(CalibError) as refusal:
        designed(spec_with(thickness="3 mm"))
    offered = str(refusal.value).split("wall to about ")[1].split(",")[0]
    assert designed(spec_with(thickness=offered)).design.verdict.passed


@pytest.mark.parametrize(
    "choices",
    [{"trials": 10**6}, {"tolerance": 0.01}, {"tolerance": np.nan}, {"step": 0}, {"step": 7e-3}],
)
def test_refuses_choices_out_of_range(choices):
    with pytest.raises(CalibError, match="Give"):
        designed(spec_with(), **choices)
