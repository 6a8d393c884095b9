"""From poles and residues to matrices of the design's topology, as starts for the fit."""

from collections.abc import Callable, Iterator

import numpy as np

from calib.extract.matrix.descent import descend
from calib.extract.matrix.rational import Rational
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
    yield _rotate(forward, target)
    yield _rotate(backward, target)


def with_signs_of(matrix: Reals, target: Reals) -> Reals:
    """The same filter, with the main line's signs (which are a convention) those of `target`."""
    flips = np.where(matrix.diagonal(1) * target.diagonal(1) < 0, -1.0, 1.0)
    signs = np.cumprod([1.0, *flips])
    return np.asarray(matrix * np.outer(signs, signs))


def _chain(matrix: Reals, target: Reals) -> Reals:
    """Rotate the resonators into a line that starts at the source (Lanczos)."""
    inner, columns = matrix[1:-1, 1:-1], [matrix[1:-1, 0]]
    while len(columns) < len(inner):
        columns.append(inner @ np.linalg.qr(np.column_stack(columns))[0][:, -1])
    rotation = np.eye(len(matrix))
    rotation[1:-1, 1:-1] = np.linalg.qr(np.column_stack(columns))[0]
    return with_signs_of(rotation.T @ matrix @ rotation, target)


def _rotate(matrix: Reals, target: Reals) -> Reals:
    """The rotation that best clears the entries which `target` lacks and matches the others."""
    size = len(matrix)
    upper = np.triu_indices(size, 1)
    weights = np.where(target[upper] == 0, 1.0, 0.3)
    planes = np.transpose(np.triu_indices(size - 2, 1)) + 1
    generators = np.zeros((len(planes), size, size))
    generators[np.arange(len(planes)), planes[:, 0], planes[:, 1]] = 1
    generators -= generators.mT

    def rotated(angles: Reals) -> tuple[Reals, Reals]:
        """Cayley's transform, and the inverse that its derivative needs."""
        inverse = np.linalg.inv(np.eye(size) - np.tensordot(angles, generators, 1))
        return 2 * inverse - np.eye(size), np.asarray(inverse, float)

    def evaluate(angles: Reals) -> tuple[Reals, Callable[[], Reals]]:
        rotation, inverse = rotated(angles)

        def jacobian() -> Reals:
            change = 2 * (rotation.T @ matrix @ inverse) @ generators @ inverse
            return np.asarray(((change + change.mT)[:, *upper] * weights).T)

        return (rotation.T @ matrix @ rotation - target)[upper] * weights, jacobian

    rotation = rotated(descend(evaluate, np.zeros(len(planes)), 25, 1e-2).values)[0]
    return np.asarray(rotation.T @ matrix @ rotation)
