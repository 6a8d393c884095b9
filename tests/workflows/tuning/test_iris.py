import math

import numpy as np
import pytest

from calib.extract.resonators import Estimate
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.tuning.iris.advice import Remedy, ScrewedIris, ScrewReading, advise
from db.fixtures import get_fixture
from db.records import Result
from db.results import add_result
from tests import DATA, SWEEPS
from tests.workflows.measuring.parts import reference_fixture, reference_pair

WALL = ("--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.233mm")
SHAPES = {
    "straight": lambda x: x / 5,
    "slow start": lambda x: (x + 0.5) ** 2 / 30,
    "saturating": lambda x: math.tanh(x / 3),
    "s-shaped": lambda x: 1 / (1 + math.exp(2.5 - x)),
}


@pytest.mark.parametrize("kind", [Kind.END, Kind.IO])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_advice_converges_and_knows_its_error(shape, kind):
    rng, surprises = np.random.default_rng(0), []
    for _ in range(4):
        gain = rng.uniform(0.15, 0.3) * rng.choice([-1, 1])

        def truth(position, gain=gain):
            return (230 if kind is Kind.IO else 0.004) * (1 + gain * SHAPES[shape](position))

        def read(position):
            value = truth(position + rng.normal(0, 0.015)) * rng.normal(1, 0.001)
            return ScrewReading(position, Estimate(value, 0.001 * value), None)

        target, readings = truth(rng.uniform(1, 4)), [read(0)]
        for _ in range(7):
            advice = advise(ScrewedIris(kind, 5e-3, readings), [], target, (0, 6), 0.005)
            if not advice.turns:
                break
            readings.append(read(readings[-1].position + advice.turns))
            if advice.expected:
                miss = readings[-1].value.value - advice.expected.value
                surprises.append(abs(miss) / advice.expected.u)
        assert advice.action is Remedy.DONE
        assert truth(readings[-1].position) == pytest.approx(target, rel=0.008)
    assert np.median(surprises) < 2


@pytest.fixture
def bench(run, local_store):
    """Registers an input iris, and stores its Qe at the given positions."""

    def measured(name, readings, *options):
        run("fixture", "add", name, "--kind", "io", *WALL, "--diameter", "7.9", *options)
        for turns, qe in readings:
            f0 = 12e9 - 8e6 * (turns or 0)
            found = {"value": qe, "u_value": 0.2, "f0": f0, "turns": turns, "method": "test"}
            add_result(local_store, Result(fixture=get_fixture(local_store, name), **found))

    return measured


CURVE = [(0, 242), (1, 232), (2, 220)]


def test_a_move_comes_with_what_to_expect(run, bench):
    bench("in", CURVE)
    advice = run("tune", "iris", "in", "--qe", 226, "--json").json
    assert advice["moves"] == [{"screw": "iris", "turns": -0.5}]
    assert advice["expected_qe"] == pytest.approx(226, abs=0.7)
    assert advice["pull_hz"] == pytest.approx(4e6, rel=0.03)
    assert "rebore_to_mm" not in advice
    assert "1/2 turn out; expect Qe 226" in run("tune", "iris", "in", "--qe", 226).out


@pytest.mark.parametrize("readings", [[(None, 242)], [(1, 242)], [(0, 242), (0.25, 242.1)]])
def test_no_sensitivity_is_invented(run, bench, readings):
    bench("in", readings)
    advice = run("tune", "iris", "in", "--qe", 120, "--json").json
    assert (advice["action"], advice["expected_qe"]) == ("probe", None)
    assert 0 < advice["moves"][0]["turns"] <= 0.5


@pytest.mark.parametrize(("screw", "action"), [("M3", "turn"), ("M2", "probe"), ("", "probe")])
def test_a_curve_is_shared_by_one_type_of_screw(run, bench, screw, action):
    bench("first", CURVE, "--screw", "M3")
    bench("second", [(0, 230)], "--screw", screw)
    advice = run("tune", "iris", "second", "--qe", 230 * 232 / 242, "--json").json
    assert advice["action"] == action
    assert advice["moves"][0]["turns"] == (1 if action == "turn" else 0.25)


def test_beyond_the_travel_the_new_hole_is_anchored_on_this_part(run, bench):
    bench("in", CURVE)
    advice = run("tune", "iris", "in", "--qe", 200, "--travel", 2, "--json").json
    before, after = (
        run("predict", "--kind", "io", *WALL, "--diameter", diameter, "--json").json["qe"]
        for diameter in (7.9, advice["rebore_to_mm"])
    )
    assert 220 * after / before == pytest.approx(200)
    assert advice["moves"] == []
    assert run("tune", "iris", "in", "--qe", 200, "--json").json["action"] == "turn"
    assert "--travel" in run("tune", "iris", "in", "--qe", 120).err


