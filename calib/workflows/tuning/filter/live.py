"""Sweeps of a filter from the analyzer, one at a time or without end."""

import itertools
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction, extract_matrix
from calib.extract.measured import Measured
from calib.filters.judge import Verdict, judge
from calib.filters.target import Target
from calib.tuning.filter.acceptance import is_in_spec
from calib.tuning.filter.bench_target import BANDWIDTHS
from calib.tuning.filter.tuner import Outcome, can_certify, tune
from calib.workflows.measuring.acquire import sweep_bands
from calib.workflows.tuning.filter import mending
from calib.workflows.tuning.filter.session import Progress, Session
from calib.workflows.tuning.filter.warmth import as_warm, at_drawing_temperature, with_temperature
from instruments.analyzers import Analyzer
from instruments.errors import InstrumentError
from instruments.sweep import Sweep

SHORTEST_PERIOD_S = 0.125  # The eye gains nothing from more sweeps, and the fit needs the time.
LEAST_PATIENCE_S = 1.0  # with a late sweep, before its verdict is taken down


def sweep_filter(analyzer: Analyzer, target: Target) -> Sweep:
    """The band and its skirts, then the masks beyond them, as far as the analyzer is set up."""
    start, stop = target.frequency_of([-BANDWIDTHS, BANDWIDTHS]).tolist()
    lowest, highest = analyzer.span
    ranges = _masked(target, lowest, start) + _masked(target, stop, highest)
    band, *_ = parts = sweep_bands(analyzer, (start, stop), ranges)
    if len(parts) == 1:
        return band
    frequency, kept = np.unique(np.concatenate([p.frequency for p in parts]), return_index=True)
    return replace(
        band,
        frequency=frequency,
        s={name: np.concatenate([part.s[name] for part in parts])[kept] for name in band.s},
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _masked(target: Target, lowest: float, highest: float) -> list[tuple[float, float]]:
    """The ranges between these that masks cover, with those that nearly touch joined."""
    margin, ranges = target.bandwidth / 20, list[tuple[float, float]]()
    for mask in sorted(target.limits, key=lambda mask: mask.start):
        if mask.stop <= lowest or mask.start >= highest or lowest >= highest:
            continue
        start, stop = max(mask.start - margin, lowest), min(mask.stop + margin, highest)
        if ranges and start <= ranges[-1][1] + target.bandwidth:
            start, stop = ranges[-1][0], max(stop, ranges.pop()[1])
        ranges.append((start, stop))
    return ranges


@dataclass(frozen=True, eq=False)
class Seen:
    """A sweep, judged with the fit of a moment before. Times are by the wall clock."""

    sweep: Sweep  # as it was taken
    measured: Measured
    verdict: Verdict
    number: int
    at: float
    good_until: float  # by when the next sweep is overdue

    @property
    def in_spec(self) -> bool:
        found = self.measured.found
        return found is not None and is_in_spec(found, self.verdict) and can_certify(self.sweep)


@dataclass(frozen=True, eq=False)
class Fitted:
    found: MatrixExtraction
    at: float  # when its sweep was taken


class LiveUnit:
    """A unit that is swept again and again. Its sweeps may be fitted in another thread."""

    def __init__(self, session: Session, *, restart: bool = False) -> None:
        self.session = session
        self.seen: Seen | None = None
        self.fitted: Fitted | None = None
        self.progress: Progress | None = None  # the last stored step
        self._restart = restart
        self._stored: Seen | None = None
        self._fitting = threading.Lock()

    @property
    def _found(self) -> MatrixExtraction | None:
        return self.fitted.found if self.fitted else None

    def sweeps(self, analyzer: Analyzer) -> Iterator[Seen]:
        target, periods = self.session.target, deque[float](maxlen=5)
        swept = as_warm(target, self.session.celsius)
        for number in itertools.count(1):
            begun = time.monotonic()
            taken, at, found = sweep_filter(analyzer, swept), time.time(), self._found
            taken = with_temperature(taken, self.session.celsius)
            sweep = at_drawing_temperature(taken, target.spec)
            measured = Measured.of(found, sweep) if found else Measured(sweep, target)
            verdict = judge(measured, target.limits)
            periods.append(time.monotonic() - begun)
            patience = LEAST_PATIENCE_S + 1.5 * median_low(periods)
            self.seen = Seen(taken, measured, verdict, number, at, time.time() + patience)
            yield self.seen
            time.sleep(max(begun + SHORTEST_PERIOD_S - time.monotonic(), 0))

    def fit(self, seen: Seen) -> MatrixExtraction:
        """It starts from the last fit. A sweep that a stored step has overtaken is passed over."""
        with self._fitting:
            if not self.fitted or not self._stored or self._stored.number < seen.number:
                found = extract_matrix(seen.measured.sweep, self.session.target, self._found)
                self.fitted = Fitted(found, seen.at)
            return self.fitted.found

    def store(self, seen: Seen, turned: Mapping[str, float], **how: bool) -> Progress:
        """As `Session.submit`."""
        with self._fitting:
            # Whatever happens next, this advice and this restart must not count twice.
            restart, self._restart, self.progress, self._stored = self._restart, False, None, seen
            progress = self.session.submit(
                seen.sweep, turned, restart=restart, previous=self._found, **how
            )
            self.fitted, self.progress = Fitted(progress.outcome.found, seen.at), progress
        return progress

    def correct(self, turned: Mapping[str, float]) -> Progress:
        """As `Session.correct`."""
        with self._fitting:
            self.progress = progress = self.session.correct(turned)
        return progress

    def undo(self) -> Progress:
        """Take back the last step, and return to the advice before it."""
        with self._fitting:
            if len(self.session.steps()) < 2:
                raise CalibError(
                    "This is the unit's first sweep, so there is no step to go back to."
                )
            mending.undo(self.session)
            self.progress = progress = self.session.resume()
        return progress

    def store_last(self, turned: Mapping[str, float]) -> Progress | None:
        """However the sweeping ended, the unit is stored as it was last seen."""
        if self.seen and self.seen is not self._stored:
            self.store(self.seen, turned, reported=False)
        return self.progress


def watch(
    session: Session,
    analyzer: Analyzer,
    show: Callable[[Outcome], None],
    turned: Mapping[str, float],
    *,
    as_advised: bool = False,
    restart: bool = False,
) -> Progress:
    """Sweep and show until interrupted. The first sweep and the last are stored.

    Nobody reports turns meanwhile, so the screws are taken as they were known at the start.
    """
    unit = LiveUnit(session, restart=restart)
    sweeps = unit.sweeps(analyzer)
    first = unit.store(next(sweeps), turned, as_advised=as_advised)
    visits, lessons = [*map(session.visit, first.steps)], session.lessons(first.steps[-1])
    try:
        with suppress(KeyboardInterrupt):
            show(first.outcome)
            for seen in sweeps:
                show(tune(unit.fit(seen), {}, visits, lessons, session.metal))
    except InstrumentError:
        unit.store_last({})
        raise
    return unit.store_last({}) or first
