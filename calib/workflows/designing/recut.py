"""A second cut: from a sheet and first articles' sweeps to the next files, and to the store."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from calib.designer.choices import Choices
from calib.designer.couplings import geometries_of
from calib.designer.recut.article import Article
from calib.designer.recut.first_cut import as_cut_for, room_in, rounding_doubts
from calib.designer.recut.rework import Rework
from calib.designer.recut.second_cut import SecondCut, findings_in, second_cut
from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.filter import air_of
from calib.hardware.sheet import Sheet, unit_named
from calib.hardware.sheet_reading import read_sheet
from calib.home import Place, open_store
from calib.iris.conditions import stated_conditions
from calib.units import MM, format_frequency
from calib.workflows.designing.design import FilterDesign
from calib.workflows.designing.verdicts import Document, verdict_json
from calib.workflows.options.air import Air
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.reading import read_sweep
from instruments.files.sources import Source, Upload, name_of
from instruments.sweep import Reals, Sweep

if TYPE_CHECKING:
    from db.records import Result

MAX_UNITS = 50


@dataclass(frozen=True)
class Recut(FilterDesign):
    """The design of the next cut, with what it was learnt from."""

    cut: SecondCut
    sheet: Path | None  # the first one, if it is a file

    def as_json(self) -> Document:
        findings = self.cut.findings
        units = map(self._unit_json, findings.articles, self.cut.reworks)
        return super().as_json() | {
            "errors": self._errors_json(findings.errors, findings.u_errors),
            "includes_chance_errors": findings.chance is None,
            "units": list(units),
        }

    def files(self, units: str = "mm") -> dict[str, bytes]:
        from calib.report.design.articles_figure import articles_section
        from calib.workflows.designing.files import contents_of

        unit = unit_named(units)
        return contents_of(self.design, unit, articles_section(self.cut, unit))

    def write(self, folder: Place, units: str = "mm") -> list[Path]:
        """The sheet that was cut is the only record of what the units are, so it is kept."""
        from calib.workflows.designing.files import SHEET

        target = Path(folder, SHEET)
        if self.sheet and target.exists() and target.samefile(self.sheet):
            raise CalibError(
                f"That would replace '{self.sheet}', the sheet that these units were cut to. "
                "Write the next cut to another folder."
            )
        return super().write(folder, units)

    def store(self, db: Place | None = None, process: str = "") -> list["Result"]:
        """Each unit's irises as fixtures with a result each. Storing again adds nothing."""
        from calib.workflows.designing.recut_results import store_article

        with open_store(db) as store:
            return [
                result
                for article in self.cut.findings.articles
                for result in store_article(store, self.cut, article, process)
            ]

    def _errors_json(
        self, errors: Reals, u_errors: Reals, **more: Sequence[object]
    ) -> list[Document]:
        """The irises come first."""
        target = self.design.target
        columns = {"part": target.names, "error_mm": (errors / MM).tolist()}
        columns |= {"u_error_mm": (u_errors / MM).tolist(), **more}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return rows[target.order :] + rows[: target.order]

    def _unit_json(self, article: Article, rework: Rework) -> Document:
        return {
            "file": article.name,
            "conditions": article.conditions.as_json(),
            "qu": article.qu,
            "fit_rms": article.fit.rms,
            **verdict_json(rework.verdict),
            "return_loss_db": rework.verdict.worse_port_db,
            "reworked_return_loss_db": rework.reworked.worse_port_db,
            "reworkable": rework.saves_the_unit,
            "errors": self._errors_json(
                article.errors,
                self.cut.findings.u_errors_of(article),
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
) -> Recut:
    """One sweep for each unit that was cut to `sheet`. `air` is that of the sweeps."""
    if not 1 <= len(sweeps) <= MAX_UNITS:
        raise CalibError(f"Give the sweeps of 1 to {MAX_UNITS} units that were cut to this sheet.")
    drawn, material = sheet_for(target, sheet), target.spec.material
    swept = [sweep if isinstance(sweep, Sweep) else _read(sweep, hints) for sweep in sweeps]
    recorded = air_of(swept[0], material) if air == Air() else None
    conditions = recorded or stated_conditions(*astuple(air), material=material)
    is_stated = bool(recorded) or replace(air, celsius=None) != Air()
    findings = findings_in(swept, target, drawn.filter, conditions, medium_is_stated=is_stated)
    cut = second_cut(target, findings, choices, drawn.room)
    warnings = *drawn.warnings, *conditions.warnings, *cut.design.warnings
    design = replace(cut.design, warnings=warnings)
    return Recut(
        design, replace(cut, design=design), None if isinstance(sheet, Upload) else Path(sheet)
    )


def sheet_for(target: Target, source: Place | Upload) -> Sheet:
    """The sheet must have this target's parts, guide and walls."""
    usual = dict(zip(target.couplings, geometries_of(target), strict=True))
    sheet = read_sheet(source, target.spec.guide, usual)
    try:
        sheet = replace(sheet, filter=as_cut_for(sheet.filter, target))
    except CalibError as error:
        raise CalibError(f"Cannot use the sheet '{name_of(source)}'. {error}") from error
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
