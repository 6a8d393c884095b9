"""The design, the synthesis, the second cut and the tuner agree about one filter."""

import numpy as np
import pytest

import calib
from calib.designer.choices import Choices
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from calib.hardware.sheet import unit_named
from calib.iris.fullwave import FullWave
from calib.report.design.summary import outlook
from tests import DATA, EXAMPLES
from tests.designer.specs import designed, spec_text, spec_with
from tests.round_trip import draw_spec, round_trip
from tests.touchstone import write_touchstone
from tests.tuning.truth import axis, chebyshev, measured, nodal

VERDICTS = DATA / "verdicts"
RANGE = '[environment]\ntemperature = ["-10 C", "50 C"]\n'
MILLED = {"iris": "window", "thickness": "1.5 mm", "order": 3, "material": "aluminium"}


def example(name):
    return (EXAMPLES / f"{name}.toml").read_text("utf-8")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (path := tmp_path / "spec.toml").write_text(text, encoding="utf-8")
        return path

    return save


@pytest.mark.parametrize("seed", [1, 3, 5, 8, 12, 17, 19, 25, 31, 1022, 1104])
def test_a_designs_own_response_comes_back_as_itself(seed):
    trip = round_trip(*draw_spec(seed))
    assert trip.holds, trip


def test_the_folded_example_does_so_over_a_range_of_temperature():
    trip = round_trip(example("folded") + RANGE, Choices(trials=0))
    assert trip.holds, trip


@pytest.mark.parametrize(
    "zeros",
    [
        'zeros = ["11950 MHz", "12050 MHz"]',
        '[cross_coupling]\nbetween = "2-5"\nzero_offset = "50 MHz"',
    ],
)
def test_widening_for_temperature_leaves_the_notches_in_place(zeros):
    target = target_of(parse_spec(chebyshev(6, f'material = "aluminium"\n{zeros}\n{RANGE}')))
    assert target.bandwidth > 70e6
    for notch in 11950e6, 12050e6:
        frequency = notch + np.linspace(-20e6, 20e6, 801)
        deepest = frequency[abs(nodal(target, target.matrix, frequency, 1e9)[:, 1, 0]).argmin()]
        assert deepest == pytest.approx(notch, abs=1e6), "in the middle of its drift"


def test_yield_is_counted_at_what_is_promised():
    def study(promised):
        band = f'[acceptance]\nfrom = "10.2 GHz"\nto = "10.54 GHz"\nreturn_loss_db = {promised}\n'
        result = designed(parse_spec(example("windows") + band), trials=200, tolerance=5e-6)
        return result.as_json()["monte_carlo"]

    exact, less = study(22), study(21.9)
    assert (exact["accept_db"], less["accept_db"]) == (22, 21.9)
    assert exact["yield"] <= less["yield"] < 0.3


def test_room_for_screws_is_green_only_where_they_can_take_it_up():
    def design(travel, **choices):
        screws = "".join(f'R{n} = {{per_turn = "-10 MHz", travel = {travel}}}\n' for n in (1, 2, 3))
        spec = spec_with(f"[screws]\n{screws}", **MILLED, bandwidth="60 MHz")
        return designed(spec, trials=100, **choices).design

    ample, tight = (design(travel, screw_room=True) for travel in ([0, 3], [0, 0.5]))
    beyond = design([0, 1], cavities_high=30e6)
    assert [outlook(each)[0] for each in (ample, tight, beyond)] == ["pass", "doubt", "fail"]
    assert "beyond the travel of R1, R2, R3" in beyond.warnings[-1]


@pytest.mark.parametrize("qu", [1000, 1800])
def test_a_design_whose_loss_eats_its_return_loss_is_not_green(qu):
    spec = spec_with(**MILLED | {"order": 6}, bandwidth="25 MHz", qu=qu)
    design = designed(spec, trials=20, screw_room=True).design
    assert design.verdict.worse_port_db < 21
    assert outlook(design)[0] != "pass"


@pytest.mark.parametrize("is_recorded", [True, False], ids=["today's sheet", "a released sheet"])
def test_a_second_cut_keeps_the_room_of_the_first(saved, tmp_path, is_recorded):
    spec, sheet = saved(spec_text(**MILLED)), tmp_path / "sheet.csv"
    first = designed(parse_spec(spec.read_text()), cavities_high=30e6).design
    text = first.sheet.text(unit_named("mm"))
    rows = [row if is_recorded else row.rsplit(",", 9)[0] for row in text.splitlines()]
    sheet.write_text("\n".join(rows), encoding="utf-8")
    write_touchstone(first.sweep(), tmp_path / "unit.s2p")
    second = calib.recut(spec, sheet=sheet, file=tmp_path / "unit.s2p", trials=0)
    assert second.screw_room.cavities_high_hz == pytest.approx(30e6, abs=0.1e6)
    lengths = [cavity.length_mm / 1e3 for cavity in second.cavities]
    assert lengths == pytest.approx(first.cut.drawn.lengths, abs=0.5e-6)
    assert {error.rework for error in second.units[0].errors} == {"leave"}
    none = calib.recut(
        spec, sheet=sheet, file=tmp_path / "unit.s2p", cavities_high=0, irises_under=0
    )
    assert none.screw_room is None


def test_the_fields_judge_a_synthesis_whose_hardware_is_named(saved):
    text = example("windows").replace('"11.1 GHz"', '"11.0 GHz"').replace("45", "48")
    by_fields = calib.synthesize(saved(text))
    assert (by_fields.judged_by, by_fields.in_spec) == ("fields", False)
    assert by_fields.masks[2].value_db == pytest.approx(44.0, abs=0.1)
    by_circuit = calib.synthesize(saved(text.replace("thickness =", "# thickness =")))
    assert (by_circuit.judged_by, by_circuit.masks[2].passed) == ("circuit", True)
    assert "Only the circuit was judged" in by_circuit.warnings[-1]


