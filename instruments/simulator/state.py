"""What a simulated analyzer is set to."""

from dataclasses import dataclass, field


@dataclass
class VnaTrace:
    name: str
    parameter: str


@dataclass
class State:
    """Everything that the operator could have set. Words are in their short SCPI form."""

    start: float
    stop: float
    points: int = 201
    sweep_type: str = "LIN"
    if_bandwidth: float = 1000.0
    power: float = 0.0
    port_powers: dict[int, float] = field(default_factory=dict)  # where they are not `power`
    power_mode: str = "HIGH"
    source_on: bool = True
    continuous: bool = True
    trigger_source: str = "INT"  # each dialect has its own word for this one
    averaging: bool = False
    average_count: int = 1
    average_mode: str = "SWE"
    trigger_runs_average: bool = False
    group_count: int = 1
    bits: int = 0  # of each number in an array; 0 for text
    swapped: bool = False
    corrected: bool = True
    calibrated_ports: tuple[int, ...] = (1, 2, 3, 4)
    response_only: bool = False  # the calibration only normalises
    interpolation: bool = True
    port_extension: bool = False
    fixture_simulator: bool = False
    mode: str = "NA"
    traces: dict[int, VnaTrace] = field(default_factory=lambda: {1: VnaTrace("Trc1", "S11")})
    selected: int = 1
