import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from calib.workflows.models.paper import TABLE_II
from db import results, schema, tables
from db.errors import StoreError
from db.store import Store
from tests.stores import a_result, import_results


def fill(location, count=1):
    with Store.open(location) as store:
        import_results(store, [a_result(note="x" * 200) for _ in range(count)])


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(statement)


def test_the_migrations_make_the_declared_schema(store):
    with store.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_the_migrations_are_named_in_order():
    scripts = ScriptDirectory(schema.migrations_folder()).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.known_revisions()


def test_a_promoted_model_is_read_without_sqlalchemy(run, tmp_path):
    db = ("--db", tmp_path / "50% #1?.sqlite")
    run("import", TABLE_II, *db)
    run("fit", "paper", "--base", "formula", *db)
    run("model", "promote", "paper", *db)
    code = "import sys, calib.cli.main as cli; cli.main(sys.argv[1:]); print(*sys.modules)"
    solve = "solve --kind end --guide WR-90 --f0 12GHz --thickness 1.2 --k 0.004"
    command = [sys.executable, "-c", code, *solve.split(), *db]
    words = subprocess.check_output(command, cwd=Path(__file__).parents[2], text=True).split()
    assert "paper@1" in " ".join(words)
    assert not {"sqlalchemy", "alembic"} & set(words)


def test_sqlite_is_set_up_for_safety(tmp_path):
    with Store.open(tmp_path / "s.db") as store, store.read() as connection:
        pragmas = ("journal_mode", "synchronous", "foreign_keys", "busy_timeout")
        found = [connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in pragmas]
    assert found == ["delete", 2, 1, 30_000]


@pytest.mark.parametrize("name", ["a b", "100%41", "#1", "Prüfstand 測定", "me@lab", "x?mode=ro"])
def test_any_path_works(tmp_path, run, name):
    if "?" in name and sys.platform == "win32":
        pytest.skip("Windows has no such name")
    path = tmp_path / name / f"{name}.db"
    fill(path)
    assert path.is_file()
    backup = run("db", "backup", "--db", path, "--json").json["file"]
    assert run("db", "check", "--db", backup, "--json").json["rows"]["results"] == 1


def test_a_sqlite_url_names_a_file(tmp_path):
    fill(f"sqlite:///{tmp_path / 's.db'}")
    assert (tmp_path / "s.db").is_file()


def newer(path):
    execute(path, "UPDATE alembic_version SET version_num = '9999'")


def foreign(path):
    path.unlink()
    execute(path, "CREATE TABLE alembic_version (version_num); CREATE TABLE albums (title)")


def spreadsheet(path):
    path.write_text("name,k\n12,0.004\n" * 20)


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def overwritten(path):
    path.write_bytes(path.read_bytes()[:-8192] + b"\xff" * 8192)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (newer, "newer calib"),
        (foreign, "not a calib store"),
        (spreadsheet, "not a calib store"),
        (cut_short, "damaged"),
        (overwritten, "damaged"),
    ],
)
def test_a_store_that_cannot_be_trusted_is_refused_untouched(tmp_path, spoil, message):
    path = tmp_path / "s.db"
    fill(path, 500)
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match=message):
        fill(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("command", [["check"], ["backup"], ["copy", "other.db"]])
def test_upkeep_makes_no_store_at_a_mistyped_path(tmp_path, run, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert "no store" in run("db", *command, "--db", "typo/s.db", status=1).err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", ["fixture list", "fixture history", "results list"])
def test_a_command_that_reads_warns_of_a_mistyped_store_and_makes_none(tmp_path, run, command):
    mistyped = run(*command.split(), "--json", "--db", tmp_path / "typo" / "s.db")
    assert (mistyped.json, "no store at" in mistyped.err) == ([], True)
    assert run(*command.split()).err == ""  # The default store is only not there yet.
    assert list(tmp_path.iterdir()) == []


def test_looking_something_up_makes_no_store_on_either_engine(location, run):
    assert "no store at" in run("measure", "A", "--file", "a.s2p", status=1).err
    assert "no store at" in run("db", "check", status=1).err


def test_a_folder_is_no_store(tmp_path):
    with pytest.raises(StoreError, match="cannot be opened"):
        fill(tmp_path)


@pytest.fixture
def release_migration(tmp_path, monkeypatch):
    """Pretend that calib was upgraded to a release with one more migration."""

    def release(*statements):
        folder = shutil.copytree(schema.migrations_folder(), tmp_path / "100% new")
        known = schema.known_revisions()
        (folder / "versions" / "9000_next.py").write_text(
            f"from alembic import op\nrevision = '9000'\ndown_revision = '{known[-1]}'\n"
            f"def upgrade():\n    for s in {statements!r}: op.execute(s)\n"
        )
        monkeypatch.setattr(schema, "migrations_folder", lambda: folder)
        monkeypatch.setattr(schema, "known_revisions", lambda: (*known, "9000"))
        monkeypatch.setattr(Path, "home", lambda: tmp_path)

    return release


def test_a_store_is_backed_up_before_a_migration(location, tmp_path, release_migration, caplog):
    fill(location)
    old = schema.known_revisions()[-1]
    release_migration("UPDATE results SET value = 1")
    with Store.open(location) as store:
        assert results.get_result(store, 1).value == 1
    [backup] = tmp_path.rglob(f"*-format-{old}-*.sqlite")
    assert str(backup) in caplog.text
    with closing(sqlite3.connect(backup)) as connection:
        found = connection.execute("SELECT version_num, value FROM alembic_version, results")
        assert found.fetchall() == [(old, 4e-3)]


def test_a_migration_that_fails_changes_nothing(store, location, release_migration):
    fill(location)
    release_migration("CREATE TABLE extra (x int)", "UPDATE results SET value = 1", "nonsense")
    with pytest.raises(StoreError):
        fill(location)
    assert results.get_result(store, 1).value == 4e-3
    assert not sa.inspect(store.engine).has_table("extra")
