"""A first guess at a detuned filter's dimensions, by way of its coupling matrix.

The matrix is extracted twice, from the sweep and from the field solution of the sheet. Whatever a
narrow-band circuit gets wrong, it gets wrong in both, so their difference is the workshop's.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.designer.body import Body
from calib.designer.dimensions import Dimensions
from calib.designer.recut.fit import with_loss
from calib.designer.recut.traces import Traces
from calib.designer.tolerance import effects_of
from calib.extract.matrix import Fault, extract_matrix
from calib.filters.circuit import frequency_of
from calib.filters.spec import Spec
from calib.filters.synthesis import target_matrix
from instruments.sweep import Reals

_FURTHEST = 0.15  # of a size. Further off, the guess is a false one.


@dataclass(frozen=True, eq=False)
class Guess:
    body: Body | None
    conjugated: bool  # the sweep's phase runs backward in time
    other_filter: str | None  # why the sweep looks like another filter's, if it does


def guess_from_matrix(traces: Traces, centre: float, drawn: Body, nominal: Dimensions) -> Guess:
    """`nominal` need only be near `drawn`: it says what each dimension does to the matrix."""
    spec = nominal.spec
    centred = replace(spec, f0=centre)
    found = extract_matrix(traces.as_sweep(), centred)
    refusal, other_filter = found.refusal, None
    if refusal and refusal.fault in (Fault.ORDER, Fault.PORTS):
        other_filter = refusal.message
    if found.fit is None:
        return Guess(None, conjugated=False, other_filter=other_filter)
    network = found.fit.network
    change = _state(network.matrix, centred) - _state(_matrix_of(drawn, spec), spec)
    errors = np.linalg.solve(effects_of(nominal).of_sizes.T, change)
    furthest = _FURTHEST * drawn.sizes
    largest = np.array([wall.geometry.largest_size for wall in drawn.walls])
    sizes = drawn.sizes + np.clip(errors, -furthest, furthest)
    sizes[: largest.size] = np.minimum(sizes[: largest.size], 0.99 * largest)
    loss = max(float(network.loss.mean()), 0.0) * spec.fractional_bandwidth
    return Guess(with_loss(drawn.resized(sizes), loss), found.traces.conjugated, other_filter)


def _matrix_of(body: Body, spec: Spec) -> Reals:
    frequency = frequency_of(np.linspace(-3, 3, 201), spec.f0, spec.bandwidth)
    frequency = np.unique(np.clip(frequency, *body.frequency_range))
    response = body.response(frequency)
    traces = Traces(frequency, np.array([response.s11, response.s21, response.s22]))
    found = extract_matrix(traces.as_sweep(), spec)
    return found.fit.network.matrix if found.fit and not found.refusal else target_matrix(spec)


def _state(matrix: Reals, spec: Spec) -> Reals:
    """The logarithm of each coupling, then each cavity's resonance. A hole gives only one sign."""
    places = tuple(np.transpose(spec.couplings))
    couplings, target = abs(matrix[places]), abs(target_matrix(spec)[places])
    resonances = frequency_of(-matrix.diagonal()[1:-1], spec.f0, spec.bandwidth)
    return np.concatenate([np.log(np.maximum(couplings, target / 2)), resonances])
