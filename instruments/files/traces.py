"""From the numbers of any layout to a sweep that holds only real readings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat, overruling
from instruments.files.provenance import provenance_in
from instruments.sweep import Complexes, Reals, Sweep, listed

# Analyzers write 0, -200 dB or 1e-10 in both parts; or else 1, which "0 dB, 0°" also is.
_NOTHING = 1.5e-10
_FEWEST_ALIKE = 5


@dataclass(frozen=True)
class Contents:
    """What a reader found, in the file's order. A point with no reading is NaN.

    A trace that was cut short has fewer points than `frequency`.
    """

    frequency: Reals
    s: Mapping[str, Complexes]
    comments: Sequence[str]
    warnings: Sequence[str]


def to_complex(data_format: DataFormat, first: Reals, second: Reals, fault: str) -> Complexes:
    """`fault` is what to say of negative magnitudes. The error adds what they are instead."""
    if data_format == DataFormat.MA and np.any(first < 0):
        likely = likeliest_format(first, second) or DataFormat.DB
        what = "real and imaginary parts" if likely == DataFormat.RI else "dB"
        raise InstrumentError(
            f"{fault}. The numbers look like {what}: if they are, give --data-format {likely.name}."
        )
    with np.errstate(all="ignore"):
        if data_format == DataFormat.RI:
            return np.asarray(first + 1j * second, dtype=np.complex128)
        magnitude = 10 ** (first / 20) if data_format == DataFormat.DB else first
        return np.asarray(magnitude * np.exp(1j * np.radians(second)), dtype=np.complex128)


def likeliest_format(first: Reals, second: Reals) -> DataFormat | None:
    """The format in which these pairs of numbers are a passive part's, where only one is."""
    first, second = first[np.isfinite(first)], np.abs(second[np.isfinite(second)])
    if not (first.size and second.size):
        return None
    low, high, widest = first.min(), first.max(), second.max()
    if max(-low, high, widest) < 1.5 and widest > 0:
        return DataFormat.RI if low < 0 else None
    if high < 1.5 and low < 0 and (widest > 7 or widest == 0):
        return DataFormat.DB if low < -1.5 or widest == 0 else None
    return DataFormat.MA if low >= 0 and 0.5 < high < 1.5 and widest > 7 else None


def padded(values: NDArray[Any], size: int) -> NDArray[Any]:
    """A trace that was cut short, with no readings at its end."""
    return np.pad(values, (0, size - values.size), constant_values=np.nan)


def to_scattering(
    kind: str, traces: Mapping[str, Complexes], ohms: Sequence[float]
) -> dict[str, Complexes]:
    """S from Z, Y, H or G data, for one reference resistance or one for each port."""
    names, ports = sorted(traces), math.isqrt(len(traces))
    # +1 for a port whose row of the matrix gives a voltage, -1 where it gives a current.
    signs = np.array({"Z": [1] * ports, "Y": [-1] * ports, "H": [1, -1], "G": [-1, 1]}[kind])
    if signs.size**2 != len(traces):
        raise InstrumentError(
            f"Its {kind} data are no whole matrix, of two ports for H or G. Save S-parameters."
        )
    if len(ohms) not in (1, ports) or not all(0 < value < math.inf for value in ohms):
        raise InstrumentError("Its [Reference] needs a resistance for each port. Mend it.")
    scale, unit = np.array(ohms) ** (-signs / 2), np.eye(ports)
    matrices = np.stack([traces[name] for name in names], axis=1).reshape(-1, ports, ports)
    matrices *= np.outer(scale, scale)
    usable = np.isfinite(matrices).all(axis=(1, 2))
    s = np.full_like(matrices, np.nan)
    try:
        s[usable] = np.linalg.solve(matrices[usable] + unit, matrices[usable] - unit)
    except np.linalg.LinAlgError:
        raise InstrumentError(
            f"Its {kind} data have no S-parameters. Save the sweep as S-parameters."
        ) from None
    return dict(zip(names, (s * signs[:, None]).reshape(-1, ports**2).T, strict=True))


