"""A whole model from a guess at its poles, by linear fits alone."""

from collections.abc import Iterator, Sequence

import numpy as np

from calib.extract.cables import best_delay, shapes, through
from calib.extract.resonators.model import BACKGROUND, GAIN, CavityModel
from calib.extract.resonators.priors import WIDE_SPAN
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
    lead = data.lead
    # A peak of one point shows no sense of turning: its mirror image fits about as well.
    if not lead.has_phase or abs(poles[0].imag) < 0.75 * data.step_at(poles[0].real):
        return poles
    senses = poles, tuple(pole.conjugate() for pole in poles)
    return min(senses, key=lambda p: best_delay(data.t, lead.values, _basis(lead, data.x, p))[1])


def model_with(data: Span, poles: Poles, leaky: bool = False) -> CavityModel:
    """A magnitude barely shows slight leakage, so its start has none unless `leaky`."""
    first, second, third = poles[0], poles[:2][-1], poles[2] if len(poles) == 3 else 0
    shared = np.array([(first + second) / 2, ((second - first) / 2) ** 2, 0, 0, third], complex)
    own = np.zeros((len(data.traces), BACKGROUND + 1), complex)
    bends = np.array([_cable(data, trace, poles) for trace in data.traces])
    model = CavityModel(data, len(poles), shared, own, bends, steps=own[:, :0])
    for row, trace in enumerate(data.traces):
        levelled = trace.values / model.cable(row, data.t)
        own[row, [BACKGROUND, GAIN]] = _levels(trace, levelled, model.shape(row, data.x), leaky)
    return model


def _basis(trace: SParameter, x: Reals, poles: Poles) -> Complexes:
    """A constant, 1/D and, for a pair's reflection, u/D."""
    inverse = 1 / np.prod([x - pole for pole in poles], axis=0)
    columns = [np.ones_like(inverse), inverse]
    if len(poles) == 2 and trace.reflects:
        columns.append((x - sum(poles) / 2) * inverse)
    return np.column_stack(columns)


def _cable(data: Span, trace: SParameter, poles: Poles) -> Complexes:
    """Its term in t and, on a wide span, those in t² and t³."""
    bends = np.zeros(3 if data.half_span > WIDE_SPAN else 1, complex)
    if not trace.has_phase:
        return bends
    basis, values = _basis(trace, data.x, poles), trace.values
    if bends.size > 1 and trace.reflects:
        bends[1:] = 1j * _bend(data, values, poles, basis)
        values = values / through(bends, shapes(data.t, 3))
    bends[0] = -1j * best_delay(data.t, values, basis)[0]
    if trace.reflects:
        # A shallow dip is lost beside a slight error in the baseline, so polish that.
        values = values * np.exp(-bends[0] * data.t)
        slope = combination(np.column_stack([basis, values * data.t]), values)[-1]
        bends[0] += complex(np.clip(slope.real, -0.3, 0.3), np.clip(slope.imag, -0.3, 0.3))
    return bends


def _bend(data: Span, values: Complexes, poles: Poles, basis: Complexes) -> Reals:
    """The terms in t² and t³ of a reflection's phase, less an overcoupled cavity's own turn."""
    round_trip = np.prod([(data.x - pole.conjugate()) / (data.x - pole) for pole in poles], axis=0)
    powers = np.vander(data.t, 4, increasing=True)
    seen = [np.linalg.pinv(powers)[2:] @ unwrapped_phase(v) for v in (values, values / round_trip)]

    def left_over(bend: Reals) -> float:
        return best_delay(data.t, values * np.exp(-1j * (powers[:, 2:] @ bend)), basis)[1]

    return min([np.zeros(2), *seen], key=left_over)


def _levels(
    trace: SParameter, values: Complexes, shape: Complexes, leaky: bool
) -> tuple[complex, complex]:
    """The background and the gain."""
    ones = np.ones_like(shape)
    if trace.has_phase:
        background, gain = combination(np.column_stack([ones, shape]), values)
        return background, gain
    if trace.reflects:
        background, dip = combination(np.column_stack([ones, shape.imag]), values)
        return background, -1j * dip
    if not leaky:
        return 0, np.abs(values).max() / np.abs(shape).max()
    # |b + g·R|² is linear in |b|², b·g and g².
    columns = np.column_stack([ones, shape.real, shape.imag, np.abs(shape) ** 2])
    _, real, imaginary, square = combination(columns, values**2).real
    gain = square**0.5 if square > 0 else np.abs(values).max() / np.abs(shape).max()
    leak = complex(real, imaginary) / (2 * gain)
    return leak * min(1.0, np.abs(values).mean() / (abs(leak) or 1.0)), gain


def combination(columns: Reals | Complexes, values: Reals | Complexes) -> Complexes:
    """The least-squares coefficients of the columns."""
    adjoint = columns.conj().T
    gram = adjoint @ columns
    gram += np.diag(1e-12 * gram.diagonal() + 1e-300)
    return np.asarray(np.linalg.solve(gram, adjoint @ values), complex)
