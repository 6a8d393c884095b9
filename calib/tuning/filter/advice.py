"""Which screws to turn next."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.filters.judge import Verdict
from calib.tuning.filter.acceptance import loss_fault, reservations, within_reach
from calib.tuning.filter.doubts import doubts_of
from calib.tuning.filter.learning import Learned
from calib.tuning.filter.plans import chosen_plan
from calib.tuning.filter.probes import idle_screws, with_probes
from calib.tuning.filter.problem import Problem, benefits
from calib.tuning.filter.screws import Screws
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
    problem, exact, turns = chosen_plan(found, verdict, screws, unknown, idle)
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


def _is_worthwhile(problem: Problem, exact: Reals, turns: Reals) -> bool:
    """Where the spec is out of reach, only a move that gains something is."""
    if problem.worst_strains(exact).max() <= 1:
        return True
    now, then = problem.return_loss_db(np.array([0 * turns, problem.slopes @ turns]))
    return bool(then - now > WORTHWHILE_DB)


def _expected_db(problem: Problem, screws: Screws, turns: Reals) -> float:
    random, mean = np.random.default_rng(0), screws.slopes(turns) @ turns
    changes = random.multivariate_normal(mean, screws.scatter(turns), 41, check_valid="ignore")
    return float(np.median(problem.return_loss_db(changes)))
