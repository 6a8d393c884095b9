"""Measure waveguide irises, calibrate their model, and design filters with it.

    import calib

    calib.import_table("table2.csv")
    calib.calibrate("brass")
    hole = calib.solve(
        kind="io", guide="WR-90", f0="12GHz", thickness="1.23mm", qe=229, model="brass"
    )
    print(hole.diameter_mm, hole.u_diameter_mm)

The names in `__all__` are the whole API. The subpackages are private and may change.
"""

from calib._api import (
    Answer,
    add_fixture,
    analyze,
    calibrate,
    design,
    export_model,
    import_table,
    list_results,
    measure,
    predict,
    solve,
)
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
    "solve",
]
