"""`ems plan`."""

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

from ems.cli.options import add_site_arguments, load_configuration, read_duration, read_time
from ems.core.errors import InputError, Mistake
from ems.core.times import local_text, utc_text

if TYPE_CHECKING:
    from ems.control.alarms import Alarm
    from ems.control.plan import Plan
    from ems.site.site import Site

HELP = "Make one plan, from the initial state in the site file."
_SHOWN = ("price", "setpoint", "temperature", "pressure", "soc", "soc_min")


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument("--from", required=True, dest="start", metavar="TIME", help="such as 2024-01-31T06:00")
    parser.add_argument("--horizon", metavar="DURATION", help="such as '48 h'; by default control.hlc.horizon")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every signal")


def execute(args: argparse.Namespace) -> int:
    from ems.control.planning.layer import NoPlanError
    from ems.control.planning.single_plan import plan_once
    from ems.simulation.backtest.coverage import require_series
    from ems.site.sections.settings import MAX_STEPS

    site = load_configuration(args).site
    start = read_time("--from", args.start, site.zone)
    horizon = read_duration("--horizon", args.horizon) if args.horizon else site.control.hlc.horizon
    if horizon > MAX_STEPS * site.control.hlc.step:
        cause = f"that is more than {MAX_STEPS:,} steps"
        raise InputError(Mistake(cause, place="--horizon", hint="Shorten it, or lengthen control.hlc.step."))
    require_series(site, start, start + 1)
    try:
        plan, alarms = plan_once(site, start, horizon)
    except NoPlanError as failure:
        print(f"No plan: {failure}", file=sys.stderr)
        return 1
    for alarm in alarms:
        print(f"WARNING: {alarm.message}", file=sys.stderr)
    print(json.dumps(_as_json(site, plan, alarms)) if args.json else _as_table(site, plan))
    return 0


def _as_json(site: "Site", plan: "Plan", alarms: "list[Alarm]") -> dict[str, Any]:
    from ems.cli import measures
    from ems.cli.production import planned_production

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


def _as_table(site: "Site", plan: "Plan") -> str:
    from ems.cli import measures
    from ems.cli.production import planned_production, production_text
    from ems.core.units import shown

    report = planned_production(site, plan)
    columns = {"time": ["", *(local_text(time, site.zone) for time in plan.grid.starts)]}
    for name, values in plan.signals().items():
        asset, _, key = name.partition(".")
        if (key in _SHOWN and asset not in report["tasks"]) or (key == "power" and asset in site.shares):
            unit = site.signals[name].unit
            digits = 1 if unit in ("kW", "degC") else 4 if unit else 3
            columns[name] = [shown(unit, site.currency), *(f"{value:z.{digits}f}" for value in values)]
    cells = [[name, *texts] for name, texts in columns.items()]
    widths = [max(map(len, column)) for column in cells]
    rows = ["  ".join(map(str.rjust, row, widths)) for row in zip(*cells, strict=True)]
    rows += measures.as_lines(site, measures.planned(site, plan))
    rows += ["", *production_text(site, report, with_runs=True)]
    doubt = f" with a gap of {100 * plan.gap:.2f} %" if plan.status == "feasible" and plan.gap is not None else ""
    ending = f"Cost: {plan.bill(site):.2f} {site.currency} ({plan.status}{doubt}, {plan.seconds:.2f} s)"
    return "\n".join([*rows, ending])
