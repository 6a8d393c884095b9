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
from calib._api.models import (
    calibrate,
    campaign,
    drift,
    export_model,
    predict,
    promote,
    solve,
    suggest,
)
from calib._api.records import add_fixture, analyze, gauge, import_table, list_results, measure
from calib._api.units import certificate, tune_report, unit_history
from calib.errors import CalibError

__all__ = [
    "Answer",
    "CalibError",
    "add_fixture",
    "analyze",
    "calibrate",
    "campaign",
    "certificate",
    "design",
    "drift",
    "export_model",
    "gauge",
    "import_table",
    "list_results",
    "measure",
    "predict",
    "promote",
    "recut",
    "response",
    "solve",
    "suggest",
    "synthesize",
    "tune_filter",
    "tune_report",
    "unit_history",
]
