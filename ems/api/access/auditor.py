"""Writes each attempt at a change into the audit log and the service's log."""

import hashlib
import logging
import time
from urllib.parse import quote

from starlette.requests import Request

from ems.api.tokens import AccessRole, Token, conceal_tokens
from ems.service.loop.service import Service
from ems.store.records import AuditRecord, Entry

MOST_REFUSALS_A_MINUTE = 60
"""Of callers who are no operators. More would let anybody fill the disk."""
MOST_CHARACTERS = 1000

log = logging.getLogger(__name__)


class Auditor:
    def __init__(self) -> None:
        self._minute_began, self._refusals = time.monotonic(), 0

    async def note(self, request: Request, token: Token | None, body: bytes, status: int) -> None:
        if (token is None or token.role != AccessRole.OPERATOR) and not self._admits_refusal():
            return
        service: Service = request.app.state.service
        query = quote(request.scope["query_string"], safe="%&=+:,/")
        record = AuditRecord(
            time=int(time.time()),
            plant_time=service.now,
            who=token.name if token else None,
            address=request.client.host if request.client else "",
            method=_excerpt(request.method),
            path=_excerpt(quote(request.scope["path"], errors="replace") + (f"?{query}" if query else "")),
            body=_summary(body, request.headers.get("content-type", "")),
            status=status,
        )
        who = record.who or "no valid token"
        log.info("%s %s by %s from %s: %d", record.method, record.path, who, record.address, status)
        # The recorder holds it while the database is away, so an outage never keeps an operator from acting.
        service.recorder.record(Entry(record.plant_time, audit=[record]))
        await service.recorder.settle()

    def _admits_refusal(self) -> bool:
        if time.monotonic() - self._minute_began >= 60:
            self._minute_began, self._refusals = time.monotonic(), 0
        self._refusals += 1
        if self._refusals == MOST_REFUSALS_A_MINUTE + 1:
            log.warning("Over %d changes were refused in a minute. Its others are not logged.", MOST_REFUSALS_A_MINUTE)
        return self._refusals <= MOST_REFUSALS_A_MINUTE


def _summary(body: bytes, content_type: str) -> str:
    if not body or ("json" in content_type and len(body) <= MOST_CHARACTERS):
        # PostgreSQL takes no NUL in text.
        return conceal_tokens(body.decode(errors="replace").replace("\0", "\ufffd"))
    return f"{len(body)} bytes, SHA-256 {hashlib.sha256(body).hexdigest()}"


def _excerpt(text: str) -> str:
    return conceal_tokens(text)[:MOST_CHARACTERS]
