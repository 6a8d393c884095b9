import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import pytest

from db import fixtures, models, results, sweeps
from db.errors import NotFoundError, StoreError
from db.records import Selection, StoredSweep, uid_of
from tests.stores import a_fixture, a_result, import_results, some_traces


def ids(found):
    return [result.id for result in found]


def a_sweep_id(store):
    fixture = fixtures.add_fixture(store, a_fixture())
    return sweeps.add_sweep(store, StoredSweep(fixture_id=fixture.id), some_traces()).id


def test_a_result_comes_back_exactly(store):
    fixture = a_fixture("O'Neil; DROP TABLE é 100%", u_size=2e-6, process="reamed brass")
    result = a_result(
        fixture,
        math.pi / 1000,
        u_value=1e-300,
        details={"k_peaks": None, "list": [1 / 3, "µ"]},
        warnings=("one", "two"),
        measured_at=datetime(2024, 3, 1, 9, 30, 0, 123456, timezone(timedelta(hours=10))),
    )
    stored = results.get_result(store, results.add_result(store, result).id)
    assert stored == replace(result, id=1, fixture=replace(fixture, id=1))
    assert stored.measured_at.tzinfo is UTC


def test_text_that_no_database_takes_is_kept_with_a_mark(store):
    stored = results.add_result(store, a_result(note="a\x00b\udcffc"))
    assert stored.note == "a\ufffdb\ufffdc"


@pytest.mark.parametrize("changes", [{"value": math.nan}, {"details": {"x": math.inf}}])
def test_what_is_not_a_number_is_refused(store, changes):
    with pytest.raises(StoreError):
        results.add_result(store, a_result(**changes))
    assert fixtures.list_fixtures(store) == []


def test_a_name_stands_for_one_part(store):
    first = fixtures.add_fixture(store, a_fixture(process="reamed"))
    assert fixtures.add_fixture(store, a_fixture(size=4.42e-3 * (1 + 1e-15))) == first
    with pytest.raises(StoreError, match="another diameter and process"):
        fixtures.add_fixture(store, a_fixture(size=4.421e-3, process="drilled"))
    with pytest.raises(NotFoundError, match="Did you mean 'A1'"):
        fixtures.get_fixture(store, "a1")
    for name in ("", " A", "A\nB", "x" * 201):
        with pytest.raises(StoreError, match="cannot name a fixture"):
            fixtures.add_fixture(store, a_fixture(name))


def test_an_import_is_all_or_nothing_and_adds_no_duplicates(store):
    rows = [a_result(a_fixture(f"F{n % 7}"), uid=uid_of("row", n)) for n in range(1200)]
    clash = a_result(a_fixture("F3", size=5e-3))
    with pytest.raises(StoreError, match="F3"):
        import_results(store, [*rows, clash])
    assert (results.count_results(store), fixtures.list_fixtures(store)) == (0, [])

    assert import_results(store, rows[:700] + rows[:2]) == 700
    assert import_results(store, rows) == 500
    assert ids(results.stream_results(store)) == list(range(1, 1201))
    assert ids(results.stream_results(store, newest_first=True)) == list(range(1200, 0, -1))
    assert ids(results.list_results(store, limit=2, offset=1)) == [1199, 1198]


def test_selections(store):
    day = datetime(2020, 5, 1, tzinfo=UTC)
    port = a_fixture("P", kind="io", guide="WR-75", process="milled", screw="M3")
    import_results(
        store, [a_result(measured_at=day), a_result(port), a_result(simulated=True), a_result()]
    )
    results.set_exclusion(store, [4], "dropped")
    for selection, expected in [
        (Selection(), [1, 2, 3]),
        (Selection(fixture="A1", simulated=False), [1]),
        (Selection(kind="io", guide="WR-75", process="milled", screw="M3"), [2]),
        (Selection(process=""), [1, 3]),
        (Selection(since=day, before=day + timedelta(days=1)), [1]),
        (Selection(before=day), []),
        (Selection(simulated=True), [3]),
        (Selection(excluded=True), [4]),
    ]:
        assert ids(results.stream_results(store, selection)) == expected, selection
        assert results.count_results(store, selection) == len(expected)
    assert results.counts_by_fixture(store) == {1: 2, 2: 1}


