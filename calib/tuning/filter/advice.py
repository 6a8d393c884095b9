"""Which screws to turn next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.filters.judge import Verdict
from calib.filters.target import Target
from calib.hardware.parts import main_line
from calib.tuning.filter.acceptance import loss_fault, reservations, within_reach
from calib.tuning.filter.aims import Aim, aims_of
from calib.tuning.filter.curves import wanted
from calib.tuning.filter.doubts import doubts_of
from calib.tuning.filter.history import reading_of
from calib.tuning.filter.learning import Learned
from calib.tuning.filter.planning import solve
from calib.tuning.filter.probes import idle_screws, with_probes
from calib.tuning.filter.problem import DEPARTURE, Problem, benefits
from calib.tuning.filter.rounding import rounded
from calib.tuning.filter.screws import Mask, Screws
from calib.tuning.filter.shortfalls import shortfalls
from calib.tuning.filter.trust import (
    LONGEST_MOVE,
    LONGEST_UNSEEN,
    is_setback,
    trusted_shares,
    way_back,
)
from calib.tuning.hand import round_turns
from instruments.sweep import Reals

WORTHWHILE_DB = 0.15
SPARE_DB = 0.8
AMPLE = 0.8  # a strain that leaves room enough for the hand
WIDEST = 1.1  # of a main-line coupling's target
LONGEST_TRAVEL = 40.0  # where the spec sets none
_WORSE = "The last round left the filter worse than was foreseen."


@dataclass(frozen=True)
class Move:
    screw: str
    turns: float  # inward is positive
    probe: bool = False  # made to learn what the screw does


@dataclass(frozen=True)
class Advice:
    """The moves, the most useful first. Return losses are in dB, and None where unknown."""

    in_spec: bool
    moves: tuple[Move, ...] = ()
    expected_db: float | None = None  # the median after the moves
    reachable_db: float | None = None  # the best that the screws can give
    warnings: tuple[str, ...] = ()
    remaining: Mapping[str, float] = field(default_factory=dict)  # unrounded, of known screws


def advise(found: MatrixExtraction, verdict: Verdict, learned: Learned) -> Advice:
    if verdict.passed:
        return Advice(True, warnings=tuple(reservations(found, verdict)))
    if fault := loss_fault(found, verdict):
        advice = _from_flush(found, within_reach(found, verdict), learned)
        return replace(advice, warnings=(fault, *advice.warnings))
    return _from_flush(found, verdict, learned)


def retreat(learned: Learned, share: float) -> Advice:
    turns, names = way_back(learned, share), learned.screws.target.names
    order = np.argsort(-np.abs(learned.screws.slopes(turns).diagonal() * turns))
    moves = tuple(Move(names[i], float(turns[i])) for i in order if turns[i])
    remark = f"These moves go {'half way ' * (share < 1)}back to the best setting so far."
    return Advice(False, moves, warnings=(remark,), remaining={m.screw: m.turns for m in moves})


def _from_flush(found: MatrixExtraction, verdict: Verdict, learned: Learned) -> Advice:
    """A withdrawn screw does nothing until it is flush, so its move is planned from there."""
    screws = learned.screws
    flush = replace(screws, position=np.maximum(screws.position, screws.flush))
    advice = _moves(found, verdict, replace(learned, screws=flush))
    # No sweep can confirm how far out it is, so only a little of that is trusted at a time.
    way_in = (flush.position - screws.position).clip(max=LONGEST_UNSEEN).tolist()
    gaps = dict(zip(found.target.names, way_in, strict=True))
    moves = (
        replace(move, turns=min(move.turns + round_turns(gaps[move.screw]), LONGEST_MOVE))
        for move in advice.moves
    )
    remaining = {name: turns + gaps[name] * (turns > 0) for name, turns in advice.remaining.items()}
    return replace(advice, moves=tuple(moves), remaining=remaining)


def _moves(found: MatrixExtraction, verdict: Verdict, learned: Learned) -> Advice:
    if not any(check.calls_for_moves for check in verdict.checks):
        return Advice(False)
    screws, names, idle = learned.screws, found.target.names, idle_screws(learned)
    unknown = screws.curves.has_screw & ~screws.is_known & ~idle
    problem, exact, turns = _chosen_plan(found, verdict, screws, unknown, idle)
    shares = trusted_shares(learned, exact * screws.is_known)
    warnings = [
        f"{name} has shown no effect. Check that screw, and --restart."
        for name in compress(names, idle)
    ]
    if is_setback(learned):
        if shares.min() < 1 and (back := retreat(learned, 1 / 2)).moves:
            return replace(back, warnings=(f"{_WORSE} {back.warnings[0]}", *warnings))
        warnings.append(f"{_WORSE} These moves take back what went too far.")
    order = np.argsort(-benefits(problem, turns), kind="stable")
    is_useful = _is_worthwhile(problem, exact, turns) or turns[unknown].any()
    if not (is_useful and any(aim.check.calls_for_moves for aim in problem.aims)):
        turns[:] = 0
    is_cut = ~unknown & (shares < 1)
    turns[is_cut] = [round_turns(each) for each in (shares * turns)[is_cut]]
    doubts = doubts_of(found, problem.slopes.diagonal() * turns)
    turns, probes = with_probes(learned, turns * doubts.shares, problem.slopes.diagonal(), unknown)
    moves = tuple(
        Move(names[i], float(turns[i]), bool(probes[i] or i == doubts.probe))
        for i in order
        if turns[i]
    )
    remaining = {names[i]: float(exact[i] * doubts.shares[i]) for i in screws.own if not unknown[i]}
    if doubts.remark:
        return Advice(False, moves, None, None, (*warnings, doubts.remark), remaining)
    is_foreseeable = moves and not any(move.probe for move in moves)
    expected = _expected_db(problem, screws, turns) if is_foreseeable else None
    reachable = float(problem.return_loss_db(problem.slopes @ exact))
    if reachable < verdict.required_db or not moves:
        reachable = max(reachable, verdict.worse_port_db)
    warnings += shortfalls(problem, verdict, screws, exact, reachable, bool(moves))
    return Advice(False, moves, expected, reachable, tuple(warnings), remaining)


def _chosen_plan(
    found: MatrixExtraction, verdict: Verdict, screws: Screws, unknown: Mask, idle: Mask
) -> tuple[Problem, Reals, Reals]:
    """The plan, with its exact and its rounded turns.

    A probe costs a sweep, so none is made if the known screws will do. Couplings that are being
    turned anyway can buy return loss, with a slightly wider band. The last moves then need not be
    exact, which saves a sweep or two.
    """
    if unknown.any() and screws.is_known.any():
        aims, none = aims_of(found, verdict, 0.0), np.zeros_like(unknown)
        problem, exact = _plan(found, aims, screws, none, idle | unknown)
        if problem.aims is aims and problem.worst_strains(exact).max() < AMPLE:
            return problem, exact, rounded(problem, exact)
    is_line, few = _is_line(found.target), found.target.order / 4
    is_turned = screws.position != 0
    for spare_db in (0.0, SPARE_DB) if np.sum(is_line & is_turned) <= few else (SPARE_DB,):
        problem, exact = _plan(found, aims_of(found, verdict, spare_db), screws, unknown, idle)
        turns = rounded(problem, exact)
        if np.sum(is_line & (is_turned | (turns != 0))) <= few:
            break
    return problem, exact, turns


def _is_line(target: Target) -> Mask:
    return np.array([pair in main_line(target.order) for pair in target.parts])


def _is_worthwhile(problem: Problem, exact: Reals, turns: Reals) -> bool:
    """Where the spec is out of reach, only a move that gains something is."""
    if problem.worst_strains(exact).max() <= 1:
        return True
    now, then = problem.return_loss_db(np.array([0 * turns, problem.slopes @ turns]))
    return bool(then - now > WORTHWHILE_DB)


def _plan(
    found: MatrixExtraction, aims: list[Aim], screws: Screws, unknown: Mask, idle: Mask
) -> tuple[Problem, Reals]:
    """A screw that is yet to be probed is planned as one that will do whatever is needed."""
    low, high = np.clip(screws.travel, -LONGEST_TRAVEL, LONGEST_TRAVEL)
    low, high = _without_widening(found, screws, low, high)
    low[unknown], high[unknown] = -np.inf, np.inf
    fixed = idle | ~screws.curves.has_screw
    low[fixed] = high[fixed] = 0

    def slopes(turns: Reals) -> Reals:
        known = screws.slopes(turns)
        # The move that misses least on average falls short where the slope is in doubt.
        own = np.flatnonzero(screws.position * turns * known.diagonal())
        doubt = screws.doubt(turns)[own] / turns[own] ** 2
        known[own, own] += np.minimum(doubt / known[own, own] ** 2, 1) * known[own, own]
        known[:, unknown] = DEPARTURE * np.eye(len(low))[:, unknown]
        return known

    risks = screws.risks() * ~unknown
    problem, turns = solve(Problem(found, aims, slopes(0 * screws.position), low, high, risks))
    for _ in range(3):
        if np.allclose(slopes(turns), problem.slopes, rtol=0.02, atol=1e-4):
            break
        # The plan holds for straight lines. These turns make its changes along the curves.
        curved = screws.turns_for(problem.slopes @ turns * ~unknown, turns * ~unknown)
        start = np.where(unknown, turns, curved).clip(low, high)
        problem, turns = solve(replace(problem, slopes=slopes(start)), start)
    return problem, turns


def _without_widening(
    found: MatrixExtraction, screws: Screws, low: Reals, high: Reals
) -> tuple[Reals, Reals]:
    """A far wider band would hide any fault from the return loss, and be another filter."""
    target, now = found.target, reading_of(found).values
    is_line = _is_line(target)
    room = is_line * (WIDEST * wanted(target) - now)
    most = screws.turns_for(room * (room * wanted(target) > 0), 0 * low)
    is_held = is_line & screws.is_known
    is_inward = screws.slopes().diagonal() * wanted(target) > 0
    return (
        np.where(is_held & ~is_inward, most.clip(low, 0), low),
        np.where(is_held & is_inward, most.clip(0, high), high),
    )


def _expected_db(problem: Problem, screws: Screws, turns: Reals) -> float:
    random, mean = np.random.default_rng(0), screws.slopes(turns) @ turns
    changes = random.multivariate_normal(mean, screws.scatter(turns), 41, check_valid="ignore")
    return float(np.median(problem.return_loss_db(changes)))
