"""Posts alarms to a URL as they are raised and cleared. No log line or alarm repeats that URL."""

import asyncio
import json
import logging
import ssl
from base64 import b64encode
from collections import deque
from collections.abc import Callable
from secrets import token_hex
from urllib.parse import unquote, urlsplit

from ems.control.alarms import Alarm, Severity
from ems.core.times import utc_text
from ems.service.records.alarms import AlarmBoard
from ems.site.sections.record_keeping import Webhook
from ems.site.site import Site

MOST_WAITING = 200
"""Beyond this many events, the oldest are dropped."""
FIRST_PAUSE = 1.0
LONGEST_PAUSE = 60.0
_KIND = "webhook"
_WORTH_REPEATING = (408, 425, 429)

log = logging.getLogger(__name__)


class AlarmPoster:
    def __init__(self, board: AlarmBoard, site: Callable[[], Site], now: Callable[[], int]) -> None:
        self._board, self._site, self._now = board, site, now
        self._told: dict[tuple[str, str], Alarm] = {}
        self._waiting: deque[bytes] = deque(maxlen=MOST_WAITING)
        self._has_news = asyncio.Event()
        board.watchers.append(self._notice)

    async def run(self) -> None:
        while True:
            await self._has_news.wait()
            self._has_news.clear()
            while self._waiting and (webhook := self._site().alarms.webhook):
                fault = await _deliver(webhook, self._waiting.popleft())
                message = f"An alarm could not be posted to the webhook: {fault}."
                self._board.report(_KIND, [Alarm(_KIND, "alarms", Severity.WARNING, message)] if fault else [])

    def _notice(self) -> None:
        """Only queues, as a cycle calls it."""
        site = self._site()
        if (webhook := site.alarms.webhook) is None:
            self._waiting.clear()
            self._board.report(_KIND, [])
            return
        wanted = {Severity.CRITICAL, Severity(webhook.severity)}
        active = {each.key: each for each in self._board.active if each.severity in wanted and each.kind != _KIND}
        for key, alarm in active.items():
            if key not in self._told or self._told[key].severity != alarm.severity:
                self._queue("raised", alarm, site)
        for key, alarm in self._told.items():
            if key not in active:
                self._queue("cleared", alarm, site)
        self._told = active

    def _queue(self, event: str, alarm: Alarm, site: Site) -> None:
        about = {"id": token_hex(8), "event": event, "site": site.name, "time": utc_text(self._now())}
        self._waiting.append(json.dumps(about | vars(alarm)).encode())
        self._has_news.set()


async def _deliver(webhook: Webhook, body: bytes) -> str:
    """Why it has failed. Empty if it went through."""
    fault = ""
    for attempt in range(webhook.retries + 1):
        if attempt:
            await asyncio.sleep(min(FIRST_PAUSE * 2 ** (attempt - 1), LONGEST_PAUSE))
        try:
            async with asyncio.timeout(webhook.timeout):
                status = await _post(webhook.url.get_secret_value(), body)
        except TimeoutError:
            fault = f"no answer within {webhook.timeout:g} s"
        except ssl.SSLError:
            fault = "TLS failed, or its certificate is not trusted"
        except OSError:
            fault = "it cannot be reached"
        except (ValueError, IndexError):
            fault = "it does not answer in HTTP"
        else:
            if 200 <= status < 300:
                return ""
            fault = f"it answered with status {status}"
            if status < 500 and status not in _WORTH_REPEATING:
                break
    return fault


async def _post(url: str, body: bytes) -> int:
    """Reads only the status, and follows no redirect. Unlike a thread's request, it can be ended at any point."""
    parts = urlsplit(url)
    tls = await asyncio.to_thread(ssl.create_default_context) if parts.scheme == "https" else None
    lines = [
        f"POST {parts.path or '/'}{f'?{parts.query}' if parts.query else ''} HTTP/1.1",
        f"Host: {parts.netloc.rpartition('@')[2]}",
        "User-Agent: tandem-ems",
        "Content-Type: application/json",
        f"Content-Length: {len(body)}",
        "Connection: close",
    ]
    if parts.username:
        login = unquote(f"{parts.username}:{parts.password or ''}")
        lines.append(f"Authorization: Basic {b64encode(login.encode()).decode()}")
    reader, writer = await asyncio.open_connection(parts.hostname, parts.port or (443 if tls else 80), ssl=tls)
    try:
        writer.write("\r\n".join([*lines, "", ""]).encode() + body)
        return int((await reader.readline()).split()[1])
    finally:
        writer.transport.abort()
