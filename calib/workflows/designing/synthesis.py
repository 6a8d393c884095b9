"""A spec's coupling matrix and what it does, with no hardware in mind."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from calib.designer.performance import Verdict, judge
from calib.filters import circuit
from calib.filters.spec import Spec
from calib.filters.synthesis import target_matrix
from calib.tuning.filter.golden import with_golden
from instruments.sweep import Origin, Reals, Sweep

_POINTS = 2001


@dataclass(frozen=True, eq=False)
class Synthesis:
    spec: Spec
    matrix: Reals

    def response(self, frequency: Reals) -> circuit.Response:
        spec = self.spec
        return circuit.response(self.matrix, frequency, spec.f0, spec.bandwidth, spec.qu)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return [judge(mask, self, self.spec, known=(0.0, math.inf)) for mask in self.spec.masks]

    @property
    def resonances(self) -> Reals:
        return circuit.frequency_of(
            -np.diagonal(self.matrix)[1:-1], self.spec.f0, self.spec.bandwidth
        )

    @property
    def warnings(self) -> list[str]:
        failed = (verdict.mask for verdict in self.verdicts if not verdict.passed)
        warnings = [*self.spec.warnings, *(f"{mask.description} is not met." for mask in failed)]
        if not self.spec.qu and any(mask.kind == "ripple" for mask in self.spec.masks):
            warnings.append("Ripple is judged without loss here. Give qu, or run 'calib design'.")
        return warnings

    def sweep(self) -> Sweep:
        """Wide enough to show every zero and mask, with the spec's Qu if it states one."""
        spec = self.spec
        marks = [
            *(zero.real for zero in spec.zeros),
            *(f for m in spec.masks for f in (m.start, m.stop)),
        ]
        farthest = np.abs(circuit.normalised_frequency(marks, spec.f0, spec.bandwidth)).max(
            initial=0
        )
        reach = max(3.0, 1.2 * farthest)
        omega = np.union1d(np.linspace(-reach, reach, _POINTS), circuit.PASSBAND).round(9)
        frequency = circuit.frequency_of(np.unique(omega), spec.f0, spec.bandwidth)
        found = self.response(frequency)
        return Sweep(
            frequency,
            {"S11": found.s11, "S21": found.s21},
            origin=Origin(f"{spec.name}, by its coupling matrix", simulated=True),
        )

    def as_json(self) -> dict[str, Any]:
        spec = self.spec
        return {
            "name": spec.name,
            "matrix": self.matrix.tolist(),
            "couplings": [
                {
                    "name": spec.name_of(pair),
                    "m": (m := float(self.matrix[pair])),
                    "qe" if spec.is_port(pair) else "k": spec.k_or_qe(pair, m),
                }
                for pair in spec.couplings
            ],
            "resonators": [
                {"name": spec.name_of(pair), "m": float(self.matrix[pair]), "f0_hz": resonance}
                for pair, resonance in zip(spec.resonators, self.resonances.tolist(), strict=True)
            ],
            "zeros": [{"real_hz": zero.real, "imaginary_hz": zero.imag} for zero in spec.zeros],
            "return_loss_db": circuit.return_loss_db(self.matrix),
            "masks": [verdict.as_json() for verdict in self.verdicts],
            "warnings": self.warnings,
        }


def synthesize(spec: Spec) -> Synthesis:
    spec = with_golden(spec)
    return Synthesis(spec, target_matrix(spec))
