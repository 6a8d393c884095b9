import json
import os
import signal
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from calib.cli.main import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# One worker more than there are cores, since many tests wait for a browser or a simulator.
os.environ.setdefault("PYTEST_XDIST_AUTO_NUM_WORKERS", str((os.cpu_count() or 1) + 1))
# A shell's background job ignores Ctrl-C, and the tests that press it would then hang.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch_home(tmp_path, monkeypatch):
    """Keep every test away from the user's own store and settings."""
    monkeypatch.setenv("CALIB_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("CALIB_DEBUG", "1")
    monkeypatch.delenv("CALIB_DB", raising=False)


@pytest.fixture(scope="session")
def public_data():
    """Other people's measurements, which are kept beside the checkout and never in it."""
    folder = Path(__file__).parents[2] / "shared" / "data" / "public"
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("../shared/data/public is not beside this checkout")
    return folder


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    """Run `calib` in this process, and check its exit status."""

    def run_calib(*arguments, status=0):
        capsys.readouterr()
        outcome = Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())
        assert outcome.status == status, outcome.err or outcome.out
        return outcome

    return run_calib


def pytest_terminal_summary(terminalreporter):
    """One line for each reason to skip."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason}")
