import csv
from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.fit.parts import MeasuredCoupling
from calib.fit.suggest import suggest
from calib.fit.summary import verdict
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from tests import DATA
from tests.fit.workshop import WR90, Workshop, fitted, rms, trend_trial, trial

REFERENCE = DATA / "fullwave_reference.csv"


@pytest.fixture(scope="module")
def parts():
    return Workshop.seeded(1).measure(15)


@pytest.fixture(scope="module")
def model(parts):
    return fitted(parts)


def test_a_simulated_workshop_is_learnt_and_its_typo_named():
    trials = [trial(seed, new_parts=30) for seed in range(3)]
    rows = [row for _, new_parts in trials for row in new_parts]
    assert all(named for named, _ in trials)
    assert rms(rows, "k") < 0.005
    assert rms(rows, "qe") < 0.01
    assert 0.90 <= np.mean([covered for _, _, covered in rows]) <= 0.99


def test_offsets_are_found_in_an_independent_solvers_results():
    measurements = []
    for number, row in enumerate(csv.DictReader(REFERENCE.read_text().splitlines()[:41])):
        guide = parse_guide(f"{row['a_mm']}x{row['b_mm']}")
        stated = float(row["thickness_mm"]) * 1e-3 + 15e-6, float(row["diameter_mm"]) * 1e-3 - 25e-6
        geometry = Geometry(Kind(row["kind"]), guide, float(row["f0_ghz"]) * 1e9, stated[0])
        measurements.append(
            MeasuredCoupling(str(number), geometry, stated[1], float(row["k"] or row["qe"]))
        )
    found = fitted(measurements).calibration.parameters
    assert found["diameter_offset"] == pytest.approx(25e-6, abs=3e-6)
    assert found["thickness_offset"] == pytest.approx(-15e-6, abs=3e-6)


def test_the_left_out_error_is_that_of_a_fit_without_the_part(parts, model):
    for index in (0, 2):
        part = parts[index]
        refitted = fitted(parts[:index] + parts[index + 1 :])
        error = refitted.predict(part.geometry, part.size).value / part.value - 1
        checked = model.calibration.validation.parts[index]
        assert checked.error_left_out == pytest.approx(error, abs=1e-3)
        assert abs(checked.error_left_out) > abs(checked.error_after)


def test_repeats_count_as_one_part(parts, model):
    repeated = fitted(parts + [parts[0]] * 20).calibration
    assert repeated.parameters == pytest.approx(model.calibration.parameters)
    assert len(repeated.validation.parts) == len(parts)


def test_a_wrong_repeat_is_named_and_outvoted(parts, model):
    slip = replace(parts[0], value=parts[0].value * 10)
    repeated = fitted([*parts, parts[0], slip]).calibration
    assert repeated.validation.outliers == ("p0",)
    assert repeated.parameters == pytest.approx(model.calibration.parameters)


def test_a_poorly_gauged_hole_loses_its_weight_instead_of_being_an_outlier(parts):
    misgauged = replace(parts[0], size=parts[0].size + 150e-6)
    assert fitted([misgauged, *parts[1:]]).calibration.validation.outliers == ("p0",)
    admitted = fitted([replace(misgauged, u_size=150e-6), *parts[1:]])
    assert admitted.calibration.validation.outliers == ()
    expected = admitted.predict(parts[0].geometry, parts[0].size).value
    assert expected == pytest.approx(parts[0].value, rel=0.015)


def test_scatter_is_estimated_apart_for_input_and_output_irises():
    rng = np.random.default_rng(0)
    rough = [
        replace(part, value=part.value * rng.normal(1, 0.05 * (part.geometry.kind is Kind.IO)))
        for part in Workshop.seeded(2).measure(45)
    ]
    scatter = fitted(rough).calibration.scatter
    assert scatter["k"].part == pytest.approx(0.005, rel=0.35)
    assert scatter["qe"].part == pytest.approx(0.05, rel=0.35)


