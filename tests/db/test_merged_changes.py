"""Two benches mend their stores, and merge them both ways."""

import random
import shutil
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path

import pytest

from calib.errors import CalibError
from calib.iris.kind import Kind
from calib.workflows.records.history import history_of, stale_warnings
from calib.workflows.records.mending import (
    edit_fixture,
    move_results,
    remove_fixture,
)
from db import fixtures, models, results, schema, sweeps, tables
from db.errors import StoreError
from db.location import locate
from db.merge import merge
from db.records import StoredSweep, now
from db.store import Store
from db.transfer import tables_of, transfer
from db.upkeep import check
from tests.stores import a_fixture, a_result, new_store, some_traces

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0" / "store.sqlite"


@pytest.fixture
def other(tmp_path):
    with new_store(tmp_path / "other.db") as opened:
        yield opened


def measured(store, name, value=4e-3):
    part = fixtures.add_fixture(store, a_fixture(name))
    sweep = sweeps.add_sweep(store, StoredSweep(fixture_id=part.id), some_traces(8))
    return results.add_result(store, a_result(part, value, sweep_id=sweep.id))


def resize(store, name, millimetres):
    edit_fixture(store, name, {"diameter": millimetres * 1e-3}, "gauged")


def parts_in(store):
    return {part.name: round(part.size * 1e3, 6) for part in fixtures.list_fixtures(store)}


def exchange(one, two):
    """Merge both ways, check that more merges bring nothing, and return the warnings."""
    warnings = merge(one, two).warnings + merge(two, one).warnings
    merge(one, two)  # The second merge may have restored a fixture.
    for source, target in ((two, one), (one, two)):
        again = merge(source, target)
        assert (any(again.added.values()), again.warnings) == (False, ())
    histories = ([entry.change.uid for entry in history_of(store)] for store in (one, two))
    assert next(histories) == next(histories)
    return warnings


@pytest.mark.parametrize("copied", [True, False], ids=["copied", "registered in each"])
@pytest.mark.parametrize("order", [1, -1], ids=["mended first", "unmended first"])
def test_an_edit_and_a_rename_reach_the_other_store(local_store, other, copied, order):
    store = local_store
    measured(store, "A", 0.1)
    if copied:
        merge(store, other)
    measured(other, "A", 0.2)
    resize(store, "A", 4.4)
    edit_fixture(store, "A", {"name": "B"})
    assert exchange(*(store, other)[::order]) == ()
    for place in (store, other):
        assert parts_in(place) == {"B": 4.4}
        assert {(r.fixture.name, r.value) for r in results.stream_results(place)} == {
            ("B", 0.1),
            ("B", 0.2),
        }


def test_of_two_edits_the_later_holds_even_from_a_slow_clock(store, other):
    measured(store, "A")
    merge(store, other)
    resize(store, "A", 4.4)
    resize(other, "A", 4.3)
    edit_fixture(store, "A", {"thickness": 1.3e-3}, "gauged")
    [warning] = exchange(store, other)
    assert "changed 'A' in different ways" in warning
    for place in (store, other):
        part = fixtures.get_fixture(place, "A")
        assert (part.size, part.thickness) == pytest.approx((4.3e-3, 1.3e-3))

    with other.write() as connection:
        last = tables.changes.c.id == 3
        connection.execute(
            tables.changes.update().where(last), {"created_at": now() + timedelta(1)}
        )
    resize(other, "A", 4.2)
    assert history_of(other)[-1].change.after == {"size": pytest.approx(4.2e-3)}


def test_swapped_names_and_a_name_used_again_stay_with_their_parts(store, other):
    for name, value in (("A", 0.1), ("B", 0.2), ("C", 0.3)):
        measured(store, name, value)
    merge(store, other)
    for old, new in ("AX", "BA", "XB", "CD"):
        edit_fixture(store, old, {"name": new})
    measured(store, "C", 0.4)
    assert exchange(store, other) == ()
    found = {result.fixture.name: result.value for result in results.stream_results(other)}
    assert found == {"B": 0.1, "A": 0.2, "D": 0.3, "C": 0.4}


@pytest.mark.parametrize("order", [1, -1])
def test_a_move_takes_along_a_reanalysis_from_the_other_store(local_store, other, order):
    store = local_store
    first = measured(store, "A")
    fixtures.add_fixture(store, a_fixture("B"))
    merge(store, other)
    results.add_result(other, a_result(a_fixture("A"), 0.5, sweep_id=first.sweep_id))
    move_results(store, [first.id], "B")
    remove_fixture(store, "A")
    assert exchange(*(store, other)[::order]) == ()
    for place in (store, other):
        [current] = results.stream_results(place)
        assert (current.fixture.name, current.value, parts_in(place)) == ("B", 0.5, {"B": 4.42})
        assert sweeps.get_sweep(place, current.sweep_id).fixture_id == current.fixture.id


