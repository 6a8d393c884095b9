"""A second cut: from a sheet and first articles' sweeps to the next files, and to the store."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.designer.choices import Choices
from calib.designer.couplings import walls_of
from calib.designer.recut.article import Article
from calib.designer.recut.findings import Findings
from calib.designer.recut.first_cut import as_cut_for, room_in, rounding_doubts
from calib.designer.recut.rework import Rework
from calib.designer.recut.second_cut import SecondCut, findings_in, second_cut
from calib.errors import CalibError, prefixed
from calib.filters.target import Target
from calib.hardware.filter import air_of
from calib.hardware.sheet import Sheet, unit_named
from calib.hardware.sheet_reading import read_sheet
from calib.home import Place, open_store
from calib.iris.conditions import stated_conditions
from calib.units import MM, format_frequency
from calib.workflows.designing import Document
from calib.workflows.designing.design import FilterDesign
from calib.workflows.designing.recut_revisions import later_revisions, remember
from calib.workflows.options.air import Air
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.reading import read_sweep
from instruments.files.sources import Source, Upload, name_of
from instruments.sweep import Sweep

if TYPE_CHECKING:
    from db.records import Result

MAX_UNITS = 50


@dataclass(frozen=True)
class Recut(FilterDesign):
    """The design of the next cut, with what it was learnt from."""

    cut: SecondCut
    sheet: Path | None  # the first one, if it is a file

    def as_json(self) -> Document:
        findings, document = self.cut.findings, super().as_json()
        units = map(self._unit_json, findings.articles, self.cut.reworks)
        if findings.lopsided.any() and not self.design.verdict.is_matched:
            document["return_loss_db"] = self.design.verdict.worse_port_db
        return (
            document
            | findings.as_json()
            | {"sheet_revision": self.cut.first.revision, "units": list(units)}
        )

    def files(self, units: str = "mm") -> dict[str, bytes]:
        from calib.report.design.articles import articles_section
        from calib.workflows.designing.files import contents_of

        unit = unit_named(units)
        return contents_of(self.design, unit, articles_section(self.cut, unit))

    def write(self, folder: Place, units: str = "mm") -> tuple[list[Path], list[str]]:
        """The sheet that was cut is the only record of what the units are, so it is kept."""
        from calib.workflows.designing.folder import SHEET

        target = Path(folder, SHEET)
        if self.sheet and target.exists() and target.samefile(self.sheet):
            raise CalibError(
                f"That would replace '{self.sheet}', the sheet that these units were cut to. "
                "Write the next cut to another folder."
            )
        written = super().write(folder, units)
        remember(self.design.sheet)
        return written

    def store(self, db: Place | None = None, process: str = "") -> list["Result"]:
        """Each unit's irises as fixtures with a result each. Storing again adds nothing."""
        from calib.workflows.designing.recut_results import store_article

        for article in self.cut.findings.articles:
            if not article.is_oriented and np.ptp(
                article.drawn - article.drawn[article.body.mirror]
            ):
                raise CalibError(
                    "The sheet's ends differ, so its irises cannot be stored until you say which "
                    "end was at port 1."
                )
        with open_store(db) as store:
            return [
                result
                for article in self.cut.findings.articles
                for result in store_article(store, self.cut, article, process)
            ]

    def _unit_json(self, article: Article, rework: Rework) -> Document:
        return {
            "file": article.name,
            "conditions": article.conditions.as_json(),
            "qu": article.qu,
            "fit_rms": article.fit.rms,
            **rework.verdict.as_json(),
            "return_loss_db": rework.verdict.worse_port_db,
            "reworked_return_loss_db": rework.reworked.worse_port_db,
            "reworkable": rework.saves_the_unit,
            "errors": self.cut.findings.errors_json(
                article.errors,
                article.u_errors,
                change_mm=(rework.changes / MM).tolist(),
                rework=[remedy.value for remedy in rework.remedies],
            ),
        }


def recut_filter(
    target: Target,
    sheet: Place | Upload,
    sweeps: Sequence[Sweep | Source],
    hints: FileHints = NO_HINTS,
    air: Air = Air(),  # noqa: B008 (frozen)
    choices: Choices = Choices(),  # noqa: B008 (frozen)
    port_1: str | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Recut:
    """One sweep for each unit that was cut to `sheet`. `air` is that of the sweeps.

    `port_1` is the end of the parts that was at port 1, S or L, if that is known. Each unit is
    given to `tell` as its fit begins.
    """
    first, path = sheet_for(target, sheet), None if isinstance(sheet, Upload) else Path(sheet)
    swept = [
        sweep if isinstance(sweep, Sweep) else _read(sweep, hints)
        for sweep in sweeps[: MAX_UNITS + 1]
    ]
    cut = second_cut(target, findings_of(target, first, swept, air, port_1, tell), choices, first)
    warnings = *later_revisions(first, path), *first.warnings, *cut.design.warnings
    design = replace(cut.design, warnings=warnings)
    return Recut(design, replace(cut, design=design), path)


def findings_of(
    target: Target,
    sheet: Sheet,
    sweeps: Sequence[Sweep],
    air: Air,
    port_1: str | None,
    tell: Callable[[str], None] = lambda _: None,
) -> Findings:
    if not 1 <= len(sweeps) <= MAX_UNITS:
        raise CalibError(f"Give the sweeps of 1 to {MAX_UNITS} units that were cut to this sheet.")
    material = target.spec.material
    recorded = air_of(sweeps[0], material) if air == Air() else None
    conditions = recorded or stated_conditions(*astuple(air), material=material)
    if expansion := target.conditions.expansion:
        conditions = replace(conditions, expansion=expansion, body_is_assumed=False)
    is_stated = bool(recorded) or replace(air, celsius=None) != Air()

    def in_turn() -> Iterator[Sweep]:
        for number, sweep in enumerate(sweeps, 1):
            tell(f"Fitting unit {number} of {len(sweeps)}")
            yield sweep

    found = findings_in(
        in_turn(), target, sheet.filter, conditions, medium_is_stated=is_stated, port_1=port_1
    )
    return replace(found, warnings=(*conditions.warnings, *found.warnings))


def sheet_for(target: Target, source: Place | Upload) -> Sheet:
    """The sheet must have this target's name, band, parts, guide and walls."""
    sheet = read_sheet(source, target.spec.guide, walls_of(target))
    with prefixed(f"Cannot use the sheet '{name_of(source)}'."):
        sheet = replace(sheet, filter=as_cut_for(sheet, target))
    doubts = tuple(rounding_doubts(sheet.filter))
    if sheet.room is None and (room := room_in(sheet.filter, target)):
        remark = (
            f"The sheet's cavities are all {format_frequency(room.high, 3)} high, which is taken "
            "for room for screws and left again. If it is not, choose no room: 0 MHz and 0 %."
        )
        return replace(sheet, room=room, warnings=(*doubts, remark))
    return replace(sheet, warnings=doubts)


def _read(source: Source, hints: FileHints) -> Sweep:
    """Named for its file, since several units may all name the one analyzer that swept them."""
    sweep = read_sweep(source, hints)
    return replace(sweep, origin=replace(sweep.origin, source=name_of(source)))