def test_the_interval_widens_with_a_warning_outside_the_range(parts, model):
    inside = model.predict(parts[0].geometry, parts[0].size)
    outside = model.predict(Geometry(Kind.END, parse_guide("WR-28"), 35e9, 0.3e-3), 1.5e-3)
    assert inside.warnings == ()
    assert "outside the calibrated range" in outside.warnings[0]
    assert outside.u_value / outside.value > 2 * inside.u_value / inside.value


def test_suggested_irises_shrink_the_uncertainty_more_than_more_of_the_same():
    shop = Workshop.seeded(3)
    geometry = Geometry(Kind.END, WR90, 12e9, 1.2e-3)

    def measured(irises):
        return [
            MeasuredCoupling(repr(i), *i, shop.truth(*i), 0.005 * shop.truth(*i)) for i in irises
        ]

    def u_elsewhere(irises):
        model = fitted(measured(irises))
        gradient = model.gradient(replace(geometry, thickness=0.7e-3), 7e-3)
        return np.sqrt(gradient @ model.term_covariance @ gradient)

    alike = [(geometry, 4e-3 + 1e-5 * step) for step in range(8)]
    suggestions = suggest(fitted(measured(alike[:5])), 3, kinds=[Kind.END])
    chosen = [(suggestion.geometry, suggestion.size) for suggestion in suggestions]
    assert u_elsewhere(alike[:5] + chosen) < 0.7 * u_elsewhere(alike)
    assert all(each.u_after["k"] < each.u_before["k"] for each in suggestions)


@pytest.mark.parametrize("trend", ["size", "thickness", "frequency"])
def test_twelve_parts_teach_a_trend_in_qe(trend):
    # Their mean alone would miss by 1.15 %.
    assert rms(trend_trial(0, trend, noise=0.005, new_parts=8), "qe") < 0.006


def test_a_fit_that_throws_out_most_parts_does_not_claim_to_beat_its_base():
    geometry, formula = Geometry(Kind.END, WR90, 12e9, 1.2e-3), Base.FORMULA.model
    slips = [1.05, 1.05, 1.05, 1.05, 0.1, 10, 0.3, 3, 0.01, 25]
    sizes = np.linspace(3e-3, 6e-3, len(slips))
    calibration = fitted(
        [
            MeasuredCoupling(
                f"p{size}", geometry, size, slip * formula.predict(geometry, size).value
            )
            for size, slip in zip(sizes, slips, strict=True)
        ],
        Base.FORMULA,
    ).calibration
    errors = calibration.validation.rms["k"]
    assert (errors.parts, errors.left_out < errors.before) == (4, True)
    assert not calibration.validation.beats_base
    assert "set aside 6 of its 10 parts" in verdict(calibration)


def test_too_few_parts_are_refused(parts):
    with pytest.raises(CalibError, match="at least 3 fixtures"):
        fitted(parts[:2])


def test_a_part_that_the_base_refuses_is_left_out_by_name(parts):
    longer = replace(parts[1], fixture="long", geometry=replace(parts[1].geometry, mode_index=3))
    warnings = fitted([*parts[:6], longer]).calibration.validation.warnings
    assert "Fixture 'long' is left out" in warnings[0]


@pytest.mark.parametrize("base", Base)
def test_a_mistake_in_every_part_gives_no_quiet_model(parts, base):
    halved = [replace(part, value=part.value / 2) for part in parts[:9]]
    model = fitted(halved, base)
    assert any("no workshop" in warning for warning in model.calibration.validation.warnings)
    assert "no workshop" in model.predict(parts[0].geometry, parts[0].size).warnings[0]


def test_the_analyzers_allowance_widens_qe_and_hides_no_outlier():
    parts = Workshop.seeded(2).measure(10, [Kind.IO])
    parts[0] = replace(parts[0], value=1.12 * parts[0].value)
    models = fitted(parts), fitted([replace(part, u_calibration=0.045) for part in parts])
    plain, allowed = (model.predict(parts[1].geometry, parts[1].size) for model in models)
    assert (models[1].calibration.validation.outliers, allowed.value) == (("p0",), plain.value)
    added = (allowed.u_value**2 - plain.u_value**2) ** 0.5 / plain.value
    assert added == pytest.approx(0.045 / 3, rel=0.05)
