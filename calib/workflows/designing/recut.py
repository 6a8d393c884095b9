"""A second cut: from a sheet and first articles' sweeps to the next files, and to the store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from calib.designer.design import Choices
from calib.designer.recut.article import Article
from calib.designer.recut.parts import names_of
from calib.designer.recut.rework import Rework
from calib.designer.recut.second_cut import SecondCut, findings_in, second_cut
from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.home import Place, open_store
from calib.iris.conditions import Medium, stated_conditions
from calib.report.design.summary import unit_named
from calib.units import MM
from calib.workflows.designing.design import Document, FilterDesign, resolved
from calib.workflows.designing.sheet_reading import read_sheet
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

    def _errors_json(self, errors: Reals, u_errors: Reals) -> list[Document]:
        rows = zip(names_of(self.design.spec), errors.tolist(), u_errors.tolist(), strict=True)
        return [{"part": part, "error_mm": e / MM, "u_error_mm": u / MM} for part, e, u in rows]

    def _unit_json(self, article: Article, rework: Rework) -> Document:
        errors = self._errors_json(article.errors, self.cut.findings.u_errors_of(article))
        changes = zip(errors, rework.changes.tolist(), rework.actions, strict=True)
        return {
            "file": article.name,
            "conditions": article.conditions.as_json(),
            "qu": article.qu,
            "fit_rms": article.fit.rms,
            "return_loss_db": rework.return_loss_db,
            "reworked_return_loss_db": rework.reworked_return_loss_db,
            "reworkable": rework.saves_the_unit,
            "errors": [
                error | {"change_mm": change / MM, "rework": action.value}
                for error, change, action in changes
            ],
        }


def recut_filter(
    spec: Spec,
    sheet: Place | Upload,
    sweeps: Sequence[Sweep | Source],
    *,
    hints: FileHints = NO_HINTS,
    medium: Medium | None = None,
    celsius: float | None = None,
    humidity: float | None = None,
    pressure_hpa: float | None = None,
    choices: Choices = Choices(),  # noqa: B008 (frozen)
) -> Recut:
    """One sweep for each unit that was cut to `sheet`. The conditions are those of the sweeps."""
    if not 1 <= len(sweeps) <= MAX_UNITS:
        raise CalibError(f"Give the sweeps of 1 to {MAX_UNITS} units that were cut to this sheet.")
    spec = resolved(spec)
    conditions = stated_conditions(medium, celsius, humidity, pressure_hpa, material=spec.material)
    drawn = read_sheet(sheet, spec)
    findings = findings_in(
        [sweep if isinstance(sweep, Sweep) else _read(sweep, hints) for sweep in sweeps],
        spec,
        drawn.sizes,
        conditions,
        medium_is_stated=(medium, humidity, pressure_hpa) != (None, None, None),
    )
    cut = second_cut(spec, findings, choices)
    warnings = *drawn.warnings, *conditions.warnings, *cut.design.warnings
    design = replace(cut.design, warnings=warnings)
    return Recut(
        design, replace(cut, design=design), None if isinstance(sheet, Upload) else Path(sheet)
    )


def _read(source: Source, hints: FileHints) -> Sweep:
    """Named for its file, since several units may all name the one analyzer that swept them."""
    sweep = read_sweep(source, hints)
    return replace(sweep, origin=replace(sweep.origin, source=name_of(source)))
