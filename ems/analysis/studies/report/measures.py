"""The figures that the report shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ems.analysis.report.markup import decimals_for, number
from ems.analysis.studies.results import Result

_ZERO = 5e-4
Reader = Callable[[Result], float | None]


@dataclass(frozen=True)
class Measure:
    title: str
    unit: str
    explanation: str
    value: Reader
    ideal: Reader = lambda result: None
    """The same under perfect foresight."""
    decimals: int = 0

    def text(self, value: float | None) -> str:
        return "–" if value is None else number(value, self.decimals)


def measures(results: list[Result], currency: str) -> list[Measure]:
    """Apart from the cost, without those that are zero everywhere."""
    found = [
        _figure("Total cost", currency, "The bill, with wear and the change in stored energy.", "total_cost"),
        *_gap(results, currency),
        _figure("Peak charge", currency, "The part of the bill that the highest imports cause.", "peak_charge"),
        _figure("Gas", "kWh", "Bought from every gas supply.", "gas_kwh"),
        _figure("CO₂", "kg", "Of the energy bought.", "emissions_kg"),
        _figure("Curtailment", "kWh", "Electricity that could have been generated, but was not.", "curtailed_kwh"),
    ]
    stores = dict.fromkeys(store for result in results for store in result.figures.get("storage_cycles", ()))
    explanation = "The energy given out, in multiples of the store's capacity."
    found += (_figure(f"Cycles of {store}", "", explanation, "storage_cycles", store) for store in stores)
    if any(result.case.investment for result in results):
        explanation = "The total cost, plus the duration's share of a year's investment."
        found.insert(1, Measure("With investment", currency, explanation, lambda result: result.cost_with_investment))
    shown = []
    for measure in found:
        values = [value for result in results for read in (measure.value, measure.ideal) if (value := read(result))]
        if measure is found[0] or any(abs(value) >= _ZERO for value in values):
            shown.append(replace(measure, decimals=min(decimals_for(values), 2 if measure.unit != "%" else 3)))
    return shown


def _figure(title: str, unit: str, explanation: str, key: str, store: str | None = None) -> Measure:
    def read(figures: dict[str, Any]) -> float | None:
        return figures.get(key) if store is None else figures.get(key, {}).get(store)

    return Measure(title, unit, explanation, lambda result: read(result.figures), lambda result: read(result.ideal))


def _gap(results: list[Result], currency: str) -> list[Measure]:
    """In money where some foresight costs nothing."""
    title, explanation = "Gap to foresight", "How much more the case costs than perfect foresight."
    if all(result.gap is None or result.gap_percent is not None for result in results):
        return [Measure(title, "%", explanation, lambda result: result.gap_percent)]
    return [Measure(title, currency, explanation, lambda result: result.gap)]
