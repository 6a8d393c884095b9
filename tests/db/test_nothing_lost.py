import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import httpx
import pytest
import sqlalchemy as sa

from db import engines, results, sweeps
from db.errors import StoreError
from db.merge import merge
from db.records import StoredSweep
from db.store import Store
from tests.stores import a_result, new_store, some_traces
from tests.web.serving import serving

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def start_writers():
    started = []

    def start(location, writers, count, *fault):
        """Release the writers together, once all are loaded."""
        command = [sys.executable, "-m", "tests.db.writer", str(location)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        group = [
            subprocess.Popen(
                [*command, f"bench{len(started) + n}", str(count), *fault],
                cwd=Path(__file__).parents[2],
                text=True,
                **pipes,
            )
            for n in range(writers)
        ]
        started.extend(group)
        for writer in group:
            assert writer.stdout.readline() == "ready\n"
        for writer in group:
            writer.stdin.close()
        return group

    yield start
    for writer in started:
        with writer:
            writer.kill()


def acknowledged(*writers):
    notes = {note for writer in writers for note in writer.stdout.read().split()}
    for writer in writers:
        writer.wait()
    return notes


@pytest.fixture
def kept(run):
    def notes_in_sound_store(location):
        assert run("db", "check", "--db", location, "--json").json["ok"]
        with Store.open(location) as store:
            return [result.note for result in results.stream_results(store)]

    return notes_in_sound_store


def test_writers_share_a_new_store(location, start_writers, kept):
    count = 4
    writers = start_writers(location, count, 15)
    notes = acknowledged(*writers)
    assert [writer.stderr.read() for writer in writers] == [""] * count
    assert len(notes) == count * 15
    assert sorted(kept(location)) == sorted(notes)


def test_eight_writers_and_the_service_share_a_store(location, start_writers, kept):
    with serving(location) as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as web:
        writers = start_writers(location, 8, 15)
        while any(writer.poll() is None for writer in writers):
            assert [web.get(path).status_code for path in ("/api/results", "/")] == [200, 200]
        served = [result["note"] for result in web.get("/api/results?limit=500").json()]
    notes = acknowledged(*writers)
    assert len(notes) == 8 * 15
    assert sorted(served) == sorted(kept(location)) == sorted(notes)


@posix_only
def test_a_writer_killed_mid_commit_loses_nothing_acknowledged(location, start_writers, kept):
    notes = acknowledged(*start_writers(location, 1, 3, "kill"))
    if not location.startswith("postgresql"):
        assert Path(f"{location}-journal").exists()
        assert Path(location).stat().st_size > 3_000_000
    assert len(notes) == 3
    assert set(kept(location)) == notes
    with Store.open(location) as store, pytest.raises(StoreError, match="no sweep"):
        sweeps.get_sweep(store, 4)


def test_writers_killed_at_any_moment_lose_nothing_acknowledged(tmp_path, start_writers, kept):
    notes = set()
    for pause in (0.003, 0.011, 0.029):
        [writer] = start_writers(tmp_path / "s.db", 1, 10**6)
        notes.add(writer.stdout.readline().strip())
        time.sleep(pause)
        writer.kill()
        notes |= acknowledged(writer)
        assert notes <= set(kept(tmp_path / "s.db"))


@posix_only
def test_a_file_that_cannot_grow_keeps_what_was_acknowledged(tmp_path, start_writers, kept):
    [writer] = start_writers(tmp_path / "s.db", 1, 100, "full")
    notes = acknowledged(writer)
    assert "free space" in writer.stderr.read()
    assert 0 < len(notes) < 100
    assert set(kept(tmp_path / "s.db")) == notes


def test_a_full_disk_is_named(tmp_path, kept):
    with Store.open(tmp_path / "s.db") as store:
        results.add_result(store, a_result(note="safe"))
        sa.event.listen(
            store.engine, "checkout", lambda c, *_: c.execute("PRAGMA max_page_count=1")
        )
        with pytest.raises(StoreError, match="disk is full"):
            sweeps.add_sweep(store, StoredSweep(), some_traces(100_000))
    assert kept(tmp_path / "s.db") == ["safe"]


def test_a_backup_is_sound_while_others_write(location, tmp_path, start_writers, kept, run):
    writers = start_writers(location, 2, 60)
    before = {writer.stdout.readline().strip() for writer in writers}
    run("db", "backup", tmp_path / "backup.db")
    after = before | acknowledged(*writers)
    assert len(after) == 120
    assert before <= set(kept(tmp_path / "backup.db")) <= after
    assert "overwrites nothing" in run("db", "backup", tmp_path / "backup.db", status=1).err


def test_a_store_that_stays_locked_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "LOCK_WAIT_S", 0.05)
    path = tmp_path / "s.db"
    with Store.open(path) as store, closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(StoreError, match="another program"):
            results.add_result(store, a_result())


