"""A screw as a section of a filter's field solution."""

from dataclasses import dataclass, replace

import numpy as np

from calib.hardware.sections import Section
from calib.hardware.wall_table import WallTable
from calib.iris.fullwave.aperture import Aperture, wavenumber
from calib.iris.fullwave.rod.panels import Site
from calib.iris.fullwave.rod.table import added_impedances, on_modes, with_rod
from calib.iris.guides import SPEED_OF_LIGHT
from instruments.sweep import Reals

_NUDGE = 1e-6  # of the guide's height


@dataclass(frozen=True)
class Rod:
    """In a wall's window; or with no wall, in a cavity, where both its faces are at its axis."""

    site: Site
    depth: float
    aperture: Aperture  # for the guide's modes
    wall: WallTable | None = None

    def at(self, frequency: Reals, modes: int) -> Section:
        return self.set_to(self.depth, frequency, modes)

    def set_to(self, depths: Reals | float, frequency: Reals, modes: int) -> Section:
        """At one depth and many frequencies, or the reverse."""
        k, identity = wavenumber(frequency), np.eye(modes)
        r, t = self.wall.at(frequency, modes)[:2] if self.wall else (0 * identity, identity)
        admittances = self.aperture.admittances(k, modes)
        matched = 2 * admittances[:, None]
        halves = (np.array([r + t, r - t]).reshape(2, -1, modes, modes) + identity) / matched
        added = added_impedances(self.site, depths, k)
        added = on_modes(added, self.aperture.uniform_modes(modes))
        even, odd = with_rod(halves, admittances[:, 0], added, self.site.guide.a) * matched / 2
        return Section(even + odd - identity, even - odd, even - odd, even + odd - identity)

    def slope(self, frequency: Reals, modes: int) -> Section:
        """The change of `at` per metre of the window's width."""
        size = self.site.size - _NUDGE * self.site.guide.b
        wall = self.wall and self.wall.resized(size)
        narrower = replace(self, site=replace(self.site, size=size), wall=wall)
        change = np.subtract(self.at(frequency, modes), narrower.at(frequency, modes))
        return Section(*change / (self.site.size - size))


def pull(site: Site, depth: Reals | float, mode_index: int, frequency: Reals) -> Reals:
    """How far a rod has moved a closed cavity that resonates at this frequency with it, in Hz."""
    guide, k = site.guide, wavenumber(frequency)
    beta = np.sqrt(k**2 - (np.pi / guide.a) ** 2)
    added = added_impedances(site, depth, k)[0, :, :1, :1]
    even = with_rod(1 / (1j * beta[:, None, None]), 1j * beta, added, guide.a)[:, 0, 0]
    length = (mode_index * np.pi + np.angle(2j * beta * even - 1)) / beta
    return np.asarray(
        frequency - np.hypot(guide.cutoff, mode_index * SPEED_OF_LIGHT / (2 * length))
    )
