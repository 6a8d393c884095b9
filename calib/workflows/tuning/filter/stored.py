"""From a spec's file to its design in the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from calib.filters.reading import load_spec
from calib.home import Place, open_store
from calib.workflows.tuning.filter.identity import design_of
from db.store import Store


@contextmanager
def open_design(spec_file: Place, db: Place | None) -> Iterator[tuple[Store, str]]:
    """The store, which must exist, and the name that it knows this design by."""
    spec = load_spec(Path(spec_file))
    with open_store(db, create=False) as store:
        yield store, design_of(store, spec)
