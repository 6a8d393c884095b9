"""The shapes of an iris's aperture. Each has one size, which the solver finds."""

from enum import StrEnum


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
