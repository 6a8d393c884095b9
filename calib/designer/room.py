"""Cavities cut high and irises cut under, and what screws then make of them."""

import math
from dataclasses import replace

import numpy as np

from calib.designer.holes import FIELD, SizedIris, hole_for
from calib.designer.sizing import Sizing
from calib.filters.spec import ScrewRating
from calib.filters.target import Target
from calib.hardware.sheet import Room
from calib.iris.model import Model
from instruments.sweep import Reals


def with_room(ideal: Sizing, model: Model, room: Room) -> Sizing:
    def weakened(hole: SizedIris) -> SizedIris:
        value = hole.stated.value * (1 - room.under) ** (1 / hole.coupling.exponent)
        return hole_for(ideal.target, model, hole.coupling, value)

    holes = (weakened(hole) if hole.coupling.pair in room.screwed else hole for hole in ideal.holes)
    return replace(ideal, holes=tuple(holes), resonances=ideal.resonances + room.high)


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


def once_tuned(made: Sizing, ideal: Sizing, room: Room) -> Sizing:
    """Each part as near to `ideal` as its screw can bring it."""
    target, needed = ideal.target, ideal.tuning - made.tuning
    lacking = needed - needed.clip(*reach_of(target, room))

    def tuned(hole: SizedIris, short: float) -> SizedIris:
        value = hole.value * math.exp(-short / hole.coupling.exponent)
        return hole_for(target, FIELD, hole.coupling, value) if short else hole

    holes = map(tuned, ideal.holes, lacking[target.order :].tolist())
    return replace(ideal, holes=tuple(holes), resonances=ideal.resonances - lacking[: target.order])
