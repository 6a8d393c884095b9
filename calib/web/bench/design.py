"""The design screen: a spec's form, its design and files, and the second cut."""

import io
import secrets
import threading
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response

from calib.designer.couplings import geometries_of
from calib.errors import CalibError
from calib.filters.reading import parse_spec
from calib.filters.target import Target, target_of
from calib.hardware.sheet import LengthUnit, unit_named
from calib.iris.bases import Base
from calib.report.design import figures, summary
from calib.report.design.articles_figure import articles_section
from calib.report.workshop.files import NO_SOLID, filter_drawings
from calib.report.workshop.picture import drawing_figure
from calib.saving import file_stem
from calib.web.bench.forms import Form, Sent
from calib.web.bench.frame import AtBench, Document, fragment, screen
from calib.web.service import Served, Service
from calib.workflows.bench import spec_form, specs
from calib.workflows.designing.design import FilterDesign, design_filter
from calib.workflows.designing.files import SHEET, SOLID
from calib.workflows.designing.recut import Recut, recut_filter
from calib.workflows.options.air import Air
from calib.workflows.options.design import DesignChoices
from calib.workflows.options.files import FileOptions
from calib.workflows.practice.bench import first_article
from db.errors import NotFoundError
from db.models import model_versions
from instruments.files.sources import Upload
from instruments.sweep import Sweep

router = APIRouter()

_MOST_KEPT = 12
_ALL = "all.zip"


@dataclass(frozen=True)
class _Kept:
    result: FilterDesign
    unit: LengthUnit

    @cached_property
    def files(self) -> dict[str, bytes]:
        return self.result.files(self.unit.name) | {
            "spec.toml": self.result.design.target.text.encode()
        }


class Designs:
    """The latest designs, so that the files that are downloaded are of the design that is shown."""

    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}
        self._lock = threading.Lock()

    def add(self, kept: _Kept) -> str:
        key = secrets.token_urlsafe(12)
        with self._lock:
            self._kept = dict([*self._kept.items(), (key, kept)][-_MOST_KEPT:])
        return key

    def __getitem__(self, key: str) -> _Kept:
        if (kept := self._kept.get(key)) is None:
            raise NotFoundError("The bench does not hold that design. Press Design again.")
        return kept


async def _designs_of(request: Request) -> Designs:
    designs: Designs = request.app.state.designs
    return designs


Held = Annotated[Designs, Depends(_designs_of)]


@router.get("/design")
def design_screen(station: AtBench) -> Response:
    models = [*Base, *model_versions(station.store)]
    return screen("design", station, shelves=specs.shelves(station.folder), models=models)


@router.post("/api/bench/spec")
def edit_spec(form: Sent, station: AtBench) -> Document:
    """The text and the fields of a spec that was chosen, dropped, typed or changed in one field."""
    text = form.fields.get("text", "")
    if uploads := form.files["spec"]:
        text = specs.text_of(uploads[0].data)
    elif choice := form.text("spec"):
        text = specs.editable_text(station.folder, choice)
    elif field := form.text("field"):
        text = spec_form.with_field(text, field, form.text("value"))
    answer: Document = {"text": text, "fields": None, "problem": None}
    try:
        answer["fields"] = spec_form.fields_of(text)
        target_of(parse_spec(text))
    except CalibError as error:
        answer["problem"] = str(error)
    return answer


@router.post("/api/bench/design")
def design(form: Sent, service: Served, designs: Held) -> Document:
    target, choices, unit = _target(form), form.read(DesignChoices), _unit(form)
    with service.designing():
        model = service.choose(form.text("model"), *geometries_of(target))
        result = design_filter(target, model, choices=choices)
    return _shown(_Kept(result, unit), service, designs)


@router.post("/api/bench/recut")
def recut(form: Sent, station: AtBench, service: Served, designs: Held) -> Document:
    """The units were cut to the sheet that is sent, or else to that of the design that is named."""
    target, key = _target(form), form.text("design")
    sweeps: list[Upload | Sweep] = [*form.files["sweeps"]]
    if sheets := form.files["sheet"]:
        sheet, source = sheets[0], f"the sheet '{sheets[0].name}'"
    elif key and (first := designs[key]).result.design.spec == target.spec:
        source = "the dimensions that the Design button last gave"
        sheet = Upload(SHEET, first.result.design.sheet.text(first.unit).encode())
        if station.rig and not sweeps:
            sweeps = [first_article(first.result.design)]
    else:
        raise CalibError(f"Choose the {SHEET} that the unit was cut to, or design this spec first.")
    hints, air, choices = form.read(FileOptions).hints, form.read(Air), form.read(DesignChoices)
    with service.designing():
        result = recut_filter(target, sheet, sweeps, hints, air, choices)
    return _shown(_Kept(result, _unit(form)), service, designs, source)


@router.post("/api/bench/designs/{key}/files")
def make_files(key: str, service: Served, designs: Held) -> Document:
    """Apart from the design, which need not wait for the solid."""
    kept = designs[key]
    design = kept.result.design
    with service.computing():
        html = fragment(
            "files",
            key=key,
            names=list(kept.files),
            everything=_ALL,
            warning=None if SOLID in kept.files else NO_SOLID,
            drawing=drawing_figure(filter_drawings(design, kept.unit).drawing),
        )
    return {"html": html}


@router.get("/api/bench/designs/{key}/files/{name}")
def download(key: str, name: str, service: Served, designs: Held) -> Response:
    kept = designs[key]
    with service.computing():
        files = kept.files
    if name not in (*files, _ALL):
        raise NotFoundError(f"This design has no such file. It has {', '.join(files)}.")
    stem = file_stem(kept.result.design.spec.name) + "-recut" * isinstance(kept.result, Recut)
    saved_as = quote(f"{stem}.zip" if name == _ALL else f"{stem}-{name}")
    return Response(
        _zipped(files) if name == _ALL else files[name],
        media_type="application/octet-stream",
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{saved_as}"},
    )


@router.post("/api/bench/designs/{key}/store")
def store(key: str, form: Sent, station: AtBench, designs: Held) -> Document:
    """A design's irises become fixtures, and a first article's become results."""
    result, process = designs[key].result, form.text("process")
    if isinstance(result, Recut):
        count = len(result.store(station.place, process))
        return {"said": f"{count} results are in the store.", "warnings": []}
    fixtures, warnings = result.register(station.place, process)
    return {"said": f"Registered {', '.join(f.name for f in fixtures)}.", "warnings": warnings}


def _target(form: Form) -> Target:
    name = PurePath(form.text("file")).stem or "filter"
    return target_of(parse_spec(form.fields.get("text", ""), name))


def _unit(form: Form) -> LengthUnit:
    return unit_named(form.text("units") or "mm")


def _shown(kept: _Kept, service: Service, designs: Designs, source: str = "") -> Document:
    result, unit, design = kept.result, kept.unit, kept.result.design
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
            articles=articles_section(result.cut, unit) if isinstance(result, Recut) else None,
            source=source,
        )
    return {"key": designs.add(kept), "html": html}


def _zipped(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
