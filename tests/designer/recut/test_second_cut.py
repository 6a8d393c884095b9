from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from calib.designer.choices import Choices
from calib.designer.recut.second_cut import findings_in
from calib.errors import CalibError
from calib.filters.target import target_of
from calib.iris.conditions import LAB_AIR, VACUUM, Medium, stated_conditions
from calib.workflows.designing.recut import recut_filter, sheet_for
from calib.workflows.designing.target import load_target
from calib.workflows.options.air import Air
from instruments.files.sources import Upload
from instruments.sweep import Origin, Sweep
from tests.designer.recut.workshop import Workshop, errors_in, on_a_bench, recut_of, sheet_of
from tests.designer.specs import EXAMPLES, designed, matrix_table, spec_with, with_qu

FEM = Path(__file__).parents[2] / "data" / "fem"
WINDOWS = {"iris": "window", "corner_radius": "2 mm", "thickness": "1.5 mm", "order": 3}
SPEC = spec_with(**WINDOWS, bandwidth="60 MHz", material="aluminium")
MICRONS = np.array([-20, 12, -8, 25, -28, 6, 17]) * 1e-6


@cache
def first_sheet():
    return sheet_of(designed(SPEC))


def recut(*sweeps, **options):
    return recut_of(SPEC, first_sheet(), *sweeps, **options)


def unit(errors=MICRONS, seed=0, **bench):
    return Workshop(SPEC, errors).sweep(first_sheet(), seed, **bench)


def backward(sweep):
    return replace(sweep, s={"S11": sweep.s["S22"], "S21": sweep.s["S21"], "S22": sweep.s["S11"]})


def cavities_off(lengths):
    """Its windows are those of `MICRONS`, whose fields the second solver has already."""
    return np.concatenate([MICRONS[:4], lengths])


def findings(*sweeps, spec=SPEC, sheet=None, conditions=LAB_AIR):
    """The first half of a recut, which is quicker. The irises come first, as in `MICRONS`."""
    target = target_of(spec)
    drawn = sheet_for(target, Upload("", (sheet or first_sheet()).encode())).filter
    found = findings_in(
        sweeps, target, drawn, conditions, medium_is_stated=conditions != LAB_AIR, port_1="S"
    )
    errors, u = (np.roll(each, -spec.order) for each in (found.errors, found.u_errors))
    return SimpleNamespace(errors=errors, u_errors=u, warnings=found.warnings)


@pytest.mark.parametrize(
    "spec",
    [SPEC, spec_with(order=3, bandwidth="40 MHz", side_wall=["2-3"], thickness="1.2 mm")],
    ids=["windows", "folded"],
)
def test_the_second_cut_meets_the_spec_in_the_same_workshop(spec):
    sheet, workshop = sheet_of(designed(spec)), Workshop(spec, MICRONS, thicker=10e-6)
    result = recut_of(spec, sheet, workshop.sweep(sheet, guide=spec.guide))
    first = result.cut.reworks[0].verdict.return_loss_db
    assert first < 10
    assert first == pytest.approx(workshop.return_loss_db(sheet, loss=True), abs=0.2)
    assert workshop.return_loss_db(sheet_of(result)) > 21.5


def test_finds_each_error_within_its_uncertainty():
    document = recut(unit()).as_json()
    u = errors_in(document, "u_error_mm")
    assert [error["part"] for error in document["errors"]][3:5] == ["3-L", "R1"]
    assert np.all(abs(errors_in(document) - MICRONS) < 2 * u)
    assert u.max() < 3e-6
    assert document["qu"] == pytest.approx(4000, rel=0.1)
    assert document["includes_chance_errors"]
    assert "chance errors" in document["warnings"][0]
    assert "fitted to simulated" in document["warnings"][-1]
    marks = [error["rework"] for error in document["units"][0]["errors"]]
    assert marks == ["enlarge", "remake", "enlarge", "remake", "enlarge", "remake", "remake"]
    assert not document["units"][0]["reworkable"]


def test_the_finite_elements_find_their_own_sheet():
    result = recut_filter(
        load_target(EXAMPLES / "inline.toml"),
        FEM / "inline.csv",
        [FEM / "inline.s2p"],
        air=Air(Medium.VACUUM),
        choices=Choices(trials=0),
    )
    assert abs(result.cut.findings.errors).max() < 0.5e-6
    assert result.cut.reworks[0].as_it_is.return_loss_db == pytest.approx(12, abs=0.5)


