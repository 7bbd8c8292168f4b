"""`ems flexibility`."""

import argparse
import os
from pathlib import Path

from ems.analysis.flexibility.baseline import power_grids
from ems.analysis.flexibility.page.sections import render
from ems.analysis.flexibility.report import NO_GRID, assess, read_fixed_price
from ems.analysis.flexibility.shapes import FlexibilityReport
from ems.analysis.flexibility.tables import plan_rows, price_sentence, system_rows
from ems.cli.console import aligned, warn
from ems.cli.options import add_plan_arguments, read_option
from ems.cli.spans import may_find_no_plan, read_plan_span
from ems.control.planning.comparison import Question
from ems.core.errors import InputError, Mistake
from ems.series.files.text import writing
from ems.simulation.backtest.coverage import require_series
from ems.site.loader import load


def configure(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("--fixed-price", metavar="PRICE", help="such as '0.25 EUR/kWh'; by default the horizon's mean")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write the report with its charts")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every step")


@may_find_no_plan
def execute(args: argparse.Namespace) -> int:

    site = load(args.files, args.settings).site
    price = read_option("--fixed-price", args.fixed_price, lambda text: read_fixed_price(text, site.currency))
    start, horizon = read_plan_span(args, site)
    if not power_grids(site):
        raise InputError(Mistake(NO_GRID, str(args.files[0]), place="assets"))
    require_series(site, start, start + 1)
    if args.html is not None:
        _require_a_place(args.html)
    report = assess(Question.from_files(site, start, start + horizon), price)
    warn(report.warnings)
    print(report.model_dump_json() if args.json else _as_text(report))
    if args.html is not None:
        with writing("it", args.html, "--html"):
            args.html.write_text(render(site, report), encoding="utf-8")
    return 0


def _require_a_place(path: Path) -> None:
    """Before the solver has spent minutes. A slip of the shell's completion must not overwrite a site file."""
    for is_so, cause in (
        (path.suffix.lower() not in (".html", ".htm"), "its name must end in .html"),
        (os.path.isdir(path), "it is a folder"),  # noqa: PTH112 - Path.is_dir raises for a name that is too long.
        (not os.path.isdir(path.parent), "its folder does not exist"),  # noqa: PTH112
    ):
        if is_so:
            raise InputError(Mistake(cause, str(path), place="--html"))


def _as_text(report: FlexibilityReport) -> str:
    tables = ("\n".join(aligned(rows, right_from=1)) for rows in (system_rows(report), plan_rows(report)))
    return "\n\n".join([price_sentence(report), *tables, report.summary])
