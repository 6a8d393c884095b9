import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from db import glance, models
from db.location import locate
from db.store import Store
from tests.stores import new_store

LABELS = ["a", "a@1", "a@2", "b", "100% ?#'"]
SOLVE = "solve --kind end --guide WR-90 --f0 12GHz --thickness 1.2 --k 0.004"


def label_of(document):
    return f"{document['name']}@{document['version']}"


@settings(max_examples=10)
@given(st.lists(st.sampled_from([*LABELS, "undo", "undo"]), max_size=8))
def test_a_glance_agrees_with_the_store(tmp_path_factory, actions):
    path = tmp_path_factory.mktemp("glance") / "50% #1?.sqlite"
    with Store.open(path) as store:
        for name in ("a", "a", "b", LABELS[-1]):
            models.add_model(store, name, {})
        for action in actions:
            if action != "undo":
                models.promote(store, models.get_model(store, action))
            elif models.promoted_models(store):
                models.undo_promotion(store)
        seen = dict.fromkeys(map(label_of, glance.promoted_documents(locate(path))))
        assert list(seen) == [model.label for model in models.promoted_models(store)]
        for label in LABELS:
            document = glance.labelled_document(locate(path), label)
            assert label_of(document) == models.get_model(store, label).label


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "newer"),
        ("DROP TABLE alembic_version", "not a calib store"),
    ],
)
def test_a_store_that_is_not_plainly_sound_is_opened_properly(run, tmp_path, change, message):
    path = tmp_path / "store.sqlite"
    with new_store(path):
        pass
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(change)
    assert message in run(*SOLVE.split(), "--db", path, status=1).err
