"""A model's error in k, Qe and length against the date of the measurement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from calib.fit.calibrated import CalibratedModel
from calib.iris.kind import Kind
from calib.iris.model import COVERAGE
from calib.report.table import Cell, Phrase, Table
from calib.units import MICRON, MM

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LATEST = 10  # parts, whose mean is watched
# By quantity: its name, the unit that it is shown in, and that unit's size.
_SHOWN = {"k": ("k", "%", 0.01), "qe": ("Qe", "%", 0.01), "length": ("Length", "µm", MICRON)}
_CLIP = {"k": 0.5, "qe": 0.5, "length": 0.5 * MM}


@dataclass(frozen=True)
class DriftPoint:
    at: datetime
    fixture: str
    kind: Kind
    quantity: str
    error: float  # (model − measurement)/measurement, or for a length model − gauge in metres
    u: float | None = None  # of the prediction, if the fit did not see this result


class Shift(NamedTuple):
    """The mean error of the latest new parts, and how far chance would take it."""

    parts: int
    mean: float
    limit: float
    drifted: bool


@dataclass(frozen=True)
class Drift:
    model: CalibratedModel
    process: str
    points: Sequence[DriftPoint]  # the newest first

    @property
    def variances(self) -> dict[str, float]:
        """Of a part about a perfect model, for each quantity that was learnt."""
        calibration = self.model.calibration
        found = {str(q): calibration.scatter[q].variance for q in calibration.validation.rms}
        lengths = calibration.lengths
        return found | ({"length": lengths.scatter.variance} if lengths else {})

    @property
    def shifts(self) -> dict[str, Shift]:
        shifts = {}
        for quantity, variance in self.variances.items():
            newest: dict[str, tuple[float, float]] = {}
            for point in sorted(self.points, key=lambda point: point.at, reverse=True):
                if point.quantity == quantity and point.u and len(newest) < _LATEST:
                    newest.setdefault(point.fixture, (point.error, point.u**2))
            if count := len(newest):
                mean, whole = map(fmean, zip(*newest.values(), strict=True))
                # The parts' scatter averages out, and the model's own error does not.
                limit = COVERAGE * math.sqrt(whole - variance * (1 - 1 / count))
                shifts[quantity] = Shift(count, mean, limit, abs(mean) > limit)
        return shifts

    @property
    def title(self) -> str:
        return f"{self.process or 'All parts'}, against {self.model.name}"

    def as_json(self) -> dict[str, object]:
        def key(quantity: str) -> tuple[str, float]:
            return ("length_mm", MM) if quantity == "length" else (quantity, 1.0)

        shifts, points = {}, []
        for quantity, shift in self.shifts.items():
            name, unit = key(quantity)
            errors = {"mean": shift.mean / unit, "limit": shift.limit / unit}
            shifts[name] = shift._asdict() | errors
        for point in self.points:
            name, unit = key(point.quantity)
            where = {"at": point.at.isoformat(), "fixture": point.fixture, "quantity": name}
            points.append(where | {"error": point.error / unit, "new": point.u is not None})
        warnings = [
            f"{_SHOWN[quantity][0]} has drifted from {self.model.name}. Check the workshop and "
            "the gauges, and fit again."
            for quantity, shift in self.shifts.items()
            if shift.drifted
        ]
        identity = {"model": self.model.name, "process": self.process}
        found = {"shifts": shifts, "points": points}
        return {**identity, **found, "warnings": [*self.model.warnings, *warnings]}

    def table(self) -> Table:
        rows: list[list[Cell]] = []
        shifts = self.shifts
        for quantity, (name, unit, size) in _SHOWN.items():
            if shift := shifts.get(quantity):
                errors = f"{shift.mean / size:+.2f} {unit}", f"±{shift.limit / size:.2f} {unit}"
                verdict = Phrase("drifted", "fail") if shift.drifted else Phrase("holds", "pass")
                rows.append([name, str(shift.parts), *errors, verdict])
            else:
                why = "no new parts" if quantity in self.variances else "not learnt"
                rows.append([name, "", "", "", Phrase(why, "muted")])
        headings = "Quantity", "New parts", "Mean error", "By chance", ""
        note = f"Model minus measurement, of the latest {_LATEST} parts that the fit did not see."
        return Table(self.title, headings, rows, "<>>>", note)

    def figure(self) -> "Figure":
        from matplotlib import dates
        from matplotlib.figure import Figure

        from calib.report.calibration import KIND_STYLES
        from calib.report.curves import mark_simulated

        provenance, variances = self.model.calibration.provenance, self.variances
        figure = Figure(figsize=(10, 1 + 1.9 * len(variances)))
        figure.subplots_adjust(left=0.08, right=0.84, top=0.97, bottom=0.1, hspace=0.08)
        panels = figure.subplots(len(variances), sharex=True, squeeze=False)[:, 0]
        fitted_at = float(dates.date2num(provenance.created_at))
        for axes, (quantity, variance) in zip(panels, variances.items(), strict=True):
            (name, unit, size), most = _SHOWN[quantity], _CLIP[quantity]
            band = COVERAGE * math.sqrt(variance) / size
            axes.axhspan(-band, band, color="0.92", label="95 % of parts")
            axes.axvline(fitted_at, color="0.4", linestyle="--", linewidth=1, label="fitted")
            axes.set_ylabel(f"{name} error, {unit}")
            for kind, (colour, marker) in KIND_STYLES.items():
                if group := [p for p in self.points if (p.kind, p.quantity) == (kind, quantity)]:
                    days = dates.date2num([point.at for point in group])
                    errors = [min(max(point.error, -most), most) / size for point in group]
                    axes.plot(days, errors, marker, color=colour, ms=4, label=kind.value)
            axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        first, last = panels[-1].get_xlim()
        if last - first < 2 or not self.points:
            panels[-1].set_xlim(fitted_at - 2, fitted_at + 2)
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        panels[-1].xaxis.set_major_locator(locator)
        panels[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        if provenance.simulated:
            mark_simulated(figure)
        return figure
