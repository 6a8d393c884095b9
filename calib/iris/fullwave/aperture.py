"""What the resonances and the cascade need of an opening in a wall, whatever its shape."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib.iris.fullwave.basis import Complexes, Numbers, Reals
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT, Guide


def wavenumber(frequency: ArrayLike) -> Reals:
    return np.asarray(2 * np.pi / SPEED_OF_LIGHT * np.asarray(frequency), dtype=float)


class Aperture(ABC):
    """One iris in a wall of `width` by `height`, with all that no frequency changes worked out.

    Arguments are SI. The guide's modes are those that the iris excites, in order of cutoff.
    A method takes an array of wavenumbers k, and gives a result for each.
    """

    _unit: float  # of the lengths that it stores, in metres
    _cutoff: Reals  # the wavenumber of each of the guide's modes, in that unit
    _te: NDArray[np.bool_]  # or else TM

    @staticmethod
    @abstractmethod
    def cutoffs(guide: Guide) -> tuple[float, ...]:
        """Of TE10 and the next modes, in Hz. The solution holds from the first to the last."""

    @staticmethod
    @abstractmethod
    def largest(geometry: Geometry) -> float:
        """The size up to which its cavities have a clear resonance."""

    def widened(self, width: float) -> Self:
        """In a side wall, whose width changes with the cavity's length."""
        raise NotImplementedError  # `Geometry` refuses a shape that has no solution there

    def propagation(self, k: ArrayLike, modes: int) -> Complexes:
        """γ of the first modes in 1/m, along a new last axis."""
        squared = (self._cutoff[:modes] / self._unit) ** 2 - np.asarray(k)[..., None] ** 2
        return np.asarray(np.sqrt(squared + 0j), dtype=complex)

    def admittances(self, k: ArrayLike, modes: int) -> Complexes:
        """Of the same modes, times jωμ."""
        gamma = self.propagation(k, modes)
        return np.where(self._te[:modes], gamma, -(np.asarray(k)[..., None] ** 2) / gamma)

    @abstractmethod
    def uniform_modes(self, modes: int) -> Reals:
        """±1 where one of the same modes is cos(πx/a), cos(3πx/a) and so on: [cosine, mode]."""

    @abstractmethod
    def reactances(self, k: Numbers, depths: tuple[float, float]) -> Complexes:
        """The 2 by 2 reactance matrix between the faces, normalised to TE10's impedance.

        It includes all that a blank wall at `depths` behind each face does, but for shorting TE10.
        k may be complex.
        """

    @abstractmethod
    def scattering(self, k: Reals, modes: int) -> Complexes:
        """The scattering matrix of the first modes' voltages at the front face, then the back."""