@pytest.mark.parametrize("lengths", [(-90, 20, 70), (110, 120, 100)])
def test_a_badly_detuned_unit_is_told_from_its_mirror_image_even_without_s22(lengths):
    errors = cavities_off(np.array(lengths) * 1e-6)
    sweep = unit(errors, reach=6.0)
    found = findings(replace(sweep, s={name: sweep.s[name] for name in ("S11", "S21")}))
    assert np.all(abs(found.errors - errors) < 2 * found.u_errors)
    assert found.errors[4:] == pytest.approx(errors[4:], abs=1e-5)
    assert found.u_errors[6] > 5 * found.u_errors[4]  # Port 2's load passes for R3.


def test_a_solver_whose_phase_runs_backward_gives_the_same():
    sweep = unit()
    result = findings(replace(sweep, s={name: s.conj() for name, s in sweep.s.items()}))
    assert result.errors == pytest.approx(MICRONS, abs=1.5e-6)
    assert "conjugate" in result.warnings[0]


def test_a_sweep_is_read_in_its_own_conditions():
    workshop = Workshop(SPEC, MICRONS)
    frequency = workshop.frequencies()
    solved = workshop.scattering(first_sheet(), frequency, air=False, loss=False)
    solver = Sweep(frequency, dict(zip(("S11", "S21", "S22"), solved, strict=True)))
    assert findings(solver, conditions=VACUUM).errors == pytest.approx(MICRONS, abs=0.5e-6)
    with pytest.raises(CalibError, match="--medium vacuum if it was empty"):
        findings(solver)
    for_vacuum = replace(SPEC, environment=replace(SPEC.environment, medium=Medium.VACUUM))
    for sweep in solver, unit():  # A real unit for vacuum is still swept in air.
        found = findings(sweep, spec=for_vacuum).errors
        assert found == pytest.approx(MICRONS, abs=1.5e-6)
    # At 30 °C the body is 230 ppm larger, and the air's index 25 ppm higher.
    warm = on_a_bench(frequency, workshop.scattering(first_sheet(), frequency * (1 + 255e-6)))
    found = findings(warm, conditions=stated_conditions(celsius=30)).errors
    assert found == pytest.approx(MICRONS, abs=1.5e-6)


def test_several_units_correct_only_what_they_share():
    chance = np.array([[6, -4, 0], [-2, 4, -5], [-4, 0, 5]]) * 1e-6
    sweeps = [unit(cavities_off(MICRONS[4:] + own), n) for n, own in enumerate(chance)]
    document = recut(*(replace(sweep, origin=Origin("unit.s2p")) for sweep in sweeps)).as_json()
    assert errors_in(document) == pytest.approx(MICRONS, abs=1e-6)
    assert errors_in(document["units"][0])[4:] == pytest.approx(MICRONS[4:] + chance[0], abs=1e-6)
    expected = np.sqrt(chance.var(axis=0, ddof=1).mean() / 3)
    assert errors_in(document, "u_error_mm")[4:] == pytest.approx([expected] * 3, rel=0.2)
    assert not document["includes_chance_errors"]
    assert ["line between the calibration" in each for each in document["warnings"]] == [True]


def test_one_units_slip_is_not_shared():
    chance = np.array([[2, 0, -1], [0, 60, 1], [-2, 0, 0]]) * 1e-6
    found = findings(*(unit(cavities_off(MICRONS[4:] + own), n) for n, own in enumerate(chance)))
    assert found.errors == pytest.approx(MICRONS, abs=1e-6)
    assert "R2 of unit.s2p acts +0.066 mm" in found.warnings[-1]


def test_questions_a_unit_swept_twice_or_backward():
    assert "sweeps of one unit" in findings(unit(seed=1), unit(seed=2)).warnings[0]
    with pytest.raises(CalibError, match=r"turned\.s2p matches the other units far better"):
        findings(unit(), backward(unit(seed=3, name="turned.s2p")))


def test_only_what_both_ends_share_is_corrected_until_they_are_told_apart():
    shared = (MICRONS + MICRONS[[3, 2, 1, 0, 6, 5, 4]]) / 2
    result = recut(backward(unit()), port_1=None)
    document = result.as_json()
    assert errors_in(document) == pytest.approx(shared, abs=1.5e-6)
    assert "which end" in document["warnings"][0]
    s = Workshop(SPEC, MICRONS).scattering(sheet_of(result), np.linspace(*SPEC.band_edges, 41))
    assert document["return_loss_db"] == pytest.approx(-20 * np.log10(abs(s[::2]).max()), abs=0.3)
    assert not document["in_spec"]
    plotted = result.design.expected.response(np.linspace(*SPEC.band_edges, 41))
    assert abs(plotted.s21) == pytest.approx(abs(s[1]), abs=0.02)


