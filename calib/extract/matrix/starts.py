"""From poles and residues to matrices of the design's topology, as starts for the fit."""

from collections.abc import Iterator

import numpy as np

from calib.extract.matrix.rational import Rational
from calib.filters.rotation import rotated_towards
from calib.filters.topology import with_signs_of
from instruments.sweep import Reals


def transversal(rational: Rational) -> tuple[Reals, float]:
    """The matrix in which each mode couples only to the ports, and the modes' typical loss."""
    gains = -rational.constants[::2]
    source = np.sqrt(rational.residues[0] / (-2j * gains[0]))
    if len(gains) == 2:
        load = np.sqrt(rational.residues[2] / (-2j * gains[1]))
        agreement = rational.residues[1] * np.conj(source * load)
        common_phase = np.sqrt(np.sum(agreement**2))
        load *= np.where((agreement * np.conj(common_phase)).real < 0, -1, 1)
    else:
        load = rational.residues[1] / source
        load *= np.sqrt(np.sum(source**2) / np.sum(load**2))
    ports = np.column_stack([source, load])
    values, shapes = np.linalg.eig(np.diag(-rational.poles) + 1j * ports @ ports.T)
    coupled = (shapes / np.sqrt(np.sum(shapes**2, axis=0))).T @ ports
    matrix = np.diag(np.pad(np.clip(values.real, -6, 6), 1))
    matrix[1:-1, [0, -1]] = np.clip(coupled.real, -2, 2)
    matrix[[0, -1], 1:-1] = matrix[1:-1, [0, -1]].T
    return matrix, float(np.clip(np.median(-values.imag), 1e-3, 0.5))


def rotations(matrix: Reals, target: Reals) -> Iterator[Reals]:
    """Matrices with about the same response as `matrix`, and the topology of `target`."""
    forward = _chain(matrix, target)
    backward = _chain(matrix[::-1, ::-1], target[::-1, ::-1])[::-1, ::-1]
    # Each chain is surest near its own port, even where the middle modes are lost in noise.
    half = len(matrix) // 2
    spliced = target.copy()
    np.fill_diagonal(spliced, [*forward.diagonal()[:half], *backward.diagonal()[half:]])
    yield spliced
    for chain in forward, backward:
        yield rotated_towards(chain, target, np.where(target, 0.3, 1.0), range(1, len(matrix) - 1))


def _chain(matrix: Reals, target: Reals) -> Reals:
    """Rotate the resonators into a line that starts at the source (Lanczos)."""
    inner, columns = matrix[1:-1, 1:-1], [matrix[1:-1, 0]]
    while len(columns) < len(inner):
        columns.append(inner @ np.linalg.qr(np.column_stack(columns))[0][:, -1])
    rotation = np.eye(len(matrix))
    rotation[1:-1, 1:-1] = np.linalg.qr(np.column_stack(columns))[0]
    return with_signs_of(rotation.T @ matrix @ rotation, target)
