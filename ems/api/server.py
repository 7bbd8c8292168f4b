"""Runs the service and its API in one event loop."""

import asyncio
import errno
import ipaddress
import logging
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import uvicorn

from ems.api.access.policy import AccessOptions, Policy
from ems.api.app import create_app
from ems.api.tls import tls_context
from ems.core.errors import InputError, Mistake
from ems.service.commands.reloading import reload_when_asked
from ems.service.opening import open_service
from ems.site.loader import Configuration

log = logging.getLogger(__name__)


async def serve(
    configuration: Configuration,
    *,
    host: str,
    port: int,
    database: str,
    stop: asyncio.Event,
    started: Callable[[str], None] | None = None,
    access: AccessOptions | None = None,
    reload: asyncio.Event | None = None,
) -> None:
    """Runs until `stop` is set. Port 0 picks a free one; `started` gets the URL. Raises InputError."""
    if not configuration.wiring.plcs:
        hint = "Add a file that maps the signals to tags, or try the site with 'ems simulate'."
        raise InputError(Mistake("the site has no PLC to read", place="plcs", hint=hint))
    access = access or AccessOptions()
    with _explaining(host, port):
        family, _, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    is_loopback = ipaddress.ip_address(address[0]).is_loopback
    policy, tls = Policy(access, host, is_loopback), tls_context(access.tls_cert, access.tls_key)
    if not (is_loopback or tls):
        log.warning("Tokens reach %s unencrypted. Unless a proxy adds TLS, give --tls-cert and --tls-key.", host)
    with _explaining(host, port):
        listener = _listen(family, protocol, address)
    with listener:
        site, wiring = configuration.site, configuration.wiring
        async with open_service(site, wiring, database, is_shadow_forced=configuration.is_shadow_forced) as service:
            service.origin = configuration.origin
            app = create_app(service, policy)
            config = uvicorn.Config(
                app,
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                server_header=False,
                # Any local client could otherwise choose the address that the audit log shows.
                proxy_headers=False,
                # Only for a client that does not take its answer: the drain has ended all others by then.
                timeout_graceful_shutdown=5,
                ssl_context_factory=(lambda *_: tls) if tls else None,
            )
            server = _Server(config)
            answering = asyncio.create_task(server.serve([listener]))
            reloading = asyncio.create_task(reload_when_asked(service, reload or asyncio.Event()))
            try:
                scheme = "https" if tls else "http"
                url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
                log.info(
                    "%s runs in %s mode on the %s clock. API: %s", site.name, service.mode, site.control.clock, url
                )
                if warning := service.mode_state.warning:
                    log.warning(warning)
                if started is not None:
                    started(url)
                await service.run(stop)
            finally:
                app.state.drain.begin()
                app.state.events.close()
                app.state.flexibility.close()
                reloading.cancel()
                server.should_exit = True
                await answering


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the caller of `serve`."""
        yield


@contextmanager
def _explaining(host: str, port: int) -> Iterator[None]:
    if not 0 <= port <= 65535:
        raise InputError(Mistake(f"there is no port {port}", place="--port", hint="Write a number up to 65535."))
    try:
        yield
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        if number == errno.EADDRINUSE:
            cause, hint = "the port is in use", "Stop the program that holds it, or choose another with --port."
        else:
            cause = os.strerror(number).lower() if number > 0 else "the host is not known"
            hint = "Name an address of this machine, such as 127.0.0.1, and a port above 1023."
        raise InputError(Mistake(f"cannot listen on {host}:{port}: {cause}", hint=hint)) from None


def _listen(family: socket.AddressFamily, protocol: int, address: tuple[Any, ...]) -> socket.socket:
    bound = socket.create_server(address, family=family)
    # asyncio turns off Nagle's algorithm, which delays each reply by 40 ms, only if the socket names its protocol.
    return socket.socket(family, socket.SOCK_STREAM, protocol, bound.detach())
