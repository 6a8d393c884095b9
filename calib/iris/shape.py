"""The shapes of an iris's aperture. Each has one size, which the solver finds."""

from enum import StrEnum

from calib.errors import CalibError


class Shape(StrEnum):
    ROUND = "round"  # a centred hole
    WINDOW = "window"  # a centred opening of the guide's full height

    @property
    def size_name(self) -> str:
        """What the size is called in flags, JSON keys, columns and messages."""
        return "diameter" if self is Shape.ROUND else "width"

    @property
    def symbol(self) -> str:
        return self.size_name[0]

    @property
    def noun(self) -> str:
        return "hole" if self is Shape.ROUND else "window"


def aperture_of(
    shape: Shape | None, diameter: float | None, width: float | None, prefix: str = ""
) -> tuple[Shape, float]:
    """The shape and its size, from the one of `diameter` and `width` that was given."""
    shape = shape or (Shape.ROUND if width is None else Shape.WINDOW)
    size, other = (diameter, width) if shape is Shape.ROUND else (width, diameter)
    if size is None or other is not None:
        raise CalibError(
            f"Give {prefix}diameter alone for a round hole, or {prefix}width alone with "
            f"{prefix}shape window."
        )
    return shape, size
