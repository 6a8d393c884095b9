"""The simulated analyzer with faults to order, and with a record of what was done to it."""

import math
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from instruments.dialects import Dialect
from instruments.simulator import LANGUAGES, calibrated_over
from instruments.simulator.machine import CommandError, Machine
from instruments.simulator.server import Conversation, Simulator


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


class FaultyMachine(Machine):
    def __init__(self, faults, *arguments):
        super().__init__(*arguments)
        self.faults = faults
        self.setups = []  # each new one that was swept
        self.is_remote = False  # whether the front panel is locked
        self.updates_display = False  # under remote control, where the family has that choice

    @property
    def reported_sweep_time(self):
        """That of one direction, although a corrected sweep runs in both."""
        return max(self.faults.sweep_time / 2, super().reported_sweep_time)

    def change(self, name, value):
        if name in ("start", "stop") and (step := self.faults.frequency_step):
            value = round(value / step) * step
        super().change(name, value)

    def trigger(self, count=1, source="INT"):
        super().trigger(count, source)
        if self.done_at < math.inf:
            self.done_at = time.monotonic() + count * self.faults.sweep_time
            if self.setups[-1:] != [self._setup()]:
                self.setups.append(self._setup())

    def data(self, number=None):
        values = super().data(number).view(complex)
        for index, value in self.faults.bad_points.items():
            values[index % values.size] = value
        return values.view(float)

    def axis(self):
        step = self.faults.axis_step
        return np.round(self.frequencies() / step) * step if step else self.frequencies()


class FaultyConversation(Conversation):
    def send(self, replies):
        super().send([reply for reply in replies if not isinstance(reply, bytes)])
        for array in (reply for reply in replies if isinstance(reply, bytes)):
            self._send_array(array)

    def _send_array(self, array):
        fault = self.server.faults.block
        if fault == "cut short":
            array = array[: len(array) // 2]
        if fault == "unterminated" and array.startswith(b"#") and not array.startswith(b"#A"):
            array = array[:-1]
        cuts = [1, 3, len(array) // 2, len(array) - 1] if fault == "in pieces" else []
        for start, stop in zip([0, *cuts], [*cuts, len(array)], strict=True):
            time.sleep(0.005 if start else 0)
            self.wfile.write(array[start:stop])


class FaultySimulator(Simulator):
    def __init__(self, machine, language):
        super().__init__(machine, language, port=0)
        self.RequestHandlerClass = FaultyConversation
        self.state, self.faults = machine.state, machine.faults
        self.received, self.refused = deque(maxlen=10_000), deque(maxlen=10_000)
        self._run, language.run = language.run, self._run_and_record

    def execute(self, message):
        faults = self.faults
        if faults.drop_at and faults.drop_at in message:
            faults.drop_at = None
            raise ConnectionError
        replies = super().execute(message)
        for text in [text for text in faults.late if text in message]:
            self.stopping.wait(faults.late.pop(text))
        for seconds in [late for text, late in faults.slow.items() if text in message]:
            self.stopping.wait(seconds)
        return replies

    def _run_and_record(self, machine, unit):
        self.received.append(unit)
        self.machine.is_remote = True
        try:
            if any(text in unit for text in self.faults.refused):
                raise CommandError
            reply = self._run(machine, unit)
        except CommandError:
            self.refused.append(unit)
            raise
        self.machine.is_remote = unit not in ("@LOC", "RTL")
        if unit.startswith("SYST:DISP:UPD"):
            self.machine.updates_display = unit.endswith("ON")
        return reply


def serve(
    device, dialect="pna", *, wiring=(1, 2), span=(10e6, 220e9), noise=1e-4, seed=0, faults=None
):
    """As the product's `serve`."""
    language = LANGUAGES[Dialect(dialect)]()
    state = calibrated_over(span, language)
    machine = FaultyMachine(faults or Faults(), device, wiring, state, noise, seed)
    return FaultySimulator(machine, language).running()
