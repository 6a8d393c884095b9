"""One whole step of tuning: a sweep and the turns before it in, the advice and its files out."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from calib.filters.spec import Spec
from calib.tuning.filter.document import Document
from calib.tuning.filter.tuner import Outcome
from calib.workflows.tuning.filter import live
from calib.workflows.tuning.filter.ending import conclude
from calib.workflows.tuning.filter.session import Session
from calib.workflows.tuning.filter.turns import parse_turns
from db.store import Store
from instruments.analyzers import Analyzer
from instruments.sweep import Sweep


def tune_step(
    store: Store,
    spec: Spec,
    serial: str,
    source: Sweep | Analyzer,
    turned: Mapping[str, float | str] | Iterable[str] = (),
    *,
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
    session = Session(store, spec, serial.strip())
    turns = parse_turns([turned] if isinstance(turned, str) else turned, session.target)
    if watcher and not isinstance(source, Sweep):
        progress = live.watch(
            session, source, watcher, turns, as_advised=as_advised, restart=restart
        )
    else:
        sweep = source if isinstance(source, Sweep) else live.sweep_filter(source, session.target)
        progress = session.submit(sweep, turns, as_advised=as_advised, restart=restart)
    document = conclude(session, progress, plot=plot, record=record, couplings=couplings)
    return document, progress.outcome
