"""S-parameters over frequency, and where they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InstrumentError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Correction = Literal["on", "interpolated", "off", "unknown"]


@dataclass(frozen=True)
class Origin:
    """What is known of how a sweep was taken."""

    source: str = ""  # a VISA resource or a file's name
    analyzer: str = ""  # the identity reply
    correction: Correction = "unknown"
    settings: Mapping[str, float | str] = field(default_factory=dict)  # as read back
    simulated: bool = False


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


def decibels(trace: NDArray[Any]) -> Reals:
    return np.asarray(20 * np.log10(np.maximum(np.abs(trace), 1e-15)))
