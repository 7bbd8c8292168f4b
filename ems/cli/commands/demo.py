"""`ems demo`."""

import argparse
import asyncio
import logging

from ems.cli.logs import add_log_arguments
from ems.cli.options import add_host_names_argument, speed
from ems.cli.stopping import stop_on_signals
from ems.examples import DEFAULT_EXAMPLE, EXAMPLES

DEFAULT_PORT = 8000
DEFAULT_SPEED = 120.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"by default {DEFAULT_PORT}, or a free one if that is taken"
    )
    parser.add_argument("--host", default="127.0.0.1", metavar="H", help="the API's address; by default 127.0.0.1")
    parser.add_argument(
        "--speed",
        type=speed,
        default=DEFAULT_SPEED,
        metavar="X",
        help=f"at most X simulated seconds a second; by default {DEFAULT_SPEED:g}",
    )
    parser.add_argument(
        "--example", default=DEFAULT_EXAMPLE, metavar="NAME", help=f"{', '.join(EXAMPLES)}; by default the first"
    )
    add_host_names_argument(parser)
    add_log_arguments(parser, level="warning")


def execute(args: argparse.Namespace) -> int:
    # The plant stops with the service, so no PLC is left to take over.
    alarms = logging.getLogger("ems.service.records.alarms")
    alarms.addFilter(lambda record: "Alarm stopped " not in record.getMessage())
    asyncio.run(_run(args))
    print("Stopped.")
    return 0


async def _run(args: argparse.Namespace) -> None:
    # Set before the slow imports, so that an early Ctrl-C ends the demo as cleanly as a late one.
    with stop_on_signals() as stop:
        from ems.cli.demonstration import Demonstration, usable_port

        port = usable_port(args.host, DEFAULT_PORT) if args.port is None else args.port
        await Demonstration(args.host, port, args.speed, args.allow_host, args.example).run(stop)
