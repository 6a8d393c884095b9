"""A whole response from a guess at its poles, by linear fits alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calib.extract.cables import best_delay
from calib.extract.resonators.cable import WIDE_SPAN, Cable
from calib.extract.resonators.response import (
    BACKGROUND,
    CENTRE,
    GAIN,
    SHARED,
    SPLIT,
    STRAY,
    CavityModel,
)
from calib.extract.resonators.search import Feature, unwrapped_phase
from calib.extract.resonators.traces import Span, SParameter
from instruments.sweep import Complexes, Reals

Poles = tuple[complex, ...]


def guesses(found: Sequence[Feature], cavities: int, reflection: bool) -> Iterator[Poles]:
    """Poles that could have made these features, the likeliest first."""
    if not found:
        return
    place, width = found[0].pole.real, found[0].pole.imag
    if cavities == 1:
        yield from ((complex(place, scale * width),) for scale in (1, 3))
        return
    others = found[1:3]
    apart = [(found[0].pole, complex(other.pole.real, width)) for other in others]
    merged = [
        (place + width * (loss - half), place + width * (loss + half))
        for half, loss in ((0.6, 0.8j), (1.0, 0.4j), (1.2, 2j))
    ]
    # Transmission has two peaks of one height, but a detuned pair's dips can be far from equal.
    likely = sum(reflection or other.height > 0.4 * found[0].height for other in others[:1])
    yield from (*apart[:likely], merged[0], *apart[likely:], *merged[1:])


def with_phase_sense(data: Span, poles: Poles) -> Poles:
    """The poles, or their conjugates if the lead trace's phase turns the other way."""
    lead = data.traces[0]
    # A peak of one point shows no sense of turning: its mirror image fits about as well.
    if not lead.has_phase or abs(poles[0].imag) < 0.75 * data.step_at(poles[0].real):
        return poles
    senses = poles, tuple(pole.conjugate() for pole in poles)
    return min(senses, key=lambda p: best_delay(data.t, lead.values, _basis(lead, data.x, p))[1])


def response_with(data: Span, poles: Poles, leaky: bool = False) -> CavityModel:
    """A magnitude barely shows slight leakage, so its start has none unless `leaky`."""
    shared = np.zeros(SHARED, complex)
    shared[CENTRE] = np.mean(poles[:2])
    own = np.zeros((len(data.traces), BACKGROUND + 1), complex)
    cable = _cable(data, poles)
    levelled = [t.values / cable.factor(row, data.t) for row, t in enumerate(data.traces)]
    if len(poles) > 1:
        shared[SPLIT] = ((poles[1] - poles[0]) / 2) ** 2
    if len(poles) == 3:
        shared[STRAY] = poles[2]
    response = CavityModel(
        len(poles), shared, own, cable, tilts_transmission=data.needs_probes_from_transmission
    )
    for row, (trace, values) in enumerate(zip(data.traces, levelled, strict=True)):
        own[row, [BACKGROUND, GAIN]] = _levels(
            trace, values, response.shape(trace.name, data.x), leaky
        )
    return response


def _basis(trace: SParameter, x: Reals, poles: Poles) -> Complexes:
    """A constant, 1/D and, for a pair's reflection, u/D."""
    inverse = 1 / np.prod([x - pole for pole in poles], axis=0)
    columns = [np.ones_like(inverse), inverse]
    if len(poles) == 2 and trace.reflects:
        columns.append((x - sum(poles) / 2) * inverse)
    return np.column_stack(columns)


def _cable(data: Span, poles: Poles) -> Cable:
    bent = data.half_span > WIDE_SPAN
    bends = np.zeros((len(data.traces), 3 if bent else 1), complex)
    for row, trace in enumerate(data.traces):
        if not trace.has_phase:
            continue
        if bent and trace.reflects:
            bends[row, 1:] = 1j * _bend(data, trace, poles)
        level = replace(trace, values=trace.values / Cable.of(bends).factor(row, data.t))
        bends[row, 0] = _turn(data, level, poles)
    return Cable.of(bends)


def _bend(data: Span, trace: SParameter, poles: Poles) -> Reals:
    """The terms in t² and t³ of a reflection's phase, less an overcoupled cavity's own turn."""
    round_trip = np.prod([(data.x - pole.conjugate()) / (data.x - pole) for pole in poles], axis=0)
    powers = np.vander(data.t, 4, increasing=True)
    candidates: list[Reals] = [np.zeros(2)]
    for values in (trace.values, trace.values / round_trip):
        candidates.append(np.linalg.pinv(powers)[2:] @ unwrapped_phase(values))
    basis = _basis(trace, data.x, poles)

    def left_over(bend: Reals) -> float:
        return best_delay(data.t, trace.values * np.exp(-1j * (powers[:, 2:] @ bend)), basis)[1]

    return min(candidates, key=left_over)


def _turn(data: Span, trace: SParameter, poles: Poles) -> complex:
    basis = _basis(trace, data.x, poles)
    turn = -best_delay(data.t, trace.values, basis)[0]
    if not trace.reflects:
        return 1j * turn
    # A shallow dip is lost beside a slight error in the baseline, so polish that.
    values = trace.values * np.exp(-1j * turn * data.t)
    slope = _combination(np.column_stack([basis, values * data.t]), values)[-1]
    return complex(np.clip(slope.real, -0.3, 0.3), turn + np.clip(slope.imag, -0.3, 0.3))


def _levels(
    trace: SParameter, values: Complexes, shape: Complexes, leaky: bool
) -> tuple[complex, complex]:
    """The background and the gain."""
    ones = np.ones_like(shape)
    if trace.has_phase:
        background, gain = _combination(np.column_stack([ones, shape]), values)
        return background, gain
    if trace.reflects:
        background, dip = _combination(np.column_stack([ones, shape.imag]), values)
        return background, -1j * dip
    if not leaky:
        return 0, np.abs(values).max() / np.abs(shape).max()
    # |b + g·R|² is linear in |b|², b·g and g².
    columns = np.column_stack([ones, shape.real, shape.imag, np.abs(shape) ** 2])
    _, real, imaginary, square = _combination(columns, values**2).real
    gain = square**0.5 if square > 0 else np.abs(values).max() / np.abs(shape).max()
    leak = complex(real, imaginary) / (2 * gain)
    return leak * min(1.0, np.abs(values).mean() / (abs(leak) or 1.0)), gain


def _combination(columns: Complexes, values: Complexes) -> Complexes:
    """The least-squares coefficients of the columns."""
    adjoint = columns.conj().T
    gram = adjoint @ columns
    gram += np.diag(1e-12 * gram.diagonal() + 1e-300)
    return np.asarray(np.linalg.solve(gram, adjoint @ values), complex)
