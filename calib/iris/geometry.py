"""Everything about an iris but its size."""

from dataclasses import dataclass

from calib.errors import CalibError
from calib.iris.conditions import VACUUM, Conditions
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MM, format_frequency

MAX_MODE_INDEX = 1000


@dataclass(frozen=True)
class Geometry:
    """A wall of `thickness` (m) beside TE10s cavities that resonate at `f0` (Hz)."""

    kind: Kind
    guide: Guide
    f0: float
    thickness: float
    mode_index: int = 1
    shape: Shape = Shape.ROUND
    corner_radius: float = 0.0  # that a cutter leaves in the cavities
    conditions: Conditions = VACUUM

    def __post_init__(self) -> None:
        guide = self.guide
        if not guide.cutoff < self.f0 < 10 * guide.cutoff:
            where = "below" if self.f0 <= guide.cutoff else "far above"
            raise CalibError(
                f"{format_frequency(self.f0)} is {where} the cutoff of {guide.name}, which "
                f"carries one mode from {format_frequency(guide.cutoff, 4)} to "
                f"{format_frequency(guide.next_cutoff, 4)}. Check the frequency and the guide."
            )
        if not 0 < self.thickness <= 2 * guide.a:
            raise CalibError(
                f"A wall {self.thickness / MM:g} mm thick makes no iris in {guide.name}. Give a "
                f"thickness above zero and at most {2 * guide.a / MM:g} mm; check its unit."
            )
        if not 1 <= self.mode_index <= MAX_MODE_INDEX:
            raise CalibError(
                f"The mode index {self.mode_index} is not a cavity's number of half-waves. "
                f"Give 1 to {MAX_MODE_INDEX}."
            )

    @property
    def ideal_f0(self) -> float:
        """Where the same part would resonate if it were empty, with perfect walls, at 20 °C."""
        return self.f0 * self.conditions.factor

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.ideal_f0

    @property
    def guide_wavelength(self) -> float:
        return self.guide.wavelength(self.ideal_f0)

    @property
    def closed_length(self) -> float:
        """The length at which a cavity with no hole resonates at f0."""
        return self.mode_index * self.guide_wavelength / 2

    @property
    def wall_width(self) -> float:
        """The width of the wall that holds the hole. Its height is always b."""
        return self.closed_length if self.kind is Kind.SIDE else self.guide.a

    def check_size(self, diameter: float) -> None:
        """Refuse a hole that does not fit its wall."""
        largest = min(self.guide.b, self.wall_width)
        if not 0 < diameter <= largest * (1 + 1e-12):
            raise CalibError(
                f"A hole of {diameter / MM:g} mm does not fit this wall in {self.guide.name}. "
                f"Give a diameter above zero and at most {largest / MM:.4g} mm."
            )