def to_sweep(contents: Contents, file_name: str, names: Sequence[str]) -> Sweep:
    """`names` are the user's for the traces, and overrule the file's."""
    origin, warnings = provenance_in(contents.comments, file_name)
    warnings += dict.fromkeys(contents.warnings)
    frequency, traces = contents.frequency, contents.s
    if frequency.size > 1 and frequency[0] == 0 < frequency[1]:  # a simulator extrapolates to DC
        frequency, traces = frequency[1:], {name: trace[1:] for name, trace in traces.items()}
    traces = _measured(traces, frequency.size, warnings)
    traces = _renamed(traces, list(contents.s), names, warnings)
    traces = {name: padded(trace, frequency.size) for name, trace in traces.items()}
    usable = np.isfinite([frequency, *map(np.abs, traces.values())]).all(axis=0) & (frequency != 0)
    if not usable.any():
        raise InstrumentError("None of its points is complete. Sweep again.")
    if not usable.all():
        warnings.append(
            f"Left out {np.sum(~usable)} of {usable.size} points that hold no reading "
            "(NaN, 9.91E37, zeros or nothing)."
        )
    kept = np.flatnonzero(usable)[_rising(frequency[usable], warnings)]
    traces = {
        name: traces[name][kept] for name in sorted(traces, key=lambda name: (name[-1], name))
    }
    without_phase = frozenset(
        name
        for name, trace in traces.items()
        if trace.size > 1 and not trace.imag.any() and trace.real.min() >= 0
    )
    return Sweep(frequency[kept], traces, without_phase, origin, tuple(warnings))


def _measured(
    traces: Mapping[str, Complexes], points: int, warnings: list[str]
) -> dict[str, Complexes]:
    """The traces that were measured, with NaN at each point that was dropped."""
    readings = {name: trace[np.isfinite(trace)] for name, trace in traces.items()}
    some_vary = any(np.any(values != values[:1]) for values in readings.values())
    found = {}
    for name, trace in traces.items():
        if _is_filler(readings[name], some_vary):
            continue
        trace = _without_dropped(trace)
        if np.isfinite(trace).sum() < points / 2:
            warnings.append(f"Left out {name}: most of its points hold no reading.")
        else:
            found[name] = trace
    if not found:
        raise InstrumentError(
            "It holds no measured trace, only fillers such as 0, 1 or -200 dB, or points without a "
            "reading. Let the analyzer finish a sweep, then save it again."
        )
    return found


def _is_filler(readings: Complexes, others_vary: bool) -> bool:
    if not np.any(np.abs(readings) > _NOTHING):
        return True
    constant = readings.size > 1 and not np.any(readings != readings[0])
    return constant and (readings[0] == 1 or (others_vary and readings.size >= _FEWEST_ALIKE))


def _without_dropped(trace: Complexes) -> Complexes:
    """A trace jumps to a dropped point. It comes gradually to a deep stopband or a rounded zero."""
    for filler in (0, 1):
        distance = np.abs(trace - filler)
        filled, others = np.flatnonzero(distance <= _NOTHING), np.flatnonzero(distance > _NOTHING)
        if filled.size and others.size:
            values = trace[others]
            jump = 0.1 if filler else max(1e-7, 10 * _step(values.real), 10 * _step(np.abs(values)))
            after = np.searchsorted(others, filled)
            edges = distance[others].take([after - 1, after], mode="clip")
            trace = trace.copy()
            trace[filled[edges.min(axis=0) > jump]] = np.nan
    return trace


def _step(values: Reals) -> float:
    """The last digit that the values were written with, or less if that is not to be seen."""
    steps = np.diff(np.unique(values))
    steps = steps[steps > 1e-12]
    return float(steps.min()) if steps.size else 0.0


def _renamed(
    traces: dict[str, Complexes], stated: list[str], given: Sequence[str], warnings: list[str]
) -> dict[str, Complexes]:
    """The given names stand for all of the file's traces, or for those that were measured."""
    for old in (stated, list(traces)):
        if len(old) == len(given):
            warnings += overruling("--parameter", ",".join(given), ",".join(old))
            return {
                new: traces[name] for name, new in zip(old, given, strict=True) if name in traces
            }
    if not set(given) <= set(traces):
        raise InstrumentError(
            f"It holds {listed(traces)}, but --parameter names {listed(given)}. Name every trace "
            "from left to right, or leave that flag out."
        )
    return traces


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
