"""The experiments behind Tables 3 and 4 of Fuhrmann et al. (2022), and the share of the foresight saving captured."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import Run, change, parser, print_table, run_all
from ems.assets.energy.heat_pump import HeatPump
from ems.assets.energy.thermal_storage import ThermalStorage
from ems.control.planning.single_plan import plan_once
from ems.core.times import DAY, MINUTE, parse_time, utc_text
from ems.simulation.backtest.figures import Figures
from ems.simulation.twin.actual import actual_batches
from ems.site.loader import Configuration, load
from ems.site.sections.production import Batch

PREDICTORS = {"on": "robust", "the paper's": "paper", "off": "off"}
PERFECT = "perfect information"


def _write(path: Path, rows: Sequence[Sequence[object]]) -> Path:
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def known_in_advance(batches: Sequence[Batch], path: Path) -> list[str]:
    """Settings that make these real batches the schedule."""
    header = "id", "consumer", "recipe", "start", "heat_capacity [kWh/K]", "time_constant [s]"
    rows = [
        (
            each.id,
            each.consumer,
            each.recipe_name,
            utc_text(each.start),
            each.recipe.heat_capacity,
            each.recipe.time_constant,
        )
        for each in batches
    ]
    schedule = _write(path, [header, *rows])
    return [f"production.schedule={schedule}", "twin.actual_batches=null", "production.start_deviation=0 min"]


def deviating(configuration: Configuration, minutes: int) -> list[Batch]:
    """The real batches, with their deviations from the schedule scaled to at most so many minutes."""
    site = configuration.site
    scheduled, scale = (
        {batch.id: batch.start for batch in site.batches},
        minutes * MINUTE / site.production.start_deviation,
    )
    return [
        replace(batch, start=scheduled[batch.id] + MINUTE * round((batch.start - scheduled[batch.id]) * scale / MINUTE))
        for batch in actual_batches(site, configuration.twin)
    ]


def cases(configuration: Configuration, folder: Path) -> dict[str, list[str]]:
    recipes, found = configuration.site.production.recipes, {}
    found[PERFECT] = known_in_advance(deviating(configuration, 0), folder / "perfect.csv")
    for minutes in (0, 10, 30):
        rows = [
            (
                batch.id,
                utc_text(batch.start),
                batch.recipe.heat_capacity / recipes[batch.recipe_name].heat_capacity,
                batch.recipe.time_constant / recipes[batch.recipe_name].time_constant,
            )
            for batch in deviating(configuration, minutes)
        ]
        actual = _write(
            folder / f"{minutes}.csv", [("id", "start", "heat_capacity_factor", "time_constant_factor"), *rows]
        )
        found[f"±{minutes} min"] = [f"twin.actual_batches={actual}", f"production.start_deviation={minutes} min"]
    return found


def foresight(run: Run, folder: Path) -> tuple[float, float]:
    """The power cost and the total cost of one plan for the whole run, with the real batches and no margins."""
    configuration = load([run.site], run.settings)
    known = known_in_advance(actual_batches(configuration.site, configuration.twin), folder / "foresight.csv")
    unguarded = ["control.llc=none", "control.predictor=paper", "control.hlc.margin=0 K", "control.hlc.headroom=0 K"]
    site = load([run.site], [*run.settings, *known, *unguarded, "control.hlc.step=5 min"]).site
    plan, _ = plan_once(site, parse_time(run.start, site.zone), run.days * DAY, exact=False)
    (pump,), (tank,) = site.of_type(HeatPump).values(), site.of_type(ThermalStorage).values()
    values = plan.trajectory.values
    used_up = tank.heat_capacity * (tank.initial_readings()["temperature"] - values[tank.name]["temperature"][-1])
    mean_price = float(values[site.balancers[pump.input][0].name]["price"].mean())
    power_cost = plan.bill(site) + used_up * mean_price * pump.input_at(pump.max_output, {}) / pump.max_output
    starts = int((np.diff(values[pump.name]["on"], prepend=0) > 0).sum())
    return power_cost, power_cost + starts * pump.start_cost


def _row(figures: Figures, baseline: Figures) -> list[object]:
    saving = change(figures.power_cost, baseline.power_cost)
    return [
        f"{figures.power_cost:.2f}",
        saving,
        figures.batches_affected,
        figures.trips,
        figures.starts,
        figures.short_runs,
    ]


def main() -> None:
    args = parser(__doc__, days=30).parse_args()
    base = Run(args.site, args.start, args.days, args.settings)
    configuration = load([args.site], args.settings)
    (pump,) = configuration.site.of_type(HeatPump).values()

    def varied(*settings: str) -> Run:
        return replace(base, settings=[*args.settings, *settings])

    with tempfile.TemporaryDirectory() as scratch:
        deviations = cases(configuration, Path(scratch))
        runs = {
            "Hysteresis 86/99 °C": replace(base, controller="hysteresis"),
            "Hysteresis 84/99 °C": replace(varied(f"hysteresis.{pump.name}.on_below=84 degC"), controller="hysteresis"),
            "EMS": base,
            "EMS, start cost ×100": varied(
                f"assets.{pump.name}.start_cost={100 * pump.start_cost} {configuration.site.currency}"
            ),
        }
        controllers = list(runs)
        for case, settings in deviations.items():
            runs[f"baseline {case}"] = replace(varied(*settings), controller="hysteresis")
            runs |= {
                f"{name} {case}": varied(*settings, f"control.predictor={key}") for name, key in PREDICTORS.items()
            }
        figures = {name: each.figures for name, each in zip(runs, run_all(list(runs.values()), args.jobs), strict=True)}
        best_power, best_total = foresight(base, Path(scratch))

    columns, baseline, ems = (
        ["Power cost", "Change", "Affected", "Trips", "Starts", "Short"],
        figures[controllers[0]],
        figures["EMS"],
    )
    print_table(["Controller", *columns], ([name, *_row(figures[name], baseline)] for name in controllers))
    rows = (
        [name, case, *_row(figures[f"{name} {case}"], figures[f"baseline {case}"])]
        for name in PREDICTORS
        for case in deviations
    )
    print_table(["Predictor", "Starts known", *columns], rows)
    for name, thermostat, ours, best in (
        ("Power cost", baseline.power_cost, ems.power_cost, best_power),
        ("Total cost", baseline.total_cost, ems.total_cost, best_total),
    ):
        share = (thermostat - ours) / (thermostat - best)
        print(f"{name}: hysteresis {thermostat:.2f}, EMS {ours:.2f}, foresight {best:.2f}; {share:.0%} captured")


if __name__ == "__main__":
    main()
