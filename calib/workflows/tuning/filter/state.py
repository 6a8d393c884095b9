"""What a step stores for the next to start from. Steps of earlier releases hold less of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calib.extract.matrix.network import EmbeddedCircuit
from calib.filters.target import Target
from calib.iris.conditions import LAB_AIR
from calib.tuning.filter.curves import Metal, ScrewEffect
from calib.tuning.filter.history import Reading
from calib.tuning.filter.tuner import Outcome
from db.tuning import TuningStep
from instruments.sweep import Reals

_ARRAYS = ("matrix", "loss", "cables", "warp")


def of(outcome: Outcome, target: Target) -> dict[str, object]:
    if (reading := outcome.reading) is None:
        return {}
    network = outcome.found.trusted.network
    return {
        "basis": _basis(target),
        "continues": reading.continues,
        "values": reading.values.tolist(),
        "u": reading.u.tolist(),
        "twins": [twin.tolist() for twin in reading.twins],
        "network": {name: getattr(network, name).tolist() for name in _ARRAYS},
        "read_target": None if target.skip is None else [target.matrix.tolist(), target.skip],
        "metal": outcome.screws.curves.metal and _plain(outcome.screws.curves.metal),
    }


def reading_in(step: TuningStep, target: Target) -> Reading | None:
    if not (state := _comparable(step, target)):
        return None
    twins = tuple(map(np.array, state.get("twins", ())))
    return Reading(np.array(state["values"]), np.array(state["u"]), state["continues"], twins)


def last_network(steps: Sequence[TuningStep], target: Target) -> EmbeddedCircuit | None:
    """The fit to the last of these sweeps that had one."""
    for step in reversed(steps):
        if stored := _comparable(step, target).get("network"):
            matrix, loss, cables, warp = (np.array(stored[name]) for name in _ARRAYS)
            return EmbeddedCircuit(matrix, loss, cables, target.fractional_bandwidth, warp)
    return None


def known_matrix(step: TuningStep, target: Target) -> tuple[Reals, float] | None:
    """One that was read from a golden unit or a field response, which takes time."""
    stored = _comparable(step, target.under(LAB_AIR)).get("read_target")
    return (np.array(stored[0]), stored[1]) if stored else None


def known_metal(step: TuningStep, target: Target) -> Metal | None:
    """Designing the filter and solving its screws take time."""
    if not (stored := _comparable(step, target).get("metal")):
        return None
    curves = {
        part: ScrewEffect(thread, pitch, preset, np.array(depths), np.array(effects))
        for part, thread, pitch, preset, depths, effects in stored["curves"]
    }
    return Metal(curves, np.array(stored["per_metre"]), stored["u_effect"])


def _plain(metal: Metal) -> dict[str, object]:
    curves = [
        [part, c.thread, c.pitch, c.preset, c.depths.tolist(), c.effects.tolist()]
        for part, c in metal.rods.items()
    ]
    return {"curves": curves, "per_metre": metal.per_metre.tolist(), "u_effect": metal.u_effect}


def _comparable(step: TuningStep, target: Target) -> Mapping[str, Any]:
    """What was read with a target of other dimensions cannot be compared, and is dropped."""
    state = step.finding.state if step.finding else {}
    stored, own = state.get("basis", [0, 0]), _basis(target)
    return state if stored[2:] == own[2:] and np.allclose(stored[:2], own[:2], rtol=1e-9) else {}


def _basis(target: Target) -> list[Any]:
    return [target.f0, target.bandwidth, *target.names]
