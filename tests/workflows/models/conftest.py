from pathlib import Path

import pytest

from calib.home import store_location
from calib.workflows.models.paper import TABLE_II


@pytest.fixture(scope="session")
def fitted_once():
    return {}


@pytest.fixture
def paper(run, fitted_once):
    """A store with the paper's measurements, and the model paper@1 fitted to them."""
    store = Path(store_location())
    if not fitted_once:
        run("import", TABLE_II)
        answer = run("fit", "paper", "--base", "formula", "--json").json
        fitted_once.update(answer=answer, store=store.read_bytes())
    store.parent.mkdir(exist_ok=True)
    store.write_bytes(fitted_once["store"])
    return fitted_once["answer"]
