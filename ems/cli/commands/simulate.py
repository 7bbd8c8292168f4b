"""`ems simulate`."""

import argparse
import json
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from ems.cli import measures
from ems.cli.console import aligned, warn
from ems.cli.options import add_json_argument, add_site_arguments, add_start_argument, read_option
from ems.cli.production import production_text, simulated_production
from ems.cli.spans import read_duration, read_start
from ems.control.decision import Decision
from ems.control.observer import Frame
from ems.core.times import MINUTE
from ems.series.feeds.publication import parse_clock
from ems.series.files.text import writing
from ems.simulation.backtest.backtest import Backtest
from ems.simulation.backtest.figures import Figures
from ems.simulation.backtest.trace import Trace
from ems.site.loader import load
from ems.site.site import Site


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    add_start_argument(parser)
    parser.add_argument("--duration", required=True, help="such as '30 d'")
    parser.add_argument("--controller", choices=("mpc", "hysteresis"), default="mpc", help="by default mpc")
    parser.add_argument(
        "--publish-at", metavar="HH:MM", help="withhold each day's prices until this time of the day before"
    )
    parser.add_argument(
        "--forecasts",
        choices=("perfect", "real"),
        default="perfect",
        help="real: the controller knows prices as published, and loads and weather up to now. By default perfect",
    )
    parser.add_argument("--trace", type=Path, metavar="CSV", help="write every signal of every cycle to this file")
    add_json_argument(parser)


def execute(args: argparse.Namespace) -> int:

    configuration = load(args.files, args.settings)
    site = configuration.site
    start, duration = read_start(args.start, site.zone), read_duration("--duration", args.duration)
    publish_at = read_option("--publish-at", args.publish_at, parse_clock)
    backtest = Backtest(configuration, start, duration, args.controller, publish_at, args.forecasts)
    with ExitStack() as stack:
        trace = None
        if args.trace:
            with writing("the trace", args.trace):
                file = stack.enter_context(args.trace.open("w", encoding="utf-8", newline=""))
            trace = Trace(site, file)
        interval = 0.2 if sys.stderr.isatty() else 10.0
        bar = tqdm(total=duration // MINUTE, unit="min", mininterval=interval, maxinterval=interval)
        stack.enter_context(bar)

        def listen(frame: Frame, decision: Decision, happened: Mapping[str, float]) -> None:
            bar.update((backtest.plant.time - start) // MINUTE - bar.n)
            if trace is not None:
                trace.write(frame, decision, happened)

        result = backtest.run(listen)
    warnings = [alarm.message for alarm in result.alarms]
    warn(warnings)
    report = simulated_production(site, backtest.plant.devices)
    if args.json:
        extras = {"currency": site.currency, "warnings": warnings, "plans": result.plans, "seconds": result.seconds}
        report |= {"measures": measures.as_json(measures.ran(backtest.plant))}
        print(json.dumps(asdict(result.figures) | extras | report))
    else:
        lines = [*production_text(site, report, with_runs=False), summary(result.figures, site)]
        print(*lines, *measures.as_lines(site, measures.ran(backtest.plant)), sep="\n")
    return 0


def summary(figures: Figures, site: Site) -> str:
    currency = site.currency
    affected = f": {', '.join(figures.affected_ids)}" if figures.affected_ids else ""
    rows = {
        "Bill": f"{figures.cost:.2f} {currency}",
        "Power cost": f"{figures.power_cost:.2f} {currency} (the bill, corrected for stored energy)",
        "Total cost": f"{figures.total_cost:.2f} {currency} (with the wear of starts, stops and cycles)",
        "Starts": f"{figures.starts}, of which {figures.short_runs} short",
        "Trips": figures.trips,
    }
    if site.batches or figures.batches:
        rows["Batches"] = f"{figures.batches}, of which {figures.batches_affected} affected{affected}"
    if figures.peak_charge:
        rows["Peak charge"] = f"{figures.peak_charge:.2f} {currency} of the bill, at a peak of {figures.peak_kw:.0f} kW"
    further = {
        "CO2": (figures.emissions_kg, "kg"),
        "Curtailed": (figures.curtailed_kwh, "kWh"),
        "Unserved": (figures.unserved_kwh, "kWh"),
        "Lack of air": (figures.unserved_air_m3, "m^3"),
        "Discomfort": (figures.discomfort_kelvin_hours, "K h outside the band"),
    }
    rows |= {name: f"{amount:.1f} {unit}" for name, (amount, unit) in further.items() if amount}
    return "\n".join(aligned([(name, str(text)) for name, text in rows.items()]))
