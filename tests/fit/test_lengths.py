import csv
from dataclasses import replace

import numpy as np
import pytest

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.fit.document import parse_calibration
from calib.fit.parts import Gauging, MeasuredCoupling
from calib.iris.cavity import resonance_of
from calib.iris.conditions import VACUUM, stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from tests import DATA
from tests.fit.benches import GaugingShop, Mill, misses_of, root_mean_square
from tests.fit.workshop import fitted


@pytest.fixture(scope="module")
def shop():
    return replace(GaugingShop.seeded(1), pull=0.2)


@pytest.fixture(scope="module")
def parts(shop):
    return shop.measure(12)


@pytest.fixture(scope="module")
def model(parts):
    return fitted(parts)


def regauged(part, length):
    return replace(part, gauging=replace(part.gauging, length=length))


def test_unseen_lengths_are_predicted_through_weather_walls_and_probes(shop, model):
    misses = misses_of(model, shop, 9)
    assert root_mean_square(miss.length for miss in misses) < 3e-6
    assert sum(miss.covers_length for miss in misses) >= 8
    assert model.calibration.lengths.rms.before > 10e-6
    assert model.calibration.parameters["probe_pull"] == pytest.approx(shop.pull, abs=0.04)


def test_the_left_out_length_is_that_of_a_fit_without_the_cavity(parts, model):
    part = parts[2]
    refitted = fitted([*parts[:2], replace(part, gauging=None), *parts[3:]])
    error = refitted.predict(part.geometry, part.size).length - part.gauging.length
    assert model.calibration.lengths.parts[2].error_left_out == pytest.approx(error, abs=0.5e-6)


def test_a_mistyped_length_is_named_and_costs_nothing(parts, model):
    slipped = fitted([regauged(parts[0], parts[0].gauging.length + 0.1e-3), *parts[1:]])
    assert [p.fixture for p in slipped.calibration.lengths.parts if p.outlier] == ["p0"]
    assert "The length of fixture 'p0'" in slipped.calibration.validation.warnings[0]
    assert slipped.calibration.validation.outliers == ()
    iris = parts[3].geometry, parts[3].size
    assert slipped.predict(*iris).length == pytest.approx(model.predict(*iris).length, abs=2e-6)


def test_lengths_that_make_no_sense_leave_the_couplings_as_without_them(parts):
    some = parts[:6]
    nominal = fitted([regauged(part, part.geometry.closed_length) for part in some]).calibration
    plain = fitted([replace(part, gauging=None) for part in some])
    assert (nominal.lengths, nominal.parameters) == (None, plain.calibration.parameters)
    assert "learnt no lengths" in nominal.validation.warnings[0]
    assert plain.predict(some[0].geometry, some[0].size).u_length is None


def test_probes_that_never_move_are_doubted_until_one_fixture_is_measured_twice():
    shop = replace(GaugingShop.seeded(2), pull=0.2)
    alike = [shop.measured(f"p{n}", *shop.iris(Kind.END), probe_qe=4e4) for n in range(5)]
    first, iris = alike[0], shop.iris(Kind.END)
    doubtful = fitted(alike)
    assert "probes' pull" in doubtful.calibration.validation.warnings[0]
    unsure = doubtful.predict(*iris)
    assert 5e-6 < abs(unsure.length - shop.truth(*iris)[1]) < 2.5 * unsure.u_length

    f0 = first.geometry.f0 * (1 - 0.2 / 4e5**0.5) / (1 - 0.2 / 4e4**0.5)
    again = replace(
        first,
        geometry=replace(first.geometry, f0=f0),
        gauging=replace(first.gauging, probes=4e5**-0.5),
    )
    expected = fitted([*alike, again]).predict(*iris)
    assert expected.length == pytest.approx(shop.truth(*iris)[1], abs=4e-6)
    assert expected.u_length < 6e-6


