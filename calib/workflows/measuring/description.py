"""A stored result in words and as JSON, the same in the terminal and on the pages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from calib.iris.kind import Kind
from calib.report.records import remarks
from calib.report.table import Cell, Phrase, Table
from calib.units import format_frequency, format_time, format_uncertain
from calib.workflows.records.fixtures import conditions_of
from calib.workflows.records.results import detailed_json, method_of, sweep_json
from db.records import Result, StoredSweep

if TYPE_CHECKING:
    from calib.workflows.records.history import Entry

_CROSS_CHECKS = {"k_peaks": "k from the peaks", "qe_group_delay": "Qe from group delay"}


@dataclass(frozen=True)
class TracedResult:
    """A result, how its sweeps were taken, and what was changed since."""

    result: Result
    sweeps: Sequence[StoredSweep]
    history: Sequence["Entry"]

    def as_json(self) -> dict[str, object]:
        return detailed_json(self.result) | {
            "sweeps": [sweep_json(sweep) for sweep in self.sweeps],
            "history": [entry.as_json() for entry in self.history],
        }

    def fields(self) -> dict[str, Cell]:
        result, details = self.result, self.result.details
        return {
            "Result": str(result.id),
            **comparison_fields(result),
            **{
                name: f"{details[key]:.4g}"
                for key, name in _CROSS_CHECKS.items()
                if details.get(key)
            },
            "f0": format_frequency(result.f0, 7) if result.f0 else "",
            "Qu": f"{result.qu:.0f}" if result.qu else "",
            "Method": method_of(result),
            "Date": f"{format_time(result.measured_at)} UTC",
            "Operator": result.operator,
            "Remarks": remarks(result),
            "Note": result.note,
        }

    def sweep_fields(self) -> list[dict[str, Cell]]:
        return [
            {
                "Sweep": Phrase(f"{sweep.id} ({sweep.role})", link=f"/api/sweeps/{sweep.id}"),
                "Source": sweep.source,
                "Analyzer": sweep.analyzer,
                "Correction": sweep.correction,
                "Settings": ", ".join(
                    f"{name} {value if isinstance(value, str) else format(value, '.12g')}"
                    for name, value in sweep.settings.items()
                ),
            }
            for sweep in self.sweeps
        ]


def history_table(history: Iterable["Entry"], title: str = "History") -> Table:
    def row(entry: "Entry") -> tuple[str, ...]:
        change = entry.change
        when = format_time(change.created_at)
        return when, change.operator, entry.name, entry.describe(), change.reason

    return Table(title, ("Date (UTC)", "By", "Fixture", "Change", "Reason"), [*map(row, history)])


def comparison_fields(result: Result) -> dict[str, str]:
    """The repeats, the prediction and the conditions, where the result has them."""
    rows = {}
    if len(repeats := result.details.get("repeats", ())) > 1:
        rows["Repeats"] = ", ".join(f"{value:#.5g}" for value in repeats)
    if prediction := result.details.get("prediction"):
        predicted = prediction[Kind(result.fixture.kind).quantity]
        miss = 100 * (result.value / predicted - 1)
        rows["Predicted"] = f"{predicted:.5g} by {prediction['model']}; measured {miss:+.1f} %"
        rows |= _resonance_fields(result, prediction)
    if prediction or (result.celsius, result.humidity, result.pressure_hpa) != (None,) * 3:
        rows["Conditions"] = conditions_of(result).describe()
    return rows


def _resonance_fields(result: Result, prediction: Mapping[str, Any]) -> dict[str, str]:
    if not result.f0:
        return {}
    if f0 := prediction.get("f0_hz"):
        u = prediction["u_f0_hz"]
        expected = format_uncertain(f0 / 1e6, u / 1e6) if u else f"{f0 / 1e6:.1f}"
        return {"Predicted f0": f"{expected} MHz; measured {(result.f0 - f0) / 1e6:+.1f} MHz"}
    f0 = result.fixture.f0
    return {"Made for": f"{format_frequency(f0, 7)}; measured {(result.f0 - f0) / 1e6:+.1f} MHz"}
