"""The field solution as an iris model."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from calib.errors import CalibError
from calib.iris.fullwave.aperture import Aperture, wavenumber
from calib.iris.fullwave.basis import Complexes, Resolution
from calib.iris.fullwave.neighbours import mode_warnings
from calib.iris.fullwave.resonance import coupled_pair, fed_cavity
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.units import MM, format_frequency

_THINNEST = 0.02  # t/d down to which the accuracy is tested
_THICKEST = 50  # t/d at which 1/Qe is about 1e-160
_WIDEST_WALL = 100  # heights; the work grows in proportion


@dataclass(frozen=True)
class FullWave:
    """Mode matching for perfect conductors, air and sharp edges."""

    resolution: Resolution = field(default_factory=Resolution)

    @property
    def name(self) -> str:
        return "fullwave"

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        _check_covered(geometry)
        guide = geometry.guide
        # A hole of 0.59 λ propagates. Near the guide's higher modes, a smaller one resonates.
        near_higher_modes = geometry.f0 > 0.8 * highest_frequency(guide)
        largest = min(0.95 * guide.b, (0.4 if near_higher_modes else 0.5) * geometry.wavelength)
        if geometry.kind is Kind.SIDE:
            # The wall shrinks as its hole loads the cavity, and near cutoff it shrinks fast.
            largest = min(largest, 0.83 * geometry.wall_width, 0.5 * guide.a)
        return min(max(largest / 1000, geometry.thickness / _THICKEST), largest), largest

    def predict(self, geometry: Geometry, diameter: float) -> Prediction:
        self._check_size(geometry, diameter)
        value, length = _resonate(geometry, diameter, self.resolution)
        warnings = mode_warnings(geometry, length)
        if (thinness := geometry.thickness / diameter) < _THINNEST * (1 - 1e-9):
            warnings += (
                f"t/d = {thinness:.3g} is below {_THINNEST}, where the full-wave model's accuracy "
                "is not tested.",
            )
        return Prediction(geometry, diameter, value, length, self.name, warnings=warnings)

    def s_parameters(self, geometry: Geometry, diameter: float, frequency: ArrayLike) -> Complexes:
        """TE10's 2 by 2 scattering matrix between the iris's faces, for each frequency in Hz."""
        if geometry.kind is Kind.SIDE:
            raise CalibError(
                "A side-wall iris does not lie across the guide, so it has no two-port "
                "S-parameters. Ask for those of an end-wall or input/output iris."
            )
        self._check_size(geometry, diameter)
        guide, frequencies = geometry.guide, np.atleast_1d(np.asarray(frequency, dtype=float))
        if not np.all((guide.cutoff < frequencies) & (frequencies < highest_frequency(guide))):
            raise CalibError(
                f"An iris in {guide.name} is a two-port only from "
                f"{format_frequency(guide.cutoff, 4)} to "
                f"{format_frequency(highest_frequency(guide), 4)}. Keep the frequencies between."
            )
        aperture = Aperture(guide.a, guide.b, diameter, geometry.thickness, self.resolution)
        return np.array([aperture.scattering(k, modes=1) for k in wavenumber(frequencies)])

    def _check_size(self, geometry: Geometry, diameter: float) -> None:
        geometry.check_size(diameter)
        smallest, largest = self.size_limits(geometry)
        if diameter > largest * (1 + 1e-9):
            raise CalibError(
                f"A hole of {diameter / MM:g} mm is too large for the full-wave model, which "
                f"covers this wall up to {largest / MM:.4g} mm. Use a smaller hole, or "
                "--model formula for an estimate."
            )
        if diameter < smallest * (1 - 1e-9) or diameter < geometry.thickness / (2 * _THICKEST):
            raise CalibError(
                f"A hole of {diameter / MM:g} mm in a wall {geometry.thickness / MM:g} mm thick "
                "couples nothing. Check the units: a bare number is mm."
            )


def highest_frequency(guide: Guide) -> float:
    """The cutoff of TE30 or TE12, the first modes after TE10 that a centred hole excites."""
    return SPEED_OF_LIGHT / 2 * min(3 / guide.a, math.hypot(1 / guide.a, 2 / guide.b))


def _check_covered(geometry: Geometry) -> None:
    guide = geometry.guide
    if geometry.kind is Kind.SIDE and geometry.mode_index != 1:
        case = f"a side-wall iris between TE10{geometry.mode_index} cavities, only between TE101"
    elif geometry.f0 >= 0.9 * highest_frequency(guide):
        case = (
            f"{guide.name} above {format_frequency(0.9 * highest_frequency(guide), 4)}, where "
            "the hole starts to launch higher modes"
        )
    elif geometry.wall_width > _WIDEST_WALL * guide.b:
        case = f"a wall more than {_WIDEST_WALL} times as wide as it is high"
    else:
        return
    raise CalibError(f"The full-wave model does not cover {case}. Use --model formula.")


@lru_cache(maxsize=4096)
def _resonate(geometry: Geometry, diameter: float, resolution: Resolution) -> tuple[float, float]:
    """Remembered, because a solver asks for the same limits and a fit for the same fixtures."""
    resonate = fed_cavity if geometry.kind is Kind.IO else coupled_pair
    return resonate(geometry, diameter, resolution)
