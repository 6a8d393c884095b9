import pytest

from tests.stores import local_store, location, postgres_url, store
from tests.touchstone import write_touchstone
from tests.tuning.truth import chebyshev, screw_table

__all__ = ["local_store", "location", "postgres_url", "store"]

SPEC = chebyshev(5, "qu = 4000\n" + screw_table(5))


@pytest.fixture
def tune(run, tmp_path):
    """Run `calib tune filter` on a sweep, or on the last one again."""
    spec, file = tmp_path / "spec.toml", tmp_path / "sweep.s2p"

    def tune_filter(sweep, *options, text=SPEC, unit="A1", status=0):
        spec.write_text(text, encoding="utf-8")
        if sweep:
            write_touchstone(sweep, file)
        command = "tune", "filter", spec, "--unit", unit, "--file", file, *options
        return run(*command, status=status)

    return tune_filter


def make_moves(unit, moves):
    for move in moves:
        unit.turn(move["screw"], move["turns"])
    return [f"--turned={move['screw']}={move['turns']}" for move in moves]
