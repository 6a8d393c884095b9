"""A job's news, as lines of JSON on one long reply.

The job lasts only as long as that reply. A tab that closes or crashes drops its connection, and so
gives the analyzer back; one that is merely hidden, and whose timers stand still, keeps it.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from calib.web.bench.frame import Document
from calib.workflows.bench.job import Job

_POLL_S = 0.015
_LONGEST_SILENCE_S = 0.5


class Watching(StreamingResponse):
    """Each line is the whole of `view`, so a slow reader skips lines and nothing piles up."""

    def __init__(self, request: Request, job: Job, view: Callable[[], Document]) -> None:
        self._request, self._job, self._view = request, job, view
        super().__init__(self._lines(), media_type="application/x-ndjson")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self._job.stop()

    async def _lines(self) -> AsyncIterator[str]:
        job, has_ended = self._job, False
        while not (has_ended or await self._request.is_disconnected()):
            version, has_ended = job.version, job.ended.is_set()
            yield await run_in_threadpool(self._line, has_ended)
            due = time.monotonic() + _LONGEST_SILENCE_S
            while job.version == version and time.monotonic() < due and not job.ended.is_set():
                await asyncio.sleep(_POLL_S)

    def _line(self, has_ended: bool) -> str:
        job = self._job
        news = {"job": job.key, "activity": job.activity, "error": job.error, "ended": has_ended}
        line = {**news, "version": job.version, "cautions": job.warnings, **self._view()}
        return json.dumps(line, allow_nan=False, separators=(",", ":")) + "\n"
