"""What the user asks of an analyzer."""

from dataclasses import dataclass

from instruments.errors import InstrumentError
from instruments.files.hints import parse_ports


@dataclass(frozen=True)
class Settings:
    """What to sweep with. None keeps the operator's setting."""

    averages: int = 1
    if_bandwidth: float | None = None  # Hz
    power: float | None = None  # dBm
    points: int | None = None  # for the sweeps that are kept; None lets the workflow choose
    allow_uncorrected: bool = False
    ports: tuple[int, ...] = (1, 2)  # the analyzer's ports that a sweep calls 1 and 2

    def __post_init__(self) -> None:
        for name, value, least, most in (
            ("The number of averages", self.averages, 1, 65536),
            ("The IF bandwidth in Hz", self.if_bandwidth, 1, 1e8),
            ("The power in dBm", self.power, -120, 30),
            ("The number of points", self.points, 11, 200_001),
        ):
            if value is not None and not least <= value <= most:
                raise InstrumentError(f"{name} cannot be {value:g}. Give {least:g} to {most:g}.")
        parse_ports(",".join(map(str, self.ports)))

    def on_analyzer(self, parameter: str) -> str:
        """What the analyzer calls a sweep's parameter: on ports 3 and 4, S21 is its S43."""
        if "2" in parameter and len(self.ports) < 2:
            raise InstrumentError(
                f"{parameter} needs a second port, but --ports names only port {self.ports[0]}. "
                "Give both, like --ports 3,4."
            )
        return "S" + "".join(str(self.ports[int(port) - 1]) for port in parameter[1:])
