"""The report's figures as text, for the terminal and the page. A table's first row is its heading."""

from ems.analysis.flexibility.shapes import FlexibilityReport, Outcome, Shift


def price_sentence(report: FlexibilityReport) -> str:
    def per_mwh(price: float) -> str:
        return f"{1000 * price:z,.2f} {report.currency}/MWh"

    prices = (
        f"{per_mwh(each.fixed_price)} from {name}"
        + ("" if each.fixed_export_price is None else f", and {per_mwh(each.fixed_export_price)} for its export")
        for name, each in report.grids.items()
    )
    return f"Fixed price: {'; '.join(prices)}."


def system_rows(report: FlexibilityReport) -> list[list[str]]:
    def row(label: str, shift: Shift) -> list[str]:
        figures = shift.down_kwh, shift.up_kwh, max(0, *shift.flexibility_kw), -min(0, *shift.flexibility_kw)
        return [label, *(f"{each:z,.1f}" for each in figures)]

    heading = ["System", "Down [kWh]", "Up [kWh]", "Most down [kW]", "Most up [kW]"]
    return [heading, *(row(system.label, each) for system, each in report.systems.items()), row("At the grid", report)]


def plan_rows(report: FlexibilityReport) -> list[list[str]]:
    def money(amount: float) -> str:
        return f"{amount:z,.2f} {report.currency}"

    def gap(outcome: Outcome) -> str:
        is_unknown = outcome.gap is None or outcome.gap_cost is None
        return "not known" if is_unknown else f"{100 * (outcome.gap or 0):.2f} %, {money(outcome.gap_cost or 0)}"

    both = report.baseline, report.plan
    return [
        ["", "Baseline", "Plan"],
        ["Bill at the fixed price", money(report.fixed_price_cost), "-"],
        ["Bill at the real tariff", *(money(each.cost) for each in both)],
        ["Wear", *(money(each.wear_cost) for each in both)],
        ["Solver", *(each.status.value for each in both)],
        ["Gap", *map(gap, both)],
    ]
