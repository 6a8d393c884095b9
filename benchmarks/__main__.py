"""Run every benchmark, or those named: `python -m benchmarks [NAME]...`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_HELPERS = {"__init__", "__main__", "timing", "tuning_elements"}  # The last needs NGSolve.


def main() -> None:
    every = sorted({path.stem for path in Path(__file__).parent.glob("*.py")} - _HELPERS)
    with tempfile.TemporaryDirectory() as home:
        # One thread, as the command uses, and never the user's own store.
        environment = os.environ | {"CALIB_HOME": home, "CALIB_DB": "", "OPENBLAS_NUM_THREADS": "1"}
        for name in sys.argv[1:] or every:
            print(f"\n{name}", flush=True)
            subprocess.run(
                [sys.executable, "-m", f"benchmarks.{name}"], env=environment, check=True
            )


main()
