"""`ems flexibility`."""

import argparse
import os
import sys
from pathlib import Path

from ems.analysis.flexibility.baseline import power_grids
from ems.analysis.flexibility.page.sections import render
from ems.analysis.flexibility.report import NO_GRID, assess, read_fixed_price
from ems.analysis.flexibility.shapes import FlexibilityReport
from ems.analysis.flexibility.tables import plan_rows, price_sentence, system_rows
from ems.cli.console import warn
from ems.cli.options import (
    add_site_arguments,
    add_start_argument,
    blaming,
)
from ems.cli.spans import read_plan_span
from ems.control.planning.comparison import Question
from ems.control.planning.layer import NoPlanError
from ems.core.errors import InputError, Mistake
from ems.simulation.backtest.coverage import require_series
from ems.site.loader import load
from ems.site.site import Site


def configure(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    add_start_argument(parser)
    parser.add_argument("--horizon", metavar="DURATION", help="such as '48 h'; by default control.hlc.horizon")
    parser.add_argument("--fixed-price", metavar="PRICE", help="such as '0.25 EUR/kWh'; by default the horizon's mean")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write the report with its charts")
    parser.add_argument("--json", action="store_true", help="print one JSON object, with every step")


def execute(args: argparse.Namespace) -> int:

    site = load(args.files, args.settings).site
    with blaming("--fixed-price"):
        price = None if args.fixed_price is None else read_fixed_price(args.fixed_price, site.currency)
    question = _question(site, args)
    if args.html is not None:
        _require_a_place(args.html)
    try:
        report = assess(question, price)
    except NoPlanError as failure:
        print(f"No plan: {failure}", file=sys.stderr)
        return 1
    warn(report.warnings)
    print(report.model_dump_json() if args.json else _as_text(report))
    if args.html is not None:
        try:
            args.html.write_text(render(site, report), encoding="utf-8")
        except OSError as error:
            raise InputError(
                Mistake(f"it cannot be written: {error.strerror}", str(args.html), place="--html")
            ) from None
    return 0


def _question(site: Site, args: argparse.Namespace) -> Question:

    start, horizon = read_plan_span(args, site)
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


def _as_text(report: FlexibilityReport) -> str:

    def table(rows: list[list[str]]) -> str:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)

    return "\n\n".join([price_sentence(report), table(system_rows(report)), table(plan_rows(report)), report.summary])
