"""The field solution as an iris model."""

from dataclasses import dataclass, field
from functools import lru_cache

from calib.errors import CalibError
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.neighbours import mode_warnings
from calib.iris.fullwave.resonance import resonate
from calib.iris.fullwave.rod.table import highest_frequency
from calib.iris.fullwave.rod.window import ScrewedWindow
from calib.iris.fullwave.shapes import APERTURES, cutoffs_of
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.iris.shape import Shape
from calib.units import MM, format_frequency

_THINNEST = 0.02  # t/d down to which the accuracy is tested
_THICKEST = 50  # t/d at which 1/Qe is about 1e-160
_WIDEST_WALL = 100  # heights; the work grows in proportion


@dataclass(frozen=True)
class FullWave:
    """Mode matching for a centred aperture with sharp edges."""

    resolution: Resolution = field(default_factory=Resolution)
    name = "fullwave"

    @staticmethod
    @lru_cache(maxsize=256)
    def size_limits(geometry: Geometry) -> tuple[float, float]:
        _check_covered(geometry)
        largest = (ScrewedWindow if geometry.screw else APERTURES[geometry.shape]).largest(geometry)
        narrowest = geometry.screw.narrowest_window if geometry.screw else largest / 1000
        return min(max(narrowest, geometry.thickness / _THICKEST), largest), largest

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        self.check_size(geometry, size)
        value, length = resonate(geometry, size, self.resolution)
        warnings = mode_warnings(geometry, length)
        if (thinness := geometry.thickness / size) < _THINNEST * (1 - 1e-9):
            warnings += (
                f"t/{geometry.shape.symbol} = {thinness:.3g} is below {_THINNEST}, where the "
                "full-wave model's accuracy is not tested.",
            )
        return Prediction(geometry, size, value, length, self.name, warnings=warnings)

    def check_size(self, geometry: Geometry, size: float) -> None:
        geometry.check_size(size)
        smallest, largest = self.size_limits(geometry)
        noun, is_round = geometry.shape.noun, geometry.shape is Shape.ROUND
        if size > largest * (1 + 1e-9):
            raise CalibError(
                f"A {noun} of {size / MM:g} mm is too large for the full-wave model, which "
                f"covers this wall up to {largest / MM:.4g} mm. Use a smaller {noun}"
                + (", or --model formula for an estimate." if is_round else ".")
            )
        if size < smallest * (1 - 1e-9) or size < geometry.thickness / (2 * _THICKEST):
            raise CalibError(
                f"A {noun} of {size / MM:g} mm in a wall {geometry.thickness / MM:g} mm thick "
                "couples nothing. Check the units: a bare number is mm."
            )


def _check_covered(geometry: Geometry) -> None:
    guide, highest = geometry.guide, 0.9 * cutoffs_of(geometry)[1]
    if geometry.kind is Kind.SIDE and geometry.mode_index != 1:
        case = f"a side-wall iris between TE10{geometry.mode_index} cavities, only between TE101"
    elif geometry.f0 >= highest:
        case = (
            f"{guide.name} above {format_frequency(highest, 4)}, where "
            f"the {geometry.shape.noun} starts to launch higher modes"
        )
    elif geometry.screw and geometry.ideal_f0 >= (most := 0.97 * highest_frequency(guide)):
        case = f"a screw in {guide.name} above {format_frequency(most, 4)}"
    elif geometry.wall_width > _WIDEST_WALL * guide.b:
        case = f"a wall more than {_WIDEST_WALL} times as wide as it is high"
    else:
        return
    remedy = "Use --model formula." if geometry.shape is Shape.ROUND else "Check f0 and the guide."
    raise CalibError(f"The full-wave model does not cover {case}. {remedy}")