@pytest.mark.parametrize(
    "keys",
    [{"order": 3, "bandwidth": "40 MHz", "side_wall": ["2-3"]}, MILLED | {"bandwidth": "440 MHz"}],
    ids=["a side wall", "4 % wide"],
)
def test_stored_couplings_are_those_of_the_irises_as_they_were_cut(run, saved, tmp_path, keys):
    spec, file = saved(spec_text(**keys, qu=6000)), tmp_path / "unit.s2p"
    first = designed(parse_spec(spec.read_text()))
    first.register()
    drawn = first.design.cut.drawn
    made = drawn.resized(drawn.sizes + np.array([4, -3, 0, 20, -10, 15, 0]) * 1e-6)
    write_touchstone(made.sweep(first.design.sweep().frequency), file)
    run("tune", "filter", spec, "--unit", "A", "--file", file, "--store-couplings")
    stored = {r["fixture"]: r.get("k") or r["qe"] for r in run("results", "list", "--json").json}
    for name, iris in zip(made.names[3:], made.irises, strict=True):
        truth = FullWave().predict(iris.geometry, iris.size).value
        assert stored[f"unit-{name}"] == pytest.approx(truth, rel=5e-4)


def tuned(spec, name):
    return calib.tune_filter(spec, unit="A", file=VERDICTS / f"{name}.s2p")


def failing(answer):
    return [limit.kind for limit in answer.limits if limit.passed is False]


def test_a_lossy_unit_fails_and_its_limit_stays_where_the_spec_puts_it():
    promised, plain = (
        tuned(VERDICTS / "accepted.toml", "qu700"),
        tuned(EXAMPLES / "practice.toml", "qu700"),
    )
    assert (promised.in_spec, failing(promised)) == (False, ["insertion_loss"])
    assert promised.worst_insertion_loss_db > 8.5
    assert (plain.in_spec, plain.moves) == (False, [])
    assert plain.required_return_loss_db == pytest.approx(21.3, abs=0.05)
    assert "Qu is 700, where the spec has 7000" in plain.warnings[0]


@pytest.mark.parametrize("loss", ["qu = 7000", ""])
def test_no_cable_lowers_s21_alone(saved, loss):
    answer = tuned(saved(example("practice").replace("qu = 7000", loss)), "s21_20db_down")
    assert not answer.in_spec
    assert any("no cable lowers S21 alone" in warning for warning in answer.warnings)


def test_the_output_is_judged_too(saved):
    band = "[acceptance]\nreturn_loss_db = 14\ninsertion_loss_db = 15\n"
    answer = tuned(saved(example("practice") + band), "bad_output")
    assert (answer.in_spec, failing(answer)) == (False, ["output_return_loss"])
    assert answer.output_return_loss_db == pytest.approx(10.3, abs=0.05)
    assert answer.moves[0].screw == "R5"


def test_a_matrix_that_does_not_pass_its_band_lowers_no_limit():
    spec = VERDICTS / "dual_band_detuned.toml"
    answer = tuned(spec, "dual_band_detuned")
    assert (answer.in_spec, answer.required_return_loss_db) == (False, 18.5)
    assert [r.offset_hz / 1e6 for r in answer.resonators] == pytest.approx([-35, 0, 0, 35], abs=0.1)
    assert "does not pass the stated band" in calib.synthesize(spec).warnings[0]


def test_a_promise_is_judged_with_loss(saved):
    pure = 'conductivity = "35 MS/m"\nroughness = 0\n'  # for which the right answer is known
    text = (VERDICTS / "promised_with_loss.toml").read_text("utf-8")
    answer = calib.design(saved(pure + text), trials=0)
    assert (answer.in_spec, answer.acceptance.passed) == (False, False)
    assert answer.limits[0].value == pytest.approx(19.1, abs=0.05)


@pytest.mark.parametrize(
    ("limits", "qu", "in_spec"),
    [
        ("vswr = 1.25\ninsertion_loss_db = 1.6", 7000, True),
        ("vswr = 1.15", 7000, False),
        ("vswr = 1.5\ninsertion_loss_db = 1.3", 7000, False),
        ("vswr = 1.5", 3500, True),
        ("vswr = 1.5", 3000, False),
    ],
)
def test_vswr_and_insertion_loss_are_limits(saved, tmp_path, limits, qu, in_spec):
    """The design loses 1.42 dB, so without a stated limit a unit may lose 3.05."""
    spec = saved(f"{example('practice')}[acceptance]\n{limits}\n")
    target = target_of(parse_spec(spec.read_text()))
    frequency, band = axis(target), np.linspace(*target.band_edges, 201)
    s = nodal(target, target.matrix, frequency, qu)
    write_touchstone(measured(frequency, s, np.random.default_rng(0), 1e-4), tmp_path / "a.s2p")
    answer = calib.tune_filter(spec, unit="A", file=tmp_path / "a.s2p")
    true = -20 * np.log10(abs(nodal(target, target.matrix, band, qu)[:, 1, 0]).min())
    assert answer.worst_insertion_loss_db == pytest.approx(true, abs=0.01)
    assert answer.in_spec == in_spec
    assert abs(answer.response(band).s["S21"]).min() == pytest.approx(10 ** (-true / 20), rel=2e-3)
