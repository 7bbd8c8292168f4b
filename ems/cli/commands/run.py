"""`ems run`."""

import argparse
import asyncio
import logging
from pathlib import Path

from ems.cli.logs import add_log_arguments
from ems.cli.options import (
    add_database_argument,
    add_environment_argument,
    add_host_names_argument,
    add_site_arguments,
    add_tokens_argument,
)
from ems.cli.stopping import reload_on_hangup, stop_on_signals

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument("--host", default="127.0.0.1", help="the API's address; by default 127.0.0.1")
    parser.add_argument("--port", type=int, default=8000, help="by default 8000; 0 picks a free one")
    add_database_argument(parser)
    add_tokens_argument(parser)
    add_host_names_argument(parser)
    for option, variable, what in (
        ("--tls-cert", "EMS_TLS_CERT", "serve HTTPS with this PEM certificate"),
        ("--tls-key", "EMS_TLS_KEY", "its private key"),
    ):
        add_environment_argument(parser, option, variable, None, f"{what}; ", type=Path, metavar="FILE")
    add_log_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    asyncio.run(_run(args))
    log.info("Stopped.")
    return 0


async def _run(args: argparse.Namespace) -> None:
    # Set before the slow imports, so that an early signal ends the service as cleanly as a late one.
    with stop_on_signals() as stop, reload_on_hangup() as reload:
        from ems.api.access.policy import AccessOptions
        from ems.api.server import serve
        from ems.site.loader import load

        configuration = load(args.files, args.settings)
        access = AccessOptions(args.tokens, args.allow_host, tls_cert=args.tls_cert, tls_key=args.tls_key)
        await serve(
            configuration,
            host=args.host,
            port=args.port,
            database=args.database,
            stop=stop,
            access=access,
            reload=reload,
        )
