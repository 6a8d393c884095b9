from pathlib import Path

DATA = Path(__file__).parent / "data"
EXAMPLES = Path(__file__).parents[1] / "calib" / "examples"
SWEEPS = EXAMPLES / "sweeps"
