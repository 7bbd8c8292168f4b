"""Sessions that a broken link left on a server.

Each holds one of a PLC's few slots until it expires, so a flapping link would soon lock everyone out. They outlive
their connection, and so are kept for the whole process, for the next connection to close.
"""

import time
from dataclasses import dataclass, field

from asyncua import ua

from gateway.opcua.config import OpcUaPlc

# A server that hangs up on a token it does not know must not keep the gateway out.
_MOST_ATTEMPTS = 3
_LARGEST_COUNTER = 2**20


@dataclass(eq=False)
class Orphan:
    plc: OpcUaPlc
    token: ua.NodeId = field(repr=False)
    nonce: bytes | None = field(repr=False)
    logins: list[ua.UserTokenPolicy]
    server_certificate: bytes | None
    expires: float
    """By `time.monotonic`."""
    attempts: int = 0


_orphans: list[Orphan] = []


def remember(orphan: Orphan) -> None:
    forget(orphan.token)
    # Some servers number their tokens. After a restart, the same number is another client's session.
    identifier = orphan.token.Identifier
    if not (isinstance(identifier, int) and identifier < _LARGEST_COUNTER):
        _orphans.append(orphan)


def forget(token: ua.NodeId) -> None:
    _orphans[:] = [each for each in _orphans if each.token != token]


def left_on(plc: OpcUaPlc) -> list[Orphan]:
    now = time.monotonic()
    _orphans[:] = [each for each in _orphans if each.expires > now and each.attempts < _MOST_ATTEMPTS]
    return [each for each in _orphans if _access(each.plc) == _access(plc)]


def _access(plc: OpcUaPlc) -> tuple[object, ...]:
    return plc.url, plc.user, plc.security
