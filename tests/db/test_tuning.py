import pytest

from db import tuning
from db.errors import NotFoundError, StoreError
from db.merge import merge
from db.records import StoredSweep
from db.store import Store
from db.sweeps import get_traces
from db.upkeep import back_up, check
from tests.stores import some_traces


def add(store, serial, lesson=None, design="ku", simulated=False, **turned):
    sweep = StoredSweep(role="filter", simulated=simulated)
    step = tuning.add_step(store, design, serial, sweep, some_traces(), spec="", turned=turned)
    if lesson is None:
        return step
    finding = tuning.Finding(in_spec=False, return_loss_db=9.5, document={}, lesson=lesson or None)
    return tuning.add_finding(store, step, finding)


def test_a_step_is_kept_without_its_finding(store):
    first, second = add(store, "1", {"n": 1}), add(store, "1", R3=-0.25)
    assert tuning.history(store, "ku", "1") == [first, second]
    assert (second.finding, second.turned) == (None, {"R3": -0.25})
    assert get_traces(store, second.sweep_id).parameters == ("S21",)
    assert tuning.history(store, "other", "1") == []


def test_units_are_listed_by_their_last_sweep(store):
    for serial in ("1", "2", "'; --", "1"):
        last = add(store, serial)
    add(store, "1", design="other")
    listed = tuning.list_units(store, "ku")
    assert [(u.unit.serial, u.sweeps) for u in listed] == [("1", 2), ("'; --", 1), ("2", 1)]
    assert listed[0].last == last
    assert tuning.list_units(store, limit=2, offset=1) == listed[:2]
    assert (store.count("units"), tuning.get_unit(store, last.unit.id)) == (4, last.unit)
    with pytest.raises(NotFoundError):
        tuning.get_unit(store, 10**12)
    with pytest.raises(StoreError, match="cannot name a unit"):
        add(store, "")


def test_each_other_unit_of_the_design_gives_its_last_lesson(store):
    for lesson in ({"n": 1}, {"n": 2}, {}):
        add(store, "1", lesson)
    add(store, "2", {"n": 3})
    add(store, "3", {"n": 4}, design="other")
    add(store, "4", {"n": 5}, simulated=True)
    unit = add(store, "5", {"n": 6}).unit
    assert tuning.lessons(store, unit, simulated=False, limit=9) == [{"n": 3}, {"n": 2}]
    assert tuning.lessons(store, unit, simulated=True, limit=9) == [{"n": 5}]


def test_a_unit_that_moved_between_benches_merges_in_order(store, tmp_path):
    with Store.open(tmp_path / "bench.sqlite") as bench:
        add(bench, "1", {}, R1=1)
        add(store, "1", {"n": 1}, R1=2)
        add(bench, "1", R1=3)
        for _ in range(2):
            merge(bench, store)
    with Store.open(back_up(store, tmp_path / "backup.sqlite")) as copy:
        assert [step.turned["R1"] for step in tuning.history(copy, "ku", "1")] == [1, 2, 3]
        assert check(copy).problems == ()
        add(copy, "1", {})
        other = add(copy, "2").unit
        assert tuning.lessons(copy, other, simulated=False, limit=9) == [{"n": 1}]
