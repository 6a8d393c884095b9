"""Stores for tests, on both engines, and records to put in them.

List "tests.stores" in `pytest_plugins`, or import the fixtures into a conftest.py.
"""

import os
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import sqlalchemy as sa

from db.location import locate
from db.records import Fixture, PackedSweep, Result, new_uid
from db.results import insert_new
from db.store import Store

_FIXTURE = Fixture(
    name="A1",
    kind="end",
    guide="WR-90",
    a=0.02286,
    b=0.01016,
    f0=12e9,
    size=4.42e-3,
    thickness=1.23e-3,
)


def a_fixture(name="A1", **changes):
    return replace(_FIXTURE, name=name, **changes)


def a_result(fixture=_FIXTURE, value=4e-3, **changes):
    return Result(fixture=fixture, value=value, **{"method": "test"} | changes)


def import_results(store, results):
    return insert_new(store, list(results))


def some_traces(size=800):
    return PackedSweep(
        parameters=("S21",),
        magnitude_only=(),
        frequency=os.urandom(size),
        samples=os.urandom(2 * size),
    )


@pytest.fixture
def postgres_url():
    """An empty database of this test's own, on the server that .ci/postgres.sh starts."""
    server = os.environ.get("CALIB_TEST_POSTGRES_URL")
    if not server:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no PostgreSQL: CALIB_TEST_POSTGRES_URL is not set (source .ci/postgres.sh)")
    url, name = sa.make_url(server), f"calib_{new_uid()}"
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg"),
        isolation_level="AUTOCOMMIT",
        poolclass=sa.NullPool,
    )
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        yield url.set(database=name).render_as_string(hide_password=False)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path, monkeypatch):
    """Where a store can be made, on each engine in turn. Commands find it through CALIB_DB."""
    on_server = request.param == "postgresql"
    where = request.getfixturevalue("postgres_url") if on_server else str(tmp_path / "store.sqlite")
    monkeypatch.setenv("CALIB_DB", where)
    return where


@cache
def _empty_store():
    with tempfile.TemporaryDirectory() as folder:
        with Store.open(Path(folder, "empty.sqlite")) as opened:
            pass
        return opened.location.path.read_bytes()


def new_store(location):
    """As `Store.open`, but a new SQLite file is a copy: migrating takes longer than most tests."""
    if (place := locate(location)).is_absent:
        place.path.parent.mkdir(parents=True, exist_ok=True)
        place.path.write_bytes(_empty_store())
    return Store.open(location)


@pytest.fixture
def store(location):
    with new_store(location) as opened:
        yield opened


@pytest.fixture
def local_store(tmp_path, monkeypatch):
    """On SQLite alone, for what does not depend on the engine."""
    monkeypatch.setenv("CALIB_DB", str(tmp_path / "store.sqlite"))
    with new_store(tmp_path / "store.sqlite") as opened:
        yield opened
