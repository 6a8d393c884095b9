"""A message that can reach a screen names its buttons and fields, and no command or flag."""

import ast
import re
from pathlib import Path

import calib

ROOT = Path(calib.__file__).parent.parent
COMMAND = re.compile(r"(['`]|: )calib [a-z]|[ (]--[a-z]|\bflag\b")
ELSEWHERE = "For the next step, ask whoever looks after calib."
SOURCES = {
    "measure": "calib/extract/resonators/*.py instruments/files/*.py instruments/analyzers/*.py "
    "instruments/dialects.py db/changes.py db/engines.py db/fixtures.py db/results.py db/sweeps.py "
    "calib/workflows/measuring/acquire.py calib/workflows/measuring/comparison.py "
    "calib/workflows/measuring/jumps.py calib/workflows/measuring/workflow.py "
    "calib/workflows/records/history.py calib/workflows/records/sweeps.py "
    "instruments/sweep.py",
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


def remedies_in(files):
    trees = (ast.parse(file.read_text(encoding="utf-8")) for file in files)
    remedies = [f" {text}" for tree in trees for text in texts_in(tree) if COMMAND.search(text)]
    assert remedies
    return remedies


def shown(page, texts):
    script = "async texts => texts.map((await import('/static/remedies.js')).onScreen)"
    return page.evaluate(script, texts)


def test_no_remedy_on_a_screen_is_a_command(practice, page):
    """A screen's own messages name a field or a button. No other names a command or a flag."""
    files = [file for top in ("calib", "db", "instruments") for file in ROOT.glob(f"{top}/**/*.py")]
    every = remedies_in(file for file in files if "cli" not in file.relative_to(ROOT).parts)
    left = []
    for screen, patterns in SOURCES.items():
        own = remedies_in(file for pattern in patterns.split() for file in ROOT.glob(pattern))
        page.goto(f"{practice.url}/{screen}")
        left += filter(COMMAND.search, shown(page, own + every))
        left += (text for text in shown(page, own) if ELSEWHERE in text)
    assert left == []
    cause = "Fixture a--b is 4.5 mm."
    assert shown(page, [f"{cause} Check --db."]) == [f"{cause} {ELSEWHERE}"]
