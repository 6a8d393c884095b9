from contextlib import ExitStack

import pytest

from db import fixtures, models, results, sweeps, tuning
from db.errors import StoreError
from db.merge import merge
from db.records import StoredSweep, uid_of
from db.store import Store
from db.tables import metadata
from db.transfer import tables_of
from db.upkeep import back_up, check
from tests.stores import a_fixture, a_result, import_results, new_store, some_traces


@pytest.fixture
def bench(tmp_path):
    with ExitStack() as stack:
        yield lambda name: stack.enter_context(new_store(tmp_path / f"{name}.db"))


def work(store, fixture, value):
    """A day at a bench: two sweeps, their result, the table that all have, a model, a unit."""
    fixture = fixtures.add_fixture(store, fixture)
    first = sweeps.add_sweep(store, StoredSweep(fixture_id=fixture.id), some_traces())
    sweeps.add_sweep(store, StoredSweep(fixture_id=fixture.id, first_id=first.id), some_traces())
    result = results.add_result(store, a_result(fixture, value, sweep_id=first.id))
    import_results(store, [a_result(a_fixture("paper"), uid=uid_of("paper"))])
    models.promote(store, models.add_model(store, "brass", {"value": value}, [result.id]))
    for lesson in ({"R1": value}, None):
        sweep = StoredSweep(role="filter")
        step = tuning.add_step(store, "ku", fixture.name, sweep, some_traces(), spec="", turned={})
        found = tuning.Finding(in_spec=False, return_loss_db=9.0, document={}, lesson=lesson)
        tuning.add_finding(store, step, found)
    return result


def contents(store):
    return {
        name: store.rows(table.select().order_by(*table.primary_key))
        for name, table in tables_of(store).items()
    }


def test_a_store_is_copied_whole_and_can_be_worked_on(store, bench, tmp_path):
    source = bench("one")
    results.set_exclusion(source, [work(source, a_fixture(), 1 / 3).id], "scratched")
    models.undo_promotion(source)

    assert merge(source, store).warnings == ()
    assert contents(store) == contents(source)
    assert not any(merge(source, store).added.values())
    with Store.open(back_up(store, tmp_path / "backup.db")) as backup:
        assert contents(backup) == contents(source)
    assert work(store, a_fixture("B"), 0.5).id == 3


def test_a_merge_can_recognise_every_numbered_row():
    assert [t.name for t in metadata.sorted_tables if "id" in t.c and "uid" not in t.c] == []


def test_a_second_bench_adds_only_what_is_new(store, bench):
    one, two = bench("one"), bench("two")
    work(one, a_fixture("A"), 0.1)
    measured = work(two, a_fixture("B"), 0.2)
    merge(one, store)
    merged = merge(two, store)

    assert [r.fixture.name for r in results.stream_results(store)] == ["A", "paper", "B"]
    assert "The copied one is brass@2" in merged.warnings[0]
    assert "brass@1 is no longer" in merged.warnings[1]
    model = models.standing_promotions(store)[0].model
    [(fitted,)] = store.select(f"SELECT result_id FROM model_results WHERE model_id = {model.id}")
    result = results.get_result(store, fitted)
    assert (model.document, result.uid) == ({"value": 0.2}, measured.uid)
    assert [
        sweeps.get_traces(store, s.id) for s in sweeps.measurement_sweeps(store, result.sweep_id)
    ] == [sweeps.get_traces(two, 1), sweeps.get_traces(two, 2)]
    for source in (one, two):
        assert not any(merge(source, store).added.values())
    assert check(store).problems == ()


def test_tuned_units_keep_their_sweeps_and_lessons(store, bench, tmp_path):
    two = bench("two")
    work(store, a_fixture("A"), 0.1)
    work(two, a_fixture("B"), 0.2)
    merge(two, store)
    with Store.open(back_up(store, tmp_path / "backup.db")) as backup:
        for copy in (store, backup):
            [step, _], [original, _] = (tuning.history(s, "ku", "B") for s in (copy, two))
            assert sweeps.get_traces(copy, step.sweep_id) == sweeps.get_traces(
                two, original.sweep_id
            )
            unit = tuning.history(copy, "ku", "A")[0].unit
            assert tuning.lessons(copy, unit, simulated=False, limit=5) == [{"R1": 0.2}]
            assert check(copy).rows["tuning_findings"] == 4


def test_two_parts_of_one_name_are_kept_apart(store, bench):
    work(store, a_fixture(), 0.1)
    other = bench("two")
    work(other, a_fixture(size=5e-3), 0.2)
    assert "differ in diameter" in merge(other, store).warnings[0]
    assert not any(merge(other, store).added.values())
    copied = results.list_results(store)[0]
    assert (copied.value, copied.fixture.size) == (0.2, 5e-3)
    assert copied.fixture.name.startswith("A1~")


def test_the_latest_decision_on_a_result_holds(store, bench):
    source = bench("one")
    result = work(source, a_fixture(), 0.1)
    merge(source, store)
    reanalysed = results.add_result(store, a_result(sweep_id=result.sweep_id))

    results.set_exclusion(source, [result.id], "bent probe")
    merge(source, store)
    assert results.get_result(store, reanalysed.id).excluded == "bent probe"

    results.set_exclusion(store, [reanalysed.id], None)
    merge(source, store)
    assert results.get_result(store, reanalysed.id).excluded is None


def test_a_measurement_reanalysed_in_both_stores_counts_once(store, bench):
    source = bench("one")
    result = work(source, a_fixture(), 0.1)
    merge(source, store)
    for place in (source, store):
        results.add_result(place, a_result(sweep_id=result.sweep_id))
    merge(source, store)
    assert [r.fixture.name for r in results.stream_results(store)] == ["paper", "A1"]


def test_a_copy_that_fails_leaves_nothing(store, bench):
    source = bench("one")
    work(source, a_fixture(), 0.1)
    with source.write() as connection:
        connection.exec_driver_sql("UPDATE promotions SET created_at = 'garbage'")
    with pytest.raises(StoreError, match="promotions is damaged"):
        merge(source, store)
    assert not any(contents(store).values())
