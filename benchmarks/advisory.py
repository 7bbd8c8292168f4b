"""Whether the advisory's savings and repairs are real: python -m benchmarks.advisory SITE --part savings"""

import csv
import random
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np

from benchmarks.common import Run, parser, print_table
from ems.analysis.advisory.advice import advise
from ems.analysis.advisory.judge import Judge
from ems.analysis.advisory.room import Allowance, Room
from ems.control.planning.comparison import Question
from ems.core.times import DAY, HOUR, parse_time, utc_text
from ems.simulation.backtest.figures import Figures
from ems.site.loader import load

LEEWAY = Allowance(2 * HOUR, 2 * HOUR)
BUDGET = 300
"""Seconds: enough for each search to end by itself, so that the figures hold on any machine."""


def days(run: Run) -> Iterator[tuple[Run, Question]]:
    """Each with batches, asked at its midnight."""
    site = load([run.site], run.settings).site
    for number in range(run.days):
        day = (date.fromisoformat(run.start) + timedelta(number)).isoformat()
        start = parse_time(day, site.zone)
        if any(start <= batch.start < start + DAY for batch in site.batches):
            yield replace(run, start=day, days=1), Question.from_files(site, start, start + DAY)


def backtest(run: Run, shifts: Mapping[str, int]) -> Figures:
    """A moved batch really starts as far from its new time as it did from its old one."""
    configuration = load([run.site], run.settings)
    site, settings = configuration.site, list(run.settings)
    files = {"production.schedule": site.production.schedule, "twin.actual_batches": configuration.twin.actual_batches}
    with tempfile.TemporaryDirectory() as folder:
        for key, file in files.items():
            rows = list(csv.DictReader(Path(file or "").read_text().splitlines()))
            for row in rows:
                row["start"] = utc_text(parse_time(row["start"], site.zone) + shifts.get(row["id"], 0))
            with (path := Path(folder) / f"{key}.csv").open("w") as moved:
                writer = csv.DictWriter(moved, list(rows[0]))
                writer.writeheader()
                writer.writerows(rows)
            settings.append(f"{key}={path}")
        return replace(run, settings=settings).outcome().figures


def savings(run: Run) -> None:
    rows, shifts, promised = [], dict[str, int](), 0.0
    for day, question in days(run):
        began = process_time()
        advice = advise(question, LEEWAY, BUDGET)
        seconds, own = process_time() - began, {move.id: move.start - move.present_start for move in advice.moves}
        shifts, promised = shifts | own, promised + advice.saving
        real = backtest(day, {}).total_cost - backtest(day, own).total_cost if own else 0.0
        money = (f"{each:.2f}" for each in (advice.present_cost, advice.saving, real))
        rows.append((day.start, advice.movable, len(own), *money, advice.candidates, f"{seconds:.0f}"))
    print_table(("Day", "Batches", "Moved", "Present", "Promised", "Backtest", "Candidates", "CPU s"), rows)
    print(f"Promised in all: {promised:.2f}, by {len(shifts)} moves\n")
    print_table(
        ("Schedule", "Total cost", "Starts", "Trips", "Batches", "Affected"),
        (
            (name, f"{each.total_cost:.2f}", each.starts, each.trips, each.batches, each.affected_ids)
            for name, each in (("as given", backtest(run, {})), ("as advised", backtest(run, shifts)))
        ),
    )


def repairs(run: Run) -> None:
    """Each day's second to fourth batch are put at the time of the third."""
    rows = []
    for day, question in days(run):
        site = question.site
        crowd = [batch for batch in site.batches if question.start <= batch.start < question.end][1:4]
        if len(crowd) < 3:
            continue
        shifts = {batch.id: crowd[1].start - batch.start for batch in crowd}
        batches = [replace(batch, start=batch.start + shifts.get(batch.id, 0)) for batch in site.batches]
        crowded = Question.from_files(replace(site, batches=batches), question.start, question.end)
        advice = advise(crowded, LEEWAY, BUDGET)
        moved = shifts | {m.id: shifts.get(m.id, 0) + m.start - m.present_start for m in advice.moves}
        affected = (backtest(day, each).batches_affected for each in (shifts, moved))
        rows.append((day.start, len(advice.at_risk_now), len(advice.moves), len(advice.at_risk), *affected))
    print_table(("Day", "At risk", "Moved", "Then at risk", "Affected before", "Affected after"), rows)


def noise(run: Run) -> None:
    """The saving of random safe candidates by quick plans, against that by proven ones."""
    errors: list[float] = []
    chance = random.Random(1)
    for _, question in days(run):
        quick, exact = Judge(question), Judge(question, exact=True)
        room = Room(question.site, quick.predictor, LEEWAY, question.start, question.start, question.end)
        candidates: Sequence[tuple[int, ...]] = [tuple(map(chance.choice, room.options)) for _ in range(12)]
        for schedule in map(room.schedule, filter(room.allows, candidates)):
            rough = quick.judge(schedule, may_be_tight=False)
            if rough and not any(quick.danger(rough)) and (fine := exact.judge(schedule)):
                error = (quick.present.cost - rough.cost) - (exact.present.cost - fine.cost)
                errors.append(100 * abs(error) / quick.present.cost)
    shares = (f"{each:.2f} %" for each in (median(errors), np.percentile(errors, 95), max(errors)))
    print_table(("Candidates", "Median error", "95th percentile", "Largest"), [(len(errors), *shares)])


def main() -> None:
    parts = {"savings": savings, "repairs": repairs, "noise": noise}
    arguments = parser(__doc__, 30)
    arguments.add_argument("--part", choices=parts, default="savings")
    args = arguments.parse_args()
    parts[args.part](Run(args.site, args.start, args.days, args.settings))


if __name__ == "__main__":
    main()
