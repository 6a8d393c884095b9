"""Sweeping an analyzer of any family, and leaving it as it was found."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from instruments.analyzers.calibration import OperatorCalibration
from instruments.analyzers.driver import TWO_PORT, Driver, StalledError
from instruments.analyzers.link import ClosedError, NoReplyError
from instruments.analyzers.screening import screen
from instruments.dialects import SIMULATOR_SERIAL, Dialect
from instruments.errors import InstrumentError
from instruments.files.hints import parse_ports
from instruments.sweep import Origin, Sweep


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
    """Made by `connect`. `span` is the operator's start and stop, which no sweep may leave.

    Any thread may use it: sweeps take turns, and `close` cuts short the one that is running.
    """

    def __init__(
        self, driver: Driver, dialect: Dialect, settings: Settings, warn: Callable[[str], None]
    ) -> None:
        self.dialect, self.settings = dialect, settings
        self.resource, self.identity = driver.link.name, driver.link.identity
        self.span = (0.0, math.inf)
        self.is_slow_to_zoom = driver.SLOW_COMMANDS is not None
        self._as_found: dict[str, float | str] = {}  # what bears on every sweep
        self._driver, self._panel, self._link = driver, driver.panel, driver.link
        self._warn = warn
        self._was_corrected: bool | None = None
        self._stop = math.inf
        self._turn, self._is_closed = threading.RLock(), False

    def take_over(self) -> None:
        driver, panel, settings = self._driver, self._panel, self.settings
        if max(settings.ports) > driver.MOST_PORTS:
            raise InstrumentError(
                f"This analyzer has no port {max(settings.ports)}. Give --ports 1,2 or 2,1."
            )
        with self._dialogue():
            panel.clear_errors()
            driver.enter()
            self._was_corrected = driver.is_corrected()
            if driver.SOURCE and panel.try_number(driver.SOURCE) == 0:
                raise InstrumentError(
                    "The analyzer's RF output is off. Switch it on, and try again."
                )
            driver.prepare()
            driver.make_linear()  # some refuse to tell their span in CW
            self.span = (panel.number(driver.START), panel.number(driver.STOP))
            if not 0 <= self.span[0] < self.span[1]:
                raise InstrumentError(
                    "The analyzer is set to a single frequency. Set up and calibrate a span "
                    "that holds the resonance, and try again."
                )
            if self._was_corrected:
                self._as_found["calibration_step_hz"] = driver.calibration_step(self.span)
            for name, header in driver.PROCESSING.items():
                if (is_on := panel.try_number(header)) is not None:
                    self._as_found[name] = "on" if is_on else "off"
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
        names = list(dict.fromkeys(map(self.settings.on_analyzer, parameters)))
        averages = averages or self.settings.averages
        with self._dialogue():
            self._set_up(start, stop, points, names, averages)
            actual = self._read_back(averages)
            calibration = OperatorCalibration(driver, names)
            if calibration.correction == "off" and not self.settings.allow_uncorrected:
                raise calibration.refusal(driver.is_corrected(), self._was_corrected)
            wait = self._wait(actual)
            try:
                axis, traces = driver.measure(names, averages, wait)
            except StalledError:
                if not driver.free_trigger():
                    raise
                axis, traces = driver.measure(names, averages, wait)
            self._check_errors()
        doubts = calibration.doubts
        if self._as_found.get("fixture_simulator") == "on":
            doubts.append("The analyzer's fixture simulator is on, and has changed the traces.")
        if driver.ERRORS and not self._panel.has_error_queue:
            doubts.append("The analyzer does not report its errors. Look for any on its screen.")
        frequency, s, warnings = screen(
            axis, traces, actual["start_hz"], actual["stop_hz"], int(actual["points"])
        )
        origin = Origin(
            self.resource,
            self.identity,
            calibration.correction,
            {"dialect": self.dialect.value} | actual | self._as_found | calibration.settings,
            simulated=SIMULATOR_SERIAL in self.identity,
        )
        sweep = Sweep(frequency, s, origin=origin, warnings=(*doubts, *warnings))
        return sweep.on_ports(self.settings.ports)

    def close(self) -> None:
        """Put the analyzer back as it was found, or warn that this failed. Only once counts."""
        self._link.cancelled.set()
        with self._turn:
            if self._is_closed:
                return
            self._is_closed = True
            try:
                self._restore()
            except InstrumentError as error:
                self._warn(
                    "The analyzer may not be as it was found: check its span, trigger and "
                    f"traces. {error}"
                )

    @contextmanager
    def _dialogue(self) -> Iterator[None]:
        """One thread's turn. If a query goes unanswered, the analyzer is asked why."""
        with self._turn:
            if self._link.cancelled.is_set():
                raise ClosedError(self.resource)
            try:
                yield
            except NoReplyError as silence:
                errors = []
                with suppress(InstrumentError):
                    errors = self._driver.complaints()
                if not errors:
                    raise
                advice = self._driver.advice(errors, silence.advice)
                raise type(silence)(
                    f"{silence.finding} It reported {'; '.join(errors[:3])}.", advice
                ) from silence

    def _restore(self) -> None:
        try:
            errors = self._put_back()
        except NoReplyError:
            raise
        except InstrumentError:  # the connection had dropped unnoticed, and is now opened again
            errors = self._put_back()
        # After a failure, the queue also holds what came of that.
        if errors and not self._link.failures:
            raise InstrumentError(f"It reported {errors[-1]}.")

    def _put_back(self) -> list[str]:
        driver, panel = self._driver, self._panel
        try:
            if not panel.changed:
                return []
            panel.restore()
            if self._was_corrected and driver.is_corrected() is False:
                driver.switch_correction_on()
            if not panel.has_error_queue:
                panel.number(driver.POINTS)  # its reply shows that all before it has arrived
            return panel.errors()
        finally:
            driver.leave()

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

    def _read_back(self, averages: int) -> dict[str, float]:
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
        if actual["averages"] != averages:
            raise InstrumentError(
                f"The analyzer was set to average {averages} sweeps, but averages "
                f"{actual['averages']}. Give a number of --averages that it takes."
            )
        power = driver.POWER and driver.POWER.format(port=self.settings.ports[0])
        for name, header in (("power_dbm", power), ("sweep_time_s", driver.SWEEP_TIME)):
            if header and (value := panel.try_number(header)) is not None:
                actual[name] = value
        return actual

    def _wait(self, actual: dict[str, float]) -> float:
        """Seconds to allow one sweep. A corrected sweep runs once from each port, and retraces."""
        timeout = self._link.timeout
        dwell = actual["points"] / max(actual["if_bandwidth_hz"], 1)
        if actual.get("sweep_time_s", 0) > 0:
            return 4 * timeout + 4 * max(actual["sweep_time_s"], dwell)
        return 15 * timeout + 6 * dwell

    def _check_errors(self) -> None:
        if errors := self._panel.errors():
            advice = self._driver.advice(
                errors,
                "Check --points, --if-bandwidth, --power and --averages against its limits, and "
                "that --dialect suits it; 'calib instrument check' shows the dialogue.",
            )
            raise InstrumentError(f"The analyzer reported {'; '.join(errors[:3])}. {advice}")
