"""Loopback ports for servers that a test starts later, or stops and starts again."""

import socket
from collections import deque

MOST_HELD = 100
_held = deque()


def unused_port():
    """A port that refuses connections until a server takes it, which must set SO_REUSEADDR, as asyncio's do.

    It stays bound without listening, so Linux gives it neither to another process that asks for any free port,
    nor to an outgoing connection.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    _held.append(holder)
    if len(_held) > MOST_HELD:
        _held.popleft().close()
    return holder.getsockname()[1]


def unused_ports(number):
    return [unused_port() for _ in range(number)]
