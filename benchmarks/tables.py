"""The largest tables that are imported, and the costliest that are refused: time and memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import report
from tests.tables.large import AT_THE_LIMITS, BEYOND_THE_LIMITS

# Linux keeps a process's peak memory in /proc.
_MEASURED = """
import re, time
from calib.cli.main import run
try:
    run()
finally:
    peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
    print(time.process_time(), int(peak) / 1024)
"""


def imported(table: Path, store: Path, status: int) -> tuple[float, float]:
    """The seconds of CPU and the peak megabytes of the whole command."""
    command = [sys.executable, "-c", _MEASURED, "import", str(table), "--db", str(store)]
    done = subprocess.run(command, check=False, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr[:1000] or done.stdout
    seconds, megabytes = map(float, done.stdout.split()[-2:])
    return seconds, megabytes


def main() -> None:
    for cases, status, verb in ((AT_THE_LIMITS, 0, "Import"), (BEYOND_THE_LIMITS, 1, "Refuse")):
        for name, make in cases.items():
            with tempfile.TemporaryDirectory() as folder:
                table, store = Path(folder, "table"), Path(folder, "store.sqlite")
                table.write_bytes(make())
                # The second time, every row is paired with its stored result.
                runs = [imported(table, store, status) for _ in range(1 if status else 2)]
            seconds, megabytes = map(max, zip(*runs, strict=True))
            report(f"{verb} {name}", seconds, "s", at_most=5)
            report("  peak memory", megabytes, "MB", at_most=300)


if __name__ == "__main__":
    main()
