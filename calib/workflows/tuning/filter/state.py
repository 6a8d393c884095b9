"""What a step stores for the next to start from. Steps of earlier releases hold less of it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calib.extract.matrix.network import EmbeddedCircuit
from calib.tuning.filter.goal import Goal
from calib.tuning.filter.history import Reading
from calib.tuning.filter.tuner import Outcome
from db.tuning import TuningStep
from instruments.sweep import Reals

_ARRAYS = ("matrix", "loss", "cables", "warp")


def of(outcome: Outcome, goal: Goal) -> dict[str, object]:
    if (reading := outcome.reading) is None:
        return {}
    network = outcome.found.trusted.network
    return {
        "basis": _basis(goal),
        "continues": reading.continues,
        "values": reading.values.tolist(),
        "u": reading.u.tolist(),
        "twins": [twin.tolist() for twin in reading.twins],
        "network": {name: getattr(network, name).tolist() for name in _ARRAYS},
        "read_target": None if goal.skip is None else [goal.target.tolist(), goal.skip],
    }


def reading_in(step: TuningStep, goal: Goal) -> Reading | None:
    if not (state := _comparable(step, goal)):
        return None
    twins = tuple(map(np.array, state.get("twins", ())))
    return Reading(np.array(state["values"]), np.array(state["u"]), state["continues"], twins)


def last_network(steps: Sequence[TuningStep], goal: Goal) -> EmbeddedCircuit | None:
    """The fit to the last of these sweeps that had one."""
    for step in reversed(steps):
        if stored := _comparable(step, goal).get("network"):
            matrix, loss, cables, warp = (np.array(stored[name]) for name in _ARRAYS)
            return EmbeddedCircuit(matrix, loss, cables, goal.spec.fractional_bandwidth, warp)
    return None


def known_target(step: TuningStep) -> tuple[Reals, float] | None:
    """One that was read from a golden unit or a field response, which takes time."""
    stored = step.finding.state.get("read_target") if step.finding else None
    return (np.array(stored[0]), stored[1]) if stored else None


def _comparable(step: TuningStep, goal: Goal) -> Mapping[str, Any]:
    """What was read with a spec of other dimensions cannot be compared, and is dropped."""
    state = step.finding.state if step.finding else {}
    return state if state.get("basis") == _basis(goal) else {}


def _basis(goal: Goal) -> list[object]:
    spec = goal.spec
    return [spec.f0, spec.bandwidth, *map(spec.name_of, spec.parts)]