def test_a_fixtures_resonance_is_predicted_with_its_probes(parts, model):
    part = parts[0]
    start = replace(part.geometry, f0=1.01 * part.geometry.f0)
    pulled, free = (
        resonance_of(each, start, part.size, part.gauging.length)
        for each in (replace(model, probes=part.gauging.probes), model)
    )
    assert pulled.f0 == pytest.approx(part.geometry.f0, abs=2 * pulled.u_f0)
    assert free.f0 - pulled.f0 > 2 * pulled.u_f0


def test_the_covariance_has_each_cavity_once_and_each_iris_in_it(parts, model):
    feed, end = ((part.geometry, part.size) for part in (parts[2], parts[0]))
    covariance = model.covariance([feed, end, feed], [[0], [0, 1], [2, 1]])
    alone = model.predict(*feed)
    assert covariance[0, 0] == pytest.approx((alone.u_value / alone.value) ** 2)
    assert covariance[3, 3] == pytest.approx(alone.u_length**2, rel=1e-4, abs=0)
    own = model.calibration.lengths.scatter.variance
    assert covariance[4, 5] == pytest.approx(covariance[4, 4] - own, rel=1e-6, abs=0)
    np.linalg.cholesky(covariance)


def test_a_file_gives_the_same_length(parts, model):
    copy = CalibratedModel(parse_calibration(model.calibration.as_text().encode(), "The file"))
    iris = parts[0].geometry, parts[0].size
    assert copy.predict(*iris) == model.predict(*iris)


def test_the_expansion_of_an_unnamed_metal_is_learnt(parts):
    """The shop's brass grows by 19 ppm/K. Here it is invar, and nobody says so."""

    def in_invar(part):
        f0 = part.geometry.f0 * (1 + (20.5e-6 - 1.6e-6) * 3 * part.geometry.conditions.warming)
        air = part.geometry.conditions
        hotter = replace(air, celsius=20 + 3 * air.warming)
        f0 *= air.refractive_index / hotter.refractive_index / (1 + 2 * 20.5e-6 * air.warming)
        return replace(part, geometry=replace(part.geometry, f0=f0, conditions=hotter))

    learnt = fitted(map(in_invar, parts)).calibration.parameters["expansion_offset"]
    assert stated_conditions().expansion + learnt == pytest.approx(1.6e-6, abs=7e-6)


def test_a_cutter_is_found_in_an_independent_solvers_windows():
    measurements = []
    rows = csv.DictReader((DATA / "window_reference.csv").read_text().splitlines()[:25])
    for number, row in enumerate(rows):
        width, thickness, radius, length = (
            float(row[f"{name}_mm"]) * 1e-3
            for name in ("width", "thickness", "corner_radius", "length")
        )
        guide, f0 = parse_guide(row["guide"]), float(row["f0_ghz"]) * 1e9
        stated = thickness + 30e-6, 1, Shape.WINDOW, radius, replace(VACUUM, qu=1e9)
        geometry = Geometry(Kind(row["kind"]), guide, f0, *stated)
        value, gauging = float(row["k"] or row["qe"]), Gauging(length - 20e-6)
        measurements.append(
            MeasuredCoupling(f"{number}", geometry, width - 30e-6, value, gauging=gauging)
        )
    found = fitted(measurements).calibration.parameters
    assert found["cutter_offset"] == pytest.approx(30e-6, abs=3e-6)
    assert found["length_offset"] == pytest.approx(20e-6, abs=1e-6)


def test_a_simulated_mill_is_learnt_and_its_model_takes_no_hole(parts):
    mill = Mill.seeded(0)
    model = fitted(mill.measure(10))
    misses = misses_of(model, mill, 4)
    assert root_mean_square(miss.value for miss in misses) < 0.007
    assert root_mean_square(miss.length for miss in misses) < 3e-6
    assert not model.covers(parts[0].geometry)
    with pytest.raises(CalibError, match="fitted to windows"):
        model.predict(parts[0].geometry, parts[0].size)
