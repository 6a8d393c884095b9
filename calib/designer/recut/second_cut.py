"""The next drawing: the design again, with each part drawn off by what the workshop adds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.designer.body import Body
from calib.designer.design import Choices, Design, Experience, make_design
from calib.designer.dimensions import Dimensions, body_of
from calib.designer.environment import as_seen_in
from calib.designer.folded.body import Folded
from calib.designer.holes import FIELD, hole_of_size, size_limits
from calib.designer.irises import buildable_matrix, irises_of
from calib.designer.recut.article import Article, examine
from calib.designer.recut.findings import Findings, pool
from calib.designer.recut.parts import names_of
from calib.designer.recut.rework import Rework, rework_for
from calib.designer.tolerance import SIGMAS
from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.iris.cavity import length_per_frequency
from calib.iris.conditions import Conditions, Medium
from calib.units import MICRON, MM
from instruments.sweep import Reals, Sweep

# How far a sheet may be from its spec, with room for screws and the formula's errors.
_FURTHEST_COUPLING = 2.0  # a factor
_FURTHEST_LENGTH = 0.1


@dataclass(frozen=True, eq=False)
class SecondCut:
    design: Design
    findings: Findings
    reworks: tuple[Rework, ...]  # one for each of the findings' articles


def findings_in(
    sweeps: Sequence[Sweep],
    spec: Spec,
    drawn: Reals,
    conditions: Conditions,
    *,
    medium_is_stated: bool = True,
) -> Findings:
    """`drawn` is the first sheet's sizes and lengths, and `conditions` are those of the sweeps."""
    nominal = _nominal(as_seen_in(spec, conditions), drawn, conditions)
    body = body_of(nominal.spec, drawn, conditions)
    if isinstance(body, Folded):  # A cavity that acts long has not moved its side-wall holes.
        body = replace(body, held=body.offsets)
    articles = []
    for sweep in sweeps:
        try:
            article = examine(sweep, body, nominal)
            if not medium_is_stated:
                article = _in_likely_medium(article, spec, body, nominal)
        except CalibError as error:
            raise CalibError(
                f"{sweep.origin.source or 'The sweep'} cannot be used. {error}"
            ) from error
        articles.append(article)
    return pool(articles, spec)


def second_cut(spec: Spec, findings: Findings, choices: Choices) -> SecondCut:
    if choices.step:
        raise CalibError("A second cut corrects micrometres, so it cannot be rounded to a step.")
    design = make_design(spec, FIELD, choices, _experience(findings, choices.tolerance / SIGMAS))
    design = replace(design, warnings=findings.warnings + design.warnings)
    reworks = (rework_for(a, findings.u_errors_of(a), design) for a in findings.articles)
    return SecondCut(design, findings, tuple(reworks))


def _nominal(spec: Spec, drawn: Reals, conditions: Conditions) -> Dimensions:
    """The sheet's irises, with cavities that resonate at f0. Another filter's sheet is refused."""
    irises = irises_of(spec, buildable_matrix(spec), conditions)
    sizes, lengths = np.split(drawn, [len(irises)])
    holes = tuple(
        hole_of_size(FIELD, iris, float(np.clip(size, *size_limits(FIELD, iris))))
        for iris, size in zip(irises, sizes, strict=True)
    )
    nominal = Dimensions(spec, holes, np.full(spec.order, spec.f0))
    couplings = np.array([(hole.value / hole.iris.target) ** hole.iris.exponent for hole in holes])
    beyond = np.concatenate(
        [
            np.maximum(
                abs(np.log(couplings)) / np.log(_FURTHEST_COUPLING),
                abs(sizes / [hole.size for hole in holes] - 1) / _FURTHEST_LENGTH,
            ),
            abs(lengths / nominal.lengths - 1) / _FURTHEST_LENGTH,
        ]
    )
    if beyond.max() > 1:
        worst = int(beyond.argmax())
        raise CalibError(
            f"The sheet has {names_of(spec)[worst]} at {drawn[worst] / MM:.5g} mm, which is far "
            f"from what '{spec.name}' needs. Check that cell, and that the sheet was made from "
            "this spec."
        )
    return nominal


def _in_likely_medium(article: Article, spec: Spec, drawn: Body, nominal: Dimensions) -> Article:
    """A sweep without loss is a solver's, and is taken to be in the spec's own medium."""
    in_air, medium = drawn.geometry.conditions, spec.environment.medium
    shift = abs(length_per_frequency(drawn.geometry)) * (in_air.refractive_index - 1) / MICRON
    if article.is_lossless and medium is Medium.VACUUM:
        article = examine(article.sweep, drawn.under(replace(in_air, medium=medium)), nominal)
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


def _experience(findings: Findings, sigma: float) -> Experience:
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
    )
