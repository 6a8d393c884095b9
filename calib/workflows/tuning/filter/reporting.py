"""The production report whole: a design's units, the errors that they share, and its files."""

from pathlib import Path

from calib.designer.choices import Choices
from calib.errors import CalibError
from calib.filters.target import Target
from calib.hardware.sheet import unit_named
from calib.home import Place, open_store
from calib.saving import write_whole
from calib.workflows.designing.recut import findings_of, recut_filter, sheet_for
from calib.workflows.designing.target import load_target
from calib.workflows.options import UsageError
from calib.workflows.options.units import ReportOptions
from calib.workflows.tuning.filter.articles import IN_THE_LAB, stored_articles
from calib.workflows.tuning.filter.identity import design_of
from calib.workflows.tuning.filter.production import Document, Production, production_of
from db.store import Store
from instruments.files.hints import NO_HINTS
from instruments.files.sources import Upload

_ASSUMED = (
    "These units were stored without their sheet, so the errors are from the spec's design by the "
    "field solution. If they were cut to another, give it as --sheet."
)


def report_of(
    store: Store, production: Production, target: Target, sheet: Path | None = None
) -> Document:
    """Errors that cannot be found leave the rest of the report standing."""
    document: Document = production.as_json() | {"errors": [], "revision": None}
    try:
        serials, cut_to = _first_articles(production, target, sheet)
        drawn, sweeps = stored_articles(store, target, serials, cut_to)
        findings = findings_of(target, sheet_for(target, drawn), sweeps, IN_THE_LAB, "S")
    except CalibError as error:
        document["warnings"].append(f"The units' dimensional errors cannot be found. {error}")
        return document
    if (count := len(production.sheets)) > 1:
        document["warnings"].append(
            f"The yield and the turns are of units that were cut to {count} sheets. The errors are "
            f"of one sheet's alone: {', '.join(serials)}. Choose another with --sheet."
        )
    document["warnings"] += [*findings.warnings, *[_ASSUMED] * (cut_to is None)]
    return (
        document | findings.as_json() | {"revision": cut_to and sheet_for(target, cut_to).revision}
    )


def deliver_report(spec: Place, given: ReportOptions, db: Place | None) -> Document:
    """The report, with the file and the results that were asked for."""
    out, suffix = given.out, given.out.suffix.lower() if given.out else ""
    if out and suffix not in (".html", ".csv"):
        raise UsageError("End --out in .html for the report, or in .csv for the corrected sheet.")
    if out and suffix == ".csv" and out.exists():
        raise CalibError(f"'{out}' exists already, and no sheet is ever replaced. Name a new file.")
    target = load_target(spec)
    with open_store(db, create=False) as store:
        production = production_of(store, design_of(store, target.spec))
        document: Document = report_of(store, production, target, given.sheet) | {"results": []}
        if given.store or suffix == ".csv":
            if given.sheet is None and len(production.sheets) > 1:
                raise CalibError("The units were cut to several sheets. Name one with --sheet.")
            serials, _ = _first_articles(production, target, given.sheet)
            drawn, sweeps = stored_articles(store, target, serials, given.sheet)
            recut = recut_filter(
                target, drawn, sweeps, NO_HINTS, IN_THE_LAB, Choices(trials=0), "S"
            )
            document["warnings"] += [w for w in recut.warnings if w not in document["warnings"]]
            if given.store:
                stored = recut.store(db, given.process)
                document["results"] = [{"id": r.id, "fixture": r.fixture.name} for r in stored]
            if out and suffix == ".csv":
                write_whole({out: recut.design.sheet.text(unit_named("mm")).encode("utf-8-sig")})
    if out and suffix == ".html":
        from calib.report.page import write_page
        from calib.report.production import page_context

        write_page(out, "production.html", **page_context(document))
    return document | {"file": out and str(out)}


def _first_articles(
    production: Production, target: Target, sheet: Path | None
) -> tuple[list[str], Path | Upload | None]:
    """The units of this sheet, else of the latest unit's, and that sheet if it is known."""
    stored = {text: Upload("of the units", text.encode()) for text in production.sheets if text}
    if sheet is None:
        latest = production.sheets[0]
        return production.first_articles(latest), stored.get(latest or "")
    revision = sheet_for(target, sheet).revision
    same = (text for text, own in stored.items() if sheet_for(target, own).revision == revision)
    if not (serials := production.first_articles(next(same, None))):
        raise CalibError(f"No stored unit was cut to revision {revision}. Check the sheet.")
    return serials, sheet
