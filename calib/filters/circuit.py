"""The response of a coupling matrix.

The matrix m has N + 2 rows: source, resonators, load. With A = Ω·I − j·R + m, S11 = 1 + 2j·A⁻¹[S,S]
and S21 = −2j·A⁻¹[L,S] (Cameron, Kudsia and Mansour, "Microwave Filters for Communication Systems",
chapter 8). It holds for narrow bands: couplings do not vary with frequency.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instruments.sweep import Complexes, Reals, SParameters, decibels

PASSBAND = np.cos(np.linspace(np.pi, 0, 241))  # Ω from −1 to 1, as dense as the ripples


@dataclass(frozen=True, eq=False)
class Modes:
    """The loaded filter's natural modes: one decomposition serves every frequency."""

    poles: Complexes  # in Ω
    shapes: Complexes  # [resonator, mode], scaled so that shapesᵀ·shapes = I
    source: Complexes  # each mode's coupling to the port
    load: Complexes
    beyond: Complexes  # S11, S21 and S22 far from the band

    def weights(self, omega: Reals) -> Complexes:
        """1/(Ω − pole), as [frequency, mode]."""
        return np.asarray(1 / (omega[:, None] - self.poles[..., None, :]))

    def response(self, omega: Reals) -> SParameters:
        residues = np.stack([self.source**2, self.source * self.load, self.load**2], axis=-1)
        sums = 2j * (self.weights(omega) @ residues)
        s11, s21, s22 = np.moveaxis(self.beyond[..., None, :] + sums * [-1, 1, -1], -1, 0)
        return SParameters(s11, s21, s22)

    def port_columns(self, omega: Reals) -> tuple[Complexes, Complexes]:
        """x and y, the source's and the load's columns of A⁻¹, as [node, frequency].

        They give every slope: a change dA moves the entry A⁻¹[S,L] by −xᵀ·dA·y.
        """
        s, fractions = self.response(omega), -1j * self.weights(omega).T
        through = s.s21 / -2j
        x = np.vstack([(s.s11 - 1) / 2j, (self.shapes * self.source) @ fractions, through])
        return x, np.vstack([through, (self.shapes * self.load) @ fractions, (s.s22 - 1) / 2j])


def modes(matrix: NDArray[Any], loss: ArrayLike = 0.0) -> Modes:
    """Of one matrix or a stack of them. `loss` is 1/(FBW·Qu), for all resonators or for each."""
    ports, direct = matrix[..., 1:-1, [0, -1]], matrix[..., 0, -1, None, None]
    # What the two terminations present, as a direct coupling joins them.
    ends = (np.eye(2) - 1j * direct * (1 - np.eye(2))) / (1 + direct**2)
    own = np.eye(matrix.shape[-1] - 2) * np.asarray(loss)
    loaded = matrix[..., 1:-1, 1:-1] - 1j * (ports @ ends @ ports.mT + own)
    values, shapes = np.linalg.eig(loaded)
    # The matrix is complex symmetric, so its eigenvectors are orthogonal without conjugation.
    shapes = shapes / np.sqrt(np.sum(shapes**2, axis=-2, keepdims=True))
    coupled = shapes.mT @ ports @ ends
    beyond = ends[..., 0, [0, 1, 0]] * [-2, 2, -2] + [1, 0, 1]
    return Modes(-values, shapes, coupled[..., 0], coupled[..., 1], beyond)


def normalised_frequency(frequency: ArrayLike, f0: float, bandwidth: float) -> Reals:
    """Ω, which is −1 and 1 at the band's edges."""
    ratio = np.asarray(frequency, dtype=float) / f0
    return np.asarray((ratio - 1 / ratio) * f0 / bandwidth)


def frequency_of(omega: ArrayLike, f0: float, bandwidth: float) -> Reals:
    """The inverse of `normalised_frequency`."""
    half = np.asarray(omega, dtype=float) * bandwidth / 2
    return np.asarray(half + np.hypot(half, f0))


def across(start: float, stop: float, points: int = PASSBAND.size) -> Reals:
    """Points as dense as a passband's ripples."""
    return np.interp(np.cos(np.linspace(np.pi, 0, points)), [-1, 1], [start, stop])


def normalised_loss(qu: float | None, f0: float, bandwidth: float) -> float:
    return f0 / (bandwidth * qu) if qu else 0.0


def response(
    matrix: Reals, frequency: Reals, f0: float, bandwidth: float, qu: float | None = None
) -> SParameters:
    """S-parameters as [frequency], or as [matrix, frequency] for a stack of matrices."""
    loss = normalised_loss(qu, f0, bandwidth)
    return modes(matrix, loss).response(normalised_frequency(frequency, f0, bandwidth))


def return_loss_db(matrix: Reals, loss: ArrayLike = 0.0) -> float:
    """The worst return loss at the source over the passband."""
    return -float(decibels(modes(matrix, loss).response(PASSBAND).s11).max())
