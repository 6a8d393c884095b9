import pytest

from calib.workflows.models.paper import TABLE_II


@pytest.fixture
def paper(run):
    """A store with the paper's measurements, and the model paper@1 fitted to them."""
    run("import", TABLE_II)
    return run("fit", "paper", "--base", "formula", "--json").json
