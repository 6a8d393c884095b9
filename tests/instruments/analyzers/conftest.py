"""The simulator behind each bus that PyVISA reaches over a LAN, all on loopback."""

import importlib.util
import os
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.instruments.analyzers.bench import BUSES, analyzer_for

_RESOURCES = {
    "vxi11": "TCPIP0::127.0.0.1,{}::inst0::INSTR",
    "hislip": "TCPIP0::127.0.0.1::hislip0,{}::INSTR",
}
_DEVICE_LOCAL, _REMOTE_LOCAL_CONTROL, _INITIALIZE_RESPONSE = 17, b"HS\x0a", 1


@pytest.fixture(scope="session")
def bridge():
    """Servers of VXI-11 and HiSLIP that were written apart, and are kept beside the checkout."""
    path = Path(__file__).parents[4] / "shared" / "tools" / "bridge.py"
    if not path.is_file():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("../shared/tools/bridge.py is not beside this checkout")
    spec = importlib.util.spec_from_file_location("bridge", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)

    class Vxi11(module.Vxi11):
        def run(self, device, procedure, arguments):
            self.server.went_local |= procedure == _DEVICE_LOCAL
            return super().run(device, procedure, arguments)

    class Hislip(module.Hislip):
        """Also acknowledges going to local, and can prefer overlap."""

        def setup(self):
            super().setup()
            stream = self.rfile

            def read(size):
                if (data := stream.read(size)).startswith(_REMOTE_LOCAL_CONTROL):
                    self.server.went_local = True
                    self.send(11)
                return data

            self.rfile = SimpleNamespace(read=read, close=stream.close)

        def send(self, kind, parameter=0, payload=b""):
            if kind == _INITIALIZE_RESPONSE and self.server.prefers_overlap:
                self.wfile.write(b"HS\x01\x01" + parameter.to_bytes(4, "big") + bytes(8))
            else:
                super().send(kind, parameter, payload)

    return SimpleNamespace(Server=module.Server, handlers={"vxi11": Vxi11, "hislip": Hislip})


@pytest.fixture(params=BUSES)
def bus(request):
    return request.param


@pytest.fixture
def behind(request):
    """Like `analyzer_for`, behind a bus. `slow` maps a message's text to its reply's delay."""

    @contextmanager
    def serve(bus, *arguments, slow=None, **options):
        with analyzer_for(*arguments, **options) as simulator:
            if bus == "socket":
                simulator.faults.slow = slow or {}
                yield simulator
                return
            bridge = request.getfixturevalue("bridge")
            with bridge.Server(("127.0.0.1", 0), bridge.handlers[bus]) as front:
                delays = {text.encode(): seconds for text, seconds in (slow or {}).items()}
                front.target = (simulator.server_address[1], delays)
                front.went_local = front.prefers_overlap = False
                simulator.front = front
                simulator.resource = _RESOURCES[bus].format(front.server_address[1])
                threading.Thread(target=front.serve_forever, args=(0.01,), daemon=True).start()
                try:
                    yield simulator
                finally:
                    front.shutdown()

    return serve


@pytest.fixture
def on_bus(behind, bus):
    """A test that takes this runs once on each bus."""
    return lambda *arguments, **options: behind(bus, *arguments, **options)
