import numpy as np
import pytest

from calib.designer.couplings import buildable_matrix, couplings_of
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.judge import group_delay
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.hardware.layout import lay_out
from tests.designer.folded.specs import flat_delay, part_of, passband, worst_db
from tests.designer.specs import (
    EXAMPLES,
    delay_of,
    designed,
    matrix_table,
    return_loss_as_cut,
    spec_with,
)
from tests.truth import folded as truth

FOLDED = load_spec(EXAMPLES / "folded.toml")
LINE = {"S-1": 1.03, "1-2": 0.9, "2-3": 0.7, "3-4": 0.9, "4-L": 0.9}


@pytest.fixture(scope="module")
def design():
    return designed(FOLDED).design


def with_couplings(order, crossing, **keys):
    names = ["S", *range(1, order + 1), "L"]
    line = {f"{names[i]}-{names[i + 1]}": 0.8 for i in range(order + 1)}
    return spec_with(matrix_table(line | dict.fromkeys(crossing, 0.05)), order=order, **keys)


def test_the_example_reaches_its_spec_in_lab_air_by_the_second_solver(design, tmp_path):
    spec, band = FOLDED, passband(FOLDED)
    assert design.verdict.passed
    s = truth.scattering(
        part_of(design, tmp_path), band, index=truth.AIR, conductivity=6.3e7, radial=16, reach=90
    )
    assert worst_db(s[:, 0, 0]) > spec.return_loss_db - 1
    delay = -np.gradient(np.unwrap(np.angle(s[:, 1, 0])), 2 * np.pi * band)
    assert np.ptp(delay[abs(band - spec.f0) < 13e6]) < 0.7e-9


def test_variants_have_the_couplings_and_frequencies_that_they_are_given(design):
    """Judged by a circuit with the same errors, whose own response is nearly the body's."""
    body, band = design.cut.equivalent.without_loss(), passband(FOLDED)[20:-20:10]
    couplings, detuning = np.vstack([0.02 * np.eye(10), np.zeros((9, 10))]), np.zeros((19, 8))
    detuning[10:18] = 0.5e6 * np.eye(8)
    matrices = np.tile(buildable_matrix(target_of(FOLDED)), (19, 1, 1))
    i, j = np.transpose(target_of(FOLDED).couplings)
    matrices[:, i, j] = matrices[:, j, i] = matrices[:, i, j] * np.exp(couplings)
    matrices[:, range(1, 9), range(1, 9)] -= 2 * detuning / design.target.bandwidth
    ideal = circuit.response(matrices, band, FOLDED.f0, design.target.bandwidth).s11
    s11, s21, _ = body.variants(band, np.hstack([detuning, couplings]))
    assert s21[-1] == pytest.approx(body.response(band).s21)
    found, wanted = (abs(each[:-1] - each[-1]) for each in (s11, ideal))
    assert np.all(abs(found - wanted).max(axis=1) < 0.05 * wanted.max(axis=1))


def test_a_given_matrix_keeps_its_return_loss_and_its_delay():
    """Its ports differ, and its side-wall holes lie 0.2 mm off centre."""
    spec = spec_with(
        matrix_table(LINE | {"1-4": 0.1}), side_wall=["1-2", "3-4"], side_wall_thickness="2 mm"
    )
    design, matrix = designed(spec).design, buildable_matrix(target_of(spec))
    assert abs(design.cut.drawn.layout.offsets).max() > 0.15e-3
    assert return_loss_as_cut(design) == pytest.approx(circuit.return_loss_db(matrix), abs=0.02)
    middle, body = (
        spec.f0 + spec.bandwidth * np.linspace(-0.3, 0.3, 13),
        design.cut.equivalent.without_loss(),
    )
    delay = group_delay(body.response, middle)
    error = delay / delay_of(matrix, middle, spec.f0, spec.bandwidth)
    # Dispersion tilts the delay, and a cross coupling can only bend it.
    assert np.ptp(error + error[::-1]) < 0.003


def test_a_filter_whose_two_folds_are_a_z_and_a_u_is_not_taken_for_its_mirror_image():
    spec = flat_delay(
        "2-5", "30 MHz", order=6, bandwidth="70 MHz", side_wall=["1-2", "3-4", "2-5", "5-6"]
    )
    assert return_loss_as_cut(designed(spec).design) == pytest.approx(22, abs=0.02)


def test_a_fold_that_blocks_a_port_is_refused_for_that():
    spec = with_couplings(6, ["1-4"], side_wall=["1-2", "3-4", "4-5"])
    assert len(couplings_of(target_of(spec))) == 8
    spiral = with_couplings(8, ["1-8"], side_wall=["2-3", "3-4", "6-7", "7-8"])
    with pytest.raises(CalibError, match=r"Iris 1-8 .* in the way of a port's guide"):
        couplings_of(target_of(spiral))


def test_a_loop_whose_side_walls_differ_is_refused():
    spec = with_couplings(4, ["1-4"], side_wall=["1-2", "3-4"], thickness=[1, 1, 1, 1.5, 1])
    with pytest.raises(CalibError, match=r"differ in thickness by 0\.5 mm"):
        designed(spec, "formula")


def test_cavities_that_would_leave_no_wall_between_them_are_refused(monkeypatch):
    spec = spec_with(order=4, side_wall=["1-2", "3-4"])
    body = designed(spec, "formula").design.cut.drawn
    meander = [(-1, 0), (0, 0), (0, 1), (1, 1), (1, 0), (2, 0)]
    monkeypatch.setattr("calib.hardware.layout.cells_of", lambda *_: meander)
    assert lay_out(body.lengths, body.irises)
    with pytest.raises(CalibError, match="R1 and R4 would overlap"):
        lay_out(body.lengths - [0, 2e-3, 2e-3, 0], body.irises)
