"""Stored units as first articles: each by its first sweep, before any screw was turned."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from calib.designer.choices import Choices
from calib.designer.holes import FIELD
from calib.designer.making import make_design
from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.sheet import unit_named
from calib.home import Place, open_store
from calib.iris.conditions import Medium
from calib.workflows.designing.recut import Recut, recut_filter, sheet_for
from calib.workflows.options.air import Air
from calib.workflows.tuning.filter.warmth import at_drawing_temperature
from instruments.files.hints import FileHints
from instruments.files.sources import Source, Upload
from instruments.sweep import Sweep

if TYPE_CHECKING:
    from db.store import Store

IN_THE_LAB = Air(Medium.AIR)


def recut_articles(
    target: Target,
    sheet: Place | None,
    files: Sequence[Source],
    serials: Sequence[str],
    *,
    hints: FileHints,
    air: Air,
    choices: Choices,
    port_1: str | None,
    db: Place | None,
    tell: Callable[[str], None] = lambda _: None,
) -> Recut:
    """From files, stored units or both. The tuner has its units' end S at port 1."""
    if not serials:
        if sheet is None:
            raise CalibError("Give the sheet that the units were cut to, or name stored units.")
        return recut_filter(target, sheet, files, hints, air, choices, port_1, tell)
    if air != Air():
        raise CalibError("Stored units have their own temperature. Leave the air's options out.")
    with open_store(db, create=False) as store:
        cut_to, sweeps = stored_articles(store, target, serials, sheet)
    port_1 = port_1 or (None if files else "S")
    return recut_filter(target, cut_to, [*sweeps, *files], hints, IN_THE_LAB, choices, port_1, tell)


def stored_articles(
    store: "Store", target: Target, serials: Sequence[str], sheet: Place | Upload | None
) -> tuple[Place | Upload, list[Sweep]]:
    """The units' one sheet, by default the spec's design, and their sweeps as in lab air."""
    from calib.workflows.records.sweeps import load_sweep
    from calib.workflows.tuning.filter.session import Session, steps_that_count
    from db.models import standing_promotions

    sweeps, texts = [], set()
    for serial in dict.fromkeys(serials):
        history = Session(store, target.spec, serial).history()
        if not (steps := steps_that_count(history)):
            raise CalibError(
                f"No unit {serial} of '{target.spec.name}' is stored. See 'calib tune units'."
            )
        if any(step.turned for step in history[1 : history.index(steps[0]) + 1]):
            raise CalibError(
                f"Unit {serial} was restarted after its screws had been turned, so its sweep "
                "shows them, and not how it was cut. Leave it out."
            )
        sweep = at_drawing_temperature(load_sweep(store, steps[0].sweep_id), target.spec)
        sweeps.append(replace(sweep, origin=replace(sweep.origin, source=serial)))
        texts.add(next((step.sheet for step in reversed(steps) if step.sheet), None))
    if len(texts - {None} if sheet else texts) > 1:
        raise CalibError("These units were cut to different sheets. Give those of one sheet.")
    if text := next(filter(None, texts), None):
        stored = Upload("the units' sheet", text.encode())
        own, given = (sheet_for(target, each).revision for each in (stored, sheet or stored))
        if own != given:
            raise CalibError(f"These units were cut to revision {own}, and this sheet is {given}.")
        return sheet or stored, sweeps
    if not sheet and standing_promotions(store):
        raise CalibError(
            "These units were stored without their sheet, and a fitted model may have sized it. "
            "Give the sheet that they were cut to."
        )
    return sheet or _designed_sheet(target), sweeps


def _designed_sheet(target: Target) -> Upload:
    sheet = make_design(target, FIELD, Choices(trials=0)).sheet
    return Upload("the spec's design", sheet.text(unit_named("mm")).encode())
