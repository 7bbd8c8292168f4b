"""How large and how slow a request may be."""

import asyncio

from starlette.requests import ClientDisconnect, Request

from ems.api.errors import ApiError

MOST_BODY_BYTES = 64 * 1024
MOST_UPLOAD_BYTES = 8 * 1024 * 1024
MOST_URL_BYTES = 16 * 1024
BODY_SECONDS = 60.0
_UPLOADS = ("/api/v1/batches", "/api/v1/series")


def check_declared_size(request: Request) -> None:
    """Refuses before a byte of the body is read."""
    if len(request.scope["path"]) + len(request.scope["query_string"]) > MOST_URL_BYTES:
        raise ApiError(414, "url_too_long", f"The limit for a URL is {MOST_URL_BYTES:,} bytes.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal():
        _check_body_size(request, int(declared))


async def read_body(request: Request) -> bytes:
    """Counts as it reads, since a chunked body declares no size."""
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                _check_body_size(request, len(body))
    except TimeoutError:
        raise ApiError(408, "body_too_slow", f"The body did not arrive within {BODY_SECONDS:g} s.") from None
    except ClientDisconnect:
        raise ApiError(400, "body_incomplete", "The connection ended within the body.") from None
    return bytes(body)


def _check_body_size(request: Request, size: int) -> None:
    limit = MOST_UPLOAD_BYTES if request.scope["path"].startswith(_UPLOADS) else MOST_BODY_BYTES
    if size > limit:
        raise ApiError(413, "body_too_large", f"The limit for this route's body is {limit:,} bytes.")
