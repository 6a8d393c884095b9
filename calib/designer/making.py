"""From a target to its design: size it, leave room, round it, judge it, and count the yield."""

from dataclasses import dataclass, field, replace

import numpy as np

from calib.designer.cautions import warnings_about
from calib.designer.choices import Choices
from calib.designer.couplings import geometries_of
from calib.designer.design import Design
from calib.designer.room import beyond_reach, once_tuned, room_for, with_room
from calib.designer.screws import Screws, Travel, threads_of
from calib.designer.sizing import Sizing, cut_for, from_matrix, polished, rounded
from calib.designer.tolerance import (
    Causes,
    causes_of,
    monte_carlo,
    u_lengths_of,
)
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
    return with_warnings(with_study(dimensioned(target, model, choices, experience)))


def with_warnings(design: Design) -> Design:
    return replace(design, warnings=tuple(warnings_about(design)))


def dimensioned(
    target: Target, model: Model, choices: Choices, experience: Experience | None = None
) -> Design:
    """With its verdict, but with no yield or warnings yet."""
    choices.check(target.f0, geometries_of(target)[0].guide.b)
    qu, qu_source = _walls(target, model, experience)
    ideal, causes, travel = _ideal(target, model, qu, choices.tolerance, experience)
    room = room_for(target, choices, causes, experience.room if experience else None)
    exact = cut = with_room(ideal, room) if room else ideal
    if choices.step:
        cut = rounded(exact, choices.step, [*exact.screws, *(room.screwed if room else ())])
        cut = replace(cut, screws=travel.set_for(exact.tuning - cut.tuning))
    finished, u_lengths = once_tuned(cut, ideal, room) if room else cut, u_lengths_of(cut)
    if experience:
        cut, u_lengths = _allowing_for(experience, cut)
    cut.drawn.layout  # noqa: B018 (it refuses cavities that would overlap)
    return Design(
        target=target,
        model=f"{model.name}, {experience.source}" if experience else model.name,
        choices=choices,
        ideal=ideal,
        unrounded=exact,
        cut=cut,
        finished=finished,
        u_lengths=u_lengths,
        causes=causes,
        travel=travel,
        room=room,
        qu_source=qu_source,
        verdict=judge_filter(finished.equivalent, target),
    )


def with_study(design: Design) -> Design:
    def left_by_screws(needed: Reals) -> Reals:
        left = design.travel.turned(needed)[1]
        return -beyond_reach(design.target, design.room, -left) if design.room else left

    if not design.choices.trials:
        return design
    tuning = left_by_screws if design.room or design.cut.screws else None
    made = design.cut, design.ideal, design.causes
    return replace(design, study=monte_carlo(*made, design.yield_checks, tuning, design.choices))


def _ideal(
    target: Target, model: Model, qu: float | None, tolerance: float, experience: Experience | None
) -> tuple[Sizing, Causes, Travel]:
    """The filter as it is meant to act, with its screws set to take up the tolerance."""
    size = from_matrix if isinstance(model, Formula) else polished
    bare = size(target, model, replace(target.conditions, qu=qu))
    causes = causes_of(bare, tolerance, experience.covariance if experience else None)
    kept = experience.screws if experience else {}
    of_fields = [
        _FIELD_ERRORS[0] * target.f0 if i == j else _FIELD_ERRORS[1] for i, j in target.parts
    ]
    travel = Travel(
        bare.equivalent.with_screws(kept or threads_of(target)), causes.worst + of_fields, kept
    )
    return cut_for(bare, travel.screws) if travel.screws else bare, causes, travel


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
