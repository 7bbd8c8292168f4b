"""From the two plans to the report."""

from dataclasses import dataclass

import numpy as np

from ems.analysis.flexibility.baseline import power_grids
from ems.analysis.flexibility.gantt import gantt_of
from ems.analysis.flexibility.page.sections import render
from ems.analysis.flexibility.plans import Pair, Solved, plan_both
from ems.analysis.flexibility.shapes import FlexibilityReport, GridPrices, Outcome, Shift, moment, rounded
from ems.analysis.flexibility.systems import System, draws_by_system, grid_power
from ems.assets.fields import LARGEST
from ems.control.planning.comparison import Question
from ems.control.planning.single_plan import forecast_prices
from ems.core.units import UnitError, parse_quantity
from ems.optimize.problem import Status
from ems.series.series import Floats
from ems.site.site import Site

NO_GRID = "the site has no grid of electricity, so there is no price to fix"
NOTICEABLE = 0.005
"""Money that rounds to a cent."""
_OWN_SUPPLY = System.BATTERY, System.CHP, System.PV


def read_fixed_price(text: str, currency: str) -> float:
    """Per kWh. Raises UnitError."""
    price = parse_quantity(text, "money/kWh", currency)
    if not abs(price) <= LARGEST**0.5:
        raise UnitError(f"{text!r} is beyond {LARGEST**0.5:,.0f} {currency}/kWh")
    return price


def assess(question: Question, fixed_price: float | None = None, most_seconds: float = np.inf) -> FlexibilityReport:
    """`fixed_price` is per kWh, and by default the mean. `most_seconds` is for each plan. Raises NoPlanError."""
    site, pair = question.site, plan_both(question, fixed_price, most_seconds)
    grid = pair.flexible.plan.grid
    planned, usual = draws_by_system(site, [pair.flexible.plan, pair.baseline.plan])
    plan, baseline = _outcome(site, pair.flexible, planned), _outcome(site, pair.baseline, usual)
    total = _shift(grid_power(site, pair.baseline.plan) - grid_power(site, pair.flexible.plan), grid.hours)
    saving = rounded(baseline.cost - plan.cost)
    margin = None if plan.gap_cost is None or baseline.gap_cost is None else rounded(plan.gap_cost + baseline.gap_cost)
    is_proven, summary = _verdict(pair, total, saving, margin, site.currency)
    if is_proven and (wear := plan.wear_cost - baseline.wear_cost) >= NOTICEABLE:
        summary += f" It adds {wear:,.2f} {site.currency} of wear."
    return FlexibilityReport(
        **dict(total),
        start=moment(grid.start),
        end=moment(grid.end),
        currency=site.currency,
        summary=summary,
        saving=saving,
        saving_margin=margin,
        saving_is_proven=is_proven,
        plan=plan,
        baseline=baseline,
        fixed_price_cost=rounded(pair.at_fixed_price.bill(site)),
        grids={name: _prices(pair, name) for name in power_grids(site)},
        systems={system: _shift(usual[system] - planned[system], grid.hours) for system in planned},
        time=list(map(moment, grid.starts.tolist())),
        warnings=_warnings(site, pair),
    )


def _listed(values: Floats) -> list[float]:
    return (values.round(6) + 0.0).tolist()


def _shift(power: Floats, hours: Floats) -> Shift:
    down, up = (round(float(np.maximum(side, 0.0) @ hours), 3) for side in (power, -power))
    return Shift(flexibility_kw=_listed(power), down_kwh=down, up_kwh=up)


def _outcome(site: Site, solved: Solved, draws: dict[System, Floats]) -> Outcome:
    plan = solved.plan
    return Outcome(
        cost=rounded(plan.bill(site)),
        wear_cost=rounded(plan.wear(site)),
        status=plan.status,
        gap=plan.gap,
        gap_cost=None if solved.margin is None else rounded(solved.margin),
        grid_kw=_listed(grid_power(site, plan)),
        load_kw=_listed(np.sum([draw for system, draw in draws.items() if system not in _OWN_SUPPLY], axis=0)),
        gantt=gantt_of(site, plan.grid, plan.signals()),
    )


def _prices(pair: Pair, name: str) -> GridPrices:
    fixed = pair.at_fixed_price.trajectory.values[name]
    return GridPrices(
        price=pair.flexible.plan.trajectory.values[name]["price"].round(9).tolist(),
        fixed_price=round(float(fixed["price"][0]), 9),
        fixed_export_price=round(float(fixed["export_price"][0]), 9) if "export_price" in fixed else None,
    )


def _verdict(pair: Pair, total: Shift, saving: float, margin: float | None, currency: str) -> tuple[bool, str]:
    def money(amount: float) -> str:
        return f"{amount:,.2f} {currency}"

    if abs(saving) < NOTICEABLE and total.down_kwh + total.up_kwh < 0.01:
        further = " A plan that the solver did not find may do better." if margin is None or margin >= 0.01 else ""
        return False, f"No flexibility is used: both plans draw the same power.{further}"
    if saving <= -NOTICEABLE:
        return False, f"Nothing is saved: the plan's bill is {money(-saving)} above the baseline's."
    differ = f"No saving is proven: the bills differ by {money(abs(saving))}"
    if margin is None:
        return False, f"{differ}, and the solver could not tell how far its plans are from the best."
    if saving < margin + NOTICEABLE:
        return False, f"{differ}, which is within the solver's gaps of {money(margin)}."
    if saving < margin + pair.flexible.violation_cost - pair.baseline.violation_cost:
        return False, f"{differ}, but the plan misses a limit or an order by more than the baseline."
    return True, f"Flexibility saves {money(saving)}, with solver gaps of {money(margin)}."


def _warnings(site: Site, pair: Pair) -> list[str]:
    plan, own = pair.flexible.plan, [alarm.message for alarm in pair.flexible.alarms]
    # The baseline starts no measure, so it is not held to a least usage.
    usual = (each.message for each in pair.baseline.alarms if each.kind != "usage_unmet" and each.message not in own)
    found = [*own, *(f"In the baseline: {message}" for message in usual)]
    found += (f"{text}, and so is the saving." for text in forecast_prices(site, plan, power_grids(site)))
    if Status.FEASIBLE in (plan.status, pair.baseline.plan.status):
        found.append("The solver reached its time limit, so another run may give other figures.")
    return found


@dataclass(frozen=True)
class Forms:
    """The report as the service hands it out, made where it is computed."""

    json: bytes
    html: bytes


def assess_in_all_forms(question: Question, fixed_price: float | None, most_seconds: float) -> Forms:
    report = assess(question, fixed_price, most_seconds)
    return Forms(report.model_dump_json().encode(), render(question.site, report).encode())
