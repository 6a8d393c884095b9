"""One step of tuning a unit, from its sweep and what went before. It keeps no state of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from calib.extract.matrix import Fault, MatrixExtraction, Refusal
from calib.filters.names import Pair
from calib.filters.spec import Spec
from calib.tuning.filter.advice import Advice, advise
from calib.tuning.filter.group_delay import Guidance, guide
from calib.tuning.filter.learning import Learned, Trial, learn
from calib.tuning.filter.screws import Lesson, Screws
from calib.tuning.hand import describe_turns, round_turns
from instruments.sweep import Reals


@dataclass(frozen=True, eq=False)
class Reading:
    """The value of each of `Spec.parts`, with the uncertainty that differs from sweep to sweep."""

    values: Reals
    u: Reals
    continues: bool = True  # whether it may be compared with the reading before it


@dataclass(frozen=True, eq=False)
class Visit:
    """The turns reported with a sweep, and its reading if it had one."""

    turned: Mapping[Pair, float]
    reading: Reading | None = None
    advised: Mapping[str, float] = field(default_factory=dict)  # after it, by the screw's name


@dataclass(frozen=True, eq=False)
class Outcome:
    found: MatrixExtraction
    advice: Advice
    screws: Screws
    reading: Reading | None
    lesson: Lesson | None
    warnings: tuple[str, ...]
    surprises: tuple[str, ...] = ()  # where the sweep belies the reported turns
    guidance: Guidance | None = None


def tune(
    found: MatrixExtraction,
    turned: Mapping[Pair, float],
    earlier: Sequence[Visit] = (),
    lessons: Sequence[Lesson] = (),
) -> Outcome:
    """`earlier` are this unit's sweeps, oldest first; `lessons` come from the design's others."""
    spec, target = found.spec, found.target
    reading = None if found.refusal else _reading(found)
    if reading:
        checked = _oriented(found, [*earlier, Visit(turned, reading)], lessons)
        if isinstance(checked, Refusal):
            found, reading = replace(found, refusal=checked), None
        else:
            reading = checked
    trials = _trials(spec, [*earlier, Visit(turned, reading)])
    learned = learn(spec, target, trials, lessons)
    if found.refusal:
        guidance = guide(found, learned.screws) if found.refusal.fault is Fault.NO_FIT else None
        why = (found.refusal.message,)
        return Outcome(found, Advice(False), learned.screws, None, None, why, guidance=guidance)
    advice = advise(found, learned.screws, trials)
    # A lesson holds this unit's own evidence, so that no unit is counted twice.
    own = learn(spec, target, trials) if lessons else learned
    lesson = own.screws.lesson(own.tried - own.doubted)
    warnings, surprises = found.warnings + advice.warnings, tuple(_surprises(learned, trials))
    return Outcome(found, advice, learned.screws, reading, lesson, warnings, surprises)


def _reading(found: MatrixExtraction) -> Reading:
    places, fit = tuple(np.transpose(found.spec.parts)), found.trusted
    return Reading(fit.network.matrix[places], fit.u_matrix[places])


def _trials(spec: Spec, visits: Sequence[Visit]) -> list[Trial]:
    """One for each reading, with all the turns since the last. The first sweep is the origin."""
    trials, last = [], None
    turns = advised = np.zeros(len(spec.parts))
    for index, visit in enumerate(visits):
        turns = turns + [visit.turned.get(pair, 0.0) * (index > 0) for pair in spec.parts]
        if (now := visit.reading) is None:
            continue
        if last is None or not now.continues:
            trials.append(Trial(turns))
        else:
            trials.append(Trial(turns, now.values - last.values, np.hypot(now.u, last.u), advised))
        last, turns = now, 0 * turns
        advised = np.array([visit.advised.get(spec.name_of(pair), 0.0) for pair in spec.parts])
    return [*trials, Trial(turns)] if turns.any() else trials


def _oriented(
    found: MatrixExtraction, visits: Sequence[Visit], lessons: Sequence[Lesson]
) -> Reading | Refusal:
    """The last visit's reading, unless the unit's history shows that its ports are swapped.

    One sweep of a symmetric design cannot show that, but its errors are not symmetric.
    """
    spec, now = found.spec, visits[-1].reading
    last = next((visit.reading for visit in visits[-2::-1] if visit.reading), None)
    assert now
    if last is None:
        return now
    *trials, trial = _trials(spec, visits)
    screws = learn(spec, found.target, [*trials, Trial(trial.turns)], lessons).screws
    screws = replace(screws, position=screws.position - trial.turns)
    expected = screws.slopes(trial.turns) @ trial.turns
    spread = np.sqrt(screws.scatter(trial.turns).diagonal() + now.u**2 + last.u**2 + 0.01**2)
    scores = {
        (was, is_): np.abs(_seen(spec, now, is_) - _seen(spec, last, was) - expected) / spread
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


def _seen(spec: Spec, reading: Reading, backward: bool) -> Reals:
    """From the other port, a coupling that has no counterpart keeps its place."""
    if not backward:
        return reading.values
    end = spec.order + 1
    by_pair = dict(zip(spec.parts, reading.values, strict=True))
    return np.array([by_pair.get((end - j, end - i), by_pair[i, j]) for i, j in spec.parts])


def _surprises(learned: Learned, trials: Sequence[Trial]) -> list[str]:
    spec, remarks = learned.screws.spec, []
    for screw, seen in sorted(learned.slips.items()):
        name, reported = spec.name_of(spec.parts[screw]), float(trials[-1].turns[screw])
        if not learned.screws.is_known(screw):
            remarks.append(f"{name} has moved, but no turn of it was reported.")
        elif abs(seen - reported) > 0.04:
            remarks.append(
                f"{name} acts as after {describe_turns(round_turns(seen))}, but "
                f"{describe_turns(reported)} was reported. The advice goes by the sweep."
            )
    for screw in sorted(learned.revised):
        remarks.append(
            f"The screw {spec.name_of(spec.parts[screw])} does not act as was expected. The "
            "advice now goes by what it did; check that the turn was reported the right way."
        )
    return remarks
