from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "calib" / "examples"
SWEEPS = EXAMPLES / "sweeps"
