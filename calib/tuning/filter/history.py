"""A unit's sweeps in a row: what each move did, and what only the history can tell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product

import numpy as np

from calib.extract.matrix import Fault, MatrixExtraction, Refusal
from calib.extract.matrix.twins import distance_from_target
from calib.filters.synthesis import matrix_of
from calib.filters.target import Target
from calib.hardware.parts import Pair
from calib.tuning.filter.learning import learn
from calib.tuning.filter.prior import Knowledge
from calib.tuning.filter.reports import Account, Trial
from instruments.sweep import Reals

SETTLED = 6.0  # by how much, in units of χ², one matrix must beat its twin


@dataclass(frozen=True, eq=False)
class Reading:
    """The value of each part, with the uncertainty that differs from sweep to sweep."""

    values: Reals
    u: Reals
    continues: bool = True  # whether it may be compared with the reading before it
    twins: tuple[Reals, ...] = ()  # other values that fit the sweep as well


@dataclass(frozen=True, eq=False)
class Visit:
    """The turns reported with a sweep, and its reading if it had one."""

    turned: Mapping[Pair, float]
    reading: Reading | None = None
    advised: Mapping[str, float] = field(default_factory=dict)  # after it, by the screw's name


def reading_of(found: MatrixExtraction) -> Reading:
    places, fit = tuple(np.transpose(found.target.parts)), found.trusted
    twins = tuple(twin[places] for twin in found.twins)
    return Reading(fit.network.matrix[places], fit.u_matrix[places], twins=twins)


def trials_of(target: Target, visits: Sequence[Visit]) -> list[Trial]:
    """One for each reading, with all the turns since the last. The first sweep is the origin."""
    trials, last = [], None
    turns = advised = np.zeros(len(target.parts))
    for index, visit in enumerate(visits):
        turns = turns + [visit.turned.get(pair, 0.0) * (index > 0) for pair in target.parts]
        if (now := visit.reading) is None:
            continue
        if last is None or not now.continues:
            trials.append(Trial.unseen(turns, now.values))
        else:
            change, u = now.values - last.values, np.hypot(now.u, last.u)
            trials.append(Trial(turns, change, u, advised, now.values))
        last, turns = now, 0 * turns
        advised = np.array([visit.advised.get(target.name_of(pair), 0.0) for pair in target.parts])
    return [*trials, Trial.unseen(turns)] if turns.any() else trials


def likeliest(
    found: MatrixExtraction, visits: Sequence[Visit], knowledge: Knowledge
) -> tuple[MatrixExtraction, list[Visit]]:
    """Each sweep read as the twin that the spec and the reported turns make likeliest.

    `found` is the last visit's. It keeps the twins that cannot be ruled out, and a reading with
    such twins becomes as uncertain as they differ.
    """
    readings = {index: visit.reading for index, visit in enumerate(visits) if visit.reading}
    if not any(reading.twins for reading in readings.values()):
        return found, list(visits)
    chosen = list(visits)
    every_cost = _costs(found, visits, knowledge)
    for (index, reading), costs in zip(readings.items(), every_cost, strict=True):
        best, *rivals = (k for k in np.argsort(costs) if costs[k] < costs.min() + SETTLED)
        choices = np.array([reading.values, *reading.twins])
        u = np.hypot(reading.u, np.ptp(choices[[best, *rivals]], axis=0))
        chosen[index] = replace(visits[index], reading=Reading(choices[best], u, reading.continues))
        if index == len(visits) - 1:
            matrices = [found.trusted.network.matrix, *found.twins]
            found = found.as_twin(matrices[best]) if best else found
            found = replace(found, twins=tuple(matrices[k] for k in rivals))
    return found, chosen


def _costs(found: MatrixExtraction, visits: Sequence[Visit], knowledge: Knowledge) -> list[Reals]:
    """For each reading and each of its twins, χ² of the best history that passes through it."""
    target = found.target
    readings = [visit.reading for visit in visits if visit.reading]
    trials = trials_of(target, visits)[1:]
    screws = learn(target, [Trial.unseen(trial.turns) for trial in trials], knowledge).screws
    screws = replace(screws, position=0 * screws.position)
    choices = [np.array([reading.values, *reading.twins]) for reading in readings]
    own = [np.array([_distance(found, values) for values in each]) for each in choices]
    steps = []
    for (before, after), trial in zip(pairwise(choices), trials, strict=False):
        missed = after - before[:, None] - screws.slopes(trial.turns) @ trial.turns
        variance = screws.scatter(trial.turns).diagonal() + trial.u_change**2 + 0.002**2
        steps.append(5 * np.log1p(missed**2 / variance / 4).sum(axis=-1))
    forward, backward = [own[0]], [0 * own[-1]]
    for step, cost in zip(steps, own[1:], strict=True):
        forward.append((forward[-1][:, None] + step).min(axis=0) + cost)
    for step, cost in zip(steps[::-1], own[:0:-1], strict=True):
        backward.insert(0, (step + cost + backward[0]).min(axis=1))
    return [up_to + onward for up_to, onward in zip(forward, backward, strict=True)]


def _distance(found: MatrixExtraction, values: Reals) -> float:
    entries = dict(zip(found.target.parts, values, strict=True))
    return distance_from_target(matrix_of(entries, found.target.order), found.target.matrix)


def oriented(visits: Sequence[Visit], account: Account) -> Reading | Refusal:
    """The last visit's reading, unless the unit's history shows that its ports are swapped.

    One sweep of a symmetric design cannot show that, but its errors are not symmetric.
    """
    screws, trial, now = account.believed, account.trial, visits[-1].reading
    last = next((visit.reading for visit in visits[-2::-1] if visit.reading), None)
    assert now
    if last is None:
        return now
    target, expected = screws.target, screws.slopes(trial.turns) @ trial.turns
    spread = np.sqrt(screws.scatter(trial.turns).diagonal() + now.u**2 + last.u**2 + 0.01**2)
    scores = {
        (was, is_): np.abs(_seen(target, now, is_) - _seen(target, last, was) - expected) / spread
        for was, is_ in product((False, True), repeat=2)
    }
    # A single turn that shows at the far end is as likely a slip of the hand.
    if np.count_nonzero(trial.turns) < 2:
        del scores[True, True]
    best = min(scores, key=lambda swap: np.log1p(scores[swap] ** 2).sum() - 0.1 * swap[1])
    # Screws of another sign or size than expected must not be able to explain it instead.
    unexplained = scores[False, False] * spread > 5 * spread + 3 * np.abs(expected)
    if scores[best].max() > 4 or unexplained.sum() < 2:
        return now
    if best == (False, True):
        return Refusal(
            Fault.PORTS,
            "The ports are swapped: this sweep is the unit's last one, back to front. Turn the "
            "filter round and sweep again. If the last one was wrong instead, add --restart.",
        )
    if best == (True, True) and visits[-2].reading:
        return Refusal(
            Fault.PORTS,
            "The ports seem swapped: each turn showed at the filter's other end. Connect the "
            "analyzer's port 1 at R1, check how the screws are numbered, and sweep again.",
        )
    return replace(now, continues=False)


def _seen(target: Target, reading: Reading, backward: bool) -> Reals:
    """From the other port, a coupling that has no counterpart keeps its place."""
    if not backward:
        return reading.values
    by_pair = dict(zip(target.parts, reading.values, strict=True))
    return np.array([by_pair.get(target.turned(pair), by_pair[pair]) for pair in target.parts])