def test_a_part_of_a_name_is_found_in_any_case_and_alphabet(local_store):
    results.add_result(local_store, a_result(a_fixture("Öffnung 3")))
    assert ids(results.list_results(local_store, Selection(named_like="öFF"))) == [1]


def test_a_reanalysis_supersedes_and_inherits_the_exclusion(store):
    sweep_id = a_sweep_id(store)
    assert ids(sweeps.sweeps_without_result(store)) == [sweep_id]
    old = results.add_result(store, a_result(sweep_id=sweep_id))
    other = results.add_result(store, a_result(a_fixture("B"), sweep_id=sweep_id))
    results.set_exclusion(store, [old.id], "loose flange")
    new = results.add_result(store, a_result(sweep_id=sweep_id))

    assert sweeps.sweeps_without_result(store) == []
    assert new.excluded == "loose flange"
    assert results.get_result(store, old.id).superseded_by == new.id
    with pytest.raises(StoreError, match=f"result {new.id}"):
        results.set_exclusion(store, [old.id], None)
    results.set_exclusion(store, [new.id], None)
    assert ids(results.list_results(store)) == [new.id, other.id]
    assert results.count_results(store, results.EVERY) == 3


def test_an_exclusion_needs_a_reason_and_known_results(store):
    results.add_result(store, a_result())
    with pytest.raises(StoreError, match="reason"):
        results.set_exclusion(store, [1], " ")
    with pytest.raises(NotFoundError):
        results.set_exclusion(store, [1, 10**30], "bad")
    assert results.count_results(store) == 1


def test_a_transaction_sees_its_own_writes_and_another_thread_does_not(store):
    with ThreadPoolExecutor(1) as pool, suppress(KeyboardInterrupt), store.write():
        fixtures.add_fixture(store, a_fixture())
        assert (store.count("fixtures"), len(fixtures.list_fixtures(store))) == (1, 1)
        assert pool.submit(fixtures.list_fixtures, store).result() == []
        raise KeyboardInterrupt
    assert fixtures.list_fixtures(store) == []


def test_more_ids_can_be_named_than_a_statement_has_parameters(store):
    results.add_result(store, a_result())
    assert ids(results.results_of(store, range(70_000))) == [1]
    assert results.results_of(store, []) == []


def test_versions_are_given_one_at_a_time(store):
    with ThreadPoolExecutor(4) as pool:
        added = list(pool.map(lambda n: models.add_model(store, "m", {"n": n}), range(12)))
    assert sorted(model.version for model in added) == list(range(1, 13))
    assert models.get_model(store, "m").version == 12
    assert all(models.get_model(store, model.label) == model for model in added)
    for label in ("m@13", "m@", "m@x", "m@" + "9" * 5000, "n"):
        with pytest.raises(NotFoundError):
            models.get_model(store, label)


def test_a_model_needs_its_results(store):
    results.add_result(store, a_result())
    with pytest.raises(StoreError):
        models.add_model(store, "m", {}, [1, 2])
    assert models.list_models(store) == []
    model = models.add_model(store, "m", {}, [1])
    assert store.select("SELECT model_id, result_id FROM model_results") == [(model.id, 1)]


def test_promotions_are_undone_in_turn(store):
    def promoted():
        return [each.model for each in models.standing_promotions(store)]

    first, second = (models.add_model(store, name, {}) for name in "ab")
    for model in (first, second, first, first):
        models.promote(store, model)
    assert promoted() == [first, second, first]
    for undone, left in [(first, [second, first]), (second, [first]), (first, [])]:
        assert models.undo_promotion(store).model == undone
        assert promoted() == left
    with pytest.raises(StoreError, match="nothing to undo"):
        models.undo_promotion(store)
    assert len(models.promotion_history(store)) == 6
