from dataclasses import replace

import numpy as np
import pytest

from calib.extract.matrix import Fault, extract_matrix
from calib.filters.target import target_of
from calib.tuning.filter.group_delay import stage_delays
from calib.tuning.filter.history import Visit
from calib.tuning.filter.tuner import tune
from tests.tuning.loop import careful, follow, forgetful, hurried, unit_of
from tests.tuning.truth import chebyshev, crossed, screw_table, waveguide


def screwed(order, seed=0, **options):
    return unit_of(chebyshev(order, screw_table(order)), seed, **options)


def perfect(order=6, screws=None, **options):
    unit = unit_of(chebyshev(order, screw_table(order) if screws is None else screws), 0, **options)
    unit.start = unit.target.copy()
    return unit


def look(unit, turned=None, earlier=(), lessons=(), backward=False):
    sweep = unit.sweep()
    if backward:
        sweep = replace(sweep, s={n.translate({49: 50, 50: 49}): s for n, s in sweep.s.items()})
    return tune(extract_matrix(sweep, target_of(unit.spec)), turned or {}, earlier, lessons)


def assert_tuned(steps):
    outcome, shortfall = steps[-1]
    assert outcome.advice.in_spec
    assert not outcome.advice.moves
    assert shortfall <= 0.5


@pytest.mark.parametrize("seed", range(5))
def test_in_spec_by_the_sixth_sweep(seed):
    steps = follow(screwed(4 + seed % 5, seed))
    assert_tuned(steps)
    assert not any(outcome.surprises for outcome, _ in steps)


@pytest.mark.parametrize(
    ("technician", "options"),
    [
        (hurried, {}),
        (forgetful, {}),
        (careful, {"size": -1}),
        (careful, {"size": 2.5}),
        (careful, {"size": 0.4}),
        (careful, {"model": waveguide}),
    ],
)
def test_it_converges_despite_the_technician_and_the_spec(technician, options):
    assert_tuned(follow(screwed(6, 2, **options), technician, sweeps=9))


def test_a_screw_that_was_left_out_of_two_reports_is_not_probed_to_and_fro():
    assert_tuned(follow(screwed(7, 18), forgetful))


def test_a_cross_coupled_filter_converges():
    assert_tuned(follow(unit_of(crossed(8, "3-6") + screw_table(8), 1)))


def test_one_fault_gets_one_move_and_a_good_filter_none():
    unit = perfect()
    assert look(unit).advice.in_spec
    unit.start[3, 3] = 2 * 7.5 / 54  # 7.5 MHz low, at -10 MHz a turn
    assert [(m.screw, m.turns) for m in look(unit).advice.moves] == [("R3", -0.75)]
    unit.start[5, 5] = -2 * 2.5 / 54
    assert [(m.screw, m.turns) for m in look(unit).advice.moves] == [("R3", -0.75), ("R5", 0.25)]


def test_no_sensitivity_is_invented():
    unit = perfect(screws="")
    unit.start[3, 3] = 0.8
    steps = follow(unit)
    advice = steps[0][0].advice
    assert [(m.screw, m.turns, m.probe) for m in advice.moves] == [("R3", -0.25, True)]
    assert advice.expected_db is None
    assert_tuned(steps)


def test_no_coupling_is_probed_while_the_resonators_will_do():
    unit = perfect(4, screw_table(4).replace("+3 %", "?"))
    unit.start[2, 2] = 0.1
    unit.start += 0.03 * unit.target
    assert {move.screw[0] for move in look(unit).advice.moves} == {"R"}


def test_a_screw_that_does_nothing_is_given_up():
    unit = perfect(4, screws="")
    unit.start[2, 2], unit.effects["R2"] = 0.4, 0
    steps = follow(unit, sweeps=12)
    assert any("R2 has shown no effect" in warning for warning in steps[-1][0].warnings)
    assert abs(unit.position["R2"]) < 5


def test_other_screws_make_up_for_a_coupling_without_one():
    unit = perfect(4, screw_table(4, ["S-1", "2-3", "4-L"]))
    unit.start[1, 2] = unit.start[2, 1] = 0.95 * unit.target[1, 2]
    steps = follow(unit, sweeps=8)
    assert steps[0][1] > 2.5
    assert steps[-1][1] < steps[0][1] - 2
    reached = steps[-1][0].verdict.return_loss_db
    assert steps[0][0].advice.reachable_db == pytest.approx(reached, abs=0.6)
    assert unit.position["1-2"] == 0


