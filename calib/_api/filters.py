"""Whole filters: their matrix, their dimensions and their screws."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from calib._api.answers import Answer, answer, public
from calib.errors import CalibError
from calib.home import Place, open_store
from calib.units import parse_air
from calib.workflows.options.air import MediumChoice
from calib.workflows.options.files import Ports
from instruments.files.hints import FileHints
from instruments.files.sources import Source


@public
def synthesize(spec: Place) -> Answer:
    """The coupling matrix that a spec's file asks for, with its k and Qe."""
    from calib.filters.reading import load_spec
    from calib.workflows.designing import synthesis

    return answer(synthesis.synthesize(load_spec(Path(spec))).as_json())


@public
def design(
    spec: Place, *, model: Place | None = None, out: Place | None = None, db: Place | None = None
) -> Answer:
    """A filter's dimensions from its spec's file. `out` is a folder for the drawing and report."""
    from calib.filters.reading import load_spec
    from calib.workflows.designing.design import design_filter

    return answer(design_filter(load_spec(Path(spec)), model, db=db).deliver(out))


@public
def tune_filter(
    spec: Place,
    *,
    unit: str,
    file: Source | None = None,
    resource: str | None = None,
    ports: Ports = None,
    turned: Mapping[str, str | float] | None = None,
    as_advised: bool = False,
    restart: bool = False,
    record: Place | None = None,
    db: Place | None = None,
) -> Answer:
    """Store a unit's sweep with the turns before it, like {"R3": -0.25}, and advise the next."""
    from calib.filters.reading import load_spec
    from calib.workflows.measuring.default_analyzer import choose_address
    from calib.workflows.tuning.filter.step import tune_step
    from instruments.analyzers import Analyzer, Settings, connect
    from instruments.files.reading import read_sweep
    from instruments.sweep import Sweep

    if file is not None and resource is not None:
        raise CalibError("A sweep comes from an analyzer or from a file. Give only one.")
    wanted, hints = load_spec(Path(spec)), FileHints(ports=ports)
    with ExitStack() as stack:
        source: Sweep | Analyzer
        if file is None:
            address = choose_address(resource, None)
            settings = Settings(ports=hints.ports) if hints.ports else None
            source = stack.enter_context(connect(address.resource, address.dialect, settings))
        else:
            source = read_sweep(file, hints)
        document = tune_step(
            stack.enter_context(open_store(db)),
            wanted,
            unit,
            source,
            turned or {},
            as_advised=as_advised,
            restart=restart,
            record=None if record is None else Path(record),
        )
    return answer(document)


@public
def recut(
    spec: Place,
    *,
    sheet: Place,
    file: Source | list[Source] | tuple[Source, ...],
    ports: Ports = None,
    medium: MediumChoice = None,
    temperature: str | float | None = None,
    humidity: str | float | None = None,
    pressure: str | float | None = None,
    out: Place | None = None,
) -> Answer:
    """The next dimensions, from the sheet that was cut and a sweep of each unit cut from it."""
    from calib.filters.reading import load_spec
    from calib.workflows.designing.recut import recut_filter

    celsius, fraction, hpa = parse_air(temperature, humidity, pressure)
    found = recut_filter(
        load_spec(Path(spec)),
        Path(sheet),
        file if isinstance(file, list | tuple) else [file],
        hints=FileHints(ports=ports),
        medium=medium,
        celsius=celsius,
        humidity=fraction,
        pressure_hpa=hpa,
    )
    return answer(found.deliver(out))