@pytest.mark.parametrize("names", [("S11", "S21", "S22"), ("S11", "S21")])
def test_a_unit_may_be_swept_from_its_far_end(names):
    sweep = backward(unit())
    document = recut(replace(sweep, s={n: sweep.s[n] for n in names}), port_1="L").as_json()
    assert np.all(abs(errors_in(document) - MICRONS) < 2 * errors_in(document, "u_error_mm"))
    assert errors_in(document)[[3, 6]] == pytest.approx(MICRONS[[3, 6]], abs=2e-6)


@pytest.mark.parametrize("port_1", ["S", None])
def test_a_unit_of_the_first_cut_is_refused_with_the_second_sheet(port_1):
    with pytest.raises(CalibError, match="twice over"):
        recut_of(SPEC, sheet_of(recut(unit())), unit(seed=1), port_1=port_1)


def test_adapters_at_a_distance_are_not_taken_for_the_end_irises():
    found = findings(unit(seed=3, mismatch=0.05, farthest=10e-9, noise=2e-4))
    assert found.errors == pytest.approx(MICRONS, abs=2e-6)
    assert "mismatch of about 0.05" in found.warnings[0]


def test_an_adapter_that_shows_widens_the_uncertainty_for_one_that_may_not():
    found = findings(unit(seed=1, mismatch=0.05, farthest=2e-9, noise=2e-4))
    assert np.all(abs(found.errors - MICRONS) < 2 * found.u_errors)


@pytest.mark.parametrize("seed", [4, 5, 9])
def test_an_adapter_that_hides_at_the_flange_is_named_and_within_the_uncertainty(seed):
    """Each would pass for over 0.1 mm of an end iris."""
    found = findings(unit(seed=seed, mismatch=0.05, noise=2e-4))
    assert np.all(abs(found.errors - MICRONS) < 2 * found.u_errors)
    assert "adapter that the calibration left out" in found.warnings[0]


def test_an_adapter_too_small_to_stand_out_is_given_its_bound():
    found = findings(unit(seed=4, mismatch=0.01))
    bound = float(found.warnings[-1].split("may be up to ")[1][:4]) * 1e-3
    assert 20e-6 < abs(found.errors - MICRONS).max() < bound


@pytest.mark.parametrize("longest", [0, 8e-9], ids=["at the flanges", "behind cables"])
def test_an_end_iris_far_off_is_corrected(longest):
    errors = MICRONS + 120e-6 * np.eye(7)[0]
    assert findings(unit(errors, longest=longest)).errors == pytest.approx(errors, abs=1.5e-6)


def test_a_correction_that_chance_explains_is_advised_against():
    def is_advised_against(tolerance):
        warnings = recut(unit(), choices=Choices(tolerance, trials=0)).warnings
        return any("Keep the sheet" in warning for warning in warnings)

    assert is_advised_against(50e-6)
    assert not is_advised_against(30e-6)


def test_the_sheets_screws_stay_in_the_first_article_and_in_the_next_cut():
    spec = spec_with(**WINDOWS | {"corner_radius": None}, bandwidth="60 MHz", cavity_screw="M2")
    first = designed(spec)
    drawn = first.design.cut.drawn
    made = with_qu(drawn.resized(drawn.sizes + np.roll(MICRONS, 3)), 4000)
    frequency = Workshop(spec, MICRONS).frequencies(points=101)
    result = recut_of(spec, sheet_of(first), on_a_bench(frequency, made.response(frequency)))
    assert errors_in(result.as_json()) == pytest.approx(MICRONS, abs=2e-6)
    assert result.design.cut.drawn.depths == pytest.approx(drawn.depths, abs=1e-7)
    assert drawn.depths.min() > 1e-4


