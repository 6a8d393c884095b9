import pytest

from calib.filters.reading import parse_spec
from calib.tuning.filter.bench_target import on_the_bench
from calib.workflows.designing.target import resolve
from calib.workflows.practice.simulated_filter import SimulatedFilter
from tests.instruments.faulty import serve
from tests.web.bench.benches import SMALL_SPEC, running


@pytest.fixture(autouse=True)
def patience():
    """No key is taken while a sweep is overdue, as it may be on a loaded machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("calib.workflows.tuning.filter.live.LEAST_PATIENCE_S", 600)
        yield patch


@pytest.fixture
def practice(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL_SPEC, encoding="utf-8")
    with running(tmp_path) as bench:
        yield bench


@pytest.fixture
def analyzer():
    """With a detuned filter of the small spec on it."""
    spec = parse_spec(SMALL_SPEC)
    with serve(SimulatedFilter(on_the_bench(resolve(spec)), 1), span=(11e9, 13e9)) as simulator:
        yield simulator


@pytest.fixture
def bench(tmp_path, analyzer):
    """A bench that is not for practice, and so knows nothing of what is on its analyzer."""
    (tmp_path / "small.toml").write_text(SMALL_SPEC, encoding="utf-8")
    with running(tmp_path, practice=False) as started:
        answer = started.post("analyzer/check", address=analyzer.resource, points=201).json()
        assert answer["in_use"] == analyzer.resource
        yield started


@pytest.fixture
def page(browser):
    """It fails the test if a script fails, the policy refuses something, or a page goes abroad."""
    opened = browser.new_page(viewport={"width": 1366, "height": 768})
    opened.set_default_timeout(120_000)
    faults, at_home = [], ("http://127.0.0.1:", "blob:http://127.0.0.1:", "data:")
    opened.on("pageerror", faults.append)
    opened.on("console", lambda m: "Failed to load resource" in m.text or faults.append(m.text))
    opened.on("request", lambda r: r.url.startswith(at_home) or faults.append(r.url))
    yield opened
    opened.close()
    assert faults == []
