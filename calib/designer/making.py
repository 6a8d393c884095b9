"""From a target to its design: size it, leave room, round it, judge it, and count the yield."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress

import numpy as np

from calib.designer.cautions import warnings_about
from calib.designer.choices import Choices
from calib.designer.couplings import geometries_of
from calib.designer.design import Design
from calib.designer.room import once_tuned, reach_of, with_room
from calib.designer.screws import Screws, Travel, threads_of
from calib.designer.sizing import Sizing, cut_for, from_matrix, polished, rounded
from calib.designer.threads import thread_warnings
from calib.designer.tolerance import (
    SIGMAS,
    Causes,
    causes_of,
    monte_carlo,
    share_kept,
    u_lengths_of,
)
from calib.errors import CalibError
from calib.filters.judge import judge_filter
from calib.filters.target import Target
from calib.hardware.sheet import Room
from calib.iris.formula import Formula
from calib.iris.model import KnowsItsError, Model
from instruments.sweep import Reals

# What the field solution of a filter with screws may be out by: of a frequency, and of a coupling.
_FIELD_ERRORS = (50e-6, 0.005)


@dataclass(frozen=True, eq=False)
class Experience:
    """What earlier units showed. Arrays run over `Filter.sizes`."""

    source: str  # like `recut from 2 units`
    errors: Reals  # how much larger each part acts than it is drawn
    covariance: Reals  # of the next unit's errors about those, besides the tolerance
    qu: float | None
    room: Room | None  # that they were cut with
    screws: Screws = field(default_factory=dict)  # likewise


def make_design(
    target: Target, model: Model, choices: Choices, experience: Experience | None = None
) -> Design:
    qu, qu_source = _walls(target, model, experience)
    conditions, is_polished = replace(target.conditions, qu=qu), not isinstance(model, Formula)
    choices.check(target.f0, geometries_of(target)[0].guide.b)
    ideal = (polished if is_polished else from_matrix)(target, model, conditions)
    covariance, before = (experience.covariance, experience.room) if experience else (None, None)
    causes = causes_of(ideal, model, choices.tolerance, covariance)
    room = _room(target, choices, causes, before)
    kept = experience.screws if experience else {}
    travel = Travel(ideal.equivalent.with_screws(kept or threads_of(target)))
    to_take_up = causes.worst + [
        _FIELD_ERRORS[0] * target.f0 if i == j else _FIELD_ERRORS[1] for i, j in target.parts
    ]
    if screws := kept or travel.presets(to_take_up):
        ideal = cut_for(ideal, model, screws, is_polished=is_polished)
    exact = cut = with_room(ideal, model, room) if room else ideal
    if choices.step:
        cut = rounded(exact, model, choices.step, [*screws, *(room.screwed if room else ())])
        depths = travel.turned(screws, (exact.tuning - cut.tuning)[None])[0]
        cut = replace(cut, screws={pair: s.at(depths[pair].item()) for pair, s in screws.items()})
    finished = once_tuned(cut, ideal, room) if room else cut

    def left_by_screws(needed: Reals) -> Reals:
        left = travel.turned(screws, needed)[1]
        return left + (-left).clip(*reach_of(target, room)) if room else left

    u_lengths = u_lengths_of(cut, model)
    if experience:
        cut, u_lengths = _allowing_for(experience, cut)
    design = Design(
        target=target,
        model=f"{model.name}, {experience.source}" if experience else model.name,
        choices=choices,
        ideal=ideal,
        unrounded=exact,
        cut=cut,
        finished=finished,
        u_lengths=u_lengths,
        polished=is_polished,
        room=room,
        qu_source=qu_source,
        verdict=judge_filter(finished.equivalent, target),
    )
    cut.drawn.layout  # noqa: B018 (it refuses cavities that would overlap)
    checks = [replace(c, limit=design.for_yield(c.limit)) for c in design.verdict.checks]
    if choices.trials:
        tuning = left_by_screws if room or screws else None
        study = monte_carlo(
            cut, ideal, causes, checks, tuning, trials=choices.trials, seed=choices.seed
        )
        design = replace(design, study=study)
    warnings = list(warnings_about(design))
    if screws:
        judged = partial(share_kept, ideal.equivalent, checks)
        warnings += thread_warnings(travel, screws, to_take_up, judged)
    return replace(design, warnings=tuple(warnings))


def _walls(
    target: Target, model: Model, experience: Experience | None
) -> tuple[float | None, str | None]:
    """The best that is known of the cavities' Qu, and where that comes from."""
    spec = target.spec
    if experience and experience.qu:
        return experience.qu, "as measured"
    if target.qu:
        return target.qu, None if spec.qu else spec.walls
    if isinstance(model, KnowsItsError):  # It may have learnt the walls from gauged fixtures.
        geometry = geometries_of(target)[0]
        walls = model.predict(geometry, sum(model.size_limits(geometry)) / 2).geometry.conditions
        return walls.qu, "like the model's fixtures"
    return None, None


def _allowing_for(experience: Experience, meant: Sizing) -> tuple[Sizing, tuple[float | None, ...]]:
    """Each part drawn smaller by as much as it acts larger, and the lengths' uncertainties."""
    order, u = meant.target.order, np.sqrt(experience.covariance.diagonal()).tolist()
    irises = zip(meant.holes, experience.errors[order:].tolist(), u[order:], strict=True)
    holes = tuple(
        replace(hole, stated=replace(hole.stated, size=hole.size - error), u_size=u_size)
        for hole, error, u_size in irises
    )
    for hole in holes:
        hole.coupling.geometry.check_size(hole.size)
    return replace(meant, holes=holes, allowances=experience.errors[:order]), tuple(u[:order])


def _room(target: Target, choices: Choices, causes: Causes, before: Room | None) -> Room | None:
    """As given, else as `before`, else enough that hardly any unit needs a screw to come out."""
    high, under = choices.cavities_high, choices.irises_under
    if not choices.screw_room and high is None and under is None:
        return before
    spec, screws = target.spec, target.spec.screws
    if (high and spec.cavity_screw) or (under and spec.iris_screw):
        raise CalibError(
            "The spec names the screws' thread, so calib sets their depths and cuts the metal for "
            "them. Give no room besides; a wider tolerance sets them deeper."
        )
    spreads = SIGMAS * np.linalg.norm(causes.effects, axis=0)
    if high is None and not spec.cavity_screw:
        high = before.high if before else float(spreads[: target.order].max())
    # A spec that lists no screws at all has not yet said which irises go without.
    has_said = screws or spec.cavity_screw
    has_screw = [
        (pair in screws or not has_said) and not spec.iris_screw for pair in target.couplings
    ]
    if under is None:
        widest = spreads[target.order :].max(where=has_screw, initial=0)
        under = before.under if before else 1 - math.exp(-widest)
    elif under and not any(has_screw):
        raise CalibError(
            "The spec's [screws] gives no iris a screw, so none can be cut under. List those that "
            'have one, like "1-2" = "?".'
        )
    return (
        Room(high or 0.0, under, tuple(compress(target.couplings, has_screw)))
        if high or under
        else None
    )
