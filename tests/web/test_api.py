import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import calib
from calib.home import open_existing
from calib.web.app import create_app
from calib.workflows.designing.design import design_filter
from calib.workflows.records.units import rename_unit
from db.results import list_results
from db.store import Store
from db.tuning import get_unit
from tests import EXAMPLES
from tests.web.serving import serving

IRIS = {"kind": "io", "guide": "WR-90", "f0": "12GHz", "thickness": "1.233mm"}
FLAGS = [text for name, value in IRIS.items() for text in (f"--{name}", value)]
SPEC = EXAMPLES / "inline.toml"


def test_a_served_model_is_its_file(client, run, demo_store, tmp_path):
    run("model", "export", "paper", "--out", tmp_path / "paper.json", "--db", demo_store)
    for label in ("paper", "paper@1", "promoted"):
        assert client.get(f"/api/models/{label}").content == (tmp_path / "paper.json").read_bytes()
    assert (
        client.get("/api/models").json() == run("model", "list", "--db", demo_store, "--json").json
    )


@pytest.mark.parametrize("path", ["/api/models", "/api/models/paper"])
def test_what_has_not_changed_is_not_sent_again(client, path):
    etag = client.get(path).headers["etag"]
    assert client.get(path, headers={"If-None-Match": f'"other", W/{etag}'}).status_code == 304
    assert client.get(path, headers={"If-None-Match": '"other"'}).status_code == 200


@pytest.mark.parametrize(("route", "given"), [("solve", "qe"), ("predict", "diameter")])
@pytest.mark.parametrize("model", ["formula", "fullwave", "paper@1", None])
def test_the_service_answers_as_the_command(client, run, demo_store, route, given, model):
    extra = {given: {"qe": "229", "diameter": "8mm"}[given]} | ({"model": model} if model else {})
    flags = [text for name, value in extra.items() for text in (f"--{name}", value)]
    expected = run(route, *FLAGS, *flags, "--db", demo_store, "--json").json
    assert client.get(f"/api/{route}", params=IRIS | extra).json() == expected


def test_a_design_is_that_of_the_command(client, run):
    served = client.post("/api/design?model=fullwave&trials=0", content=SPEC.read_bytes()).json()
    assert served["irises"] == run("design", SPEC, "--trials", 0, "--json").json["irises"]


def test_results_are_paged_and_filtered(client):
    pages = [client.get("/api/results", params={"limit": 5, "offset": n}) for n in (0, 5, 10)]
    assert [entry["id"] for page in pages for entry in page.json()] == list(range(13, 0, -1))
    assert pages[0].headers["x-total-count"] == "13"
    assert [r["fixture"] for r in client.get("/api/results?kind=io").json()] == [
        "80",
        "01",
        "sim-io",
    ]
    assert client.get("/api/results?until=2001-01-01").json() == []
    assert client.get("/api/fixtures/01").json() in client.get("/api/fixtures").json()


def test_a_field_that_a_form_leaves_blank_filters_nothing(client):
    assert len(client.get("/api/results?kind=&fixture=+&limit=").json()) == 13


def test_the_front_page_counts_only_units_that_are_listed(demo_store, tmp_path):
    with Store.open(shutil.copy(demo_store, tmp_path)) as store:
        unit = get_unit(store, 1)
        rename_unit(store, unit.design, unit.serial, "right")
    with serving(store.location.path) as url:
        assert "1</div>filter tuned" in httpx.get(url, trust_env=False).text


def test_a_store_that_is_absent_reads_as_empty_in_many_threads(tmp_path):
    with open_existing(tmp_path / "typo.sqlite", list) as store, ThreadPoolExecutor(8) as pool:
        list_results(store)
        assert not any(pool.map(list_results, [store] * 100))


def test_a_served_sweep_gives_the_stored_result(client, run, tmp_path):
    result = client.get("/api/results/1").json()
    (tmp_path / "sweep.s2p").write_bytes(client.get(f"/api/sweeps/{result['sweep_id']}").content)
    (found,) = run("analyze", tmp_path / "sweep.s2p", "--kind", "end", "--json").json
    assert found["k"] == pytest.approx(result["k"], rel=1e-9)


@pytest.mark.parametrize(
    ("path", "changes", "status", "cause"),
    [
        ("models/papr", None, 404, "paper"),
        ("models/paper@7", None, 404, "latest is paper@1"),
        (f"results/{10**30}", None, 404, "no result"),
        ("results/first", None, 422, "result_id"),
        ("results?limit=100000", None, 422, "limit"),
        ("results?fixtur=12", None, 422, "fixtur"),
        ("models/promoted?proces=milled", None, 422, "proces"),
        ("results?guide=WR-91", None, 422, "not a known guide"),
        ("results?fixture=%00", None, 400, "null"),
        ("results?fixture=" + "x" * 5000, None, 414, "longer"),
        ("sweeps/99", None, 404, "no sweep"),
        ("nothing", None, 404, "/docs"),
        ("solve", {"qe": "nan"}, 422, "finite"),
        ("solve", {"qe": "1"}, 422, "reach Qe from"),
        ("solve", {"k": "0.004"}, 422, "Give qe alone"),
        ("solve", {"qe": "229", "f0": "12"}, 422, "needs a unit"),
        ("solve", {"qe": "229", "mode_index": 10**9}, 422, "mode index"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_gets_its_cause(client, path, changes, status, cause):
    response = client.get(f"/api/{path}", params=changes and IRIS | changes)
    assert response.status_code == status
    assert cause in response.json()["error"]


def test_a_request_cannot_name_a_file_or_a_url_as_its_model(client, url, tmp_path):
    (tmp_path / "paper.json").write_bytes(client.get("/api/models/paper").content)
    for model in (tmp_path / "paper.json", f"{url}/api/models/paper"):
        response = client.get("/api/solve", params=IRIS | {"qe": 229, "model": str(model)})
        assert response.status_code == 404


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"order = [", 422), (b"\xff\xfe\x00", 422), (b"", 422), (b"#" * 200_000, 413)],
    ids=["broken", "binary", "empty", "huge"],
)
def test_a_bad_spec_is_refused(client, body, status):
    assert client.post("/api/design", content=body).status_code == status


