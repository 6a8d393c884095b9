"""One step of tuning a unit, from its sweep and what went before. It keeps no state of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from calib.extract.matrix import Fault, MatrixExtraction, Refusal
from calib.extract.measured import Measured
from calib.filters.judge import Verdict, judge
from calib.hardware.parts import Pair
from calib.tuning.filter.acceptance import is_in_spec
from calib.tuning.filter.advice import Advice, advise
from calib.tuning.filter.group_delay import Guidance, guide
from calib.tuning.filter.history import Reading, Visit, likeliest, oriented, reading_of, trials_of
from calib.tuning.filter.learning import Learned, Trial, learn
from calib.tuning.filter.screws import Lesson, Screws
from calib.tuning.hand import describe_turns, round_turns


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


def tune(
    found: MatrixExtraction,
    turned: Mapping[Pair, float],
    earlier: Sequence[Visit] = (),
    lessons: Sequence[Lesson] = (),
) -> Outcome:
    """`earlier` are this unit's sweeps, oldest first; `lessons` come from the design's others."""
    target = found.target
    reading = None if found.refusal else reading_of(found)
    found, visits = likeliest(found, [*earlier, Visit(turned, reading)], lessons)
    if reading:
        checked = oriented(found, visits, lessons)
        if isinstance(checked, Refusal):
            found, reading, visits[-1] = replace(found, refusal=checked), None, Visit(turned)
        else:
            reading = replace(reading, continues=checked.continues)
            visits[-1] = Visit(turned, checked)
    trials, verdict = trials_of(target, visits), judge(Measured.of(found), target.limits)
    learned = learn(target, trials, lessons)
    if found.refusal:
        return _without_a_fit(found, found.refusal, verdict, learned.screws)
    advice = advise(found, verdict, learned.screws, trials)
    # A lesson holds this unit's own evidence, so that no unit is counted twice.
    own = learn(target, trials) if lessons else learned
    lesson = own.screws.lesson(own.tried - own.doubted)
    warnings = (*found.warnings, *verdict.unjudged, *advice.warnings)
    surprises = tuple(_surprises(learned, trials))
    return Outcome(found, verdict, advice, learned.screws, warnings, reading, lesson, surprises)


def _without_a_fit(
    found: MatrixExtraction, refusal: Refusal, verdict: Verdict, screws: Screws
) -> Outcome:
    if is_in_spec(found, verdict):
        why = "The sweep meets every limit, but the spec's matrix does not fit it. Check the spec."
        return Outcome(found, verdict, Advice(True), screws, (why, *verdict.unjudged))
    guidance = guide(found, screws) if refusal.fault is Fault.NO_FIT else None
    return Outcome(found, verdict, Advice(False), screws, (refusal.message,), guidance=guidance)


def _surprises(learned: Learned, trials: Sequence[Trial]) -> list[str]:
    target, remarks = learned.screws.target, []
    for screw, seen in sorted(learned.slips.items()):
        name, reported = target.name_of(target.parts[screw]), float(trials[-1].turns[screw])
        if not learned.screws.is_known(screw):
            remarks.append(f"{name} has moved, but no turn of it was reported.")
        elif abs(seen - reported) > 0.04:
            remarks.append(
                f"{name} acts as after {describe_turns(round_turns(seen))}, but "
                f"{describe_turns(reported)} was reported. The advice goes by the sweep."
            )
    for screw in sorted(learned.revised):
        remarks.append(
            f"The screw {target.name_of(target.parts[screw])} does not act as was expected. The "
            "advice now goes by what it did; check that the turn was reported the right way."
        )
    return remarks
