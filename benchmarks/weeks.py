"""The controller against hysteresis on seeded weeks: other prices, other schedules, and plants unlike their config."""

import tempfile
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from random import Random

from benchmarks.common import Run, change, parser, print_table, run_all
from benchmarks.schedules import cannot_be_met, write_schedule
from ems.core.times import DAY, parse_time
from ems.site.loader import load

QUARTER_HOURS = "at_15min_2025-10-01_2026-08-20.csv"
WEEKS = (
    ("at_2019.csv", "2019-01-21", ""),
    ("at_2019.csv", "2019-03-27", "spring clock change"),
    ("at_2019.csv", "2019-04-17", "negative prices"),
    ("at_2019.csv", "2019-07-08", ""),
    ("at_2019.csv", "2019-12-02", ""),
    ("de_lu_2022.csv", "2022-02-14", ""),
    ("de_lu_2022.csv", "2022-05-23", "negative prices"),
    ("de_lu_2022.csv", "2022-08-24", ""),
    ("de_lu_2022.csv", "2022-10-26", "autumn clock change"),
    ("de_lu_2022.csv", "2022-12-12", ""),
    ("at_2024.csv", "2024-01-15", ""),
    ("at_2024.csv", "2024-05-08", "negative prices"),
    ("de_lu_2024.csv", "2024-07-01", "negative prices"),
    ("at_2024.csv", "2024-10-23", "autumn clock change"),
    ("de_lu_2024.csv", "2024-12-09", ""),
    (QUARTER_HOURS, "2026-01-12", "quarter-hours"),
    (QUARTER_HOURS, "2026-03-25", "quarter-hours, spring clock change"),
    (QUARTER_HOURS, "2026-04-27", "quarter-hours, negative prices"),
    (QUARTER_HOURS, "2026-06-15", "quarter-hours"),
    (QUARTER_HOURS, "2026-08-03", "quarter-hours"),
)
HARDER = (
    "twin.stratified=true",
    "twin.pump_lag=2 min",
    "twin.startup_loss=8 kWh",
    "assets.heat_pump.response_time=4 min",
    # A thermostat on the mean would trip on the hot top layer at every stop.
    "hysteresis.heat_pump.off_above=93 degC",
)


def plant_settings(seed: int) -> tuple[list[str], str]:
    random = Random(f"plant {seed}")
    cop, loss, noisy = random.choice((0.9, 1.0, 1.1)), random.choice((0.5, 1.0, 2.0)), seed % 2
    noise = ["twin.temperature_noise=0.3 K", "twin.flow_noise=3 %", f"twin.seed={seed}"] if noisy else []
    return [
        f"twin.cop_factor={cop}",
        f"twin.loss_factor={loss}",
        *noise,
    ], f"COP ×{cop}, loss ×{loss}{', noise' * noisy}"


def compare(runs: Sequence[Run], labels: Sequence[Sequence[str]], jobs: int) -> None:
    outcomes = run_all([*runs, *(Run(run.site, run.start, run.days, run.settings, "hysteresis") for run in runs)], jobs)
    mpc, thermostat = ([outcome.figures for outcome in half] for half in (outcomes[: len(runs)], outcomes[len(runs) :]))
    rows = []
    for run, label, ours, theirs in zip(runs, labels, mpc, thermostat, strict=True):
        configuration = load([run.site], run.settings)
        start = parse_time(run.start, configuration.site.zone)
        hopeless = cannot_be_met(configuration, start, start + run.days * DAY)
        affected = f"{ours.batches_affected} / {theirs.batches_affected}" + f" ({len(hopeless)} cannot be met)" * bool(
            hopeless
        )
        costs = change(ours.power_cost, theirs.power_cost), change(ours.total_cost, theirs.total_cost)
        rows.append(
            [run.start, *label, *costs, f"{ours.starts} / {theirs.starts}", f"{ours.trips} / {theirs.trips}", affected]
        )
    print_table(["From", "Prices", "Plant", "Power cost", "Total cost", "Starts", "Trips", "Affected"], rows)
    for name, figures in (("MPC", mpc), ("Hysteresis", thermostat)):
        keys = ("power_cost", "total_cost", "starts", "short_runs", "trips", "batches", "batches_affected")
        print(name, ", ".join(f"{key} {sum(getattr(each, key) for each in figures):.0f}" for key in keys))
    print(
        "Affected:", [(run.start, each.affected_ids) for run, each in zip(runs, mpc, strict=True) if each.affected_ids]
    )


def main() -> None:
    arguments = parser(__doc__, days=7)
    arguments.add_argument("prices", type=Path, help="the folder with the price files")
    arguments.add_argument("--harder", action="store_true", help="a stratified tank, pump lag and start-up losses")
    arguments.add_argument("--every", type=int, default=1, help="run only every so-manyth week")
    arguments.add_argument("--seed", type=int, default=0, help="of the first week")
    args = arguments.parse_args()
    site, runs, labels = load([args.site]).site, [], []
    with tempfile.TemporaryDirectory() as scratch:
        for seed, (prices, start, note) in list(enumerate(WEEKS, args.seed))[:: args.every]:
            production = [list(site.consumers)], list(site.production.recipes)
            schedule = write_schedule(
                Path(scratch, str(seed)), date.fromisoformat(start), args.days, site.zone, *production, seed
            )
            plant, description = plant_settings(seed)
            settings = [f"series.spot.file={args.prices / prices}", *schedule, *plant, *(HARDER * args.harder)]
            runs.append(Run(args.site, start, args.days, [*settings, *args.settings]))
            labels.append((note, description))
        compare(runs, labels, args.jobs)


if __name__ == "__main__":
    main()