def test_nothing_can_be_written(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert {path for path, methods in paths.items() if set(methods) != {"get"}} == {"/api/design"}
    assert client.delete("/api/models/paper").status_code == 405


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8000", 200), ("[::1]", 200), ("calib.example", 400),
     ("localhost.example:80", 400), ("calib.example@localhost", 400), ("[", 400)],
)  # fmt: skip
def test_the_host_header_is_checked(client, host, status):
    assert client.get("/", headers={"Host": host}).status_code == status


def test_a_token_guards_pages_and_api_alike(demo_store):
    with serving(demo_store, "a long token") as url, httpx.Client(trust_env=False) as client:
        for path in ("/", "/api/models", "/openapi.json", "/results/1/trace.svg", "/nothing"):
            for wrong in ("", "Bearer", "Bearer a long", "Basic !"):
                assert client.get(url + path, headers={"Authorization": wrong}).status_code == 401
        assert client.get(url, auth=("anyone", "a long token")).status_code == 200
        assert client.get(url, headers={"Authorization": "Bearer a long token"}).status_code == 200


def test_another_address_needs_a_token(run, monkeypatch):
    monkeypatch.delenv("CALIB_TOKEN", raising=False)
    monkeypatch.setattr("calib.web.server.listen", lambda *_: pytest.fail("it tried to listen"))
    assert "CALIB_TOKEN" in run("serve", "--host", "0.0.0.0", status=1).err


def test_a_port_in_use_is_explained(run, url):
    assert "another --host or --port" in run("serve", "--port", httpx.URL(url).port, status=1).err


def test_a_busy_service_refuses_computation_and_still_serves_models(demo_store, monkeypatch):
    services = []

    def remember(*arguments):
        services.append(create_app(*arguments))
        return services[0]

    monkeypatch.setattr("calib.web.server.create_app", remember)
    monkeypatch.setattr("calib.web.service._LONGEST_WAIT_S", 0.05)
    with serving(demo_store) as url, httpx.Client(base_url=url, trust_env=False) as client:
        with services[0].state.service.computing():
            assert client.get("/api/solve", params=IRIS | {"qe": 229}).status_code == 429
            assert client.get("/api/models/paper").status_code == 200
        assert client.get("/api/solve", params=IRIS | {"qe": 229}).status_code == 200


def test_a_design_does_not_hold_up_the_calculator(demo_store, monkeypatch):
    begun, may_end = threading.Event(), threading.Event()

    def long_design(*arguments, **options):
        begun.set()
        assert may_end.wait(60)
        return design_filter(*arguments, **options)

    monkeypatch.setattr("calib.web.api.design_filter", long_design)
    monkeypatch.setattr("calib.web.service._LONGEST_WAIT_S", 0.05)
    with (
        serving(demo_store) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=60) as client,
        ThreadPoolExecutor() as pool,
    ):
        design = pool.submit(client.post, "/api/design?trials=0", content=SPEC.read_bytes())
        assert begun.wait(60)
        calculator = client.get("/calculator")
        may_end.set()
        assert (calculator.status_code, design.result().status_code) == (200, 200)


def test_a_spec_of_one_deep_key_is_refused(client):
    refused = client.post("/api/design", content="a." * 30_000 + "a = 1")
    assert (refused.status_code, "8 deep" in refused.json()["error"]) == (422, True)


def test_a_window_in_vacuum_is_served_as_it_is_solved(client):
    window = {"kind": "end", "guide": "WR-90", "f0": "10GHz", "thickness": "1.5"}
    window |= {"shape": "window", "corner_radius": "2mm", "medium": "vacuum"}
    solved = client.get("/api/solve", params=window | {"k": 0.02}).json()
    assert solved == calib.solve(**window, k=0.02)
    again = client.get("/api/predict", params=window | {"width": solved["width_mm"]}).json()
    assert again["k"] == pytest.approx(0.02)
    page = client.get("/calculator", params=window | {"target": 0.02}).text
    assert f"{solved['width_mm']:.3f} mm" in page


def test_a_served_model_says_when_it_has_gone_stale(demo_store, tmp_path, run):
    store = shutil.copy(demo_store, tmp_path / "copy.sqlite")
    with serving(store) as url, httpx.Client(base_url=url, trust_env=False) as client:
        before = client.get("/api/models/paper")
        run("fixture", "edit", "12", "--diameter", 4.4, "--reason", "gauged", "--db", store)
        assert client.get("/api/models/paper").headers["etag"] != before.headers["etag"]
        assert "stale" in " ".join(client.get("/api/models").json()[0]["warnings"])
