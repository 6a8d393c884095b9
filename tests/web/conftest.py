import os
import shutil

import httpx
import pytest
from playwright.sync_api import sync_playwright

from calib.workflows.practice.demo import fit_paper, measure_simulated
from calib.workflows.practice.tuning import demonstrate
from db.store import Store
from tests.web.serving import serving

OFFLINE = [
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def demo_store(tmp_path_factory):
    """Results 1 to 3 have sweeps. The model paper@1 is promoted. One unit is tuned."""
    path = tmp_path_factory.mktemp("web") / "demo.sqlite"
    with Store.open(path) as store:
        list(measure_simulated(store))
        fit_paper(store)
        list(demonstrate(store=store))
    return path


@pytest.fixture(scope="session")
def url(demo_store):
    with serving(demo_store) as address:
        yield address


@pytest.fixture
def client(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=120) as opened:
        yield opened


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no browser: install Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)