def test_a_calibrated_model_gives_the_new_hole_an_uncertainty(run, bench):
    run("import", DATA / "table2.csv")
    run("fit", "paper")
    advice = run(
        "tune", "iris", "80", "--qe", 200, "--travel", 0, "--model", "paper", "--json"
    ).json
    assert advice["rebore_to_mm"] == pytest.approx(8.21, abs=0.02)
    assert advice["u_rebore_to_mm"] > 0.05


def test_a_hole_that_is_too_large_is_not_rebored(run, bench):
    bench("in", CURVE)
    assert "already too large" in run("tune", "iris", "in", "--qe", 260).out
    assert "rebore_to_mm" not in run("tune", "iris", "in", "--qe", 260, "--json").json


def test_readings_that_turn_back_are_questioned(run, bench):
    bench("in", [(0, 242), (1, 220), (2, 231), (3, 205)])
    assert "smooth curve" in run("tune", "iris", "in", "--qe", 215).err


@pytest.mark.parametrize(
    ("readings", "message"), [([], "no result"), ([*CURVE, (None, 220)], "where the screw was")]
)
def test_advice_needs_a_known_start(run, bench, readings, message):
    bench("in", readings)
    assert message in run("tune", "iris", "in", "--qe", 226, status=1).err


def test_of_unequal_cavities_one_is_named(run):
    run("fixture", "add", "pair", "--kind", "end", *WALL, "--diameter", "3.74")
    run("measure", "pair", "--file", SWEEPS / "pair_detuned.s2p")
    cavity = run("tune", "iris", "pair", "--k", 0.002, "--json").json["cavity"]
    assert cavity["shift_hz"] == pytest.approx(-12e6, rel=0.02)
    assert (
        f"lower the one at port {cavity['port']}" in run("tune", "iris", "pair", "--k", 0.002).out
    )


def stored_as(store, row, size):
    """A part of the reference tables, entered with this size, and its true k."""
    fixture = reference_fixture(row, "part", size=size)
    add_result(store, Result(fixture=fixture, value=float(row["k"]), method="test"))
    return float(row["k"])


@pytest.mark.parametrize("shape", ["round", "window"])
def test_a_size_that_was_entered_wrongly_is_to_be_gauged_before_any_cut(run, local_store, shape):
    row, size_name = reference_pair(shape), Shape(shape).size_name
    true = float(row[f"{size_name}_mm"])
    k = stored_as(local_store, row, true * 1.03e-3)
    tune = ("tune", "iris", "part", "--k", 1.02 * k, "--travel", 0)

    advice = run(*tune, "--json").json
    assert advice["gauge_first"][f"{size_name}_mm"] == pytest.approx(true, rel=1e-3)
    assert advice["warnings"][0].startswith("Gauge the")
    text = run(*tune).out
    assert text.index("again before you cut") < text.index("Only if") < text.index("anchored")

    run("fixture", "edit", "part", f"--{size_name}", true, "--reason", "gauged again")
    advice = run(*tune, "--json").json
    assert advice["gauge_first"] is None
    assert true * 1.003 < advice["rebore_to_mm"] < true * 1.012


def test_a_hole_of_4_40_entered_as_4_50_is_found_out(run, local_store):
    wall = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", 1.23)
    run("fixture", "add", "A", *wall, "--diameter", 4.5)
    run("measure", "A", "--file", SWEEPS / "pair_clean.s2p")
    miss = run("tune", "iris", "A", "--k", 0.0044, "--travel", 0, "--json").json["gauge_first"]
    assert miss["diameter_mm"] == pytest.approx(4.40, abs=0.005)
    assert miss["miss_percent"] == pytest.approx(-9, abs=0.5)

    run("import", DATA / "table2.csv")
    run("fit", "with-the-slip")
    tune = ("tune", "iris", "A", "--k", 0.0044, "--travel", 0, "--model", "with-the-slip")
    assert "Gauge the hole" in run(*tune).out


def test_a_size_is_not_taken_as_checked_by_results_with_a_screw_in(run, bench):
    bench("in", [(1, 232), (2, 220)])
    assert "could not be checked" in run("tune", "iris", "in", "--qe", 120, "--travel", 2).err


def test_a_window_with_a_known_thread_needs_no_probing(run, local_store):
    """Finite elements give +23 % and +4.3 MHz for a rod of 2.7 mm that is 2 mm deep here."""
    wall = "--guide", "WR-90", "--f0", "10.4GHz", "--thickness", "2", "--width", "4.95"
    run("fixture", "add", "w", "--kind", "end", *wall, "--screw", "M3")
    found = {"value": 0.0083, "u_value": 1e-6, "f0": 10.4e9, "turns": 0.0, "method": "test"}
    add_result(local_store, Result(fixture=get_fixture(local_store, "w"), **found))
    advice = run("tune", "iris", "w", "--k", 1.23 * 0.0083, "--json").json
    assert advice["action"] == "turn"
    assert advice["moves"][0]["turns"] == pytest.approx(4, abs=0.13)
    assert advice["pull_hz"] == pytest.approx(4.3e6, abs=1.5e6)
    assert "not been measured yet" in advice["warnings"][0]