def test_it_stops_and_says_what_is_out_of_reach():
    unit = unit_of(chebyshev(5, screw_table(5, [])), 1)
    last = follow(unit, sweeps=9)[-1][0]
    assert (last.advice.in_spec, last.advice.moves) == (False, ())
    assert "1-2 is 5.8 % too weak and has no screw" in last.warnings[-1]


def test_travel_is_respected_over_several_moves():
    table = screw_table(4).replace(
        'R2 = "-10 MHz"', 'R2 = {per_turn = "-20 MHz", travel = [-0.9, 1]}'
    )
    unit = perfect(4, table)
    unit.start[2, 2] = 0.55
    steps = follow(unit, sweeps=8)
    asked = [m.turns for outcome, _ in steps for m in outcome.advice.moves if m.screw == "R2"]
    assert len(asked) > 1
    assert -0.9 <= sum(asked) < -0.8
    assert "R2 runs out of travel" in steps[-1][0].warnings[-1]


@pytest.mark.parametrize(("made", "reported"), [(0.5, 0), (0, 0.5)])
def test_a_wrong_report_is_noticed_and_teaches_nothing(made, reported):
    unit = perfect()
    first = look(unit)
    unit.turn("R2", made)
    second = look(unit, {(2, 2): reported}, [Visit({}, first.reading)])
    assert ["R2" in surprise for surprise in second.surprises] == [True]
    assert second.screws.mean == pytest.approx(first.screws.mean, abs=0.003)
    assert second.screws.position[1] == pytest.approx(made, abs=0.17)


def test_the_second_unit_tunes_faster():
    first = [follow(screwed(6, seed, family=seed, size=-0.6), sweeps=10) for seed in range(2)]
    second = [
        follow(screwed(6, 10 + seed, family=seed, size=-0.6), lessons=[steps[-1][0].lesson])
        for seed, steps in enumerate(first)
    ]
    assert all(len(b) < len(a) for a, b in zip(first, second, strict=True))
    for steps in second:
        assert_tuned(steps)


def test_a_curve_that_was_learned_to_level_off_still_gives_moves():
    text = chebyshev(5, screw_table(5).replace("-10 MHz", "?").replace("+3 %", "?"))
    lesson = follow(unit_of(text, 16, family=16), sweeps=8)[-1][0].lesson
    assert_tuned(follow(unit_of(text, 1016, family=16), lessons=[lesson]))


def test_a_symmetric_filter_turned_round_is_caught_by_its_history():
    unit = screwed(6)
    earlier = [Visit({}, look(unit).reading)]
    assert look(unit, earlier=earlier, backward=True).found.refusal.fault is Fault.PORTS
    assert look(unit, earlier=earlier).advice.moves


def test_a_filter_that_was_backward_all_along_is_caught_by_its_turns():
    unit, turned = screwed(6), {(1, 1): 0.5, (2, 2): -0.5}
    earlier = [Visit({}, look(unit, backward=True).reading)]
    unit.turn("R1", 0.5)
    unit.turn("R2", -0.5)
    assert look(unit, turned, earlier, backward=True).found.refusal.fault is Fault.PORTS
    put_right = look(unit, {}, [*earlier, Visit(turned)])
    assert put_right.advice.moves
    assert not put_right.surprises


def test_the_stages_delays_are_those_of_ness():
    unit = perfect(4)
    m, scale = unit.target.diagonal(1), 4 / (2 * np.pi * 54e6)
    g1 = 1 / m[0] ** 2
    g2 = 1 / (g1 * m[1] ** 2)
    g3 = 1 / (g2 * m[2] ** 2)
    assert stage_delays(unit.target, 54e6)[:3] == pytest.approx(scale * np.array([g1, g2, g1 + g3]))


@pytest.mark.parametrize(
    ("offsets", "words"),
    [
        ([], "detune every resonator"),
        ([-0.5], "R1 is 1"),
        ([0], "R1 is centred. Now bring R2 in"),
        ([0, 0, 0.9], "low. Raise it with about 2 "),
        ([0, 0, 0], "R1 to R3 are centred. Now bring R4 in"),
        ([0, 0, 0, 0, 0], "Now bring R6 in"),
    ],
)
def test_a_filter_too_far_off_is_tuned_by_group_delay(offsets, words):
    unit = perfect()
    np.fill_diagonal(unit.start, [0, *offsets, *[-30] * (6 - len(offsets)), 0])
    outcome = look(unit)
    assert not outcome.advice.moves
    assert words in outcome.guidance.instruction
