"""Whether a filter is in spec, and what its loss has to do with it."""

from collections.abc import Iterator
from dataclasses import replace

from calib.extract.matrix import Fault, MatrixExtraction
from calib.extract.matrix.cautions import lossy_resonators
from calib.extract.measured import Measured
from calib.filters.judge import Verdict
from calib.filters.limits import Limit
from calib.filters.target import TOLERANCE_DB
from calib.filters.topology import line_ratios

_NOTICEABLE_DB = 0.3


def is_in_spec(found: MatrixExtraction, verdict: Verdict) -> bool:
    """The sweep decides, whether or not a model fits it, unless it is of another filter."""
    fault = found.refusal and found.refusal.fault
    return verdict.passed and fault in (None, Fault.NO_FIT, Fault.CHANNEL)


def with_its_loss(found: MatrixExtraction, limit: Limit) -> float:
    """What the design itself gives with this unit's Qu, or with the spec's if there is no fit."""
    qu = found.target.qu if found.refusal else found.qu and found.qu[0]
    return found.target.figure(limit, qu or None)


def loss_fault(found: MatrixExtraction, verdict: Verdict) -> str | None:
    """Why the insertion loss fails, if no screw can cure it."""
    check, unexplained = verdict.of("insertion_loss"), Measured.of(found).unexplained_db
    cause = (
        f"S21 is {unexplained:.1f} dB lower than the reflections allow, and no cable lowers S21 "
        "alone. Check the analyzer's calibration"
        + (", and measure S22 to show port 2's loss." if len(found.traces.s) < 3 else ".")
    )
    if not check or check.passed is not False:
        return cause if unexplained > 10 * _NOTICEABLE_DB else None
    if not found.refusal and found.is_lossy.any():
        return f"The insertion loss is over its limit. {lossy_resonators(found)}"
    own = with_its_loss(found, check.limit)
    if not check.limit.is_met_by(own) and found.qu:
        expected = f", where the spec has {found.target.qu:.0f}" if found.target.qu else ""
        return (
            f"Qu is {found.qu[0]:.0f}{expected}, so even once tuned the insertion loss is "
            f"{own:.2f} dB, and the limit is {check.limit.bound:.2f} dB. No screw cures that: look "
            "for a loose lid or screw, a poor joint, or dirt."
        )
    return (
        cause
        if unexplained > _NOTICEABLE_DB and not check.limit.is_met_by(own + unexplained)
        else None
    )


def within_reach(found: MatrixExtraction, verdict: Verdict) -> Verdict:
    """What is left to aim at in a unit that loses too much. Its band must not be forced wider."""
    best = with_its_loss(found, verdict.checks[0].limit) - TOLERANCE_DB
    checks = (
        check if check.limit.trace == 1 else check.against(min(best, check.limit.bound))
        for check in verdict.checks
        if check.limit.kind not in ("insertion_loss", "ripple")
    )
    return replace(verdict, checks=tuple(checks))


def reservations(found: MatrixExtraction, verdict: Verdict) -> Iterator[str]:
    """About a unit that is in spec."""
    target, spec = found.target, found.target.spec
    if verdict.required_db < spec.return_loss_db - 2.5 and not spec.acceptance.return_loss_db:
        yield (
            f"With the spec's loss the design itself gives only "
            f"{verdict.required_db + TOLERANCE_DB:.1f} dB, not the spec's {spec.return_loss_db:g} "
            "dB."
        )
    inner = line_ratios(found.trusted.network.matrix, target.matrix)[1:-1].mean()
    if inner > 1.06 and not verdict.of("rejection"):
        yield (
            f"The couplings average {100 * (inner - 1):.0f} % too strong, so the passband is too "
            "wide. Check the rejection."
        )
