import threading
from contextlib import contextmanager

from calib.web.server import listen, server_for
from db.store import Store


@contextmanager
def serving(location, token=None):
    """The real service on a free loopback port. Gives its URL."""
    with Store.open(location) as store, listen("127.0.0.1", 0) as listener:
        server = server_for(store, "127.0.0.1", token)
        thread = threading.Thread(target=server.run, args=([listener],))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()
