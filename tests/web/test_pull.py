import shutil
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import calib
from tests.web.serving import serving

IRIS = {"kind": "io", "guide": "WR-90", "f0": "12GHz", "thickness": "1.233mm", "qe": 229}


@contextmanager
def answering(reply):
    """A stand-in service that sends whatever `reply` holds: a status and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(reply["status"])
            self.end_headers()
            self.wfile.write(reply["body"])

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/api/models/paper"
        finally:
            server.shutdown()


def test_a_pulled_model_follows_the_store_and_outlives_the_service(demo_store, tmp_path):
    store = shutil.copy(demo_store, tmp_path)
    with serving(store) as url:
        address = f"{url}/api/models/paper"
        for _ in range(2):
            assert calib.solve(**IRIS, model=address) == calib.solve(
                **IRIS, model="paper", db=store
            )
        calib.calibrate("paper", base="formula", kind="end", db=store)
        latest = calib.solve(**IRIS, model=address)
        assert latest.model == "paper@2"
        assert calib.solve(**IRIS, model=f"{address}@1").model == "paper@1"
    cached = calib.solve(**IRIS, model=address)
    assert cached.diameter_mm == latest.diameter_mm
    assert "Using the cached copy, paper@2" in cached.warnings[0]
    with pytest.raises(calib.CalibError, match="no copy of it is cached"):
        calib.solve(**IRIS, model=f"{url}/api/models/promoted")


def test_the_token_goes_to_its_own_service_alone_and_is_never_shown(
    demo_store, monkeypatch, run, tmp_path
):
    with serving(demo_store, "open-sesame") as url:
        address = f"{url}/api/models/paper"
        refused = run("model", "show", address.replace("//", "//me:guess@"), status=1)
        assert "CALIB_TOKEN" in refused.err
        assert "guess" not in refused.err
        monkeypatch.setenv("CALIB_TOKEN", "open-sesame")
        for elsewhere in "", "http://127.0.0.1", url.replace("http", "https"), "http://lab:8000":
            monkeypatch.setenv("CALIB_SERVICE", elsewhere)  # The right token would have opened it.
            assert f"CALIB_SERVICE to {url}" in run("model", "show", address, status=1).err
        monkeypatch.setenv("CALIB_SERVICE", f"{url}/")
        assert "paper@1 is in the store" in run("model", "import", address).out
    (cached,) = (tmp_path / "home" / "cache").iterdir()
    assert b"open-sesame" not in cached.read_bytes()


def test_only_a_service_that_is_down_falls_back_to_the_cache(client):
    good = client.get("/api/models/paper").content
    reply = {"status": 200, "body": good}
    with answering(reply) as address:
        expected = calib.solve(**IRIS, model=address).diameter_mm
        for status, body, message in [
            (200, good.replace(b'"scale": 1.', b'"scale": 9.', 1), "damaged"),
            (200, b"<html>Sign in</html>", "not JSON"),
            (404, b"", "no model at"),
            (302, b"", "no model at"),
        ]:
            reply.update(status=status, body=body)
            with pytest.raises(calib.CalibError, match=message):
                calib.solve(**IRIS, model=address)
        reply.update(status=503, body=b"")
        assert calib.solve(**IRIS, model=address).diameter_mm == expected


@pytest.mark.parametrize("address", ["file:///model.json", "http://", "http://127.0.0.1:99999/m"])
def test_what_is_no_models_url_is_refused(address):
    with pytest.raises(calib.CalibError, match="not a model's URL"):
        calib.solve(**IRIS, model=address)
