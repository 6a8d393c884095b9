"""Table II of Jennings and Gray (1984): ten irises measured by R. Owers at Telecom Australia."""

import csv
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calib.fit.calibrate import calibrate
from calib.fit.parts import MeasuredCoupling
from calib.iris.bases import Base
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.units import MM
from calib.workflows.models.fitting import provenance

TABLE_II = Path(__file__).parents[2] / "examples" / "table2.csv"
COLUMNS = {
    "earlier": "Earlier",
    "formula": "Table I",
    "fullwave": "Full wave",
    "formula_fit": "Table I fit",
    "fullwave_fit": "Full-wave fit",
}


@dataclass(frozen=True)
class ComparedIris:
    name: str
    kind: Kind
    measured: float
    errors: tuple[float, ...]  # in the order of COLUMNS


@dataclass(frozen=True)
class Comparison:
    irises: Sequence[ComparedIris]
    outliers: Sequence[str]

    @property
    def rms(self) -> dict[str, list[float]]:
        """For k and for Qe, without the outliers."""
        groups: dict[str, list[tuple[float, ...]]] = {}
        for iris in self.irises:
            if iris.name not in self.outliers:
                groups.setdefault(iris.kind.symbol, []).append(iris.errors)
        return {
            symbol: [
                math.sqrt(statistics.fmean(error**2 for error in column))
                for column in zip(*rows, strict=True)
            ]
            for symbol, rows in groups.items()
        }

    def as_json(self) -> dict[str, object]:
        irises = [
            {
                "name": iris.name,
                "kind": iris.kind.value,
                iris.kind.quantity: iris.measured,
                "errors": dict(zip(COLUMNS, iris.errors, strict=True)),
            }
            for iris in self.irises
        ]
        return {"irises": irises, "outliers": list(self.outliers), "warnings": []}


def compare_with_paper() -> Comparison:
    with TABLE_II.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    measurements = [_measurement(row) for row in rows]
    on_formula, on_field = (
        calibrate("paper", measurements, base, provenance([], {})).validation
        for base in (Base.FORMULA, Base.FULLWAVE)
    )
    irises = [
        ComparedIris(
            formula.fixture,
            formula.kind,
            formula.measured,
            errors=(
                float(row["printed_earlier"]) / formula.measured - 1,
                formula.error_before,
                field.error_before,
                formula.error_left_out,
                field.error_left_out,
            ),
        )
        for row, formula, field in zip(rows, on_formula.parts, on_field.parts, strict=True)
    ]
    return Comparison(irises, sorted({*on_formula.outliers, *on_field.outliers}))


def _measurement(row: dict[str, str]) -> MeasuredCoupling:
    kind = Kind(row["kind"])
    f0, thickness = float(row["f0_ghz"]) * 1e9, float(row["thickness_mm"]) * MM
    geometry = Geometry(kind, parse_guide(row["guide"]), f0, thickness)
    return MeasuredCoupling(
        row["name"], geometry, float(row["diameter_mm"]) * MM, float(row[kind.quantity])
    )