def test_screws_that_miss_their_presets_are_within_the_uncertainty():
    spec = spec_with(**WINDOWS | {"corner_radius": None}, bandwidth="60 MHz", cavity_screw="M2")
    first, frequency = designed(spec), Workshop(spec, MICRONS).frequencies(points=101)
    drawn = with_qu(first.design.cut.drawn, 4000)
    made = drawn.with_screws(
        {p: s.at(s.depth + 6e-5 * (-1) ** p[0]) for p, s in drawn.screws.items()}
    )
    sweep = on_a_bench(frequency, made.response(frequency), longest=0)
    one, four = (findings(*[sweep] * n, spec=spec, sheet=sheet_of(first)) for n in (1, 4))
    assert abs(one.errors[4:]).min() > 3e-6
    assert abs(one.errors[4:]) == pytest.approx(one.u_errors[4:], rel=0.2)
    assert four.u_errors[5] == pytest.approx(one.u_errors[5] / 2, rel=0.1)
    assert "as good as the presets" in one.warnings[-1]


def test_a_unit_that_is_all_under_size_can_be_reworked():
    small = -abs(MICRONS) * [1, 0, 1, 1, 1, 1, 1]
    (saved,) = recut(unit(small)).as_json()["units"]
    assert [error["rework"] for error in saved["errors"]][:3] == ["enlarge", "leave", "enlarge"]
    cuts = [error["change_mm"] / 1e3 * (error["rework"] == "enlarge") for error in saved["errors"]]
    assert saved["reworkable"]
    assert Workshop(SPEC, small + cuts).return_loss_db(first_sheet()) > 21


def test_a_poor_calibration_widens_the_uncertainty_and_is_named():
    sweep = unit()
    ripple = 0.02 * np.exp(-2j * np.pi * sweep.frequency * 30e-9)
    result = findings(replace(sweep, s=sweep.s | {"S11": sweep.s["S11"] + ripple}))
    assert np.all(abs(result.errors - MICRONS) < 2 * result.u_errors)
    assert "Check the calibration" in result.warnings[0]


def another(**changes):
    """The perfect unit of another design, over this one's span."""
    design = designed(spec_with(**WINDOWS | {"bandwidth": "60 MHz"} | changes)).design
    body = with_qu(design.cut.equivalent, 4e3)
    frequency = Workshop(SPEC, MICRONS).frequencies(reach=5)
    response = body.response(frequency)
    return on_a_bench(frequency, (response.s11, response.s21, response.s22))


def part_of(sweep, kept):
    return replace(
        sweep, frequency=sweep.frequency[kept], s={n: s[kept] for n, s in sweep.s.items()}
    )


def constant(reflection, transmission):
    frequency = Workshop(SPEC, MICRONS).frequencies()
    return on_a_bench(frequency, np.outer([reflection, transmission, reflection], frequency**0))


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        (lambda: another(order=4), "order 4"),
        (lambda: another(bandwidth="90 MHz"), "another filter, not a workshop's error"),
        (lambda: replace(unit(), frequency=unit().frequency + 1e8), "another filter, not a"),
        (lambda: replace(unit(), frequency=unit().frequency + 2e9), "does not show this filter's"),
        (lambda: part_of(unit(), slice(170, None)), "leaves out part of the filter's band"),
        (lambda: part_of(unit(), slice(None, None, 20)), "Only 5 of the sweep's points"),
        (lambda: replace(unit(), magnitude_only=frozenset({"S11"})), "mirror image"),
        (lambda: constant(0.01, 1), "Next to nothing is reflected"),
        (lambda: constant(1, 0), "Next to nothing passes"),
    ],
)
def test_refuses_a_sweep_that_is_not_of_this_filter(sweep, cause):
    with pytest.raises(CalibError, match=f"unit.s2p cannot be used.*{cause}"):
        findings(sweep())


def test_a_slip_of_one_part_is_questioned_and_a_gross_one_refused():
    assert "R2 (+0.200 mm)" in findings(unit(cavities_off([0, 2e-4, 0]), reach=8.0)).warnings[0]
    with pytest.raises(CalibError, match=r"only with S-1 about \+0.9 mm"):
        findings(unit(MICRONS + np.array([9e-4, 0, 0, 0, -2.5e-4, 0, 0]), reach=8.0))


def test_refuses_a_lopsided_filter_that_was_connected_backward():
    matrix = matrix_table({"S-1": 1.2, "1-2": 1.15, "2-3": 1.05, "3-L": 1.08})
    spec = spec_with(matrix, **WINDOWS, bandwidth="60 MHz")
    result, frequency = designed(spec), Workshop(spec, MICRONS).frequencies()
    response = with_qu(result.design.cut.equivalent, 4000).response(frequency)
    turned = on_a_bench(frequency, (response.s22, response.s21, response.s11))
    with pytest.raises(CalibError, match="ports are swapped"):
        findings(turned, spec=spec, sheet=sheet_of(result))
