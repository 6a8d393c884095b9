"""One whole step of tuning: a sweep and the turns before it in, the advice and its files out."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from calib.filters.spec import Spec
from calib.hardware.sheet import unit_named
from calib.tuning.filter.document import Document
from calib.tuning.filter.tuner import Outcome
from calib.workflows.designing.target import resolve
from calib.workflows.options.units import UnitOptions
from calib.workflows.tuning.filter import live
from calib.workflows.tuning.filter.ending import conclude
from calib.workflows.tuning.filter.identity import check_unfinished
from calib.workflows.tuning.filter.session import Session
from calib.workflows.tuning.filter.turns import parse_turns
from calib.workflows.tuning.filter.warmth import as_warm
from db.store import Store
from instruments.analyzers import Analyzer
from instruments.sweep import Sweep


def open_session(store: Store, spec: Spec, serial: str, unit: UnitOptions) -> Session:
    """With the sheet read, and checked against the spec."""
    sheet = None
    if unit.sheet:
        from calib.workflows.designing.recut import sheet_for

        sheet = sheet_for(resolve(spec), unit.sheet).text(unit_named("mm"))
    return Session(store, spec, serial.strip(), sheet, unit.celsius)


def tune_step(
    store: Store,
    spec: Spec,
    serial: str,
    source: Sweep | Analyzer,
    turned: Mapping[str, float | str] | Iterable[str] = (),
    *,
    unit: UnitOptions | None = None,
    as_advised: bool = False,
    restart: bool = False,
    plot: Path | None = None,
    record: Path | None = None,
    couplings: bool = False,
    watcher: Callable[[Outcome], None] | None = None,
) -> tuple[Document, Outcome]:
    """With a `watcher`, an analyzer is swept until interrupted, and each outcome is shown to it."""
    if isinstance(turned, Mapping):
        turned = [f"{screw}={amount}" for screw, amount in turned.items()]
    unit = unit or UnitOptions()
    session = open_session(store, spec, serial, unit)
    if not (unit.again or restart or (isinstance(source, Sweep) and session.step_with(source))):
        check_unfinished(session.steps())
    turns = parse_turns([turned] if isinstance(turned, str) else turned, session.target)
    if watcher and not isinstance(source, Sweep):
        progress = live.watch(
            session, source, watcher, turns, as_advised=as_advised, restart=restart
        )
    else:
        swept = as_warm(session.target, unit.celsius)
        sweep = source if isinstance(source, Sweep) else live.sweep_filter(source, swept)
        progress = session.submit(sweep, turns, as_advised=as_advised, restart=restart)
    document = conclude(session, progress, plot=plot, record=record, couplings=couplings)
    return document, progress.outcome
