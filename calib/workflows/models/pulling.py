"""A model from a calib service, with a cached copy for the days when the service is down."""

import hashlib
import os
import time
from contextlib import suppress

import httpx

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.fit.document import MAX_BYTES, etag_of, parse_calibration
from calib.home import data_folder
from calib.saving import write_whole

_SILENCE_S = 5.0
_DEADLINE_S = 30.0
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class _DownError(Exception):
    """The service gave no answer. One that says no is not down."""


def pull_model(address: str) -> CalibratedModel:
    url = _parse(address)
    # Credentials stay out of messages, and out of the cache's key.
    shown = str(url.copy_with(userinfo=b"", query=None))
    key = hashlib.sha256(str(url.copy_with(userinfo=b"")).encode()).hexdigest()[:32]
    cache = data_folder() / "cache" / f"{key}.json"
    cached = cache.read_bytes() if cache.is_file() else None
    try:
        data = _fetch(url, shown, cached)
    except _DownError as error:
        if cached is None:
            raise CalibError(
                f"Cannot get {shown} ({error}), and no copy of it is cached. Check the address "
                "and that 'calib serve' is running, or use the model's file."
            ) from error
        calibration = parse_calibration(cached, f"The cached copy of {shown}")
        pulled = time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime(cache.stat().st_mtime))
        stale = (
            f"Cannot get {shown} ({error}). Using the cached copy, {calibration.label}, "
            f"from {pulled}; there may be a newer one."
        )
        return CalibratedModel(calibration, notes=(stale,))
    calibration = parse_calibration(data, shown)
    with suppress(OSError):  # A cache that cannot be written must not stop the work.
        cache.parent.mkdir(parents=True, exist_ok=True)
        write_whole({cache: data})
    return CalibratedModel(calibration)


def _parse(address: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, ValueError):
        url = httpx.URL(address)
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return url
    raise CalibError(
        "That is not a model's URL. Write it like http://HOST:8000/api/models/NAME, or give "
        "the path of its file."
    )


def _fetch(url: httpx.URL, shown: str, cached: bytes | None) -> bytes:
    # A compressed reply could unpack to any size.
    headers = {b"Accept-Encoding": b"identity"}
    if cached is not None:
        headers[b"If-None-Match"] = etag_of(cached).encode()
    if (token := os.environ.get("CALIB_TOKEN", "").strip()) and _is_own_service(url):
        headers[b"Authorization"] = f"Bearer {token}".encode()
    try:
        with httpx.stream(
            "GET", url, headers=headers, timeout=_SILENCE_S, trust_env=url.host not in _LOOPBACK
        ) as response:
            if response.status_code == httpx.codes.NOT_MODIFIED and cached is not None:
                return cached
            _check_status(response, shown)
            return _body(response)
    except httpx.LocalProtocolError as error:
        raise CalibError("CALIB_TOKEN holds a line break or the like. Set it again.") from error
    except httpx.HTTPError as error:
        raise _DownError(str(error) or type(error).__name__) from error


def _is_own_service(url: httpx.URL) -> bool:
    """Whether CALIB_SERVICE has this scheme, host and port."""
    with suppress(httpx.InvalidURL, ValueError):
        own = httpx.URL(os.environ.get("CALIB_SERVICE", "").strip())
        return (own.scheme, own.host, own.port) == (url.scheme, url.host, url.port)
    return False


def _check_status(response: httpx.Response, shown: str) -> None:
    status = f"HTTP {response.status_code}"
    if response.is_server_error or response.status_code == httpx.codes.TOO_MANY_REQUESTS:
        raise _DownError(status)
    if response.status_code in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
        url = response.url
        raise CalibError(
            f"{shown} needs its token ({status}). Put that in CALIB_TOKEN, and set CALIB_SERVICE "
            f"to {url.scheme}://{url.netloc.decode()}: the token is sent nowhere else."
        )
    if response.status_code != httpx.codes.OK:
        raise CalibError(
            f"There is no model at {shown} ({status}). The service lists its models at /api/models."
        )


def _body(response: httpx.Response) -> bytes:
    deadline, body = time.monotonic() + _DEADLINE_S, bytearray()
    for piece in response.iter_raw():
        body += piece
        if len(body) > MAX_BYTES:
            break
        if time.monotonic() > deadline:
            raise _DownError(f"no end after {_DEADLINE_S:g} s")
    return bytes(body)
