"""What a unit is tuned to: its spec as it lies on the bench, and the targets of its parts."""

from dataclasses import dataclass, replace

import numpy as np

from calib.designer.dimensions import polished
from calib.designer.environment import on_the_bench
from calib.designer.holes import FIELD
from calib.designer.irises import buildable_matrix, irises_of
from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction, extract_matrix
from calib.extract.matrix.network import EmbeddedCircuit
from calib.filters.circuit import frequency_of
from calib.filters.spec import Spec
from calib.filters.synthesis import target_matrix
from calib.iris.conditions import LAB_AIR
from calib.tuning.filter.golden import read_golden, with_parts_of
from calib.tuning.filter.limits import Judgement, judge
from instruments.sweep import Reals, Sweep

_REACH, _POINTS = 3.0, 241
_LOSS = 0.01  # 1/(FBW·Qu): a little, as the fit expects


@dataclass(frozen=True, eq=False)
class Goal:
    """The limits are the spec's. The `target` is the matrix that a perfect unit reads as."""

    spec: Spec
    target: Reals
    skip: float | None = None  # the stray coupling that was read with the target, if it was read
    notes: tuple[str, ...] = ()

    def extract(
        self, sweep: Sweep, previous: MatrixExtraction | EmbeddedCircuit | None = None
    ) -> MatrixExtraction:
        return extract_matrix(sweep, self.spec, previous, target=self.target, skip=self.skip)

    def judge(self, sweep: Sweep, found: MatrixExtraction | None = None) -> Judgement:
        return judge(sweep, self.spec, found)


def goal_of(spec: Spec, known: tuple[Reals, float] | None = None) -> Goal:
    """From a golden unit, else from the hardware's field response, else from the spec's matrix.

    `known` is an earlier goal's target and skip for the same spec, and saves the field solution.
    """
    bench = on_the_bench(spec)
    notes = (*spec.warnings, *filter(None, [bench.note]))
    if spec.golden:
        found = read_golden(spec)
        # What is stored with each sweep must hold the targets, which the file alone has.
        stored = replace(bench.spec, text=with_parts_of(found, spec).text)
        return Goal(stored, found.parts_matrix, found.skip, notes + found.warnings)
    if known or (spec.guide and spec.thickness):
        try:
            return Goal(bench.spec, *(known or _field_target(bench.spec)), notes)
        except CalibError as error:
            notes += (f"The targets are the circuit's, not the hardware's. {error}",)
    return Goal(bench.spec, target_matrix(bench.spec), notes=notes)


def _field_target(spec: Spec) -> tuple[Reals, float]:
    """Design the filter, and read its field response as a sweep would be read."""
    matrix = buildable_matrix(spec)
    irises = irises_of(spec, matrix, LAB_AIR)
    body = polished(spec, FIELD, irises, matrix).network(1 / (spec.fractional_bandwidth * _LOSS))
    ends = frequency_of([-_REACH, _REACH], spec.f0, spec.bandwidth).clip(*body.frequency_range)
    response = body.response(frequency := np.linspace(ends[0], ends[1], _POINTS))
    sweep = Sweep(frequency, {"S11": response.s11, "S21": response.s21, "S22": response.s22})
    found = extract_matrix(sweep, spec)
    if found.refusal:
        raise CalibError("No matrix of this topology fits the hardware's field response.")
    return found.parts_matrix, found.skip
