"""A first guess at a detuned filter's dimensions, by way of its coupling matrix.

The matrix is extracted twice, from the sweep and from the field solution of the sheet. Whatever a
narrow-band circuit gets wrong, it gets wrong in both, so their difference is the workshop's.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.designer.recut.fit import with_loss
from calib.designer.sizing import sizing_of
from calib.designer.tolerance import effects_of
from calib.extract.matrix import Fault, extract_matrix
from calib.filters.target import Target
from calib.hardware.filter import Filter
from instruments.sweep import Reals, Sweep

_FURTHEST = 0.15  # of a size. Further off, the guess is a false one.


@dataclass(frozen=True, eq=False)
class Guess:
    body: Filter | None
    conjugated: bool  # the sweep's phase runs backward in time
    other_filter: str | None  # why the sweep looks like another filter's, if it does


def guess_from_matrix(sweep: Sweep, centre: float, drawn: Filter, target: Target) -> Guess:
    centred = replace(target, f0=centre)
    found = extract_matrix(sweep, centred)
    refusal, other_filter = found.refusal, None
    if refusal and refusal.fault in (Fault.ORDER, Fault.PORTS):
        other_filter = refusal.message
    if found.fit is None:
        return Guess(None, conjugated=False, other_filter=other_filter)
    network, nominal = found.fit.network, sizing_of(drawn, target)
    as_drawn = replace(
        target, f0=target.f0 + float(np.mean(nominal.resonances - target.resonances))
    )
    change = _tuning(network.matrix, centred) - _tuning(_matrix_of(drawn, as_drawn), as_drawn)
    errors = np.linalg.solve(effects_of(nominal).of_sizes.T, change)
    furthest = _FURTHEST * drawn.sizes
    sizes = drawn.sizes + np.clip(errors, -furthest, furthest)
    largest = np.array([iris.geometry.largest_size for iris in drawn.irises])
    sizes[drawn.order :] = np.minimum(sizes[drawn.order :], 0.99 * largest)
    loss = max(float(network.loss.mean()), 0.0) * target.fractional_bandwidth
    return Guess(with_loss(drawn.resized(sizes), loss), found.traces.conjugated, other_filter)


def _matrix_of(part: Filter, target: Target) -> Reals:
    frequency = np.unique(target.frequency_of(np.linspace(-3, 3, 201)).clip(*part.frequency_range))
    found = extract_matrix(part.sweep(frequency), target)
    return found.fit.network.matrix if found.fit and not found.refusal else target.matrix


def _tuning(matrix: Reals, target: Target) -> Reals:
    """As `Sizing.tuning`. A hole gives only one sign."""
    places = tuple(np.transpose(target.couplings))
    couplings = np.maximum(abs(matrix[places]), abs(target.matrix[places]) / 2)
    return np.append(target.frequency_of(-matrix.diagonal()[1:-1]), np.log(couplings))
