"""Cavities cut high and irises cut under, and what screws then make of them."""

import math
from itertools import compress

import numpy as np

from calib.designer.choices import Choices
from calib.designer.sizing import Sizing
from calib.designer.tolerance import SIGMAS, Causes
from calib.errors import CalibError
from calib.filters.spec import ScrewRating
from calib.filters.target import Target
from calib.hardware.sheet import Room
from instruments.sweep import Reals


def room_for(target: Target, choices: Choices, causes: Causes, before: Room | None) -> Room | None:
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


def with_room(ideal: Sizing, room: Room) -> Sizing:
    under = [math.log1p(-room.under) * (pair in room.screwed) for pair in ideal.target.couplings]
    return ideal.retuned(np.array([room.high] * ideal.target.order + under))


def reach_of(target: Target, room: Room) -> Reals:
    """The least and the most that each part's screw adds to `Sizing.tuning`, as [2, part].

    Unless the spec gives its travel, a screw starts flush: it lowers a cavity, or opens an iris.
    Those whose thread is known need no room, and are left to `Travel`.
    """
    reach = np.zeros((len(target.parts), 2))
    for ends, pair in zip(reach, target.parts, strict=True):
        is_cavity, screw = pair[0] == pair[1], target.spec.screws.get(pair, ScrewRating())
        if target.spec.cavity_screw if is_cavity else pair not in room.screwed:
            continue
        outward, inward = screw.travel
        per_turn = screw.per_turn or (-math.inf if is_cavity else math.inf)
        turns = 0.0 if math.isinf(outward) else outward, inward
        ends[:] = sorted(amount and amount * per_turn for amount in turns)
        if not is_cavity:
            ends[:] = np.log1p(np.maximum(ends, -0.99))
    return reach.T


def beyond_reach(target: Target, room: Room, needed: Reals) -> Reals:
    return np.asarray(needed - needed.clip(*reach_of(target, room)))


def once_tuned(made: Sizing, ideal: Sizing, room: Room) -> Sizing:
    """Each part as near to `ideal` as its screw can bring it."""
    return ideal.retuned(-beyond_reach(ideal.target, room, ideal.tuning - made.tuning))
