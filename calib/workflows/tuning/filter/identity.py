"""Which design and which unit a sweep belongs to. A mistake here would falsify a record."""

from collections.abc import Sequence

from calib.errors import CalibError
from calib.filters.reading import parse_spec
from calib.filters.spec import Spec
from calib.units import format_frequency
from db import tuning
from db.store import Store
from db.tuning import TuningStep

_LIKE_BANDWIDTH = 1.5  # a ratio, within which a spec was only revised


class FinishedUnitError(CalibError):
    """The serial is stored in spec, so the filter on the bench may be another."""


def design_of(store: Store, spec: Spec) -> str:
    """The spec's name, with its band added if the store knows another filter by that name."""
    text = tuning.last_fitted_spec(store, spec.name)
    if text is None or text == spec.text or _is_same_filter(parse_spec(text, spec.name), spec):
        return spec.name
    band = " at ".join(format_frequency(each, 5) for each in (spec.bandwidth, spec.f0))
    return f"{spec.name} (order {spec.order}, {band})"


def _is_same_filter(one: Spec, other: Spec) -> bool:
    narrower, wider = sorted([one.bandwidth, other.bandwidth])
    is_same_band = abs(one.f0 - other.f0) < narrower / 2 and wider < _LIKE_BANDWIDTH * narrower
    return one.order == other.order and is_same_band


def check_unfinished(steps: Sequence[TuningStep]) -> None:
    if steps and (last := steps[-1]).finding and last.finding.in_spec:
        raise FinishedUnitError(
            f"Unit {last.unit.serial} is stored in spec since {last.measured_at:%Y-%m-%d}, and a "
            "new sweep would take that one's place."
        )


def check_current(steps: Sequence[TuningStep], checksum: str) -> None:
    """The last sweep may be given again, but none from before it."""
    sums = [step.checksum for step in steps]
    if checksum in sums and checksum != sums[-1]:
        raise CalibError(
            f"This is the unit's sweep {sums.index(checksum) + 1} again, and it has had "
            f"{len(sums)}. Nothing was stored. Give a new sweep, and report the turns with it."
        )


def check_unclaimed(store: Store, serial: str, checksum: str) -> None:
    """Noise makes every sweep differ, so the same numbers are the same file."""
    if others := [unit for unit in tuning.units_with(store, checksum) if unit.serial != serial]:
        raise CalibError(
            f"This sweep is another unit's: {others[0].serial} of {others[0].design}. It was not "
            f"stored. Save a sweep of unit {serial}; or if this is one, undo it in the other unit."
        )
