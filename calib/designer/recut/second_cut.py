"""The next drawing: the design again, with each part drawn off by what the workshop adds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from calib.designer.choices import Choices
from calib.designer.design import Design
from calib.designer.holes import FIELD
from calib.designer.making import Experience, make_design
from calib.designer.recut.article import examine
from calib.designer.recut.findings import Findings, pool
from calib.designer.recut.rework import Rework, rework_for
from calib.designer.tolerance import SIGMAS
from calib.errors import CalibError, prefixed
from calib.filters.judge import Computed, judge
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.sheet import Sheet
from calib.iris.conditions import Conditions, Medium
from calib.iris.model import COVERAGE
from calib.units import MICRON
from instruments.sweep import Reals, Sweep


@dataclass(frozen=True, eq=False)
class SecondCut:
    design: Design
    findings: Findings
    reworks: tuple[Rework, ...]  # one for each of the findings' articles
    first: Sheet  # that they were cut to


def findings_in(
    sweeps: Iterable[Sweep],
    target: Target,
    drawn: Filter,
    conditions: Conditions,
    *,
    medium_is_stated: bool = True,
    port_1: str | None = None,
) -> Findings:
    """`drawn` is the first sheet's filter, and `conditions` are those of the sweeps."""
    drawn, target, articles = drawn.under(conditions), target.under(conditions), []
    for sweep in sweeps:
        with prefixed(f"{sweep.origin.source or 'The sweep'} cannot be used."):
            article = examine(sweep, drawn, target, port_1)
            if article.is_lossless and not medium_is_stated:
                empty = replace(conditions, medium=_solver_medium(target))
                article = examine(sweep, drawn.under(empty), target.under(empty), port_1)
        articles.append(article)
    return pool(articles)


def second_cut(target: Target, findings: Findings, choices: Choices, first: Sheet) -> SecondCut:
    """Room that the `first` sheet left for screws is left again, unless other is chosen."""
    if choices.step:
        raise CalibError("A second cut corrects micrometres, so it cannot be rounded to a step.")
    experience = _experience(findings, choices.tolerance / SIGMAS, first)
    design = make_design(target, FIELD, choices, experience)
    _check_not_an_earlier_cut(findings, first, design)
    warnings = *findings.warnings, *_within_chance(findings, first, design), *design.warnings
    if any(article.sweep.origin.simulated for article in findings.articles):
        warnings += ("The errors were fitted to simulated sweeps. Cut no metal on them.",)
    design = replace(design, warnings=warnings, recut_from=first.revision)
    if np.any(abs(findings.lopsided) > COVERAGE * findings.articles[0].u_errors):
        design = _with_ends_unknown(design, findings.lopsided)
    reworks = (rework_for(article, design) for article in findings.articles)
    return SecondCut(design, findings, tuple(reworks), first)


def _check_not_an_earlier_cut(findings: Findings, first: Sheet, design: Design) -> None:
    """A unit cut before a correction shows its errors twice against the corrected sheet."""
    allowed = design.cut.equivalent.sizes - first.filter.sizes
    for article in findings.articles if first.is_recut else ():
        ways = [article] if article.is_oriented else [article, article.turned()]
        left = min(np.linalg.norm(way.errors - 2 * allowed) for way in ways)
        if left + np.linalg.norm(article.u_errors) < np.linalg.norm(allowed) * 0.6:
            raise CalibError(
                f"{article.name} shows the errors that revision {first.revision} was to cancel, "
                "twice over, as a unit does that was cut before it. Is this the right sheet? Give "
                "the one that the unit was cut to."
            )


def _within_chance(findings: Findings, first: Sheet, design: Design) -> Iterator[str]:
    """Correcting one unit's errors gains nothing once half of their variance is chance."""
    tolerance, (article, *others) = design.choices.tolerance, findings.articles
    change = np.sqrt(np.mean((design.cut.drawn.sizes - first.filter.sizes) ** 2))
    if not (others or article.is_lossless) and change < np.sqrt(2) * tolerance / SIGMAS:
        yield (
            f"The drawing changes by only {change / MICRON:.1f} µm rms, which chance errors within "
            f"±{tolerance / MICRON:.3g} µm explain. Unless the workshop repeats itself better than "
            "that, this recut is likely to make the next unit worse. Keep the sheet, and sweep "
            "more units first."
        )


def _with_ends_unknown(design: Design, lopsided: Reals) -> Design:
    """It is judged with the errors that it leaves in, unless screws will take those up."""
    remark = (
        "No sweep shows which end of the part was at port 1, so only what both ends share was "
        f"corrected. That leaves errors of up to {abs(lopsided).max() / MICRON:.0f} µm"
    )
    if not (design.room or design.cut.drawn.screws):
        design = replace(design, leftover=lopsided)
        left = judge(Computed.of(design.expected), design.target.limits)
        design = replace(design, verdict=left)
        remark += f", and {left.worse_port_db:.1f} dB of return loss"
    remark += ". Say which end it was, S or L (--port-1), to correct those too."
    return replace(design, warnings=(remark, *design.warnings))


def _solver_medium(target: Target) -> Medium:
    """A sweep without loss is a solver's, whose model may hold air or be empty."""
    if target.spec.environment.medium is Medium.AIR:
        raise CalibError(
            "It shows no loss, so it is a solver's. Say what the model was filled with, since that "
            "moves every cavity: --medium vacuum if it was empty, as is usual, or --medium air."
        )
    return Medium.VACUUM


def _experience(findings: Findings, sigma: float, first: Sheet) -> Experience:
    """`sigma` is the tolerance's standard deviation, which the trials already hold once."""
    count, room = len(findings.articles), first.room
    if findings.chance is None:
        more = np.full(findings.errors.size, sigma**2)  # the one unit's own chance errors
    else:
        more = np.maximum(findings.chance**2 - sigma**2, 0)
    return Experience(
        f"recut from {count} unit{'s' * (count > 1)}",
        findings.errors,
        findings.covariance + np.diag(more),
        findings.qu,
        room if room and (room.high or room.under) else None,
        first.filter.screws,
    )
