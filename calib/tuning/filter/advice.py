"""Which screws to turn next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.filters.judge import Verdict
from calib.hardware.parts import main_line
from calib.tuning.filter.acceptance import loss_fault, reservations, within_reach
from calib.tuning.filter.aims import Aim, aims_of
from calib.tuning.filter.doubts import doubts_of
from calib.tuning.filter.learning import Trial
from calib.tuning.filter.planning import solve
from calib.tuning.filter.problem import DEPARTURE, Problem, benefits
from calib.tuning.filter.rounding import rounded
from calib.tuning.filter.screws import Screws
from calib.tuning.filter.shortfalls import shortfalls
from calib.tuning.hand import FINEST_STEP, round_turns
from instruments.sweep import Reals

WORTHWHILE_DB = 0.15
SPARE_DB = 0.8
OFF_TARGET = 0.015  # of a coupling
LONGEST_MOVE = 6.0  # turns; what is left is advised after the next sweep
LONGEST_TRAVEL = 40.0  # where the spec sets none
LONGEST_PROBE = 2.0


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


def advise(
    found: MatrixExtraction, verdict: Verdict, screws: Screws, trials: Sequence[Trial] = ()
) -> Advice:
    if verdict.passed:
        return Advice(True, warnings=tuple(reservations(found, verdict)))
    if fault := loss_fault(found, verdict):
        advice = _moves(found, within_reach(found, verdict), screws, trials)
        return replace(advice, warnings=(fault, *advice.warnings))
    return _moves(found, verdict, screws, trials)


def _moves(
    found: MatrixExtraction, verdict: Verdict, screws: Screws, trials: Sequence[Trial]
) -> Advice:
    if not any(check.calls_for_moves for check in verdict.checks):
        return Advice(False)
    unknown = [screw for screw in screws.own if not screws.is_known(screw)]
    probes = {screw: _least_probe(screw, trials) for screw in unknown}
    idle = [screw for screw in unknown if probes[screw] > LONGEST_PROBE]
    unknown = [screw for screw in unknown if screw not in idle]
    aims = aims_of(found, verdict, _spare_db(found, screws))
    problem, exact = _plan(found, aims, screws, unknown, idle)
    turns = rounded(problem, exact)
    order = np.argsort(-benefits(problem, turns), kind="stable")
    is_useful = _is_worthwhile(problem, exact, turns) or turns[unknown].any()
    if not (is_useful and any(aim.check.calls_for_moves for aim in problem.aims)):
        turns[:] = 0
    doubts = doubts_of(found, problem.slopes.diagonal() * turns)
    turns *= doubts.shares
    # A probe would undo a part that is nearly right, so that waits until the others are too.
    changes = np.abs(problem.slopes.diagonal() * turns)
    for screw in unknown:
        alike = np.split(changes, [found.target.order])[screw >= found.target.order]
        is_due = changes[screw] > 0.12 * alike.max() or _kin(screws, screw)
        change = turns[screw] * DEPARTURE * bool(is_due)
        turns[screw] = _probe(found, screws, screw, change, probes[screw])
    turns = np.clip(turns, -LONGEST_MOVE, LONGEST_MOVE)
    names = found.target.names
    moves = tuple(
        Move(names[i], float(turns[i]), i in (*unknown, doubts.probe)) for i in order if turns[i]
    )
    warnings = [f"{names[i]} has shown no effect. Check that screw, and --restart." for i in idle]
    remaining = {
        names[i]: float(exact[i] * doubts.shares[i]) for i in screws.own if i not in unknown
    }
    if doubts.remark:
        return Advice(False, moves, None, None, (*warnings, doubts.remark), remaining)
    is_foreseeable = moves and not any(move.probe for move in moves)
    expected = _expected_db(problem, screws, turns) if is_foreseeable else None
    reachable = float(problem.return_loss_db(problem.slopes @ exact))
    if reachable < verdict.required_db or not moves:
        reachable = max(reachable, verdict.worse_port_db)
    warnings += shortfalls(problem, verdict, screws, exact, reachable, bool(moves))
    return Advice(False, moves, expected, reachable, tuple(warnings), remaining)


def _spare_db(found: MatrixExtraction, screws: Screws) -> float:
    """Couplings that are being turned anyway can buy return loss, with a slightly wider band.

    The last moves then need not be exact, which saves a sweep or two.
    """
    parts, matrix = found.target.parts, found.trusted.network.matrix
    turned = [
        screws.position[screw] or abs(matrix[pair] / found.target.matrix[pair] - 1) > OFF_TARGET
        for screw in screws.own
        if (pair := parts[screw]) in main_line(found.target.order)
    ]
    return SPARE_DB * (np.count_nonzero(turned) > found.target.order / 4)


def _is_worthwhile(problem: Problem, exact: Reals, turns: Reals) -> bool:
    """Where the spec is out of reach, only a move that gains something is."""
    if problem.worst_strains(exact).max() <= 1:
        return True
    now, then = problem.return_loss_db(np.array([0 * turns, problem.slopes @ turns]))
    return bool(then - now > WORTHWHILE_DB)


def _plan(
    found: MatrixExtraction, aims: list[Aim], screws: Screws, unknown: list[int], idle: list[int]
) -> tuple[Problem, Reals]:
    """A screw that is yet to be probed is planned as one that will do whatever is needed."""
    low, high = np.clip(screws.travel, -LONGEST_TRAVEL, LONGEST_TRAVEL)
    low[unknown], high[unknown] = -np.inf, np.inf
    fixed = [part for part in range(len(low)) if part in idle or part not in screws.own]
    low[fixed] = high[fixed] = 0

    def slopes(turns: Reals) -> Reals:
        known = screws.slopes(turns)
        # The move that misses least on average falls short where the slope is in doubt.
        own = np.flatnonzero(screws.position * turns * known.diagonal())
        doubt = screws.doubt(turns)[own] / turns[own] ** 2
        known[own, own] += np.minimum(doubt / known[own, own] ** 2, 1) * known[own, own]
        known[:, unknown] = DEPARTURE * np.eye(len(low))[:, unknown]
        return known

    risks = screws.pull_doubt()
    risks[unknown] = 0
    problem, turns = solve(Problem(found, aims, slopes(0 * screws.position), low, high, risks))
    for _ in range(2):
        if np.allclose(slopes(turns), problem.slopes, rtol=0.02, atol=0):
            break
        changes, problem = problem.slopes.diagonal() * turns, replace(problem, slopes=slopes(turns))
        start = changes / np.where(low < high, problem.slopes.diagonal(), 1)
        problem, turns = solve(problem, start)
    return problem, turns


def _least_probe(screw: int, trials: Sequence[Trial]) -> float:
    """Twice the screw's last move, since that showed too little."""
    tried = [abs(t.turns[screw]) for t in trials if t.turns[screw] and t.change is not None]
    return float(2 ** np.floor(np.log2(2 * max([*tried[-1:], FINEST_STEP / 2]))))


