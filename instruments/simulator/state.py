"""What a simulated analyzer is set to, and what is wrong with it."""

from dataclasses import dataclass, field
from typing import Literal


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
    interpolation: bool = True
    mode: str = "NA"
    traces: dict[int, VnaTrace] = field(default_factory=lambda: {1: VnaTrace("Trc1", "S11")})
    selected: int = 1


@dataclass
class Faults:
    """Each may be switched on or off while the simulator runs."""

    block: Literal["whole", "in pieces", "cut short", "unterminated"] = "whole"
    # A command that holds one of these texts is answered so many seconds late, or refused, or
    # makes the connection drop. Lateness and drops happen once.
    late: dict[str, float] = field(default_factory=dict)
    slow: dict[str, float] = field(default_factory=dict)  # like `late`, but every time
    refused: set[str] = field(default_factory=set)
    drop_at: str | None = None
    sweep_time: float = 0.0  # seconds
    frequency_step: float = 0.0  # Hz, to which start and stop are rounded
    axis_step: float = 0.0  # Hz, to which the frequency axis is rounded
    bad_points: dict[int, complex] = field(default_factory=dict)  # by index, in every trace
