import signal
import subprocess
import sys

import pytest

from tests.instruments.analyzers.bench import analyzer_for, left_as_found

_SWEEPING = """
import sys
from instruments.analyzers import connect
with connect(sys.argv[1]) as analyzer:
    while True:
        analyzer.sweep(11.9e9, 12.1e9, 201)
        print(flush=True)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_the_analyzer_is_put_back_before_the_program_ends(name):
    ending = signal.Signals[name]
    with (
        analyzer_for() as simulator,
        left_as_found(simulator),
        subprocess.Popen(
            [sys.executable, "-c", _SWEEPING, simulator.resource],
            stdout=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL),  # also under nohup
        ) as process,
    ):
        process.stdout.readline()
        assert simulator.state.start == 11.9e9
        process.send_signal(ending)
        process.stdout.read()
    assert process.returncode == -ending
