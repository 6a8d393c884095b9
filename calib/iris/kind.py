"""The three places where an iris can sit."""

from enum import StrEnum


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
