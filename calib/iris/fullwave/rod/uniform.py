"""The harmonic that is uniform in height, which joins a rod to the guide's modes.

A window's faces are its ports, and a cavity's rod has both at its own axis. So that all stays real
and smooth in frequency, TE10 is not matched at a port but loaded with `LOAD`. The others decay.
"""

import numpy as np
from scipy.special import jv, y0, yv

from calib.iris.fullwave.basis import Complexes, Reals
from calib.iris.fullwave.rod.gap import ORDERS, ring_functions
from calib.iris.fullwave.rod.panels import Panels, Site, folded, images

LOAD = 10.0  # over the guide's width
PORT_MODES = 4  # TE10, TE30 and so on, that reach a rod
_CUTOFFS = np.pi * np.arange(1, 40, 2)  # times the width
_SIGNS = (1, -1)  # along the guide, of each parity


class Uniform:
    def __init__(self, site: Site) -> None:
        self._site, self._panels = site, Panels(site.fin())
        self._count = count = self._panels.lengths.size
        # Rings of unlike counts, so that no source falls on a point where the field is taken.
        (taken, self._on_taken), (given, self._on_given) = (_ring(site.radius, n) for n in (7, 8))
        self._targets = np.append(self._panels.middles, taken)
        self._sources = np.append(self._panels.points, given)
        self._is_inward = self._targets.real[:, None] <= self._sources.real
        offsets = images(self._targets)[..., None] - self._sources
        self._on_ring = abs(offsets[:, count:, 2 * count :])
        # The mode sum converges slowly, but its static part is a logarithm.
        turned = np.pi / site.guide.a * offsets
        along, across = np.sinh(turned.real / 2) ** 2, np.sin(turned.imag / 2) ** 2
        static = np.log((along + 1 - across) / (along + across)) / (4 * np.pi)
        self._unsummed = [folded(static, 1, sign) - self._mode_sum(0, sign)[0] for sign in _SIGNS]

    def at(self, k: float, parity: int) -> tuple[Reals, Reals]:
        """The field on the rod's surface, of a unit current in each mode at the port, as
        [m, mode]; and of a unit current on that surface itself, as [m, m]."""
        count, sign, radius = self._count, _SIGNS[parity], self._site.radius
        green, on_targets = self._mode_sum(k, sign)
        green += self._unsummed[parity]
        taken, given = self._on_taken[parity], self._on_given[parity]
        # The walls are lit by each mode and each order of the ring, and cancel that field.
        lit = np.hstack([on_targets, green[:, 2 * count :] @ given.T])
        of_panels = self._panels.integral(green[:, : 2 * count].reshape(len(green), 2, count))
        of_panels[:count] += folded(self._panels.missed_single, 1, sign)
        fields = taken @ (
            lit[count:] - of_panels[count:] @ np.linalg.solve(of_panels[:count], lit[:count])
        )
        # The ring's own field in free space is singular, so it is taken out and put back exactly.
        free, m = folded(-y0(k * self._on_ring) / 4, 1, sign), ORDERS[parity]
        own = fields[:, PORT_MODES:] - taken @ free @ given.T
        own -= np.diag(np.pi * radius / 2 * jv(m, k * radius) * yv(m, k * radius))
        return fields[:, :PORT_MODES], (own + own.T) / 2

    def _mode_sum(self, k: float, sign: int) -> tuple[Reals, Reals]:
        (target_in, target_out), (source_in, source_out) = (
            self._waves(points, k, sign) for points in (self._targets, self._sources)
        )
        green = np.where(self._is_inward, target_in @ source_out.T, target_out @ source_in.T)
        return green, target_in[:, :PORT_MODES]

    def _waves(self, points: Complexes, k: float, sign: int) -> tuple[Reals, Reals]:
        """Of each mode: the wave that a unit current at the port makes in an empty guide, and the
        one that leaves through the port with unit voltage."""
        a, face, z = self._site.guide.a, self._site.thickness / 2, points.real[:, None]
        across = 2 / np.sqrt(a) * np.cos(_CUTOFFS / a * points.imag[:, None])
        gamma = np.sqrt(abs((_CUTOFFS / a) ** 2 - k**2))
        outward = np.exp(-gamma * (z - face))
        inward = (1 / outward + sign * outward * np.exp(-2 * gamma * face)) / (2 * gamma)
        if k:
            beta, z, load = np.emath.sqrt(k**2 - (np.pi / a) ** 2) + 1e-9 / a, z[:, 0], LOAD / a
            phase = 0 if sign > 0 else np.pi / 2
            at_face = load * np.cos(beta * face - phase) - beta * np.sin(beta * face - phase)
            inward[:, 0] = (np.cos(beta * z - phase) / at_face).real
            outward[:, 0] = (
                np.cos(beta * (z - face)) - load / beta * np.sin(beta * (z - face))
            ).real
        return inward * across, outward * across


def _ring(radius: float, count: int) -> tuple[Complexes, Reals]:
    """Points round a quarter of the rod, and their weights for each order: [parity, m, point]."""
    angles = np.pi / 2 * (np.arange(count) + 0.5) / count
    weights = ring_functions(radius, angles).real * np.pi / 2 * radius / count
    return radius * np.exp(1j * angles), weights[ORDERS]