@pytest.mark.parametrize("order", [1, -1])
def test_a_removal_yields_to_results_in_the_other_store(local_store, other, order):
    store = local_store
    fixtures.add_fixture(store, a_fixture("A"))
    merge(store, other)
    remove_fixture(store, "A")
    measured(other, "A")
    [warning] = exchange(*(store, other)[::order])
    assert "It is kept as 'A'" in warning
    assert parts_in(store) == parts_in(other) == {"A": 4.42}


def test_a_fixture_removed_in_one_store_and_renamed_in_the_other_holds_no_name(local_store, other):
    fixtures.add_fixture(other, a_fixture("A"))
    merge(other, local_store)
    remove_fixture(local_store, "A")
    edit_fixture(other, "A", {"name": "B"})
    for source, target in ((other, local_store), (local_store, other)):
        merge(source, target)
    for place in (local_store, other):
        fixtures.add_fixture(place, a_fixture("B", size=5e-3))
        assert parts_in(place) == {"B": 5}


def test_no_merge_turns_a_k_into_a_qe(local_store, other):
    store = local_store
    fixtures.add_fixture(store, a_fixture("A"))
    merge(store, other)
    edit_fixture(store, "A", {"kind": Kind.IO}, "it is a port")
    measured(other, "A")
    for source, target in ((store, other), (other, store)):
        with pytest.raises(StoreError, match="measured as kind end"):
            merge(source, target)


def test_a_model_is_stale_by_an_earlier_edit_that_its_bench_had_not_seen(store, other):
    result = measured(store, "A")
    merge(store, other)
    resize(store, "A", 4.4)
    models.add_model(store, "informed", {}, [result.id])
    models.add_model(other, "unaware", {}, [result.id])
    exchange(store, other)
    for place in (store, other):
        assert stale_warnings(place, "informed", 1) == ()
        assert "4.42 mm to 4.4 mm" in stale_warnings(place, "unaware", 1)[0]


@pytest.mark.parametrize("seed", [22])
def test_benches_agree_after_any_work(tmp_path, seed):
    rng = random.Random(seed)

    def a_name():
        return rng.choice("ABCD")

    work = [
        lambda s: measured(s, a_name(), rng.random()),
        lambda s: fixtures.add_fixture(s, a_fixture(a_name())),
        lambda s: resize(s, a_name(), rng.choice([4.3, 4.42])),
        lambda s: edit_fixture(s, a_name(), {"name": a_name()}),
        lambda s: remove_fixture(s, a_name()),
        lambda s: move_results(s, [rng.randint(1, 4)], a_name()),
    ]
    with new_store(tmp_path / "1.db") as one, new_store(tmp_path / "2.db") as two:
        for _ in range(2):
            for _ in range(25):
                with suppress(CalibError, StoreError):
                    rng.choice(work)(rng.choice([one, two]))
            merge(*rng.sample([one, two], 2))
        exchange(one, two)

        def parts(store):
            """Names are left out, since a clash gives each store's newcomer the suffix."""
            found = results.stream_results(store)
            of = {r.uid: r.fixture for r in found}
            assert not any(part.removed for part in of.values())
            return {u: (p.size, {v for v in of if of[v] == p}) for u, p in of.items()}

        assert parts(one) == parts(two)
        assert sorted(parts_in(one).values()) == sorted(parts_in(two).values())


def test_a_released_store_upgrades_whole_on_either_engine(location, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    old = shutil.copy(RELEASED, tmp_path / "released.db")
    source, target = Store(locate(old)), Store(locate(location))  # Opening would upgrade them.
    with closing(source), closing(target), target.write() as connection:
        schema.migrate(connection, "0002")
        rows = transfer(source, target, tables_of(source).values())
    with Store.open(location) as upgraded, Store.open(old) as twin:
        assert check(upgraded).rows == rows | {
            "changes": 1,  # its one exclusion
            "step_changes": 0,
            "tuning_retractions": 0,
            "model_changes": 0,
            "fixture_aliases": 0,
        }
        parts = fixtures.list_fixtures(upgraded)
        assert {(part.shape, part.length, part.material) for part in parts} == {("round", None, "")}
        assert [part.uid for part in parts] == [part.uid for part in fixtures.list_fixtures(twin)]
        resize(twin, parts[0].name, 4.0)
        assert sum(merge(twin, upgraded).added.values()) == 1
        assert fixtures.list_fixtures(upgraded)[0].size == 4e-3
