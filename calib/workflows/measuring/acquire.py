"""Taking sweeps from an analyzer: finding a fixture's resonance, and zooming in on it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.units import format_frequency
from calib.workflows.measuring.locate import Sighting, Window, locate_pair, locate_reflection
from instruments.analyzers import TWO_PORT, Analyzer, NoSuchParameterError
from instruments.errors import InstrumentError
from instruments.sweep import WIDEST_CALIBRATION_STEP, Sweep

Progress = Callable[[str], None]

MOST_SETUPS = 4
_REACHES = (0.03, 0.10)  # how far from f0 to look: at first, and if nothing is there
_SLACK = 0.02  # of f0: what a wide resonance's predicted width may be off by
_POINTS, _MOST_POINTS = 801, 1601  # every family can sweep both
_FEWEST_IN_BAND = 200
_TYPICAL = {Kind.END: 4e-3, Kind.SIDE: 4e-3, Kind.IO: 200.0}


def acquire_fixture(
    analyzer: Analyzer,
    geometry: Geometry,
    expected: float | None,
    port: int = 1,
    progress: Progress | None = None,
) -> Sweep:
    """Find the resonance inside the operator's span, and sweep it closely.

    `expected` is the predicted k or Qe, which need only be rough. `port` is where an input/output
    iris is connected.
    """
    is_pair = geometry.kind is not Kind.IO
    expected = expected or _TYPICAL[geometry.kind]
    width = geometry.f0 * (expected if is_pair else 1 / expected)
    watched = "S21" if is_pair else f"S{port}{port}"
    parameters = TWO_PORT if is_pair else (watched,)
    span, room = Window(*analyzer.span), _room(geometry).within(Window(*analyzer.span))

    def locate(sweep: Sweep) -> Sighting | None:
        if watched not in sweep.s:
            return None
        if is_pair:
            return locate_pair(sweep.frequency, sweep.s[watched], width)
        return locate_reflection(sweep.frequency, sweep.s[watched])

    def look(window: Window) -> Sighting | None:
        if progress:
            progress(f"Searching {window}")
        return locate(
            analyzer.sweep(window.start, window.stop, _MOST_POINTS, [watched], averages=1)
        )

    sighting, searched = _search(look, geometry.f0, width, room)
    if sighting is None:
        if not searched or span.width > 4 * width:
            raise _nothing_found(
                geometry.f0, analyzer.settings.on_analyzer(watched), span, searched
            )
        sighting = Sighting(room, room.width)  # it may fill the span; the fit will tell

    for _ in range(MOST_SETUPS - len(searched)):
        window = sighting.window.within(room)
        fine = window.width / sighting.peak_width > _POINTS / 12
        points = analyzer.settings.points or (_MOST_POINTS if fine else _POINTS)
        sweep = _sweep(analyzer, window, points, parameters, progress)
        sighting = locate(sweep)
        if sighting is None or _suits(window, sighting.window.within(room)):
            break
    return sweep


def repeat_sweep(analyzer: Analyzer, earlier: Sweep, progress: Progress | None = None) -> Sweep:
    """The same range, points and parameters again, as after the probes have been reseated.

    It also serves a cavity with its neighbour shorted, which resonates between the pair's peaks.
    """
    was = earlier.origin.settings
    window = Window(float(was["start_hz"]), float(was["stop_hz"])).within(Window(*analyzer.span))
    return _sweep(analyzer, window, int(was["points"]), list(earlier.s), progress)


def sweep_band(
    analyzer: Analyzer,
    start: float,
    stop: float,
    parameters: Sequence[str] = TWO_PORT,
    points: int = _POINTS,
) -> Sweep:
    """A sweep of as much of this band as lies inside the operator's span, fit to be judged."""
    band, span = Window(start, stop), Window(*analyzer.span)
    if band.within(span).width <= 0:
        raise InstrumentError(
            f"The analyzer is set up for {span}, which misses {band}. "
            "Set up and calibrate a span that holds that band."
        )
    points = analyzer.settings.points or points
    sweep = _sweep(analyzer, band.within(span), points, parameters, None)
    if not sweep.origin.is_sparsely_calibrated:
        return sweep
    step = format_frequency(float(sweep.origin.settings["calibration_step_hz"]), 3)
    problem = (
        f"The calibration's points are {step} apart. Interpolating between them can move a "
        "filter's return loss by decibels. Calibrate with at most "
        f"{format_frequency(WIDEST_CALIBRATION_STEP)} a step, such as 1601 points over 8 GHz or "
        "less, and leave the analyzer on that sweep."
    )
    if not analyzer.settings.allow_uncorrected:
        raise InstrumentError(f"{problem} To sweep all the same, pass --allow-uncorrected.")
    return replace(sweep, warnings=(*sweep.warnings, problem))


