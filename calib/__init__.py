"""Measure waveguide irises, calibrate their model, and design filters with it.

    import calib

    calib.import_table("table2.csv")
    calib.calibrate("paper", base="formula")
    hole = calib.solve(
        kind="io", guide="WR-90", f0="12GHz", thickness="1.23mm", qe=229, model="paper"
    )
    print(hole.diameter_mm, hole.u_diameter_mm)

The names in `__all__` are the whole API. The subpackages are private and may change.
"""

from calib._api.answers import Answer
from calib._api.filters import design, recut, response, synthesize, tune_filter
from calib._api.models import calibrate, export_model, predict, promote, solve
from calib._api.records import add_fixture, analyze, import_table, list_results, measure
from calib.errors import CalibError

__all__ = [
    "Answer",
    "CalibError",
    "add_fixture",
    "analyze",
    "calibrate",
    "design",
    "export_model",
    "import_table",
    "list_results",
    "measure",
    "predict",
    "promote",
    "recut",
    "response",
    "solve",
    "synthesize",
    "tune_filter",
]
