"""Tuning a simulated filter over VISA, as practice or as a demonstration."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path

from calib.filters.reading import parse_spec
from calib.filters.spec import Spec
from calib.workflows.practice.simulated_filter import SimulatedFilter
from calib.workflows.tuning.filter.live import sweep_filter
from calib.workflows.tuning.filter.session import Progress, Session
from db.store import Store
from instruments.analyzers import Analyzer, connect
from instruments.simulator import serve

MOST_SWEEPS = 12


@dataclass
class Practice:
    """The advice is the real one: it sees only sweeps and reported turns."""

    session: Session
    analyzer: Analyzer
    device: SimulatedFilter
    _unreported: dict[str, float] = field(default_factory=dict)

    def turn(self, turns: Mapping[str, float]) -> None:
        self.device.turn(turns)
        for screw, amount in turns.items():
            self._unreported[screw] = self._unreported.get(screw, 0.0) + amount

    def sweep(self) -> Progress:
        turned, self._unreported = self._unreported, {}
        sweep = sweep_filter(self.analyzer, self.session.target)
        return self.session.submit(sweep, turned, restart=not self.device.is_touched)


def practice_spec() -> Spec:
    return parse_spec((files("calib") / "examples" / "practice.toml").read_text(encoding="utf-8"))


@contextmanager
def scratch_store() -> Iterator[Store]:
    """Its folder goes when the block ends."""
    scratch = tempfile.TemporaryDirectory(prefix="calib-practice-", ignore_cleanup_errors=True)
    with scratch as folder, Store.open(Path(folder, "practice.sqlite")) as store:
        yield store


@contextmanager
def practice_bench(
    spec: Spec | None = None, seed: int = 0, store: Store | None = None
) -> Iterator[Practice]:
    """A detuned filter on a simulated analyzer. Without a `store`, nothing is kept."""
    spec = spec or practice_spec()
    with nullcontext(store) if store else scratch_store() as kept_in:
        session = Session(kept_in, spec, f"simulated-{seed}")
        device = SimulatedFilter(session.target, seed)
        serving = serve(device, span=(spec.f0 / 4, spec.f0 * 4), seed=seed)
        with serving as simulator, connect(simulator.resource) as analyzer:
            yield Practice(session, analyzer, device)


def demonstrate(
    spec: Spec | None = None, seed: int = 0, store: Store | None = None
) -> Iterator[Progress]:
    """Follow the advice until it ends, and yield each sweep's progress."""
    with practice_bench(spec, seed, store) as bench:
        for _ in range(MOST_SWEEPS):
            progress = bench.sweep()
            yield progress
            if not (moves := progress.outcome.advice.moves):
                return
            bench.turn({move.screw: move.turns for move in moves})
