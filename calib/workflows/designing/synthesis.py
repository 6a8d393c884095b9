"""A spec's coupling matrix, and how a filter that has it stands against the spec's limits."""

from dataclasses import dataclass
from functools import cached_property

from calib.designer.sizing import polished
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.judge import Computed, Verdict, judge, judge_filter
from calib.filters.target import Target
from calib.hardware.filter import computed_in
from calib.workflows.designing import Document
from instruments.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Synthesis:
    target: Target
    computed: Computed
    verdict: Verdict
    why_no_fields: str | None = None  # where only the circuit is known

    @property
    def warnings(self) -> list[str]:
        warnings = [*self.target.warnings, *self.verdict.failures, *self.verdict.unjudged]
        spec = self.target.spec
        if self.why_no_fields and (spec.masks or spec.names_hardware):
            warnings.append(
                "Only the circuit was judged, and a real filter's stopband can be several dB "
                f"worse. {self.why_no_fields}"
            )
        return warnings

    @cached_property
    def sweep(self) -> Sweep:
        """Wide enough to show every zero and mask."""
        target = self.target
        frequency = target.frequencies(
            [zero.real for zero in target.zeros], 3.0, self.computed.known[1]
        )
        source = "its coupling matrix" if self.why_no_fields else "the fields of its design"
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
                {"name": target.name_of(pair), "m": float(target.matrix[pair]), "f0_hz": f0}
                for pair, f0 in zip(target.resonators, target.resonances.tolist(), strict=True)
            ],
            "zeros": [{"real_hz": zero.real, "imaginary_hz": zero.imag} for zero in target.zeros],
            "return_loss_db": circuit.return_loss_db(target.matrix),
            "judged_by": "circuit" if self.why_no_fields else "fields",
            **self.verdict.as_json(),
            "masks": self.verdict.masks_json(target.spec.masks),
            "warnings": self.warnings,
        }


def synthesize(target: Target) -> Synthesis:
    why = "Give guide and thickness for the fields to judge."
    if target.spec.names_hardware:
        try:
            part = polished(target).equivalent
            return Synthesis(target, Computed.of(part), judge_filter(part, target))
        except CalibError as error:
            why = f"calib cannot design this one. {error}"
    computed = Computed(target.response, has_loss=bool(target.qu))
    return Synthesis(target, computed, judge(computed, target.design_limits), why)
