"""Everything about an iris but its size."""

from dataclasses import dataclass, replace

from calib.errors import CalibError
from calib.iris.conditions import VACUUM, Conditions
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.iris.kind import Kind
from calib.iris.screw import Screw, parse_thread
from calib.iris.shape import Shape
from calib.units import MM, format_frequency

MAX_MODE_INDEX = 1000
_RADII_IN_WIDTH = 7  # The field solution covers corner radii up to a/7.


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
    screw: Screw | None = None  # in the window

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
        if self.shape is Shape.WINDOW and self.kind is Kind.SIDE:
            raise CalibError(
                "calib has no field solution for a window in a side wall, only in an end wall or "
                "at the input or output. Use a round hole there."
            )
        if self.screw and self.shape is not Shape.WINDOW:
            raise CalibError(
                "A screw through the broad wall does not reach a round hole. Leave it out, or "
                "choose the shape window."
            )
        if self.screw:
            self.screw.check_in_window(guide, guide.a / 2)
        self._check_radius()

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
        """The width of the wall that holds the aperture. Its height is always b."""
        return self.closed_length if self.kind is Kind.SIDE else self.guide.a

    @property
    def largest_size(self) -> float:
        """Of an aperture that fits its wall. A model may cover less."""
        if self.shape is Shape.WINDOW:
            return self.guide.a - 2 * self.corner_radius
        return min(self.guide.b, self.wall_width)

    @property
    def largest_radius(self) -> float:
        return self.guide.a / _RADII_IN_WIDTH if self.shape is Shape.WINDOW else 0.0

    def with_turns(self, thread: str, turns: float, size: float) -> "Geometry | None":
        """With that screw so far in from flush, if the field solution covers it."""
        try:
            screw = parse_thread(thread)
            screwed = replace(self, screw=screw.at(max(turns, 0) * screw.pitch))
            screwed.check_size(size)
        except CalibError:
            return None
        return screwed

    def check_size(self, size: float) -> None:
        """Refuse an aperture that does not fit its wall."""
        if 0 < size <= self.largest_size * (1 + 1e-12):
            if self.screw:
                self.screw.check_in_window(self.guide, size)
            return
        if self.corner_radius and 0 < size < self.guide.a:
            raise CalibError(
                f"A corner radius of {self.corner_radius / MM:g} mm does not fit beside a window "
                f"{size / MM:g} mm wide, which leaves {(self.guide.a - size) / 2 / MM:.4g} mm of "
                f"wall on each side in {self.guide.name}. Use a smaller cutter, or a width of at "
                f"most {self.largest_size / MM:.4g} mm."
            )
        raise CalibError(
            f"A {self.shape.noun} of {size / MM:g} mm does not fit this wall in {self.guide.name}. "
            f"Give a {self.shape.size_name} above zero and at most {self.largest_size / MM:.4g} mm."
        )

    def _check_radius(self) -> None:
        # a/7, typed to the nearest micron or hundredth of a millimetre, is a/7.
        if 0 <= self.corner_radius <= self.largest_radius * 1.002:
            return
        if self.shape is Shape.ROUND:
            raise CalibError(
                "A corner radius is modelled only beside a window. Leave it out, or choose the "
                "shape window."
            )
        raise CalibError(
            f"A corner radius of {self.corner_radius / MM:g} mm is outside what the field solution "
            f"covers: 0 to a/{_RADII_IN_WIDTH}, which is {self.largest_radius / MM:.4g} mm in "
            f"{self.guide.name}. Give the cutter's radius, not its diameter, or use a smaller one."
        )
