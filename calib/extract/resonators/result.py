"""What is read from a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from calib.errors import CalibError
from calib.iris.kind import Kind
from instruments.sweep import Complexes


class ExtractionError(CalibError):
    """The sweep cannot give the value. The message says what to do at the bench."""


@dataclass(frozen=True)
class Estimate:
    """A value and its standard uncertainty."""

    value: float
    u: float

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The difference of two independent estimates."""
        return Estimate(self.value - other.value, (self.u**2 + other.u**2) ** 0.5)

    def widened(self, u: float) -> "Estimate":
        """With one more independent source of uncertainty."""
        return Estimate(self.value, float((self.u**2 + u**2) ** 0.5))


@dataclass(frozen=True, eq=False)
class Extraction:
    """The k or Qe of one sweep. Frequencies are in Hz."""

    kind: Kind
    value: float  # k, or Qe for an input/output iris
    u_value: float
    f0: float
    u_f0: float
    qu: float | None  # None where the loss is too small to measure
    u_qu: float | None
    method: str  # the fit's name and version
    # The model on the sweep's own axis, by parameter; its magnitude where phase was not measured.
    # It is NaN far from the resonance, where no point was fitted.
    fitted: Mapping[str, Complexes] = field(repr=False)
    warnings: tuple[str, ...] = ()
    u_calibration: float = 0.0  # the part of u_value that repeats on one calibration share
    k_peaks: float | None = None  # from the plain separation of the maxima
    detuning: Estimate | None = None  # the cavity at port 2 minus the cavity at port 1
    qe_group_delay: float | None = None  # the cross-check on Qe
    # The external Q of a pair's probes at ports 1 and 2, where the sweep shows it. A probe pulls
    # its cavity's frequency about as 1/√Qe, by a factor that depends on how it is built.
    probe_qe: tuple[Estimate | None, Estimate | None] = (None, None)

    def as_json(self) -> dict[str, object]:
        quantity = self.kind.quantity
        return {
            quantity: self.value,
            f"u_{quantity}": self.u_value,
            **self._cross_checks(),
            "f0_hz": self.f0,
            "u_f0_hz": self.u_f0,
            "qu": self.qu,
            "u_qu": self.u_qu,
            "method": self.method,
            "warnings": list(self.warnings),
        }

    def _cross_checks(self) -> dict[str, object]:
        if self.kind is Kind.IO:
            return {"u_calibration": self.u_calibration, "qe_group_delay": self.qe_group_delay}
        return {
            "k_peaks": self.k_peaks,
            "detuning_hz": self.detuning.value if self.detuning else None,
            "u_detuning_hz": self.detuning.u if self.detuning else None,
            "probe_qe": [qe.value if qe else None for qe in self.probe_qe],
            "u_probe_qe": [qe.u if qe else None for qe in self.probe_qe],
        }
