"""Sets each case's figures beside those of its foresight plan, and finds the designs that no other beats."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ems.analysis.studies.cases import Case, Sweep
from ems.analysis.studies.jobs import Answer
from ems.optimize.problem import Status

KWH_A_CUBIC_METRE = 0.1
"""About what compressed air takes."""
TOLERATED_SHORTAGE = 1e-3
"""Of the energy bought."""
TOLERATED_CREDIT = 5e-3
"""Of foresight's total cost."""
_CENT = 0.01
_SAME = 1e-6


@dataclass(frozen=True)
class Result:
    number: int
    case: Case
    answer: Answer
    foresight: Answer | None
    non_dominated: bool | None = None
    """None for a case that takes no part in the front."""

    @property
    def figures(self) -> dict[str, Any]:
        return self.answer.figures

    @property
    def ideal(self) -> dict[str, Any]:
        """The figures of foresight, if there are any."""
        return self.foresight.figures if self.foresight else {}

    @property
    def gap(self) -> float | None:
        """In total cost, which values the change in stored energy alike for both."""
        return self.figures["total_cost"] - self.ideal["total_cost"] if self.figures and self.ideal else None

    @property
    def gap_percent(self) -> float | None:
        """Positive is worse, also where the site makes a profit."""
        if self.gap is None or abs(self.ideal["total_cost"]) < _CENT:
            return None
        return 100 * self.gap / abs(self.ideal["total_cost"])

    @property
    def end_credit(self) -> float | None:
        """What the gap credits the case for ending with fuller stores than foresight."""
        if not (self.figures and self.ideal):
            return None
        return self.figures["cost"] - self.figures["power_cost"] - (self.ideal["cost"] - self.ideal["power_cost"])

    @property
    def cost_with_investment(self) -> float | None:
        return self.figures["total_cost"] + self.case.investment if self.figures else None

    @property
    def falls_short(self) -> bool:
        """Such a case looks cheap, because what it did not deliver is in no bill."""
        if not self.figures:
            return False
        bought = self.figures["import_kwh"] + self.figures["gas_kwh"]
        unserved = self.figures["unserved_kwh"] + KWH_A_CUBIC_METRE * self.figures.get("unserved_air_m3", 0.0)
        return self.figures["batches_affected"] > 0 or unserved > TOLERATED_SHORTAGE * bought

    @property
    def warnings(self) -> list[str]:
        found, plan = list(self.answer.warnings), self.foresight
        if self.falls_short:
            unserved = self.figures["unserved_kwh"]
            lacks = f"{unserved:,.1f} kWh unserved, {self.figures['batches_affected']} batches affected"
            if air := self.figures.get("unserved_air_m3"):
                lacks += f", {air:,.1f} m^3 of air lacking"
            found.insert(0, f"Demand was not met ({lacks}), so the cost is too low to compare.")
        if plan is not None and plan.error:
            found.append(f"There is no foresight plan, and so no gap: {plan.error}.")
        elif plan is not None and plan.status != Status.OPTIMAL:
            found.append("Foresight ended on its time limit. A better plan may exist, so the gap may be larger.")
        if (credit := self.end_credit) and abs(credit) > max(TOLERATED_CREDIT * abs(self.ideal["total_cost"]), _CENT):
            found.append(
                f"The stores end at other levels than under foresight, worth over {100 * TOLERATED_CREDIT:g} % of its "
                "cost. That value is an estimate, so the gap is uncertain. A longer duration makes it matter less."
            )
        return found + [f"Foresight: {warning}" for warning in (plan.warnings if plan else ())]


def collect(sweep: Sweep, answers: Mapping[str, Answer]) -> list[Result]:
    results = [
        Result(number, case, answers[case.key], answers[case.foresight_key] if case.foresight_key else None)
        for number, case in enumerate(sweep.cases, 1)
    ]
    groups = alternatives(results, sweep.study.design_axes)
    marks = {each.number: not any(_dominates(other, each) for other in group) for group in groups for each in group}
    return [replace(result, non_dominated=marks.get(result.number)) for result in results]


def alternatives(results: list[Result], design_axes: list[str]) -> list[list[Result]]:
    """The cases that met their demand, grouped so that only their design differs."""
    groups: dict[tuple[str, ...], list[Result]] = {}
    for result in results:
        if result.figures and not result.falls_short:
            conditions = tuple(label for axis, label in result.case.labels.items() if axis not in design_axes)
            groups.setdefault(conditions, []).append(result)
    return list(groups.values())


def position(result: Result) -> tuple[float, float]:
    """Emissions and cost, of a case that has figures."""
    return result.figures["emissions_kg"], result.figures["total_cost"] + result.case.investment


def _dominates(one: Result, other: Result) -> bool:
    """Better in one figure and worse in none, beyond rounding."""
    pairs = zip(position(one), position(other), strict=True)
    leads = [(theirs - ours) / max(abs(theirs), 1.0) for ours, theirs in pairs]
    return max(leads) > _SAME and min(leads) >= -_SAME
