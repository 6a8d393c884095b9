"""Sweeps of a filter from the analyzer, one at a time or without end."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calib.filters.circuit import frequency_of
from calib.filters.spec import Spec
from calib.tuning.filter.tuner import Outcome, tune
from calib.workflows.measuring.acquire import sweep_band
from calib.workflows.tuning.filter.session import Progress, Session
from instruments.analyzers import Analyzer
from instruments.errors import InstrumentError
from instruments.sweep import Sweep

BANDWIDTHS = 3.5


def sweep_filter(analyzer: Analyzer, spec: Spec) -> Sweep:
    """The band and its skirts, then the masks beyond them, as far as the analyzer is set up."""
    start, stop = frequency_of([-BANDWIDTHS, BANDWIDTHS], spec.f0, spec.bandwidth).tolist()
    band, (lowest, highest) = sweep_band(analyzer, start, stop), analyzer.span
    ranges = _masked(spec, lowest, start) + _masked(spec, stop, highest)
    if not ranges:
        return band
    parts = [band, *(sweep_band(analyzer, *ends) for ends in ranges)]
    frequency, kept = np.unique(np.concatenate([p.frequency for p in parts]), return_index=True)
    return replace(
        band,
        frequency=frequency,
        s={name: np.concatenate([part.s[name] for part in parts])[kept] for name in band.s},
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def _masked(spec: Spec, lowest: float, highest: float) -> list[tuple[float, float]]:
    """The ranges between these that masks cover, with those that nearly touch joined."""
    margin, ranges = spec.bandwidth / 20, list[tuple[float, float]]()
    for mask in sorted(spec.masks, key=lambda mask: mask.start):
        if mask.stop <= lowest or mask.start >= highest or lowest >= highest:
            continue
        start, stop = max(mask.start - margin, lowest), min(mask.stop + margin, highest)
        if ranges and start <= ranges[-1][1] + spec.bandwidth:
            start, stop = ranges[-1][0], max(stop, ranges.pop()[1])
        ranges.append((start, stop))
    return ranges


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
    spec = session.goal.spec
    sweep = sweep_filter(analyzer, spec)
    progress = session.submit(sweep, turned, as_advised=as_advised, restart=restart)
    visits, outcome = [session.visit(step) for step in progress.steps], progress.outcome
    lessons = session.lessons(progress.steps[-1])
    try:
        with suppress(KeyboardInterrupt):
            while True:
                show(outcome)
                sweep = sweep_filter(analyzer, spec)
                outcome = tune(session.goal.extract(sweep, outcome.found), {}, visits, lessons)
    except InstrumentError:
        session.submit(sweep, {}, previous=outcome.found, reported=False)
        raise
    return session.submit(sweep, {}, previous=outcome.found, reported=False)
