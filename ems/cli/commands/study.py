"""`ems study`."""

import argparse
import json
import logging
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ems.analysis.studies.cache import Cache, write_whole
from ems.analysis.studies.cases import Sweep, expand
from ems.analysis.studies.cluster import require_dask, run_on_cluster
from ems.analysis.studies.jobs import Answer
from ems.analysis.studies.pool import run_locally, usable_cores
from ems.analysis.studies.report.page import render
from ems.analysis.studies.results import Result, collect
from ems.analysis.studies.study_file import read_study
from ems.analysis.studies.table import as_csv, as_json
from ems.cli.console import aligned, warn
from ems.cli.options import add_json_argument


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the study file")
    parser.add_argument("--output", type=Path, metavar="DIR", help="by default NAME-results, beside NAME.yaml")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_count, metavar="N", help="processes at once; by default one for each core")
    where.add_argument("--dask", metavar="ADDRESS", help="run on the Dask cluster whose scheduler is at this address")
    add_json_argument(parser)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def execute(args: argparse.Namespace) -> int:

    if args.dask is not None:
        require_dask()
    sweep = _checked(args.file)
    warn(sweep.warnings)
    folder = args.output or args.file.with_name(f"{args.file.stem}-results")
    cache = Cache(folder / "cache")
    kept = {key: answer for key in sweep.jobs if (answer := cache.get(key))}
    results = collect(sweep, _run(args, sweep, cache, kept))
    table, report = folder / "results.csv", folder / "report.html"
    write_whole(report, render(sweep, results))
    write_whole(table, as_csv(results))
    failed = [result for result in results if result.answer.error]
    for result in failed:
        print(f"Case {result.number} failed: {result.answer.error}", file=sys.stderr)
    if warned := sum(bool(result.warnings) for result in results):
        print(f"WARNING: {warned} of {len(results)} cases have warnings, which the report lists.", file=sys.stderr)
    if args.json:
        about = {"name": sweep.study.name, "currency": sweep.currency, "warnings": sweep.warnings}
        counts = {"runs": len(sweep.jobs), "cached": len(kept), "failed": len(failed)}
        files = {"csv": str(table), "report": str(report)}
        print(json.dumps(about | counts | files | {"cases": [as_json(result) for result in results]}))
    else:
        print(f"{_summary(sweep, results)}\n\nReport: {report}\nTable:  {table}")
    return 1 if failed else 0


def _checked(file: Path) -> Sweep:

    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        """Each case would warn of the same file again."""
        before = len(seen)
        seen.add(record.getMessage())
        return len(seen) > before

    handlers = list(logging.root.handlers)
    for handler in handlers:
        handler.addFilter(is_new)
    try:
        return expand(read_study(file), partial(tqdm, desc="Checking", unit="case", leave=False, disable=None))
    finally:
        for handler in handlers:
            handler.removeFilter(is_new)


def _run(args: argparse.Namespace, sweep: Sweep, cache: Cache, kept: dict[str, Answer]) -> dict[str, Answer]:

    answers, total = dict(kept), len(sweep.jobs)
    missing = {key: job for key, job in sweep.jobs.items() if key not in kept}
    print(f"{len(sweep.cases)} cases need {total} runs, of which {len(kept)} are in the cache.", file=sys.stderr)
    if not missing:
        return answers
    local = args.dask is None
    coming = run_locally(missing, args.jobs or usable_cores()) if local else run_on_cluster(missing, args.dask)
    interval = 0.2 if sys.stderr.isatty() else 10.0
    bar = tqdm(total=total, initial=len(kept), unit="run", mininterval=interval, miniters=0, smoothing=0)
    try:
        with bar, closing(coming):
            for finished in coming:
                if finished is not None:
                    cache.put(*finished)
                    answers[finished[0]] = finished[1]
                bar.update(finished is not None)
    except KeyboardInterrupt:
        done = sum(answer.error is None for answer in answers.values())
        print(f"Stopped. {done} of {total} runs are kept; the same command resumes.", file=sys.stderr)
        raise
    return answers


def _summary(sweep: Sweep, results: list[Result]) -> str:
    rows = [["case", *sweep.study.axes, f"total cost [{sweep.currency}]", "foresight", "gap"]]
    for result in results:
        cost = f"{result.figures['total_cost']:.2f}" if result.figures else "failed"
        ideal = f"{result.ideal['total_cost']:.2f}" if result.ideal else ""
        gap = "" if result.gap_percent is None else f"{result.gap_percent:z.3f} %"
        rows.append([f"{'! ' * bool(result.warnings)}{result.number}", *result.case.labels.values(), cost, ideal, gap])
    if sweep.study.foresight_time_limit is None:
        rows = [row[:-2] for row in rows]
    if any(result.case.investment for result in results):
        # Without it, the larger design would look free.
        rows[0] += ["investment", "with investment"]
        for row, result in zip(rows[1:], results, strict=True):
            whole = result.cost_with_investment
            row += [f"{result.case.investment:.2f}", "" if whole is None else f"{whole:.2f}"]
    return "\n".join(aligned(rows, right_from=0))
