"""A spec that gives only limits, and leaves the order, band and return loss to be chosen."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from calib.errors import CalibError
from calib.filters import entries, schema, toml_text
from calib.filters.reading import parse_spec
from calib.filters.spec import Spec
from calib.filters.target import MATRIX_KEYS
from calib.iris.guides import Guide
from calib.units import MM

# Each of these names resonators, or a matrix of them.
_FOR_ONE_ORDER = (*MATRIX_KEYS, "side_wall", "screws")
_CUTTER_RADII = (0.1, 0.15, 0.25, 0.4, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)  # mm
_STAND_INS = {"f0": "1 GHz", "bandwidth": "1 MHz", "order": 2, "return_loss_db": 20}


@dataclass(frozen=True)
class Datasheet:
    text: str
    default_name: str

    @cached_property
    def plainest(self) -> Spec:
        """With the accepted band and return loss as its own. It holds all that was stated."""
        accepted = self._file.acceptance
        start, stop, return_loss = accepted.start, accepted.stop, entries.promised_db(accepted)
        if not (start and stop and return_loss and self._file.guide):
            raise CalibError(
                "A spec without f0 and bandwidth is a datasheet. It needs a guide, and from, to "
                "and return_loss_db or vswr under [acceptance]. Add what is missing."
            )
        if start >= stop:
            raise CalibError("acceptance: give the band with `from` below `to`.")
        return self.spec(self.order or 2, math.sqrt(start * stop), stop - start, return_loss)

    @property
    def order(self) -> int | None:
        """Where the user has fixed it."""
        return self._file.order if "order" in self._document else None

    def spec(self, order: int, f0: float, bandwidth: float, return_loss_db: float) -> Spec:
        """Its text is the datasheet's, below the chosen keys, rounded to what matters."""
        decimals = max(3 - math.floor(math.log10(bandwidth / 1e6)), 0)
        chosen = {
            "name": self.default_name,
            "order": order,
            "f0": f"{f0 / 1e9:.{decimals + 3}f} GHz",
            "bandwidth": f"{bandwidth / 1e6:.{decimals}f} MHz",
            "return_loss_db": round(return_loss_db, 2),
        }
        if self._file.guide:
            chosen |= _workshop_keys(self._file.guide, has_shape="iris" in self._document)
        lines = [
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
            for key, value in chosen.items()
            if key not in self._document
        ]
        heading = "# Chosen by calib from the datasheet below. Tune and recut to this file.\n"
        return parse_spec("".join([heading, *lines, "\n", self.text]), self.default_name)

    def with_keys(self, keys: dict[str, str | int]) -> "Datasheet":
        document = toml_text.editable_toml(self.text)
        document.update(keys)
        return Datasheet(document.as_string(), self.default_name)

    def check(self) -> None:
        if given := [key for key in _FOR_ONE_ORDER if key in self._document]:
            raise CalibError(
                f"{given[0]} cannot stand in a datasheet, for which calib chooses an in-line "
                "filter without zeros. Remove it, or give order, f0, bandwidth and return_loss_db."
            )
        if len(self._file.thickness) > 1:
            raise CalibError("thickness: a datasheet takes one for all walls. Keep one.")
        spec = self.plainest
        if spec.acceptance.insertion_loss_db and not (spec.surface or spec.qu):
            raise CalibError(
                'A limit on insertion loss needs the metal. Add it, like material = "aluminium".'
            )
        start, stop = spec.accepted_band
        for mask in spec.masks:
            if mask.kind == "rejection" and mask.start <= stop and mask.stop >= start:
                raise CalibError(f"The {mask.name} reaches the accepted band. Check its ends.")

    @cached_property
    def _document(self) -> dict[str, object]:
        return toml_text.read_toml(self.text)

    @cached_property
    def _file(self) -> schema.SpecFile:
        return schema.validate(_STAND_INS | self._document)


def parse_either(
    text: str, default_name: str = "filter", folder: Path | None = None
) -> Spec | Datasheet:
    if not schema.is_datasheet(toml_text.read_toml(text)):
        return parse_spec(text, default_name, folder)
    datasheet = Datasheet(text.lstrip("\ufeff"), default_name)
    datasheet.check()
    return datasheet


def _workshop_keys(guide: Guide, *, has_shape: bool) -> dict[str, str]:
    """Where a datasheet leaves them out: milled windows, which reach any bandwidth."""
    width = guide.a / MM
    radius = max((r for r in _CUTTER_RADII if r <= width / 11), default=0)
    milled = {"iris": "window", "corner_radius": f"{radius} mm"}
    return ({} if has_shape else milled) | {"thickness": f"{width / 15:.2g} mm"}
