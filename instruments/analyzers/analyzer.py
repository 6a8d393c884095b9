"""Sweeping an analyzer of any family, and leaving it as it was found."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from instruments.analyzers.driver import Driver, StalledError
from instruments.analyzers.link import NoReplyError
from instruments.analyzers.screening import screen
from instruments.dialects import SIMULATOR_SERIAL, Dialect
from instruments.errors import InstrumentError
from instruments.files.hints import parse_ports
from instruments.sweep import Correction, Origin, Sweep

TWO_PORT = ("S11", "S21", "S12", "S22")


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


class Analyzer:
    """Made by `connect`. `span` is the operator's start and stop, which no sweep may leave."""

    def __init__(self, driver: Driver, dialect: Dialect, settings: Settings) -> None:
        self.dialect, self.settings = dialect, settings
        self.resource, self.identity = driver.link.name, driver.link.identity
        self.span = (0.0, math.inf)
        self._driver, self._panel = driver, driver.panel
        self._was_corrected: bool | None = None
        self._stop = math.inf

    def take_over(self) -> None:
        driver, panel, settings = self._driver, self._panel, self.settings
        if max(settings.ports) > driver.MOST_PORTS:
            raise InstrumentError(
                f"This analyzer has no port {max(settings.ports)}. Give --ports 1,2 or 2,1."
            )
        panel.errors()  # not ours
        driver.enter()
        self._was_corrected = driver.is_corrected()
        if driver.SOURCE and panel.try_number(driver.SOURCE) == 0:
            raise InstrumentError("The analyzer's RF output is off. Switch it on, and try again.")
        driver.prepare()
        driver.make_linear()  # some refuse to tell their span in CW
        self.span = (panel.number(driver.START), panel.number(driver.STOP))
        if not 0 <= self.span[0] < self.span[1]:
            raise InstrumentError(
                "The analyzer is set to a single frequency. Set up and calibrate a span "
                "that holds the resonance, and try again."
            )
        if settings.if_bandwidth is not None:
            panel.set(driver.IF_BANDWIDTH, settings.if_bandwidth)
        if settings.power is not None:
            driver.set_power(settings.power, settings.ports)
        self._check_errors()

    def sweep(
        self,
        start: float,
        stop: float,
        points: int,
        parameters: Sequence[str] = TWO_PORT,
        *,
        averages: int | None = None,
    ) -> Sweep:
        """One fresh linear sweep. Only what differs from the last one is set."""
        if not parameters or not set(parameters) <= set(TWO_PORT):
            raise InstrumentError(f"calib sweeps only {', '.join(TWO_PORT)}. Choose among them.")
        driver = self._driver
        names = {self.settings.on_analyzer(parameter): parameter for parameter in parameters}
        parameters = list(names)
        self._set_up(start, stop, points, parameters, averages or self.settings.averages)
        actual = self._read_back()
        correction, doubts = self._check_correction(parameters)
        measure = partial(driver.measure, parameters, int(actual["averages"]), self._wait(actual))
        try:
            axis, traces = measure()
        except StalledError:
            if not driver.free_trigger():
                raise
            axis, traces = measure()
        self._check_errors()
        frequency, s, warnings = screen(
            axis, traces, actual["start_hz"], actual["stop_hz"], int(actual["points"])
        )
        s = {names[name]: trace for name, trace in s.items()}
        ports = ",".join(map(str, self.settings.ports))
        origin = Origin(
            self.resource,
            self.identity,
            correction,
            {"dialect": self.dialect.value, "ports": ports, **actual},
            simulated=SIMULATOR_SERIAL in self.identity,
        )
        return Sweep(frequency, s, origin=origin, warnings=(*doubts, *warnings))

    def restore(self) -> None:
        if not self._panel.changed:
            return
        try:
            errors = self._put_back()
        except NoReplyError:
            raise
        except InstrumentError:  # the connection had dropped unnoticed, and is now opened again
            errors = self._put_back()
        # After a failure, the queue also holds what came of that.
        if errors and not self._driver.link.failures:
            raise InstrumentError(f"It reported {errors[-1]}.")

    def _put_back(self) -> list[str]:
        driver = self._driver
        self._panel.restore()
        if self._was_corrected and driver.is_corrected() is False:
            driver.switch_correction_on()
        errors = self._panel.errors()
        if driver.ERRORS is None:
            self._panel.number(driver.POINTS)  # its reply shows that all before it has arrived
        driver.leave()
        return errors

    def _set_up(
        self, start: float, stop: float, points: int, parameters: Sequence[str], averages: int
    ) -> None:
        low, high = self.span
        if not (low <= start < stop <= high and points > 1):
            raise InstrumentError(
                f"A sweep of {points} points from {start / 1e9:.9g} to {stop / 1e9:.9g} GHz does "
                f"not fit the analyzer's span, {low / 1e9:.9g} to {high / 1e9:.9g} GHz. "
                "Set up and calibrate a span that holds it."
            )
        driver = self._driver
        driver.provide(parameters)
        ends = [(driver.START, max(low, round(start))), (driver.STOP, min(high, round(stop)))]
        # The start must never pass the stop, even for a moment.
        for header, hertz in reversed(ends) if start >= self._stop else ends:
            self._panel.set(header, hertz, driver.HERTZ)
        self._stop = stop
        driver.set_points(points)
        driver.set_averages(averages)
        self._check_errors()

    def _read_back(self) -> dict[str, float]:
        driver, panel = self._driver, self._panel
        actual = {
            "start_hz": panel.number(driver.START),
            "stop_hz": panel.number(driver.STOP),
            "points": round(panel.number(driver.POINTS)),
            "if_bandwidth_hz": panel.number(driver.IF_BANDWIDTH),
            "averages": max(1, driver.averages()),
        }
        if not (actual["start_hz"] < actual["stop_hz"] and 1 < actual["points"] < 1e6):
            raise InstrumentError(
                "The analyzer did not take the sweep's range and points. "
                "Set it to a linear frequency sweep, and try again."
            )
        for name, header in (("power_dbm", driver.POWER), ("sweep_time_s", driver.SWEEP_TIME)):
            if header and (value := panel.try_number(header)) is not None:
                actual[name] = value
        return actual

    def _wait(self, actual: dict[str, float]) -> float:
        """Seconds to allow one sweep. A corrected sweep runs once from each port, and retraces."""
        timeout = self._driver.link.timeout
        dwell = actual["points"] / max(actual["if_bandwidth_hz"], 1)
        if actual.get("sweep_time_s", 0) > 0:
            return 4 * timeout + 4 * max(actual["sweep_time_s"], dwell)
        return 15 * timeout + 6 * dwell

    def _check_correction(self, parameters: Sequence[str]) -> tuple[Correction, list[str]]:
        correction = self._driver.correction(parameters)
        if correction == "unknown":
            return correction, [
                "This analyzer cannot be asked whether correction is on. Check that on its screen."
            ]
        if correction != "off":
            return correction, []
        if self.settings.allow_uncorrected:
            return correction, [
                "Correction was off. Mismatch in the cables may bias the result by more than its "
                "uncertainty."
            ]
        problem = (
            f"The analyzer's correction was on, but is off for {', '.join(parameters)} once the "
            "sweep is set. Allow interpolation, and use a full calibration of a linear sweep"
            if self._was_corrected
            else "The analyzer's correction is off. Calibrate it, or recall a calibration"
        )
        raise InstrumentError(f"{problem}; or pass --allow-uncorrected to measure without one.")

    def _check_errors(self) -> None:
        if errors := self._panel.errors():
            raise InstrumentError(
                f"The analyzer reported {'; '.join(errors[:3])}. Check --points, --if-bandwidth, "
                "--power and --averages against its limits, and that --dialect suits it; "
                "'calib instrument check' shows the dialogue."
            )
