"""A message that can reach a screen names its buttons and fields, and no command or flag."""

import ast
import re
from pathlib import Path

import calib

ROOT = Path(calib.__file__).parent.parent
COMMAND = re.compile(r"(['`]|: )calib [a-z]|[ (]--[a-z]|\bflag\b")
SOURCES = {
    "measure": "calib/extract/resonators/*.py instruments/files/*.py instruments/analyzers/*.py "
    "instruments/dialects.py db/changes.py db/engines.py db/fixtures.py db/results.py db/sweeps.py "
    "calib/workflows/measuring/acquire.py calib/workflows/measuring/comparison.py "
    "calib/workflows/measuring/jumps.py calib/workflows/measuring/workflow.py "
    "calib/workflows/records/history.py calib/workflows/records/sweeps.py",
    "tune": "calib/tuning/filter/*.py calib/workflows/records/units.py db/tuning.py",
    "design": "calib/designer/**/*.py calib/iris/**/*.py calib/fit/calibrated.py "
    "calib/fit/couplings.py calib/tables/workbook.py db/models.py",
}


def texts_in(node):
    """Each string but the docstrings, with X for what is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(
            part.value if isinstance(part, ast.Constant) else "X " for part in node.values
        )
    elif isinstance(node, ast.Constant):
        yield str(node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_no_remedy_on_a_screen_is_a_command(practice, page):
    left = []
    for screen, patterns in SOURCES.items():
        files = [file for pattern in patterns.split() for file in ROOT.glob(pattern)]
        trees = (ast.parse(file.read_text(encoding="utf-8")) for file in files)
        remedies = [f" {text}" for tree in trees for text in texts_in(tree) if COMMAND.search(text)]
        assert remedies
        page.goto(f"{practice.url}/{screen}")
        shown = page.evaluate(
            "async texts => texts.map((await import('/static/remedies.js')).onScreen)", remedies
        )
        left += filter(COMMAND.search, shown)
    assert left == []
