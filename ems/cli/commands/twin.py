"""`ems twin`."""

import argparse
import asyncio
import json
import logging
import time
from dataclasses import asdict
from datetime import datetime

from ems.cli.commands.simulate import summary
from ems.cli.logs import add_log_arguments
from ems.cli.options import add_site_arguments, speed
from ems.cli.spans import read_duration, read_start
from ems.cli.stopping import stop_on_signals, until_first
from ems.core.errors import InputError, Mistake
from ems.core.times import MINUTE, local_text, utc_text
from ems.simulation.backtest.coverage import require_values
from ems.simulation.backtest.figures import plant_figures
from ems.simulation.plc.serving import ServedPlant
from ems.site.loader import Configuration, load
from ems.site.sections.wiring import endpoint
from ems.site.site import Site

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument(
        "--from", dest="start", metavar="TIME", help="on the PLC clock; by default midnight before the first batch"
    )
    parser.add_argument("--duration", help="such as '2 d'; by default until it is stopped")
    parser.add_argument(
        "--speed", type=speed, metavar="X", help="on the PLC clock: at most X simulated seconds a second"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    add_log_arguments(parser)


def execute(args: argparse.Namespace) -> int:

    configuration = load(args.files, args.settings)
    site = configuration.site
    require_values(site)
    duration = read_duration("--duration", args.duration) if args.duration else None
    served = ServedPlant(configuration, _start(args, site), duration=duration, speed=args.speed)
    asyncio.run(_serve(served, configuration))
    plant = served.plant
    # The mean price needs a span, also if no minute has run.
    figures = plant_figures(site, plant, served.initial_contents, min(served.start, plant.time - MINUTE))
    if args.json:
        run = {"currency": site.currency, "from": utc_text(served.start), "to": utc_text(plant.time)}
        print(json.dumps(asdict(figures) | run))
    else:
        print(f"Ran from {local_text(served.start, site.zone)} to {local_text(plant.time, site.zone)}")
        print(summary(figures, site))
    return 0


def _start(args: argparse.Namespace, site: Site) -> int:
    if site.control.clock == "wall":
        cause = "on the wall clock the twin runs in real time, from now"
        hint = "Remove it, or set control.clock to plc."
        given = [option for option, value in (("--from", args.start), ("--speed", args.speed)) if value]
        if given:
            raise InputError(*(Mistake(cause, place=option, hint=hint) for option in given))
        return int(time.time())
    if args.start:
        return read_start(args.start, site.zone)
    if site.batches:
        first = datetime.fromtimestamp(site.batches[0].start, site.zone)
        return int(first.replace(hour=0, minute=0, second=0, fold=0).timestamp())
    return max((int(each.starts[0]) for each in site.series.values() if len(each.values)), default=int(time.time()))


async def _serve(served: ServedPlant, configuration: Configuration) -> None:

    site = configuration.site
    with stop_on_signals() as stop:
        async with served:
            for name, plc in configuration.wiring.plcs.items():
                log.info("PLC %s listens on %s", name, endpoint(plc))
            pace = "waits for the service in each cycle" if site.control.clock == "plc" else "runs in real time"
            log.info("The plant starts at %s and %s.", local_text(served.start, site.zone), pace)
            await until_first(served.run(), stop.wait())
