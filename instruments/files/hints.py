"""What a user says about a file that does not say it itself."""

import re
from dataclasses import dataclass
from enum import StrEnum

from instruments.errors import InstrumentError


class FrequencyUnit(StrEnum):
    HZ = "hz"
    KHZ = "khz"
    MHZ = "mhz"
    GHZ = "ghz"

    @property
    def hertz(self) -> float:
        return {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}[self]


class DataFormat(StrEnum):
    RI = "ri"  # real and imaginary
    MA = "ma"  # linear magnitude, and the angle in degrees if there is one
    DB = "db"  # dB, and the angle in degrees if there is one


@dataclass(frozen=True)
class FileHints:
    """These fill only what a file leaves open, so one set serves a batch of mixed files."""

    frequency_unit: FrequencyUnit | None = None
    data_format: DataFormat | None = None
    parameter: str | None = None  # "S21"; "S11,S21" names several traces from left to right

    def __post_init__(self) -> None:
        names = self.parameters
        repeated = len(set(names)) < len(names)
        if repeated or not all(re.fullmatch("S[1-9][1-9]", name) for name in names):
            raise InstrumentError(
                f"'{self.parameter}' does not name S-parameters. Write it like S21, or S11,S21 "
                "for two traces."
            )

    @property
    def parameters(self) -> list[str]:
        return (self.parameter or "").upper().replace(",", " ").split()


NO_HINTS = FileHints()
UNIT_FLAG = "--freq-unit Hz|kHz|MHz|GHz"
FORMAT_FLAG = "--data-format RI|MA|DB"
PARAMETER_FLAG = "--parameter (like S21)"
