"""The console's metrics. They have a port of their own, because the console's is open to its users."""

import time
from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from prometheus_client import Counter, Histogram

_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 5, 15)
REQUESTS = Counter("bookentry_console_requests_total", "Requests answered", ["route", "status"])
SECONDS = Histogram("bookentry_console_request_seconds", "Answering a request", buckets=_SECONDS)


async def measure(request: Request, respond: Callable[[Request], Awaitable[Response]]) -> Response:
    """A route is named by its pattern, so that no visitor can make a new series."""
    began, status = time.monotonic(), 500
    try:
        response = await respond(request)
        status = response.status_code
        return response
    finally:
        REQUESTS.labels(getattr(request.scope.get("route"), "path", "other"), status).inc()
        SECONDS.observe(time.monotonic() - began)
