"""Sweeps of a filter from the analyzer, one at a time or without end."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from calib.extract.matrix import extract_matrix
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
    start, stop = frequency_of([-BANDWIDTHS, BANDWIDTHS], spec.f0, spec.bandwidth)
    return sweep_band(analyzer, float(start), float(stop))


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
    spec = session.spec
    sweep = sweep_filter(analyzer, spec)
    progress = session.submit(sweep, turned, as_advised=as_advised, restart=restart)
    visits, outcome = [session.visit(step) for step in progress.steps], progress.outcome
    lessons = session.lessons(progress.steps[-1])
    try:
        with suppress(KeyboardInterrupt):
            while True:
                show(outcome)
                sweep = sweep_filter(analyzer, spec)
                outcome = tune(extract_matrix(sweep, spec, outcome.found), {}, visits, lessons)
    except InstrumentError:
        session.submit(sweep, {}, previous=outcome.found, reported=False)
        raise
    return session.submit(sweep, {}, previous=outcome.found, reported=False)
