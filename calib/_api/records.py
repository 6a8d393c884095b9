"""Fixtures, their sweeps and their results."""

import warnings
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from calib._api.answers import Answer, answer, public, refuse
from calib.home import Place, open_existing, open_store
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.plan import Directivity, Plan, Port
from calib.workflows.options.files import FileOptions
from calib.workflows.options.iris import FixtureOptions, IrisKind
from calib.workflows.records.results import detailed_json, result_json
from db.records import Selection
from instruments.files.sources import Source, name_of


@public
def analyze(
    file: Source,
    *,
    kind: IrisKind,
    port: Port = 1,
    directivity: Directivity = None,
    reading: FileOptions,
) -> Answer:
    """The k or Qe in a saved sweep or a scikit-rf Network. Nothing is stored."""
    from calib.extract.resonators import extract
    from instruments.files.reading import read_sweep

    sweep = read_sweep(file, reading.hints)
    found = extract(sweep, kind, port, directivity_db=directivity)
    return answer({"file": name_of(file), **found.as_json()}, *sweep.warnings)


@public
def add_fixture(name: str, part: FixtureOptions, db: Place | None = None) -> Answer:
    """Register a part with its measured dimensions."""
    from calib.workflows.records.mending import register_fixture

    fixture = part.fixture(name)
    with open_store(db) as store:
        return answer(register_fixture(store, fixture).as_json())


@public
def measure(
    name: str,
    *,
    file: Source | list[Source] | None = None,
    plan: Plan,
    hookup: Hookup,
    reading: FileOptions,
    db: Place | None = None,
) -> Answer:
    """Sweep a fixture, or read files or Networks, and store the sweeps with their k or Qe."""
    from calib.workflows.measuring.sources import measure_fixture

    files = file if isinstance(file, list) else [] if file is None else [file]
    analyzer = hookup.open() if hookup.is_given or not files else None
    with open_existing(db, refuse) as store:
        done = measure_fixture(
            store,
            name,
            analyzer=analyzer,
            files=files,
            hints=reading.hints,
            plan=plan,
            allow_uncorrected=hookup.allow_uncorrected,
        )
    return answer(detailed_json(done.result))


@public
def import_table(table: Place, *, sheet: str | None = None, db: Place | None = None) -> Answer:
    """Store earlier measurements from a CSV table or a workbook's `sheet`, all or nothing."""
    from calib.workflows.records import importing

    with open_store(db) as store:
        return answer(asdict(importing.import_table(store, Path(table), sheet)))


@public
def gauge(
    table: Place, *, sheet: Place | None = None, out: Place | None = None, db: Place | None = None
) -> Answer:
    """Give fixtures their gauged dimensions from a table; or write a unit's `sheet` to `out`."""
    from calib.workflows.records import gauging

    return answer(gauging.gauge(table, sheet, out, db).as_json())


@public
def list_results(*, fixture: str | None = None, db: Place | None = None) -> list[Answer]:
    """Every result that is neither excluded nor superseded, the last stored first."""
    from calib.workflows.measuring.today import as_of_today
    from db.results import stream_results

    with open_existing(db, _warn) as store:
        results = stream_results(store, Selection(fixture=fixture), newest_first=True)
        return [answer(result_json(result)) for result in as_of_today(store, results)]


def _warn(doubts: Iterable[str]) -> None:
    """An empty list has no `warnings` to carry them."""
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