def spoilt(path, damage):
    with new_store(path) as store:
        sweeps.add_sweep(store, StoredSweep(), some_traces())
        results.add_result(store, a_result())
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(damage)
    return path


BAD_SWEEP = "UPDATE sweeps SET samples = zeroblob(1600)"
NO_FIXTURE = "DELETE FROM fixtures"
NO_TABLE = "DROP TABLE model_results"


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (BAD_SWEEP, "Sweep 1"),
        (NO_FIXTURE, "missing row of fixtures"),
        ("UPDATE results SET details = '{'", "row of results"),
        (NO_TABLE, "model_results is missing"),
        ("ALTER TABLE results DROP COLUMN qu", "lacks qu"),
    ],
)
def test_the_check_finds_damage(tmp_path, run, damage, problem):
    path = spoilt(tmp_path / "s.db", damage)
    report = run("db", "check", "--db", path, "--json", status=1).json
    assert not report["ok"]
    assert problem in report["problems"][0]


@pytest.mark.parametrize("damage", [BAD_SWEEP, NO_FIXTURE])
def test_a_damaged_store_is_copied_but_never_as_a_backup(tmp_path, run, damage):
    path = spoilt(tmp_path / "s.db", damage)
    error = run("db", "backup", tmp_path / "backup.db", "--db", path, status=1).err
    [remains] = set(tmp_path.iterdir()) - {path}
    assert f"'{path}' is damaged, so no backup was made" in error
    assert ("-damaged-" in remains.name, str(remains) in error) == (True, True)


def bad_page(path):
    """Overwrite the first page of the table of results."""
    spoilt(path, "")
    with closing(sqlite3.connect(path)) as connection:
        [(page,)] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'results'")
    with path.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)


@pytest.mark.parametrize("side", ["source", "target"])
@pytest.mark.parametrize("spoil", [bad_page, lambda path: spoilt(path, NO_TABLE)])
def test_a_copy_blames_the_store_that_is_damaged(tmp_path, run, monkeypatch, side, spoil):
    monkeypatch.setattr("db.store.CHECKED_ON_OPENING_BYTES", 0)
    spoil(tmp_path / f"{side}.db")
    sound = spoilt(tmp_path / ("target.db" if side == "source" else "source.db"), "")
    error = run("db", "copy", tmp_path / "target.db", "--db", tmp_path / "source.db", status=1).err
    assert (f"{side}.db" in error, "is damaged" in error, sound.name in error) == (
        True,
        True,
        False,
    )


def test_an_error_in_one_store_is_not_blamed_on_another_that_is_open(tmp_path, monkeypatch):
    monkeypatch.setattr("db.store.CHECKED_ON_OPENING_BYTES", 0)
    bad_page(tmp_path / "source.db")
    with (
        Store.open(tmp_path / "source.db") as source,
        new_store(tmp_path / "target.db") as target,
        pytest.raises(StoreError, match=r"source\.db' is damaged"),
    ):
        merge(source, target)
