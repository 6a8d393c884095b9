"""The measuring half of a simulated analyzer, the same in every dialect."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from instruments.sweep import Complexes, Reals

Device = Callable[[Reals], Complexes]  # frequencies in Hz to an (n, 2, 2) array of S

NOT_MEASURED = 9.91e37


class CommandError(Exception):
    """Goes into the error queue; the command gets no reply."""

    def __init__(self, code: int = -113, text: str = "Undefined header") -> None:
        super().__init__(f'{code},"{text}"')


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


class Machine:
    """Calibrated over the span that it starts with. Data change only when it is triggered."""

    reported_sweep_time = 1e-3  # seconds

    def __init__(
        self, device: Device, wiring: tuple[int, int], state: State, noise: float, seed: int
    ) -> None:
        self.device, self.wiring, self.state = device, wiring, state
        self.ports = range(1, 3 if max(wiring) <= 2 else 5)
        self.parameters = [f"S{to}{driven}" for driven in self.ports for to in self.ports]
        self.errors: list[str] = []
        self.done_at = 0.0  # when the sweep ends, on the monotonic clock
        self.armed = False
        self._noise, self._random = noise, np.random.default_rng(seed)
        self.calibrated = self._setup()  # start, stop and points
        self._sweeps: list[Complexes] = []
        self.measured: set[str] = set()

    def change(self, name: str, value: object) -> None:
        state = self.state
        setattr(state, name, value)
        if name == "start":
            state.stop = max(state.start, state.stop)
        if name == "stop":
            state.start = min(state.start, state.stop)
        if name in ("start", "stop", "points", "sweep_type"):
            self._sweeps = []
        if name in ("start", "stop", "points", "sweep_type", "corrected"):
            state.corrected &= self._can_correct()
        if name in ("start", "stop", "points", "continuous", "trigger_source"):
            self.done_at = 0.0

    @property
    def interpolated(self) -> bool:
        return self._setup() != self.calibrated

    def corrects(self, parameter: str) -> bool:
        ports = {int(port) for port in parameter[1:]}
        return self.state.corrected and ports <= set(self.state.calibrated_ports)

    def power_at(self, port: int) -> float:
        return self.state.port_powers.get(port, self.state.power)

    def clear_average(self) -> None:
        self._sweeps = []

    def trigger(self, count: int = 1, source: str = "INT") -> None:
        """Sweep `count` times if `source` is the trigger source; otherwise wait for ever."""
        state = self.state
        if state.trigger_source != source:
            self.done_at = math.inf
            return
        kept = state.average_count if state.averaging and state.average_mode == "SWE" else 1
        self._sweeps = [*self._sweeps, *(self._sweep() for _ in range(count))][-kept:]
        self.measured = {trace.parameter for trace in state.traces.values()}
        self.done_at = 0.0

    def trace(self, number: int | None = None) -> VnaTrace:
        """The selected one, unless a number is given."""
        number = self.state.selected if number is None else number
        if number not in self.state.traces:
            raise CommandError(-114, "Header suffix out of range")
        return self.state.traces[number]

    def data(self, number: int | None = None) -> Reals:
        parameter = self.trace(number).parameter
        if not self._sweeps or parameter not in self.measured or time.monotonic() < self.done_at:
            return np.full(2 * self.state.points, NOT_MEASURED)
        row, column = (int(port) - 1 for port in parameter[1:])
        values: Complexes = np.mean([s[:, row, column] for s in self._sweeps], axis=0)
        return values.view(np.float64)

    def axis(self) -> Reals:
        """As it is reported."""
        return self.frequencies()

    def frequencies(self) -> Reals:
        start, stop, points = self._setup()
        if self.state.sweep_type == "CW":
            return np.full(points, (start + stop) / 2)
        spaced = np.geomspace if self.state.sweep_type == "LOG" else np.linspace
        return np.asarray(spaced(start, stop, points))

    def _sweep(self) -> Complexes:
        state, frequency = self.state, self.frequencies()
        unit, wired = np.eye(len(self.ports)), np.array(self.wiring) - 1
        s = np.tile(unit.astype(np.complex128), (frequency.size, 1, 1))  # spare ports are open
        s[:, wired[:, None], wired] = self.device(frequency)
        s *= state.source_on
        corrected = [[self.corrects(f"S{i}{j}") for j in self.ports] for i in self.ports]
        if not np.all(corrected):
            turn = np.exp(-2j * np.pi * frequency * 3e-9)[:, None, None]
            s = np.where(corrected, s, 0.05 * unit + 0.7 * turn * s / (1 - 0.1 * turn * s))
        per_point = state.average_count if state.averaging and state.average_mode != "SWE" else 1
        rms = self._noise * math.sqrt(state.if_bandwidth / 1e3 / per_point)
        noise = self._random.normal(0, rms / math.sqrt(2), (*s.shape, 2)) @ [1, 1j]
        power = np.array([self.power_at(port) for port in self.ports])
        return np.asarray(s + noise / 10 ** (power / 20))

    def _setup(self) -> tuple[float, float, int]:
        return self.state.start, self.state.stop, self.state.points

    def _can_correct(self) -> bool:
        low, high, _ = self.calibrated
        inside = low <= self.state.start and self.state.stop <= high
        return inside and (self.state.interpolation or not self.interpolated)
