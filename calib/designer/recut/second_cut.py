"""The next drawing: the design again, with each part drawn off by what the workshop adds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.designer.choices import Choices
from calib.designer.design import Design
from calib.designer.holes import FIELD
from calib.designer.making import Experience, make_design
from calib.designer.recut.article import Article, examine
from calib.designer.recut.findings import Findings, pool
from calib.designer.recut.rework import Rework, rework_for
from calib.designer.tolerance import SIGMAS
from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.filter import Filter
from calib.hardware.sheet import Room
from calib.iris.cavity import length_per_frequency
from calib.iris.conditions import Conditions, Medium
from calib.units import MICRON
from instruments.sweep import Sweep


@dataclass(frozen=True, eq=False)
class SecondCut:
    design: Design
    findings: Findings
    reworks: tuple[Rework, ...]  # one for each of the findings' articles


def findings_in(
    sweeps: Sequence[Sweep],
    target: Target,
    drawn: Filter,
    conditions: Conditions,
    *,
    medium_is_stated: bool = True,
) -> Findings:
    """`drawn` is the first sheet's filter, and `conditions` are those of the sweeps."""
    drawn, target, articles = drawn.under(conditions), target.under(conditions), []
    for sweep in sweeps:
        try:
            article = examine(sweep, drawn, target)
            if not medium_is_stated:
                article = _in_likely_medium(article, drawn, target)
        except CalibError as error:
            raise CalibError(
                f"{sweep.origin.source or 'The sweep'} cannot be used. {error}"
            ) from error
        articles.append(article)
    return pool(articles)


def second_cut(
    target: Target, findings: Findings, choices: Choices, room: Room | None = None
) -> SecondCut:
    """`room` is what the first cut left for screws. It is left again, unless other is chosen."""
    if choices.step:
        raise CalibError("A second cut corrects micrometres, so it cannot be rounded to a step.")
    experience = _experience(findings, choices.tolerance / SIGMAS, room)
    design = make_design(target, FIELD, choices, experience)
    design = replace(design, warnings=findings.warnings + design.warnings)
    reworks = (rework_for(a, findings.u_errors_of(a), design) for a in findings.articles)
    return SecondCut(design, findings, tuple(reworks))


def _in_likely_medium(article: Article, drawn: Filter, target: Target) -> Article:
    """A sweep without loss is a solver's, and is taken to be in the spec's own medium."""
    in_air, medium = drawn.conditions, target.spec.environment.medium
    shift = abs(length_per_frequency(drawn.geometry)) * (in_air.refractive_index - 1) / MICRON
    if article.is_lossless and medium is Medium.VACUUM:
        empty = replace(in_air, medium=medium)
        article = examine(article.sweep, drawn.under(empty), target.under(empty))
    elif not (article.is_lossless or (medium is Medium.VACUUM and article.sweep.origin.simulated)):
        return article
    taken = article.conditions.medium
    other = Medium.VACUUM if taken is Medium.AIR else Medium.AIR
    sign = "shows no loss, so it is a solver's" if article.is_lossless else "is simulated"
    doubt = (
        f"It {sign}. It was taken to be in {taken}. If the solver's model was in {other}, give "
        f"--medium {other}: that changes every cavity by {shift:.2g} µm."
    )
    return replace(article, warnings=(doubt, *article.warnings))


def _experience(findings: Findings, sigma: float, room: Room | None) -> Experience:
    """`sigma` is the tolerance's standard deviation, which the trials already hold once."""
    count = len(findings.articles)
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
    )
