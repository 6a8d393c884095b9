"""Whole filters: their matrix, their dimensions, their response and their screws."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from calib._api.answers import FilterAnswer, filter_answer, public
from calib.errors import CalibError
from calib.home import Place, open_store
from calib.workflows.measuring.hookup import Hookup, require_correction
from calib.workflows.options.air import Air
from calib.workflows.options.design import (
    CutChoices,
    DesignChoices,
    LengthUnits,
    PortOne,
    ResponseOptions,
    Units,
)
from calib.workflows.options.files import FileOptions
from calib.workflows.options.units import UnitOptions
from instruments.files.sources import Source


@public
def synthesize(spec: Place) -> FilterAnswer:
    """The coupling matrix that a spec's file asks for, with its k and Qe."""
    from calib.workflows.designing import synthesis
    from calib.workflows.designing.target import load_target

    found = synthesis.synthesize(load_target(spec))
    return filter_answer(found.as_json(), found.computed.response)


@public
def design(
    spec: Place,
    *,
    choices: DesignChoices,
    model: Place | None = None,
    process: str = "",
    out: Place | None = None,
    units: Units = LengthUnits.MM,
    db: Place | None = None,
) -> FilterAnswer:
    """A filter's dimensions from its spec's file. `out` is a folder for the drawing and report.

    The answer's response is that of the filter as cut.
    """
    from calib.workflows.designing.design import design_filter
    from calib.workflows.designing.target import load_request

    found = design_filter(load_request(spec), model, db=db, process=process, choices=choices)
    return filter_answer(found.deliver(out, units), found.design.cut.equivalent.response)


@public
def response(
    sheet: Place,
    *,
    given: ResponseOptions,
    spec: Place | None = None,
    out: Place | None = None,
    plot: Place | None = None,
) -> FilterAnswer:
    """The field response of the filter on a sheet, judged by `spec` if there is one."""
    from calib.workflows.designing.response import sheet_response
    from calib.workflows.designing.target import load_target

    found = sheet_response(sheet, given, load_target(spec) if spec else None)
    return filter_answer(found.deliver(out, plot), found.filter.response)


@public
def tune_filter(
    spec: Place,
    *,
    unit: str,
    analyzer: Hookup,
    reading: FileOptions,
    known: UnitOptions,
    file: Source | None = None,
    turned: Mapping[str, str | float] | None = None,
    as_advised: bool = False,
    restart: bool = False,
    record: Place | None = None,
    db: Place | None = None,
) -> FilterAnswer:
    """Store a unit's sweep with the turns before it, like {"R3": -0.25}, and advise the next.

    The answer's response is that of the circuit that fits the sweep, without the cables.
    """
    from calib.filters.reading import load_spec
    from calib.workflows.tuning.filter.step import tune_step
    from instruments.files.reading import read_sweep

    if file is not None and analyzer.is_given:
        raise CalibError("A sweep comes from an analyzer or from a file. Give only one.")
    wanted = load_spec(Path(spec))
    sweep = None if file is None else read_sweep(file, reading.hints)
    if sweep and not analyzer.allow_uncorrected:
        require_correction(sweep)
    with ExitStack() as stack:
        document, outcome = tune_step(
            stack.enter_context(open_store(db)),
            wanted,
            unit,
            sweep or stack.enter_context(analyzer.open()),
            turned or {},
            unit=known,
            as_advised=as_advised,
            restart=restart,
            record=None if record is None else Path(record),
        )
    if "error" in document:
        raise CalibError(document["error"])
    return filter_answer(document, outcome.found.response)


@public
def recut(
    spec: Place,
    *,
    sheet: Place | None = None,
    file: Source | list[Source] | tuple[Source, ...] = (),
    unit: str | list[str] | tuple[str, ...] = (),
    port_1: PortOne = None,
    db: Place | None = None,
    reading: FileOptions,
    air: Air,
    choices: CutChoices,
    out: Place | None = None,
    units: Units = LengthUnits.MM,
) -> FilterAnswer:
    """The next dimensions, from the sheet that was cut and a sweep of each unit cut from it."""
    from calib.workflows.designing.target import load_target
    from calib.workflows.tuning.filter.articles import recut_articles

    sweeps = file if isinstance(file, list | tuple) else [file]
    found = recut_articles(
        load_target(spec),
        sheet,
        sweeps,
        [unit] if isinstance(unit, str) else unit,
        hints=reading.hints,
        air=air,
        choices=choices,
        port_1=port_1,
        db=db,
    )
    return filter_answer(found.deliver(out, units), found.design.cut.equivalent.response)
