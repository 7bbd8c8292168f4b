"""One HTTP GET, within limits of time and size."""

import time
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http.client import HTTPException, InvalidURL
from urllib import request
from urllib.error import URLError
from urllib.parse import urlsplit

from ems.core.times import DAY

MAX_BYTES = 16 * 2**20
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class DownloadError(Exception):
    """Its message never holds the URL, which may hold a token."""


@dataclass(frozen=True)
class Download:
    status: int
    body: bytes
    retry_after: float
    """The seconds that the server asks to be left alone."""


class _Redirects(request.HTTPErrorProcessor):
    """Follows redirects, and hands on every other reply, as the body of an error says what is wrong."""

    def http_response(self, req, response):  # type: ignore[no-untyped-def]
        return super().http_response(req, response) if response.status in (301, 302, 303, 307, 308) else response

    https_response = http_response


def download(url: str, timeout: float, bearer: str = "") -> Download:
    deadline = time.monotonic() + timeout
    try:
        asked = request.Request(url, headers={"User-Agent": "tandem-ems"})
        if bearer:
            asked.add_unredirected_header("Authorization", f"Bearer {bearer}")
        with _opener(url).open(asked, timeout=timeout) as reply:
            body = bytearray()
            while chunk := reply.read1(2**16):
                body += chunk
                if len(body) > MAX_BYTES:
                    raise DownloadError(f"the reply is larger than the limit of {MAX_BYTES // 2**20} MiB")
                if time.monotonic() > deadline:
                    raise TimeoutError
            if reply.length:
                raise DownloadError("the reply is cut short")
            return Download(reply.status, bytes(body), _seconds(reply.headers.get("Retry-After", "")))
    except (ValueError, InvalidURL):
        raise DownloadError("the URL or the token has characters that a request cannot carry") from None
    except HTTPException:
        raise DownloadError("the reply is cut short, or is not HTTP") from None
    except OSError as error:
        reason = error.reason if isinstance(error, URLError) else error
        if isinstance(reason, TimeoutError):
            raise DownloadError(f"no complete reply within {timeout:g} s") from None
        cause = (reason.strerror or "the connection failed") if isinstance(reason, OSError) else "a redirect failed"
        raise DownloadError(f"no reply: {cause}") from None


def _opener(url: str) -> request.OpenerDirector:
    """Without the handlers for files and FTP, where a redirect might lead."""
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler({} if urlsplit(url).hostname in _LOOPBACK else None),
        request.HTTPHandler(),
        request.HTTPSHandler(),
        request.HTTPRedirectHandler(),
        request.HTTPDefaultErrorHandler(),
        request.UnknownHandler(),
        _Redirects(),
    ):
        opener.add_handler(handler)
    return opener


def _seconds(retry_after: str) -> float:
    try:
        is_number = retry_after.strip().isdecimal()
        seconds = int(retry_after) if is_number else parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return 0.0
    return min(max(seconds, 0.0), DAY)
