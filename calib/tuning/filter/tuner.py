"""One step of tuning a unit, from its sweep and what went before. It keeps no state of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from calib.extract.matrix import Fault, MatrixExtraction, Refusal
from calib.extract.measured import Measured
from calib.filters.judge import Verdict, judge
from calib.hardware.parts import Pair
from calib.tuning.filter.acceptance import is_in_spec
from calib.tuning.filter.advice import Advice, advise, retreat
from calib.tuning.filter.curves import Metal
from calib.tuning.filter.group_delay import Guidance, guide
from calib.tuning.filter.history import Reading, Visit, likeliest, oriented, reading_of, trials_of
from calib.tuning.filter.learning import Learned, learn
from calib.tuning.filter.prior import Knowledge, Lesson, lesson_of
from calib.tuning.filter.remarks import surprises
from calib.tuning.filter.screws import Screws
from instruments.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Outcome:
    found: MatrixExtraction
    verdict: Verdict
    advice: Advice
    screws: Screws
    warnings: tuple[str, ...]
    reading: Reading | None = None
    lesson: Lesson | None = None
    surprises: tuple[str, ...] = ()  # where the sweep belies the reported turns
    guidance: Guidance | None = None


def can_certify(sweep: Sweep) -> bool:
    return sweep.origin.correction != "off" and not sweep.origin.is_sparsely_calibrated


def tune(
    found: MatrixExtraction,
    turned: Mapping[Pair, float],
    earlier: Sequence[Visit] = (),
    lessons: Sequence[Lesson] = (),
    metal: Metal | None = None,
) -> Outcome:
    """`earlier` are this unit's sweeps, oldest first; `lessons` come from the design's others."""
    outcome = _tuned(found, turned, earlier, Knowledge(lessons, metal))
    if outcome.advice.in_spec and not can_certify(found.sweep):
        why = "No limit fails, but only a calibrated sweep shows a unit in spec. Calibrate for one."
        return replace(outcome, advice=Advice(False), warnings=(*outcome.warnings, why))
    return outcome


def _tuned(
    found: MatrixExtraction,
    turned: Mapping[Pair, float],
    earlier: Sequence[Visit],
    knowledge: Knowledge,
) -> Outcome:
    target = found.target
    reading = None if found.refusal else reading_of(found)
    found, visits = likeliest(found, [*earlier, Visit(turned, reading)], knowledge)
    trials = trials_of(target, visits)
    learned = learn(target, trials, knowledge)
    if reading and (checked := oriented(visits, learned.rounds[-1])) is not visits[-1].reading:
        if isinstance(checked, Refusal):
            found, reading, visits[-1] = replace(found, refusal=checked), None, Visit(turned)
        else:
            reading = replace(reading, continues=checked.continues)
            visits[-1] = Visit(turned, checked)
        trials = trials_of(target, visits)
        learned = learn(target, trials, knowledge)
    verdict = judge(Measured.of(found), target.limits)
    if found.refusal:
        return _without_a_fit(found, found.refusal, verdict, learned, visits)
    advice = advise(found, verdict, learned)
    # A lesson holds this unit's own evidence, so that no unit is counted twice.
    own = learn(target, trials, replace(knowledge, lessons=())) if knowledge.lessons else learned
    is_settled = own.tried & learned.tried & ~own.in_question & ~learned.in_question
    lesson = lesson_of(own.screws, is_settled)
    warnings = (*found.warnings, *verdict.unjudged, *advice.warnings)
    remarks = tuple(surprises(learned))
    return Outcome(found, verdict, advice, learned.screws, warnings, reading, lesson, remarks)


def _without_a_fit(
    found: MatrixExtraction,
    refusal: Refusal,
    verdict: Verdict,
    learned: Learned,
    visits: Sequence[Visit],
) -> Outcome:
    screws = learned.screws
    if is_in_spec(found, verdict):
        why = "The sweep meets every limit, but the spec's matrix does not fit it. Check the spec."
        return Outcome(
            found, verdict, Advice(True), screws, (why, *found.warnings, *verdict.unjudged)
        )
    is_lost = refusal.fault in (Fault.NO_FIT, Fault.ORDER) and any(v.reading for v in visits)
    if is_lost and learned.rounds[-1].trial.values is None:
        # Half way back still shows what the screws do. If that has failed too, go all the way.
        back = retreat(learned, 1 / 2 if visits[-2].reading else 1)
        if back.moves:
            why = "No filter fits since the last turns; if their report was wrong, undo it."
            return Outcome(found, verdict, back, screws, (f"{why} {back.warnings[0]}",))
    guidance = guide(found, screws) if refusal.fault is Fault.NO_FIT else None
    return Outcome(
        found, verdict, Advice(False), screws, (refusal.message, *found.warnings), guidance=guidance
    )
