"""Table II of Jennings and Gray (1984): ten irises measured by R. Owers at Telecom Australia."""

import csv
from pathlib import Path
from typing import Any

from calib.fit.calibrate import calibrate
from calib.fit.parts import MeasuredCoupling
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.units import MM
from calib.workflows.models.fitting import provenance

TABLE_II = Path(__file__).parents[2] / "examples" / "table2.csv"


def compare_with_paper() -> dict[str, Any]:
    """Each model's error on each iris. A fit's is with that iris left out."""
    with TABLE_II.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    on_formula, on_field = (
        calibrate("paper", map(_measurement, rows), base, provenance([], {})).validation
        for base in (Base.FORMULA, Base.FULLWAVE)
    )
    irises = [
        {
            "name": formula.fixture,
            "kind": formula.kind.value,
            formula.kind.quantity: formula.measured,
            "errors": {
                "earlier": float(row["printed_earlier"]) / formula.measured - 1,
                "formula": formula.error_before,
                "fullwave": field.error_before,
                "formula_fit": formula.error_left_out,
                "fullwave_fit": field.error_left_out,
            },
        }
        for row, formula, field in zip(rows, on_formula.parts, on_field.parts, strict=True)
    ]
    outliers = sorted({*on_formula.outliers, *on_field.outliers})
    return {"irises": irises, "outliers": outliers, "warnings": []}


def _measurement(row: dict[str, str]) -> MeasuredCoupling:
    kind = Kind(row["kind"])
    f0, thickness = float(row["f0_ghz"]) * 1e9, float(row["thickness_mm"]) * MM
    geometry = Geometry(kind, parse_guide(row["guide"]), f0, thickness)
    return MeasuredCoupling(
        row["name"], geometry, float(row["diameter_mm"]) * MM, float(row[kind.quantity])
    )
