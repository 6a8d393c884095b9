"""A spec's coupling matrix, and how a filter that has it stands against the spec's limits."""

from dataclasses import dataclass
from functools import cached_property

from calib.designer.sizing import polished
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.judge import Computed, Verdict, judge, judge_filter
from calib.filters.target import Target
from calib.hardware.filter import Filter, computed_in
from calib.workflows.designing.verdicts import Document, masks_json, verdict_json
from instruments.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Synthesis:
    target: Target
    filter: Filter | None  # whose fields judge; without one, only the circuit is known
    why_no_filter: str = ""

    @cached_property
    def computed(self) -> Computed:
        if self.filter:
            return Computed.of(self.filter)
        return Computed(self.target.response, has_loss=bool(self.target.qu))

    @cached_property
    def verdict(self) -> Verdict:
        if self.filter:
            return judge_filter(self.filter, self.target)
        return judge(self.computed, self.target.design_limits)

    @property
    def warnings(self) -> list[str]:
        target, spec = self.target, self.target.spec
        warnings = [*target.warnings, *self.verdict.failures, *self.verdict.unjudged]
        if not self.filter and (spec.masks or self.why_no_filter):
            warnings.append(
                "Only the circuit was judged, and a real filter's stopband can be several dB "
                "worse. "
                f"{self.why_no_filter or 'Give guide and thickness for the fields to judge.'}"
            )
        return warnings

    @cached_property
    def sweep(self) -> Sweep:
        """Wide enough to show every zero and mask."""
        target = self.target
        frequency = target.frequencies([zero.real for zero in target.zeros], reach=3.0)
        frequency = frequency[frequency <= self.computed.known[1]]
        source = "the fields of its design" if self.filter else "its coupling matrix"
        sweep = self.computed.response(frequency).on(frequency, f"{target.spec.name}, by {source}")
        return computed_in(target.conditions, sweep)

    def as_json(self) -> Document:
        target = self.target
        return {
            "name": target.spec.name,
            "f0_hz": target.f0,
            "bandwidth_hz": target.bandwidth,
            "matrix": target.matrix.tolist(),
            "couplings": [
                {
                    "name": target.name_of(pair),
                    "m": float(target.matrix[pair]),
                    "qe" if target.is_port(pair) else "k": target.k_or_qe(pair),
                }
                for pair in target.couplings
            ],
            "resonators": [
                {"name": target.name_of(pair), "m": float(target.matrix[pair]), "f0_hz": resonance}
                for pair, resonance in zip(
                    target.resonators, target.resonances.tolist(), strict=True
                )
            ],
            "zeros": [{"real_hz": zero.real, "imaginary_hz": zero.imag} for zero in target.zeros],
            "return_loss_db": circuit.return_loss_db(target.matrix),
            "judged_by": "fields" if self.filter else "circuit",
            **verdict_json(self.verdict),
            "masks": masks_json(self.verdict, target),
            "warnings": self.warnings,
        }


def synthesize(target: Target) -> Synthesis:
    if not target.spec.names_hardware:
        return Synthesis(target, None)
    try:
        return Synthesis(target, polished(target).equivalent)
    except CalibError as error:
        return Synthesis(target, None, f"calib cannot design this one. {error}")
