"""The three places where an iris can sit."""

from enum import StrEnum

from calib.units import format_uncertain


class Kind(StrEnum):
    END = "end"  # cavity to cavity through the end wall
    SIDE = "side"  # cavity to cavity through the narrow side wall
    IO = "io"  # guide to cavity

    @property
    def quantity(self) -> str:
        """The JSON key of what is measured on this kind."""
        return "qe" if self is Kind.IO else "k"

    @property
    def symbol(self) -> str:
        return "Qe" if self is Kind.IO else "k"

    def describe(self, value: float, uncertainty: float | None) -> str:
        """Like `Qe = 216.4 ± 1.2`."""
        return f"{self.symbol} = {format_uncertain(value, uncertainty)}"