def sweep_bands(
    analyzer: Analyzer, band: tuple[float, float], others: Sequence[tuple[float, float]]
) -> list[Sweep]:
    """A sweep of the band, and then of each other range.

    An analyzer that is slow to zoom gets one span for all, if that leaves the band enough points.
    """
    edges = [*band, *chain(*others)]
    whole = Window(min(edges), max(edges))
    share = (band[1] - band[0]) / whole.width
    if others and analyzer.is_slow_to_zoom and share * _MOST_POINTS >= _FEWEST_IN_BAND:
        return [sweep_band(analyzer, whole.start, whole.stop, points=_MOST_POINTS)]
    return [sweep_band(analyzer, *ends) for ends in (band, *others)]


def _sweep(
    analyzer: Analyzer,
    window: Window,
    points: int,
    parameters: Sequence[str],
    progress: Progress | None,
) -> Sweep:
    if progress:
        progress(f"Sweeping {window}")
    try:
        return analyzer.sweep(window.start, window.stop, points, parameters)
    except NoSuchParameterError:
        if tuple(parameters) != TWO_PORT:
            raise
    sweep = analyzer.sweep(window.start, window.stop, points, ("S11", "S21"))
    warning = (
        f"The analyzer cannot measure from port {analyzer.settings.ports[1]}, or is not calibrated "
        "for that, so only S11 and S21 were swept."
    )
    return replace(sweep, warnings=(*sweep.warnings, warning))


def _room(geometry: Geometry) -> Window:
    """Halfway to the cavity's next mode on either side, which must not be taken for this one."""
    cutoff, s = geometry.guide.cutoff, geometry.mode_index
    along = math.sqrt(geometry.f0**2 - cutoff**2) / s
    return Window(math.hypot(cutoff, (s - 0.5) * along), math.hypot(cutoff, (s + 0.5) * along))


def _search(
    look: Callable[[Window], Sighting | None], f0: float, width: float, span: Window
) -> tuple[Sighting | None, list[Window]]:
    """Look ever wider until the whole resonance shows. Also gives the windows that were swept."""
    sighting = None
    searched: list[Window] = []
    for reach in _REACHES:
        half = reach * f0 + min(3 * width, width + _SLACK * f0)
        window = Window(f0 - half, f0 + half).within(span)
        if window.width <= 0 or window in searched:
            continue
        searched.append(window)
        seen = look(window)
        if seen and _holds(window, seen.window.within(span)):
            sighting = seen
            if seen.is_whole:
                break
    return sighting, searched


def _holds(swept: Window, wanted: Window) -> bool:
    return wanted.within(swept).width > 0.85 * wanted.width


def _suits(swept: Window, wanted: Window) -> bool:
    return _holds(swept, wanted) and swept.width < 2.5 * wanted.width


def _nothing_found(
    f0: float, parameter: str, span: Window, searched: Sequence[Window]
) -> InstrumentError:
    if not span.start < f0 < span.stop:
        return InstrumentError(
            f"The analyzer is set up for {span}, but the fixture should resonate near "
            f"{format_frequency(f0)}. Set up and calibrate a span around that."
        )
    narrow = span.start > 0.98 * f0 or span.stop < 1.02 * f0
    return InstrumentError(
        f"No resonance shows in {parameter} from {searched[-1]}. "
        + ("It may lie 2 % from its design frequency, so widen the analyzer's span. " * narrow)
        + "Check the cables and that this is the right fixture. If the signal is weak, couple "
        "the probes more strongly or narrow --if-bandwidth."
    )
