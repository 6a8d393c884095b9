"""Which screws to turn next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.filters.spec import Screw
from calib.tuning.filter.acceptance import TOLERANCE_DB, is_in_spec, required_db, reservations
from calib.tuning.filter.learning import Trial
from calib.tuning.filter.planning import (
    DEPARTURE,
    Problem,
    benefits,
    by_hand,
    nearest_by_hand,
    solve,
)
from calib.tuning.filter.screws import Screws
from calib.tuning.hand import FINEST_STEP, round_turns
from instruments.sweep import Reals

WORTHWHILE_DB = 0.15
LONG_CHANGE = 0.25  # in Ω
LONGEST_MOVE = 6.0  # turns; what is left is advised after the next sweep
LONGEST_TRAVEL = 40.0  # where the spec sets none
LONGEST_PROBE = 2.0
# Finer steps than the first are for screws so sensitive that nothing else reaches the spec.
STEPS = (FINEST_STEP, FINEST_STEP / 2, FINEST_STEP / 4)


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


def advise(found: MatrixExtraction, screws: Screws, trials: Sequence[Trial] = ()) -> Advice:
    if is_in_spec(found):
        return Advice(True, warnings=tuple(reservations(found)))
    now, required = found.return_losses_db[0], required_db(found)
    unknown = [screw for screw in screws.own if not screws.is_known(screw)]
    probes = {screw: _least_probe(screw, trials) for screw in unknown}
    idle = [screw for screw in unknown if probes[screw] > LONGEST_PROBE]
    unknown = [screw for screw in unknown if screw not in idle]
    problem, exact = _plan(found, screws, unknown, idle)
    reachable = float(problem.return_loss_db(problem.slopes @ exact))
    turns = _rounded(problem, exact, min(required, reachable - TOLERANCE_DB) + 0.2)
    order = np.argsort(-benefits(problem, turns), kind="stable")
    if np.all(turns[unknown] == 0) and reachable < required:
        gain = problem.return_loss_db(problem.slopes @ turns) - now
        turns *= gain > WORTHWHILE_DB
    # A probe would undo a part that is nearly right, so that waits until the others are too.
    changes = np.abs(problem.slopes.diagonal() * turns)
    for screw in unknown:
        alike = np.split(changes, [found.spec.order])[screw >= found.spec.order]
        is_due = changes[screw] > 0.12 * alike.max() or _kin(screws, screw)
        turns[screw] = _probe(screws, screw, turns[screw] * DEPARTURE * bool(is_due), probes[screw])
    turns = np.clip(turns, -LONGEST_MOVE, LONGEST_MOVE)
    spec = found.spec
    moves = [Move(spec.name_of(spec.parts[i]), float(turns[i]), i in unknown) for i in order]
    moves = [move for move in moves if move.turns]
    foreseeable = moves and not any(move.probe for move in moves)
    expected = _expected_db(problem, screws, turns) if foreseeable else None
    warnings = [
        f"{spec.name_of(spec.parts[screw])} has shown no effect. Check that screw, and --restart."
        for screw in idle
    ]
    if reachable < required or not moves:
        reachable = max(reachable, now)
        warnings.append(_shortfall(problem, screws, exact, reachable, bool(moves)))
    remaining = {
        spec.name_of(spec.parts[i]): float(exact[i]) for i in screws.own if i not in unknown
    }
    return Advice(False, tuple(moves), expected, reachable, tuple(warnings), remaining)


def _travel(screws: Screws) -> tuple[Reals, Reals]:
    """The turns that are left, outward and inward."""
    spec = screws.spec
    ends = np.array([spec.screws.get(pair, Screw()).travel for pair in spec.parts])
    return np.minimum(ends[:, 0] - screws.position, 0), np.maximum(ends[:, 1] - screws.position, 0)


def _plan(
    found: MatrixExtraction, screws: Screws, unknown: list[int], idle: list[int]
) -> tuple[Problem, Reals]:
    """A screw that is yet to be probed is planned as one that will do whatever is needed."""
    low, high = np.clip(_travel(screws), -LONGEST_TRAVEL, LONGEST_TRAVEL)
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

    level = 10 ** (-found.design_return_loss_db / 20)
    problem, turns = solve(Problem(found, slopes(0 * screws.position), low, high, level))
    for _ in range(2):
        if np.allclose(slopes(turns), problem.slopes, rtol=0.01, atol=0):
            break
        problem, turns = solve(Problem(found, slopes(turns), low, high, level))
    return problem, turns


def _rounded(problem: Problem, exact: Reals, wanted_db: float) -> Reals:
    """In the coarsest steps that will do. Long moves miss by more than any rounding."""
    changes = np.abs(problem.slopes.diagonal() * exact)
    if changes.max() > LONG_CHANGE:
        return nearest_by_hand(problem, exact, STEPS[0]) * (changes > DEPARTURE / 3) + 0.0
    for step in STEPS:
        turns = by_hand(problem, exact, step)
        if turns.any() and problem.return_loss_db(problem.slopes @ turns) > wanted_db:
            break
    return turns


def _least_probe(screw: int, trials: Sequence[Trial]) -> float:
    """Twice the screw's last move, since that showed too little."""
    tried = [abs(t.turns[screw]) for t in trials if t.turns[screw] and t.change is not None]
    return float(2 ** np.floor(np.log2(2 * max([*tried[-1:], FINEST_STEP / 2]))))


