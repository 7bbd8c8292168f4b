"""`ems advise`."""

import argparse
import json
import os
from pathlib import Path

from ems.analysis.advisory.advice import DEFAULT_BUDGET, advise
from ems.analysis.advisory.moved_file import moved_schedule
from ems.analysis.advisory.report import Advice
from ems.analysis.advisory.room import Allowance
from ems.analysis.advisory.terms import read_budget, read_leeway, read_minutes
from ems.cli.console import aligned, warn
from ems.cli.options import add_json_argument, add_plan_arguments, read_option
from ems.cli.spans import may_find_no_plan, read_start
from ems.control.planning.comparison import Question
from ems.core.errors import InputError, Mistake
from ems.core.times import DAY, local_text
from ems.series.files.text import read_bytes, writing
from ems.simulation.backtest.coverage import require_series
from ems.site.loader import load
from ems.site.sections.settings import MAX_STEPS
from ems.site.site import Site


def configure(parser: argparse.ArgumentParser) -> None:
    add_plan_arguments(parser)
    for option, text in (
        ("--earlier", "how much earlier a batch may start; by default production.may_move_earlier"),
        ("--later", "how much later a batch may start; by default production.may_move_later"),
        ("--notice", "nothing moves within this time; by default production.move_notice"),
        ("--time-limit", "for the search; by default 20 s"),
    ):
        parser.add_argument(option, metavar="DURATION", help=text)
    parser.add_argument("--output", type=Path, metavar="CSV", help="write the moved schedule to this new file")
    add_json_argument(parser)


@may_find_no_plan
def execute(args: argparse.Namespace) -> int:

    site = load(args.files, args.settings).site
    if (file := site.production.schedule) is None:
        hint = "Name a file. Tasks and flexible loads are scheduled by `ems plan`."
        raise InputError(Mistake("there are no batches to move", place="production.schedule", hint=hint))
    hlc, start = site.control.hlc, read_start(args.start, site.zone)
    horizon = read_option("--horizon", args.horizon, lambda text: read_minutes(text, hlc.step, MAX_STEPS * hlc.step))
    budget = read_option("--time-limit", args.time_limit, lambda text: read_budget(text, DAY)) or DEFAULT_BUDGET
    limits = (read_option(f"--{name}", getattr(args, name), read_leeway) for name in ("earlier", "later", "notice"))
    allowance = Allowance(*limits)
    if args.output is not None:
        _check_output(args.output)
    require_series(site, start, start + 1)
    # Before the search: the moves belong to the file as it is now.
    original = read_bytes(Path(file))
    advice = advise(Question.from_files(site, start, start + (horizon or hlc.horizon)), allowance, budget)
    warn(advice.warnings)
    print(json.dumps(advice.model_dump(mode="json")) if args.json else _as_text(site, advice))
    if args.output is not None:
        moved = moved_schedule(original, file, site.zone, advice.moves)
        with writing("the moved schedule", args.output), args.output.open("x", encoding="utf-8", newline="") as new:
            new.write(moved)
    return 0


def _check_output(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(Mistake("it exists, and is never overwritten", str(path), hint="Name a new file."))
    if path.suffix.lower().startswith(".xls"):
        raise InputError(Mistake("the moved schedule is written as CSV", str(path), hint="End its name with .csv."))
    if not path.parent.is_dir():
        raise InputError(Mistake("its folder does not exist", str(path)))


def _as_text(site: Site, advice: Advice) -> str:
    if not advice.moves:
        hint = "" if advice.movable else "\nGive --earlier or --later, or may_move_earlier or may_move_later."
        return advice.summary + hint
    rows = [("Batch", "Consumer", "From", "To", "Why")]
    for move in advice.moves:
        before, after = (local_text(time, site.zone) for time in (move.present_start, move.start))
        rows.append((move.id, move.consumer, before, after, move.explanation))
    until = local_text(advice.end, site.zone)
    costs = f"Cost up to {until}: {advice.cost:.2f} {site.currency} in place of {advice.present_cost:.2f}."
    return "\n".join([*aligned(rows), "", advice.summary, costs])
