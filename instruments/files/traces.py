"""From the numbers of any layout to a sweep that holds only real readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat
from instruments.sweep import Complexes, Origin, Reals, Sweep

# Analyzers fill what they never measured with 0, -200 dB, or 1e-10 in both parts.
_FILLER = 1.5e-10

Number = TypeVar("Number", np.float64, np.complex128)


@dataclass(frozen=True)
class Contents:
    """What a reader found, in the file's order. A point with no reading is NaN."""

    frequency: Reals
    s: Mapping[str, Complexes]
    comments: Sequence[str]
    warnings: Sequence[str]


def to_complex(data_format: DataFormat, first: Reals, second: Reals | float = 0.0) -> Complexes:
    with np.errstate(all="ignore"):
        if data_format == DataFormat.RI:
            return np.asarray(first + 1j * second, dtype=np.complex128)
        magnitude = 10 ** (first / 20) if data_format == DataFormat.DB else first
        return np.asarray(magnitude * np.exp(1j * np.radians(second)), dtype=np.complex128)


def padded(values: NDArray[Number], size: int) -> NDArray[Number]:
    """A trace that was cut short, with no readings at its end."""
    return np.pad(values, (0, size - values.size), constant_values=np.nan)


def to_scattering(kind: str, matrices: Complexes) -> Complexes:
    """S from a stack of Z, Y, H or G matrices that are normalised to the ports' impedances."""
    ports = matrices.shape[-1]
    unit = np.eye(ports)
    usable = np.isfinite(matrices).all(axis=(1, 2))
    s = np.full_like(matrices, np.nan)
    try:
        s[usable] = np.linalg.solve(matrices[usable] + unit, matrices[usable] - unit)
    except np.linalg.LinAlgError:
        raise InstrumentError(
            f"Its {kind} data have no S-parameters. Save the sweep as S-parameters."
        ) from None
    return np.asarray(s * port_signs(kind, ports)[:, None], dtype=np.complex128)


def port_signs(kind: str, ports: int) -> Reals:
    """+1 for a port whose row of the matrix gives a voltage, -1 where it gives a current."""
    if kind in "HG" and ports != 2:
        raise InstrumentError(f"{kind} data need two ports. Save the sweep as S-parameters.")
    signs = {"Z": [1] * ports, "Y": [-1] * ports, "H": [1, -1], "G": [-1, 1]}[kind]
    return np.array(signs, dtype=np.float64)


def to_sweep(contents: Contents, origin: Origin) -> Sweep:
    warnings = list(contents.warnings)
    traces = _measured(contents.s, warnings)
    usable = np.isfinite([contents.frequency, *map(np.abs, traces.values())]).all(axis=0)
    if not usable.any():
        raise InstrumentError("None of its points is complete. Sweep again.")
    if not usable.all():
        warnings.append(
            f"Left out {np.sum(~usable)} of {usable.size} points that hold no reading "
            "(NaN, 9.91E37 or nothing)."
        )
    kept = np.flatnonzero(usable)[_rising(contents.frequency[usable], warnings)]
    traces = {
        name: traces[name][kept] for name in sorted(traces, key=lambda name: (name[-1], name))
    }
    without_phase = frozenset(
        name
        for name, trace in traces.items()
        if trace.size > 1 and not trace.imag.any() and trace.real.min() >= 0
    )
    return Sweep(contents.frequency[kept], traces, without_phase, origin, tuple(warnings))


def _measured(traces: Mapping[str, Complexes], warnings: list[str]) -> dict[str, Complexes]:
    measured = {}
    for name, trace in traces.items():
        readings = trace[np.isfinite(trace)]
        if not np.any(np.abs(readings) > _FILLER):
            continue
        if readings.size < trace.size / 2:
            warnings.append(f"Left out {name}: most of its points hold no reading.")
        else:
            measured[name] = trace
    if not measured:
        raise InstrumentError(
            "It holds no measured trace, only zeros, -200 dB or points without a reading. "
            "Let the analyzer finish a sweep, then save it again."
        )
    return measured


def _rising(frequency: Reals, warnings: list[str]) -> NDArray[np.intp]:
    """The indices of the points to keep, in order of rising frequency."""
    if frequency.min() < 0:
        raise InstrumentError(
            "Its first column holds negative numbers, so it is no frequency. "
            "Save a frequency sweep, not a power or time sweep."
        )
    steps = np.diff(frequency)
    if (steps > 0).any() and (steps < 0).any():
        turn = np.argmax(steps > 0 if np.median(steps) < 0 else steps < 0)
        raise InstrumentError(
            f"Its frequencies turn back at point {turn + 2}, from {frequency[turn]:.12g} to "
            f"{frequency[turn + 1]:.12g} Hz. Save one linear sweep to a file."
        )
    if (steps < 0).any():
        warnings.append("The frequencies fall from point to point; they were put in rising order.")
    _, kept = np.unique(frequency, return_index=True)
    repeats = frequency.size - kept.size
    if repeats > max(1, frequency.size / 10):
        raise InstrumentError(
            f"{repeats} of its {frequency.size} points repeat a frequency: it is a CW sweep, or a "
            "spreadsheet rounded the frequencies. Use a linear sweep, in the analyzer's own file."
        )
    if repeats:
        warnings.append(f"Left out {repeats} of {frequency.size} points that repeat a frequency.")
    return kept