def _kin(screws: Screws, screw: int) -> list[int]:
    """The known screws of the same kind: on resonators, or on couplings."""
    order = screws.spec.order
    return [s for s in screws.own if (s < order) == (screw < order) and screws.is_known(s)]


def _probe(screws: Screws, screw: int, change: float, least: float) -> float:
    """A small move that is likely to help, judged by the other screws of its kind.

    With none to go by, inward is taken to lower a resonator and to strengthen a coupling.
    """
    if not change:
        return 0.0
    parts, slopes = screws.spec.parts, screws.slopes().diagonal()
    signs = [1 if i == j else np.sign(screws.spec.matrix.get((i, j), 1)) for i, j in parts]
    kin, usual = _kin(screws, screw), 1 / 4 if screw < screws.spec.order else 1 / 2
    typical = float(np.median([slopes[s] * signs[s] for s in kin])) if kin else 0.0
    guess = signs[screw] * change / (typical or 1e-9)
    size = max(least, min(usual, abs(round_turns(guess))))
    low, high = (np.floor(abs(ends[screw]) / FINEST_STEP) * FINEST_STEP for ends in _travel(screws))
    ways = [min(size, high), -min(size, low)]
    return float(max(ways if guess > 0 else ways[::-1], key=abs))


def _expected_db(problem: Problem, screws: Screws, turns: Reals) -> float:
    random, mean = np.random.default_rng(0), problem.slopes @ turns
    changes = random.multivariate_normal(mean, screws.scatter(turns), 41, check_valid="ignore")
    return float(np.median(problem.return_loss_db(changes)))


def _shortfall(problem: Problem, screws: Screws, exact: Reals, best: float, moving: bool) -> str:
    found, causes = problem.found, []
    spec, (low, high) = found.spec, _travel(screws)
    for part in np.argsort(-np.abs(problem.errors)):
        pair, error = spec.parts[part], problem.errors[part]
        name = spec.name_of(pair)
        if part not in screws.own:
            if abs(error) > max(0.005, 2 * found.coupling(pair)[1]):
                share = 100 * error / found.target[pair]
                side = "strong" if share > 0 else "weak"
                causes.append(f"{name} is {abs(share):.1f} % too {side} and has no screw")
        elif min(exact[part] - low[part], high[part] - exact[part]) < 0.01:
            causes.insert(0, f"{name} runs out of travel")
    outlook = "These screws can reach about" if moving else "No move helps further. The best is"
    why = f": {'; '.join(causes[:4])}" if causes else ""
    return f"{outlook} {best:.1f} dB, and {required_db(found):.1f} dB is required{why}."
