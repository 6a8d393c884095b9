"""A design's units together: their yield, their screws' turns, and the errors that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from calib.workflows.records.units import summary_json
from calib.workflows.tuning.filter.session import steps_that_count
from db import tuning
from db.errors import NotFoundError
from db.store import Store
from db.tuning import TuningStep

Document = dict[str, Any]

_NOTABLE_TURNS = 0.5
_MOST_ARTICLES = 10  # Each takes a fit of its fields, and more add little.


@dataclass(frozen=True)
class Production:
    design: str
    units: Sequence[Sequence[TuningStep]]  # the steps that count of each, the latest unit first
    warnings: list[str]

    def as_json(self) -> Document:
        units = [*map(_unit_json, self.units)]
        tuned = [unit for unit in units if unit["in_spec"]]
        screws = [*map(_screw_json, _turns_by_screw(tuned).items())]
        return {
            "design": self.design,
            "simulated": self.units[0][-1].simulated,
            "yield": len(tuned) / len(units),
            "yield_as_cut": fmean(unit["in_spec"] and unit["sweeps"] == 1 for unit in units),
            "mean_sweeps": fmean(unit["sweeps"] for unit in tuned) if tuned else None,
            "units": units,
            "screws": screws,
            "warnings": [*self.warnings, *filter(None, map(_shared_turns, screws))],
        }

    @property
    def sheets(self) -> list[str | None]:
        """The texts of those that the units were cut to, the latest first. None was not stored."""
        return list(dict.fromkeys(steps[-1].sheet for steps in self.units))

    def first_articles(self, sheet: str | None) -> list[str]:
        """The latest serials that were cut to one of `sheets`."""
        alike = [steps[0] for steps in self.units if steps[-1].sheet == sheet]
        # A unit that was restarted, or whose first sweep was refused, does not show how it was cut.
        usable = [
            s for s in alike if s.finding and not (s.restart or s.finding.document.get("refused"))
        ]
        return [step.unit.serial for step in usable or alike][:_MOST_ARTICLES]


def production_of(store: Store, design: str) -> Production:
    """Simulated units count only where there are no real ones."""
    listed = tuning.list_units(store, design)
    if not listed:
        raise NotFoundError(
            f"No unit of '{design}' is stored. 'calib tune units' lists the designs."
        )
    kept = [each for each in listed if not each.last.simulated] or listed
    units = [steps_that_count(tuning.history(store, design, each.unit.serial)) for each in kept]
    left_out = len(listed) - len(kept)
    return Production(design, units, [f"Simulated units left out: {left_out}."] * bool(left_out))


def _unit_json(steps: Sequence[TuningStep]) -> Document:
    # A first sweep that was moved from another unit has that unit's turns in it.
    start, end = _positions(steps[0]), _positions(steps[-1])
    turns = {name: position - start.get(name, 0) for name, position in end.items()}
    return summary_json(steps[-1], len(steps)) | {"turns": turns}


def _positions(step: TuningStep) -> dict[str, float]:
    screws = step.finding.document.get("screws", ()) if step.finding else ()
    return {screw["name"]: screw["position"] for screw in screws}


def _turns_by_screw(units: Sequence[Document]) -> dict[str, list[float]]:
    turns: dict[str, list[float]] = {}
    for unit in units:
        for name, own in unit["turns"].items():
            turns.setdefault(name, []).append(own)
    return turns


def _screw_json(screw: tuple[str, list[float]]) -> Document:
    name, turns = screw
    return {
        "name": name,
        "units": len(turns),
        "mean_turns": fmean(turns),
        "spread_turns": stdev(turns) if len(turns) > 1 else None,
        "least_turns": min(turns),
        "most_turns": max(turns),
    }


def _shared_turns(screw: Document) -> str | None:
    mean, is_one_way = screw["mean_turns"], screw["least_turns"] * screw["most_turns"] > 0
    if screw["units"] < 3 or not is_one_way or abs(mean) < _NOTABLE_TURNS:
        return None
    return (
        f"All {screw['units']} tuned units needed screw {screw['name']} turned "
        f"{'in' if mean > 0 else 'out'}, by {abs(mean):.1f} turns on average. Start it there, or "
        "cut the next units to the corrected sheet."
    )
