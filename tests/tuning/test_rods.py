"""Real screws: curved, pulling their neighbours, and turned by people who slip."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from calib.extract.matrix import extract_matrix
from calib.filters.reading import load_spec
from calib.filters.target import target_of
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.filter.history import Visit
from calib.tuning.filter.learning import learn
from calib.tuning.filter.prior import Knowledge
from calib.tuning.filter.tuner import tune
from calib.workflows.practice.simulated_filter import SimulatedFilter
from instruments.files.reading import read_sweep
from tests.tuning.loop import careful, outcomes, unit_of
from tests.tuning.rods import DESIGN, SLIPS, RodUnit, ThreadedUnit, rod_spec, threaded, untold
from tests.tuning.truth import axis, chebyshev, screw_table

BY_ELEMENTS = Path(__file__).parents[1] / "data" / "screws"


def tuned(unit, technician=careful, sweeps=5):
    return list(outcomes(unit, technician, sweeps, target=unit.target, metal=unit.metal))


def test_cavities_that_their_windows_pulled_low_come_out():
    target, visits = on_the_bench(target_of(load_spec(BY_ELEMENTS / "x4.toml"))), []
    rounds = [0] * 9, [0.25] * 4 + [0.5] * 5, [0.5] * 4 + [2.125, 1.25, 0.875, 1.625, 1.875]
    for number, turns in enumerate(rounds, 1):
        turned = dict(zip(target.parts, turns, strict=True))
        found = extract_matrix(read_sweep(BY_ELEMENTS / f"sweep{number}.s2p"), target)
        outcome = tune(found, turned, visits)
        visits.append(Visit(turned, outcome.reading))
    moves = {move.screw: move.turns for move in outcome.advice.moves}
    assert max(moves["R1"], moves["R4"]) < 0
    assert max(moves.values()) < 0.25


def test_unknown_rods_are_probed_in_stages_and_tuned():
    unit = RodUnit(rod_spec(4), 0)
    steps = list(outcomes(unit, sweeps=7))
    probed = [{move.screw[0] == "R" for move in step.advice.moves} for step in steps[:2]]
    assert probed == [{True}, {False}]
    assert unit.shortfall_db() <= 0.5


def test_known_threads_need_no_probe():
    unit = ThreadedUnit(DESIGN, 0)
    steps = tuned(unit, sweeps=3)
    assert steps[0].verdict.worse_port_db < 12
    assert steps[-1].advice.in_spec
    assert not any(move.probe for step in steps for move in step.advice.moves)


@pytest.mark.parametrize("is_flush", [True, False])
def test_screws_that_were_left_flush_are_told_from_a_unit_that_was_cut_small(is_flush):
    unit, part = ThreadedUnit(DESIGN, 0), threaded(*DESIGN)[1]
    part = part.set_to(0 * part.depths) if is_flush else part.resized(part.sizes - 40e-6)
    unit.device = SimulatedFilter(unit.target, 0, part)
    steps = tuned(unit, sweeps=4)
    assert any("started flush" in words for step in steps for words in step.surprises) == is_flush
    assert steps[-1].screws.turns_so_far == pytest.approx(unit.device.turns, abs=0.2)
    assert steps[-1].advice.in_spec


def test_a_wide_filters_couplings_seem_to_follow_its_cavities_and_that_is_no_slip():
    unit = ThreadedUnit((5, 14.0, 500, "WR-62", "M2x0.25", "M2x0.25"), 15)
    assert not any(step.surprises for step in tuned(unit, sweeps=2))


def test_screws_too_coarse_for_the_last_touch_are_said_to_be():
    unit = unit_of(chebyshev(4, screw_table(4, [], "-250 MHz")), 0)
    unit.start = unit.target + np.diag([0, 0.03, 0, 0, 0, 0])
    advice = next(outcomes(unit)).advice
    assert not advice.moves
    assert "only by moves too small to name" in advice.warnings[0]


def test_weak_screws_that_a_probe_shows_plainly_are_not_probed_again():
    unit = RodUnit(rod_spec(4, bandwidth=400), 0)
    unit.gains /= 3
    first, second, third = outcomes(unit, sweeps=3)
    assert {move.screw[0] for move in first.advice.moves} == {"R"}
    assert not any(move.screw[0] == "R" for move in second.advice.moves)
    assert not any(move.probe for move in third.advice.moves)


@pytest.mark.parametrize(("seed", "when"), [(9, 1), (47, 1), (97, 2)])
def test_a_probe_that_went_out_from_flush_is_not_taken_for_a_weak_screw(seed, when):
    unit = RodUnit(rod_spec(4 + seed % 3), seed)
    *_, last = outcomes(unit, SLIPS["reversed"](when), sweeps=7)
    assert last.advice.in_spec


def test_the_known_screws_make_no_long_way_round_one_that_slipped_its_probe():
    unit = ThreadedUnit(DESIGN, 2020)
    steps = list(outcomes(unit, SLIPS["not made"](1), target=untold(unit.target)))
    assert steps[-1].advice.in_spec


def test_a_screw_that_went_in_for_out_is_not_taken_to_be_flush():
    unit = unit_of(chebyshev(4, screw_table(4)), 25)
    steps = list(outcomes(unit, SLIPS["reversed"](2)))
    assert "other way" in steps[2].surprises[0]
    assert steps[-1].advice.in_spec


@pytest.mark.parametrize(
    ("slip", "words"),
    [("not made", "shows no turn"), ("reversed", "other way"), ("stale sweep", "shows no turn")],
)
def test_a_slip_is_named_and_teaches_nothing(slip, words):
    first, second, *_, last = tuned(ThreadedUnit(DESIGN, 0), SLIPS[slip](1))
    assert words in second.surprises[0]
    name = first.advice.moves[0].screw
    assert not any(term.startswith(name) for term in (second.lesson or {}).get("terms", ()))
    assert second.screws.strengths == pytest.approx(1, abs=0.2)
    assert last.advice.in_spec


@pytest.mark.parametrize("slip", ["not made", "stale sweep"])
def test_after_a_round_that_did_not_show_the_moves_are_safe_either_way(slip):
    unit = RodUnit(rod_spec(4), 0)
    *_, third, still, fifth = outcomes(unit, SLIPS[slip](3), sweeps=5)
    whole = {move.screw: move.turns for move in third.advice.moves}
    halves = {move.screw: 2 * move.turns for move in still.advice.moves}
    assert whole.pop("R1") == -third.screws.position[0]  # to flush, so half again is too far
    assert halves == pytest.approx(whole, abs=0.07)
    assert fifth.screws.position == pytest.approx([*unit.position.values()], rel=0.15, abs=0.05)


def test_those_moves_keep_within_the_travel_either_way():
    table = screw_table(4).replace(
        'R2 = "-10 MHz"', 'R2 = {per_turn = "-10 MHz", travel = [-1, 1]}'
    )
    unit = unit_of(chebyshev(4, table), 0)
    unit.start[2, 2] = -0.35
    first, still = outcomes(unit, SLIPS["stale sweep"](1), sweeps=2)
    asked = [
        move.turns for step in (first, still) for move in step.advice.moves if move.screw == "R2"
    ]
    assert 0.75 < asked[0] <= sum(asked) <= 1


@pytest.mark.parametrize("is_the_specs_fault", [True, False])
def test_a_second_round_tells_backward_screws_from_a_backward_hand(is_the_specs_fault):
    def confused(unit, moves, sweep):
        for move in moves if sweep == 1 and not is_the_specs_fault else ():
            unit.turn(move.screw, -2 * move.turns)
        return careful(unit, moves, sweep)

    sign = -1 if is_the_specs_fault else 1
    unit = unit_of(chebyshev(4, screw_table(4)), 1, size=sign)
    first, second, third = outcomes(unit, confused, sweeps=3)
    turned = {move.screw for move in first.advice.moves}
    assert all(m.probe and abs(m.turns) <= 0.5 for m in second.advice.moves if m.screw in turned)
    assert (sign * third.screws.strengths > 0).all()
    assert third.screws.position == pytest.approx([*unit.position.values()], rel=0.2, abs=0.1)


def test_a_screw_that_starts_flush_untold_is_not_wound_out_for_ever():
    unit = RodUnit(rod_spec(4, screw='"?"'), 0)
    *earlier, last = outcomes(unit, sweeps=7)
    assert last.advice.in_spec
    assert -1.5 < unit.position.pop("R1") < 0
    assert min(unit.position.values()) > -1
    assert "R1" not in [move.screw for move in earlier[-1].advice.moves]


def test_a_screw_that_was_wound_out_of_its_cavity_acts_again_at_its_next_move():
    def overeager(unit, moves, sweep):
        made = careful(unit, moves, sweep)
        if sweep == 2:
            unit.turn("R3", -0.75)
        return made | {"R3": -0.75} if sweep == 2 else made

    *_, third, fourth = outcomes(RodUnit(rod_spec(4), 6), overeager, sweeps=4)
    assert third.screws.position[2] < -0.25
    assert abs(fourth.found.offset((3, 3))[0]) < abs(third.found.offset((3, 3))[0]) / 2


def test_a_move_that_may_have_left_the_cavity_is_said_to_and_costs_two_sweeps():
    steps = list(outcomes(RodUnit(rod_spec(4), 6), SLIPS["reversed"](3), sweeps=7))
    assert "R3" in steps[3].surprises[0]
    assert "or else to have been wound out" in steps[3].surprises[0]
    assert steps[-1].advice.in_spec


def test_turns_out_that_no_sweep_can_confirm_are_not_all_asked_back():
    unit = RodUnit(rod_spec(4), 0)
    target, first = target_of(unit.spec), next(outcomes(unit))
    typo = tune(extract_matrix(unit.sweep(), target), {(2, 2): -25}, [Visit({}, first.reading)])
    assert 0 < max(move.turns for move in typo.advice.moves) <= 1


def test_a_dimension_that_no_screw_can_mend_is_named():
    unit = ThreadedUnit(DESIGN, 0)
    part = threaded(*DESIGN)[1]
    too_long = part.resized(part.sizes + 0.15e-3 * np.eye(9)[1])
    unit.device = SimulatedFilter(unit.target, 0, too_long)
    *_, last = tuned(unit, sweeps=3)
    size = last.warnings[-1].split("R2 runs out of travel, as it was cut about ")[1]
    assert (float(size[:4]), size[4:16]) == (pytest.approx(0.15, abs=0.04), " mm too long")


def test_irises_without_screws_are_named_with_their_errors():
    target, part, metal = threaded(*DESIGN[:-1], None)
    cut = part.resized(part.sizes + 1e-6 * np.array([0, 0, 0, 0, 0, 22, -22, 0, 0]))
    found = extract_matrix(cut.under(target.conditions).sweep(axis(target.spec)), target)
    *_, warning = tune(found, {}, metal=metal).warnings
    assert re.search("1-2 is [^;]* has no screw, as it was cut about 0.02 mm too large", warning)
    assert re.search("2-3 is [^;]* has no screw, as it was cut about 0.02 mm too small", warning)


def test_a_round_that_leaves_no_filter_is_taken_back():
    unit = unit_of(chebyshev(4, screw_table(4)), 0)
    first = next(outcomes(unit))
    made = careful(unit, first.advice.moves, 1)
    np.fill_diagonal(unit.start[1:-1, 1:-1], -30)
    target = first.found.target
    turned = {target.parts[target.names.index(name)]: turns for name, turns in made.items()}
    lost = tune(extract_matrix(unit.sweep(), target), turned, [Visit({}, first.reading)])
    assert lost.found.refusal
    assert "half way back" in lost.warnings[0]
    back = dict.fromkeys(made, 0) | {move.screw: -2 * move.turns for move in lost.advice.moves}
    assert back == pytest.approx(made, abs=0.13)
    mistyped = tune(lost.found, turned | {(1, 1): 75}, [Visit({}, first.reading)])
    assert max(abs(move.turns) for move in mistyped.advice.moves) == 6


def test_a_round_that_is_worse_than_foreseen_is_said_to_be():
    unit = unit_of(chebyshev(4, screw_table(4)), 0, size=3.5)
    first, second = outcomes(unit, sweeps=2)
    assert any("worse than was foreseen" in warning for warning in second.warnings)
    made = {move.screw: move.turns for move in first.advice.moves}
    assert all(move.turns * made[move.screw] < 0 for move in second.advice.moves[:3])


def test_one_unit_does_not_overturn_what_others_agree_on():
    target = target_of(rod_spec(4))
    design = [target.order, target.f0, target.bandwidth]
    slopes = -0.5, 0.48, 0.5, 0.52
    lessons = [{"design": design, "terms": {"R1 slope R1": [slope, 1e-4]}} for slope in slopes]
    screws = learn(target, [], Knowledge(lessons)).screws
    assert np.flatnonzero(screws.is_known).tolist() == [0]
    assert screws.strengths[0] == pytest.approx(0.5, abs=0.01)


def test_an_uncorrected_sweep_certifies_nothing():
    unit = unit_of(chebyshev(4), 0)
    unit.start = unit.target.copy()
    for correction, in_spec in ("unknown", True), ("off", False):
        sweep = unit.sweep()
        sweep = replace(sweep, origin=replace(sweep.origin, correction=correction))
        assert tune(extract_matrix(sweep, target_of(unit.spec)), {}).advice.in_spec == in_spec
