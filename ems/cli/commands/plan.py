"""`ems plan`."""

import argparse
import json
from typing import Any

from ems.cli import measures
from ems.cli.console import aligned, warn
from ems.cli.options import add_plan_arguments
from ems.cli.production import planned_production, production_text
from ems.cli.spans import may_find_no_plan, read_plan_span
from ems.control.alarms import Alarm
from ems.control.plan import Plan
from ems.control.planning.single_plan import plan_once
from ems.core.times import local_text, utc_text
from ems.core.units import shown
from ems.simulation.backtest.coverage import require_series
from ems.site.loader import load
from ems.site.site import Site

_SHOWN = ("price", "setpoint", "temperature", "pressure", "soc", "soc_min")


def configure(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every signal")


@may_find_no_plan
def execute(args: argparse.Namespace) -> int:

    site = load(args.files, args.settings).site
    start, horizon = read_plan_span(args, site)
    require_series(site, start, start + 1)
    plan, alarms = plan_once(site, start, horizon)
    warn(alarm.message for alarm in alarms)
    print(json.dumps(_as_json(site, plan, alarms)) if args.json else _as_table(site, plan))
    return 0


def _as_json(site: Site, plan: Plan, alarms: list[Alarm]) -> dict[str, Any]:

    return {
        "cost": plan.bill(site),
        "currency": site.currency,
        "status": plan.status,
        "objective": plan.objective,
        "gap": plan.gap,
        "solve_seconds": plan.seconds,
        "warnings": [alarm.message for alarm in alarms],
        "measures": measures.as_json(measures.planned(site, plan)),
        **planned_production(site, plan),
        "time": [utc_text(time) for time in plan.grid.starts],
        "values": {name: (values.round(9) + 0.0).tolist() for name, values in plan.signals().items()},
    }


def _as_table(site: Site, plan: Plan) -> str:

    report = planned_production(site, plan)
    columns = {"time": ["", *(local_text(time, site.zone) for time in plan.grid.starts)]}
    for name, values in plan.signals().items():
        asset, _, key = name.partition(".")
        if (key in _SHOWN and asset not in report["tasks"]) or (key == "power" and asset in site.shares):
            unit = site.signals[name].unit
            digits = 1 if unit in ("kW", "degC") else 4 if unit else 3
            columns[name] = [shown(unit, site.currency), *(f"{value:z.{digits}f}" for value in values)]
    cells = [[name, *texts] for name, texts in columns.items()]
    rows = aligned(list(zip(*cells, strict=True)), right_from=0)
    rows += measures.as_lines(site, measures.planned(site, plan))
    rows += ["", *production_text(site, report, with_runs=True)]
    gap = f" with a gap of {100 * plan.gap:.2f} %" if plan.status == "feasible" and plan.gap is not None else ""
    ending = f"Cost: {plan.bill(site):.2f} {site.currency} ({plan.status}{gap}, {plan.seconds:.2f} s)"
    return "\n".join([*rows, ending])
