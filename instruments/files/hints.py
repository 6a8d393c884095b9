"""What a user says about a file: how to read it, and which part of it to use."""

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


def parse_ports(text: str) -> tuple[int, ...]:
    """(3, 4) from `3,4`. One port is enough for a reflection."""
    ports = text.replace(",", " ").split()
    distinct = len(ports) in (1, 2) and len(set(ports)) == len(ports)
    if not distinct or not all(re.fullmatch("[1-9]", port) for port in ports):
        raise InstrumentError(
            f"'{text}' does not name one port or two different ones, from 1 to 9. Write it like "
            "3,4, or like 3 for a reflection."
        )
    return tuple(map(int, ports))


@dataclass(frozen=True)
class FileHints:
    """The first three say how to read a file, and overrule it. The others choose a part of it."""

    frequency_unit: FrequencyUnit | None = None
    data_format: DataFormat | None = None
    parameter: str | None = None  # "S21"; "S11,S21" names several traces from left to right
    ports: tuple[int, ...] | None = None  # the file's ports that become ports 1 and 2
    start: float | None = None  # Hz
    stop: float | None = None

    def __post_init__(self) -> None:
        if self.ports is not None:
            parse_ports(",".join(map(str, self.ports)))
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise InstrumentError("--from must be a lower frequency than --to. Swap them.")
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


def overruling(flag: str, given: str | None, stated: str | None) -> list[str]:
    """A warning where a flag contradicts the file, since it may be meant for another in a batch."""
    if given is None or stated is None or given == stated:
        return []

    def spelled(word: str) -> str:
        return word.upper().replace("HZ", "Hz").replace("KHz", "kHz")

    return [f"The file says {spelled(stated)}, but was read with {flag} {spelled(given)}."]
