"""A window with a screw in it."""

import numpy as np

from calib.iris.fullwave.aperture import wavenumber
from calib.iris.fullwave.basis import Numbers, Resolution
from calib.iris.fullwave.rod.panels import Site
from calib.iris.fullwave.rod.table import added_impedances, on_modes, with_rod
from calib.iris.fullwave.window import WindowAperture
from calib.iris.geometry import Geometry
from calib.iris.screw import Screw

_NARROWER = 0.93


class ScrewedWindow(WindowAperture):
    def __init__(
        self, geometry: Geometry, size: float, resolution: Resolution, screw: Screw
    ) -> None:
        guide, thickness = geometry.guide, geometry.thickness
        super().__init__(guide.a, guide.b, size, thickness, resolution, geometry.corner_radius)
        self._site, self._depth = Site(guide, screw.diameter / 2, size, thickness), screw.depth

    @staticmethod
    def largest(geometry: Geometry) -> float:
        """A width at which it loads its cavities no more than the widest bare window does."""
        guide, screw, size = geometry.guide, geometry.screw, WindowAperture.largest(geometry)

        def susceptance(window: WindowAperture) -> float:
            k = wavenumber([geometry.ideal_f0])
            return float(1 / window.reactances(k, (np.inf, np.inf))[0, 0].sum().real)

        wall = geometry.thickness, Resolution(), geometry.corner_radius
        least = 0.9 * susceptance(WindowAperture(guide.a, guide.b, size, *wall))
        while screw and _NARROWER * size > screw.narrowest_window:
            if susceptance(ScrewedWindow(geometry, size, Resolution(), screw)) >= least:
                break
            size *= _NARROWER
        return size

    def _impedances(
        self, k: Numbers, beta: Numbers, gamma: Numbers, modes: int
    ) -> tuple[Numbers, Numbers]:
        both, blank = super()._impedances(k, beta, gamma, modes)
        own, mutual, site = both[:, :modes, :modes], both[:, :modes, modes:], self._site
        added = added_impedances(site, self._depth, k[:, 0] / self._unit) / self._unit
        halves = np.array([own + mutual, own - mutual])
        even, odd = with_rod(halves, 0.0, on_modes(added, self.uniform_modes(modes)), width=1.0)
        return np.block([[even + odd, even - odd], [even - odd, even + odd]]) / 2, blank
