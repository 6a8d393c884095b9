"""S-parameters over frequency, and where they came from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InstrumentError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Correction = Literal["on", "interpolated", "off", "unknown"]

# Between calibrated points the analyzer interpolates. An echo through 1 m of cable turns by 20° in
# this many hertz, and the chord then misses it by 1.5 %.
WIDEST_CALIBRATION_STEP = 6e6


@dataclass(frozen=True)
class Origin:
    """What is known of how a sweep was taken."""

    source: str = ""  # a VISA resource or a file's name
    analyzer: str = ""  # the identity reply
    correction: Correction = "unknown"
    settings: Mapping[str, float | str] = field(default_factory=dict)  # as read back
    simulated: bool = False

    @property
    def is_sparsely_calibrated(self) -> bool:
        step = self.settings.get("calibration_step_hz", 0)
        return not isinstance(step, str) and step > WIDEST_CALIBRATION_STEP


class SParameters(NamedTuple):
    """Of a reciprocal two-port, or of a stack of them, with frequency on the last axis."""

    s11: Complexes
    s21: Complexes
    s22: Complexes

    def on(self, frequency: Reals, source: str = "") -> "Sweep":
        """As a computed sweep."""
        s = {"S11": self.s11, "S21": self.s21, "S12": self.s21, "S22": self.s22}
        return Sweep(frequency, s, origin=Origin(source, simulated=True))


@dataclass(frozen=True, eq=False)
class Sweep:
    """Finite traces on a strictly rising frequency axis in Hz.

    `s` holds only the parameters that were really measured, named as "S21". Those named in
    `magnitude_only` came without phase, and hold their linear magnitude.
    """

    frequency: Reals
    s: Mapping[str, Complexes]
    magnitude_only: frozenset[str] = frozenset()
    origin: Origin = field(default_factory=Origin)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.s or self.frequency.size == 0:
            raise InstrumentError("The sweep holds no measured trace. Sweep again.")
        if not np.all(np.isfinite(self.frequency)) or np.any(np.diff(self.frequency) <= 0):
            raise InstrumentError(
                "The sweep's frequencies do not rise from point to point. Use a linear sweep."
            )
        for name, trace in self.s.items():
            if trace.shape != self.frequency.shape or not np.all(np.isfinite(trace)):
                raise InstrumentError(f"{name} lacks a number at some frequencies. Sweep again.")

    @property
    def ports(self) -> tuple[int, ...]:
        """The ports that its S-parameters involve, in rising order."""
        names = (name for name in self.s if re.fullmatch("S[1-9][1-9]", name))
        return tuple(sorted({int(port) for name in names for port in name[1:]}))

    def network(self) -> Any:
        """As a scikit-rf `Network`. What was not measured is zero."""
        try:
            import skrf
        except ImportError:
            raise InstrumentError("That needs scikit-rf. Run: pip install scikit-rf") from None
        ports, none = range(1, self.ports[-1] + 1), 0 * self.frequency
        s = np.array([[self.s.get(f"S{i}{j}", none) for j in ports] for i in ports], complex)
        frequency = skrf.Frequency.from_f(self.frequency, unit="Hz")
        return skrf.Network(frequency=frequency, s=s.transpose(2, 0, 1), name=self.origin.source)

    def on_ports(self, ports: Sequence[int]) -> "Sweep":
        """The traces of these ports alone, with the first as port 1 and the second as port 2."""
        numbered = list(enumerate(ports, start=1))
        renamed = {f"S{i}{j}": f"S{m}{n}" for n, j in numbered for m, i in numbered}
        traces = {new: self.s[old] for old, new in renamed.items() if old in self.s}
        if not traces:
            raise InstrumentError(
                f"The sweep holds {listed(self.s)}, and none of {listed(renamed)}. Check --ports."
            )
        settings = {**self.origin.settings, "ports": ",".join(map(str, ports))}
        return replace(
            self,
            s=traces,
            magnitude_only=frozenset(renamed[old] for old in self.magnitude_only & set(renamed)),
            origin=replace(self.origin, settings=settings),
        )

    def between(self, start: float | None, stop: float | None) -> "Sweep":
        """The points from `start` to `stop`, where either is given."""
        frequency = self.frequency
        # A frequency that was typed as it stands in a file may differ from it in the last bit.
        low, high = (start or 0) * (1 - 1e-14), np.inf if stop is None else stop * (1 + 1e-14)
        if not (kept := (low <= frequency) & (frequency <= high)).any():
            raise InstrumentError(
                f"It runs from {frequency[0] / 1e9:.9g} to {frequency[-1] / 1e9:.9g} GHz, and has "
                "no point in the part that you chose. Change --from or --to."
            )
        traces = {name: trace[kept] for name, trace in self.s.items()}
        return replace(self, frequency=frequency[kept], s=traces)


def listed(things: Iterable[object]) -> str:
    """As in a sentence: "S11, S21 and S22"."""
    *others, last = map(str, things)
    return f"{', '.join(others)} and {last}" if others else last


def decibels(trace: NDArray[Any]) -> Reals:
    return np.asarray(20 * np.log10(np.maximum(np.abs(trace), 1e-15)))