def _kin(screws: Screws, screw: int) -> list[int]:
    """The known screws of the same kind: on resonators, or on couplings."""
    order = screws.target.order
    return [s for s in screws.own if (s < order) == (screw < order) and screws.is_known(s)]


def _probe(
    found: MatrixExtraction, screws: Screws, screw: int, change: float, least: float
) -> float:
    """A small move that is likely to help, judged by the other screws of its kind.

    With none to go by, inward is taken to lower a resonator and to strengthen a coupling.
    """
    if not change:
        return 0.0
    parts, slopes = screws.target.parts, screws.slopes().diagonal()
    signs = [1 if i == j else np.sign(found.target.matrix[i, j]) for i, j in parts]
    kin, usual = _kin(screws, screw), 1 / 4 if screw < screws.target.order else 1 / 2
    typical = float(np.median([slopes[s] * signs[s] for s in kin])) if kin else 0.0
    guess = signs[screw] * change / (typical or 1e-9)
    size = max(least, min(usual, abs(round_turns(guess))))
    low, high = (np.floor(abs(ends[screw]) / FINEST_STEP) * FINEST_STEP for ends in screws.travel)
    ways = [min(size, high), -min(size, low)]
    return float(max(ways if guess > 0 else ways[::-1], key=abs))


def _expected_db(problem: Problem, screws: Screws, turns: Reals) -> float:
    random, mean = np.random.default_rng(0), problem.slopes @ turns
    changes = random.multivariate_normal(mean, screws.scatter(turns), 41, check_valid="ignore")
    return float(np.median(problem.return_loss_db(changes)))
