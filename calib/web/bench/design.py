"""The design screen: a design and its files, a sheet's response, and the second cut."""

import io
import secrets
import zipfile
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from urllib.parse import quote

from fastapi import APIRouter, Response

from calib.errors import CalibError
from calib.hardware.sheet import LengthUnit, unit_named
from calib.hardware.sheet_rows import rows_of
from calib.iris.bases import Base
from calib.report.design import figures, summary
from calib.report.design.articles import articles_section
from calib.report.limits import limits_table
from calib.report.response import sweep_figure
from calib.saving import file_stem
from calib.web.bench.forms import Form, Sent
from calib.web.bench.frame import AtBench, Document, fragment, screen
from calib.web.bench.spec import request_in, target_in
from calib.web.service import Served, Service
from calib.workflows.bench import specs
from calib.workflows.designing.design import FilterDesign, design_filter
from calib.workflows.designing.files import warnings_on
from calib.workflows.designing.folder import SHEET
from calib.workflows.designing.recut import Recut, recut_filter
from calib.workflows.designing.response import sheet_response
from calib.workflows.options.air import Air
from calib.workflows.options.design import DesignChoices, ResponseOptions
from calib.workflows.options.files import FileOptions
from calib.workflows.practice.bench import first_article
from calib.workshop.files import filter_drawings
from calib.workshop.picture import drawing_figure
from db.errors import NotFoundError
from db.models import model_versions
from instruments.files.sources import Upload
from instruments.sweep import Sweep

router = APIRouter()

_ALL = "all.zip"


@dataclass(frozen=True)
class _Shown:
    result: FilterDesign
    unit: LengthUnit
    key: str = field(default_factory=secrets.token_urlsafe)

    @cached_property
    def files(self) -> dict[str, bytes]:
        spec = self.result.design.target.text.encode()
        return self.result.files(self.unit.name) | {"spec.toml": spec}


# So that the files that are downloaded are of the design that is shown.
_latest: deque[_Shown] = deque(maxlen=12)


def _held(key: str) -> _Shown:
    for shown in _latest.copy():
        if shown.key == key:
            return shown
    raise NotFoundError("The bench does not hold that design. Press Design again.")


@router.get("/design")
def design_screen(station: AtBench, service: Served) -> Response:
    versions, promoted = model_versions(station.store), service.promoted()
    labels = [f"{name}@{version}" for name, own in versions.items() for version in reversed(own)]
    models = [*Base, *((label, label + " (promoted)" * (label in promoted)) for label in labels)]
    shelves, processes = specs.shelves(station.folder), service.defaults().processes
    return screen("design", station, shelves=shelves, models=models, processes=processes)


@router.post("/api/bench/sheets")
def sheets_among(form: Sent) -> Document:
    return {"are_sheets": list(map(_is_sheet, form.files["sweeps"]))}


@router.post("/api/bench/design")
def design(form: Sent, station: AtBench, service: Served) -> Document:
    request, choices = request_in(form, station), form.read(DesignChoices)
    label, process, db = form.text("model"), form.text("process"), station.store.location.address
    model = service.choose(label, process=process) if label else None  # never a file or a URL
    with service.designing():
        result = design_filter(request, model, db=db, process=process, choices=choices)
    return _shown(result, form, service)


@router.post("/api/bench/response")
def response(form: Sent, station: AtBench, service: Served) -> Document:
    target = target_in(form, station)
    with service.designing():
        found = sheet_response(_sheet(form), ResponseOptions(Air()), target)
        limits = limits_table(found.as_json()["limits"], "Limits, by the fields", "Predicted")
    with service.computing():
        figure = sweep_figure(found.sweep, target.limits)
        return {"html": fragment("response", found=found, limits=limits, figure=figure)}


@router.post("/api/bench/recut")
def recut(form: Sent, station: AtBench, service: Served) -> Document:
    """In practice, no sweep stands for a simulated unit of the design that is named."""
    target, sheet = target_in(form, station), _sheet(form)
    sweeps: list[Upload | Sweep] = [*form.files["sweeps"]]
    port_1 = form.text("port_1") or None
    if station.rig and not sweeps:
        sweeps, port_1 = [first_article(_held(form.text("design")).result.design)], port_1 or "S"
    hints, air, choices = form.read(FileOptions).hints, form.read(Air), form.read(DesignChoices)
    with service.designing():
        result = recut_filter(target, sheet, sweeps, hints, air, choices, port_1)
    return _shown(result, form, service, sheet.name)


@router.post("/api/bench/designs/{key}/files")
def make_files(key: str, service: Served) -> Document:
    """Apart from the design, which need not wait for the solid."""
    kept = _held(key)
    design = kept.result.design
    with service.computing():
        html = fragment(
            "files",
            key=key,
            names=list(kept.files),
            pieces=[name for name in kept.files if "/" in name],
            everything=_ALL,
            warnings=warnings_on(design, kept.files),
            drawing=drawing_figure(filter_drawings(design, kept.unit).drawing),
        )
    return {"html": html}


@router.get("/api/bench/designs/{key}/files/{name:path}")
def download(key: str, name: str, service: Served) -> Response:
    kept = _held(key)
    with service.computing():
        files = kept.files
    if name not in (*files, _ALL):
        raise NotFoundError(f"This design has no such file. It has {', '.join(files)}.")
    stem = file_stem(kept.result.design.spec.name) + "-recut" * isinstance(kept.result, Recut)
    saved_as = quote(f"{stem}.zip" if name == _ALL else f"{stem}-{name.replace('/', '-')}")
    return Response(
        _zipped(files) if name == _ALL else files[name],
        media_type="application/octet-stream",
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{saved_as}"},
    )


@router.post("/api/bench/designs/{key}/store")
def store(key: str, form: Sent, station: AtBench) -> Document:
    """A design's irises become fixtures, and a first article's become results."""
    result, process, db = _held(key).result, form.text("process"), station.store.location.address
    if isinstance(result, Recut):
        count = len(result.store(db, process))
        return {"said": f"{count} results are in the store.", "warnings": []}
    fixtures, warnings = result.register(db, process)
    return {"said": f"Registered {', '.join(f.name for f in fixtures)}.", "warnings": warnings}


def _is_sheet(file: Upload) -> bool:
    with suppress(CalibError):
        return bool(rows_of(file))
    return False


def _sheet(form: Form) -> Upload:
    if not form.files["sheet"]:
        raise CalibError(
            f"Drop the {SHEET} that the units were cut to. Or remove them, and design this spec "
            "first."
        )
    return form.files["sheet"][0]


def _shown(result: FilterDesign, form: Form, service: Service, source: str = "") -> Document:
    unit, design = unit_named(form.text("units") or "mm"), result.design
    with service.computing():
        html = fragment(
            "designed",
            design=design,
            outlook=summary.outlook(design),
            overview=summary.overview(design, unit),
            tables=summary.tables(design, unit),
            matrix=design.target.matrix.tolist(),
            response=figures.response_figure(design),
            spread=design.study and figures.yield_figure(design, design.study),
            is_chosen=bool(design.orders),
            articles=articles_section(result.cut, unit) if isinstance(result, Recut) else None,
            source=source,
            process=form.text("process"),
        )
    _latest.append(shown := _Shown(result, unit))
    return {"key": shown.key, "html": html, "sheet": design.sheet.text(unit)}


def _zipped(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
