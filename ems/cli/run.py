"""`ems run`."""

import argparse
import asyncio
import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from ems.cli.options import add_site_arguments, load_configuration

HELP = "Run the service: control the plant through its PLCs, record it, and serve the API."
DEFAULT_DATABASE = "sqlite:///ems.sqlite"

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument("--host", default="127.0.0.1", help="the API's address; by default 127.0.0.1")
    parser.add_argument("--port", type=int, default=8000, help="by default 8000; 0 picks a free one")
    parser.add_argument("--database", default=DEFAULT_DATABASE, metavar="URL", help=f"by default {DEFAULT_DATABASE}")


def execute(args: argparse.Namespace) -> int:
    stop = asyncio.Event()
    with asyncio.Runner() as runner, _stop_on_signals(runner.get_loop(), stop):
        from ems.api.server import serve

        configuration = load_configuration(args)
        site = configuration.site
        _configure_logging()

        def started(url: str) -> None:
            log.info(
                "%s runs in %s mode on the %s clock. API: %s", site.name, site.control.mode, site.control.clock, url
            )

        address = {"host": args.host, "port": args.port}
        runner.run(serve(configuration, **address, database=args.database, stop=stop, started=started))
    log.info("Stopped.")
    return 0


def _configure_logging() -> None:
    for handler in logging.getLogger().handlers:
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s: %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    logging.getLogger("ems").setLevel(logging.INFO)
    # What these would say of a link, the service says as an alarm.
    logging.getLogger("gateway").setLevel(logging.ERROR)
    for library in ("pymodbus", "asyncua"):
        logging.getLogger(library).setLevel(logging.CRITICAL)


@contextmanager
def _stop_on_signals(loop: asyncio.AbstractEventLoop, stop: asyncio.Event) -> Iterator[None]:
    """Holds from before the slow imports, so that an early signal ends the service as cleanly as a late one."""
    previous = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            # A second Ctrl-C must not break into the exit.
            signal.signal(number, signal.SIG_IGN if stop.is_set() else handler)
