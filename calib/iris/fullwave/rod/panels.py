"""The walls about a rod, as boundary elements.

Points are complex: z along the guide from the rod's axis, plus j times x across it. Only a quarter
is solved, and its three mirror images make the rest.
"""

from dataclasses import dataclass

import numpy as np

from calib.iris.fullwave.basis import Complexes, Reals
from calib.iris.guides import Guide

_GAUSS = np.array([[1 - 3**-0.5], [1 + 3**-0.5]]) / 2
_ON_JAMB, _ON_FACE, _ON_WALL = 6, 11, 4  # panels
_POCKET = 0.75  # of the guide's width: what varies with height hardly reaches its far end


@dataclass(frozen=True)
class Site:
    """Where a rod stands: in a window `size` wide, or with no `thickness` in a cavity so long."""

    guide: Guide
    radius: float
    size: float
    thickness: float = 0.0

    @property
    def clearance(self) -> float:
        return min(self.size, self.guide.a) / 2 - self.radius

    def fin(self) -> Complexes:
        """The corners of the panels on the window's wall, which crowd towards its edge."""
        side = 0.5j * self.guide.a
        if not self.thickness:
            return np.array([side])
        edge = (self.thickness + 1j * self.size) / 2
        jamb = edge - edge.real * np.linspace(1, 0, _ON_JAMB, endpoint=False) ** 2.5
        face = edge + (side - 1j * edge.imag) * np.linspace(0, 1, _ON_FACE + 1) ** 3
        return np.append(jamb, face)

    def box(self) -> Complexes:
        """Likewise of all the walls."""
        fin, steps = self.fin(), np.arange(1, _ON_WALL + 1) / _ON_WALL
        side = fin[-1] + steps * (_POCKET * self.guide.a if self.thickness else self.size / 2)
        return np.concatenate([fin, side, side[-1] - 0.5j * self.guide.a * steps])


class Panels:
    """Each carries a constant source, and the boundary condition holds at its middle."""

    def __init__(self, corners: Complexes) -> None:
        starts, sides = corners[:-1], np.diff(corners)
        self.lengths, self.middles = abs(sides), starts + sides / 2
        self.normals = -1j * sides / self.lengths  # into the air
        self.points = starts + _GAUSS * sides
        # From each panel's two points to each middle: [image, middle, point, panel].
        offsets = images(self.middles)[..., None, None] - self.points
        self.distances = abs(offsets)
        self.cosines = (offsets / self.normals).real / self.distances
        # What two points miss of the singular kernels, whose integrals are known.
        near = (images(self.middles)[..., None] - starts) * self.lengths / sides
        far = near - self.lengths
        logs = (near * np.log(near) - far * np.log(far)).real - self.lengths
        angles = np.angle(near / far)
        np.fill_diagonal(angles[0], 0)
        self.missed_single = (self.integral(np.log(self.distances)) - logs) / (2 * np.pi)
        self.missed_double = (angles - self.integral(self.cosines / self.distances)) / (2 * np.pi)

    def integral(self, values: Reals) -> Reals:
        """Over each panel, of values that end in [point, panel]."""
        return (values[..., 0, :] + values[..., 1, :]) * (self.lengths / 2)


def images(points: Complexes) -> Complexes:
    return np.array([points, points.conj(), -points.conj(), -points])


def folded(of_images: Reals, in_x: int, in_z: int) -> Reals:
    """The sum over `images`, for a field that is even (+1) or odd (-1) in each direction."""
    first, across, along, both = of_images
    return np.asarray(first + in_x * across + in_z * (along + in_x * both))
