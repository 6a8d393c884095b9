"""The spec on the design screen: a text, with the fields that were changed in its form."""

from fastapi import APIRouter

from calib.designer.choosing.search import choose
from calib.errors import CalibError
from calib.filters.datasheet import Datasheet
from calib.filters.spec import Spec
from calib.filters.target import Target, target_of
from calib.filters.toml_text import as_written, text_of
from calib.web.bench.forms import Form, Sent
from calib.web.bench.frame import AtBench, Document
from calib.web.queries import filled
from calib.workflows.bench import spec_form, specs
from calib.workflows.bench.station import Station
from calib.workflows.designing.target import resolve
from calib.workflows.options import OptionError, read
from calib.workflows.options.air import Air
from calib.workflows.options.design import DesignChoices
from calib.workflows.options.files import FileOptions

router = APIRouter(prefix="/api/bench/spec")


@router.post("/open")
def open_spec(form: Sent, station: AtBench) -> Document:
    uploads = form.files["spec"]
    content = uploads[0].data if uploads else specs.content_of(station.folder, form.text("spec"))
    return {"opened": specs.exact_text(content), "text": text_of(content)}


@router.post("")
def check(form: Sent, station: AtBench) -> Document:
    """The first problem with the spec or with an option, and as much as can be read before it."""
    edited = form.fields.get("text", "")
    answer: Document = {"fields": None, "problem": None}
    try:
        answer["fields"] = spec_form.fields_of(edited)
        edited = _edited(form)
        if isinstance(spec := _spec_in(form, station), Spec):
            target_of(spec)
        for options in DesignChoices, Air, FileOptions:
            read(options, filled(form.fields))
    except OptionError as error:
        answer |= {"problem": error.reason, "option": error.option.name}
    except CalibError as error:
        answer["problem"] = str(error)
    return answer | {"edited": edited, "to_save": as_written(form.fields.get("opened", ""), edited)}


def request_in(form: Form, station: Station) -> Target | Datasheet:
    spec = _spec_in(form, station)
    return resolve(spec) if isinstance(spec, Spec) else spec


def target_in(form: Form, station: Station) -> Target:
    """A datasheet's is the one that its design has."""
    request = request_in(form, station)
    return request if isinstance(request, Target) else next(choose(request)).target


def _spec_in(form: Form, station: Station) -> Spec | Datasheet:
    return specs.edited_spec(station.folder, form.text("origin"), _edited(form), form.text("file"))


def _edited(form: Form) -> str:
    typed = {name[5:]: value for name, value in form.fields.items() if name.startswith("spec.")}
    return spec_form.with_fields(form.fields.get("text", ""), typed)
