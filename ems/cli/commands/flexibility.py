"""`ems flexibility`."""

import argparse
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ems.cli.options import add_site_arguments, load_configuration, read_duration, read_time
from ems.core.errors import InputError, Mistake

if TYPE_CHECKING:
    from ems.analysis.flexibility.shapes import FlexibilityReport
    from ems.control.planning.comparison import Question
    from ems.site.site import Site

HELP = "Show what flexibility earns: a plan at the real tariff against one at a fixed price."


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument("--from", required=True, dest="start", metavar="TIME", help="such as 2024-01-31T06:00")
    parser.add_argument("--horizon", metavar="DURATION", help="such as '48 h'; by default control.hlc.horizon")
    parser.add_argument("--fixed-price", metavar="PRICE", help="such as '0.25 EUR/kWh'; by default the horizon's mean")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write the report with its charts")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every step")


def execute(args: argparse.Namespace) -> int:
    from ems.analysis.flexibility.page import render
    from ems.analysis.flexibility.report import assess, read_fixed_price
    from ems.control.planning.layer import NoPlanError
    from ems.core.units import UnitError

    site = load_configuration(args).site
    try:
        price = None if args.fixed_price is None else read_fixed_price(args.fixed_price, site.currency)
    except UnitError as error:
        raise InputError(Mistake(str(error), place="--fixed-price")) from None
    question = _question(site, args)
    if args.html is not None:
        _require_a_place(args.html)
    try:
        report = assess(question, price)
    except NoPlanError as failure:
        print(f"No plan: {failure}", file=sys.stderr)
        return 1
    for warning in report.warnings:
        print(f"WARNING: {warning}", file=sys.stderr)
    print(report.model_dump_json() if args.json else _as_text(report))
    if args.html is not None:
        try:
            args.html.write_text(render(site, report), encoding="utf-8")
        except OSError as error:
            raise InputError(
                Mistake(f"it cannot be written: {error.strerror}", str(args.html), place="--html")
            ) from None
    return 0


def _question(site: "Site", args: argparse.Namespace) -> "Question":
    from ems.analysis.flexibility.baseline import power_grids
    from ems.analysis.flexibility.report import NO_GRID
    from ems.control.planning.comparison import Question
    from ems.simulation.backtest.coverage import require_series
    from ems.site.sections.settings import MAX_STEPS

    start = read_time("--from", args.start, site.zone)
    horizon = read_duration("--horizon", args.horizon) if args.horizon else site.control.hlc.horizon
    if horizon > MAX_STEPS * site.control.hlc.step:
        hint = "Shorten it, or lengthen control.hlc.step."
        raise InputError(Mistake(f"that is more than {MAX_STEPS:,} steps", place="--horizon", hint=hint))
    if not power_grids(site):
        raise InputError(Mistake(NO_GRID, str(args.files[0]), place="assets"))
    require_series(site, start, start + 1)
    return Question.from_files(site, start, start + horizon)


def _require_a_place(path: Path) -> None:
    """Before the solver has spent minutes. A slip of the shell's completion must not overwrite a site file."""
    for is_so, cause in (
        (path.suffix.lower() not in (".html", ".htm"), "its name must end in .html"),
        (os.path.isdir(path), "it is a folder"),  # noqa: PTH112 - Path.is_dir raises for a name that is too long.
        (not os.path.isdir(path.parent), "its folder does not exist"),  # noqa: PTH112
    ):
        if is_so:
            raise InputError(Mistake(cause, str(path), place="--html"))


def _as_text(report: "FlexibilityReport") -> str:
    from ems.analysis.flexibility.tables import plan_rows, price_sentence, system_rows

    def table(rows: list[list[str]]) -> str:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)

    return "\n\n".join([price_sentence(report), table(system_rows(report)), table(plan_rows(report)), report.summary])
