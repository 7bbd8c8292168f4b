"""What the report holds, as the command and the API give it. Money is in the site's currency."""

from datetime import UTC, datetime

from pydantic import Field

from ems.analysis.flexibility.systems import System
from ems.analysis.shapes import Reply
from ems.optimize.problem import Status


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def rounded(value: float) -> float:
    return round(float(value), 6) + 0.0


class TaskRun(Reply):
    task: str
    start: datetime
    """No earlier than the plan's."""
    end: datetime
    quantity: float
    """What it processes, in `unit`."""
    unit: str = Field(examples=["t"])


class MeasureRun(Reply):
    direction: str = Field(examples=["decrease"])
    start: datetime
    """Before the plan's, for one that has begun."""
    end: datetime
    power_kw: float
    """What is held, or a profile's highest."""
    energy_kwh: float
    """Within the plan, in the load's direction."""
    profit: float | None
    """Within the plan, less the activation cost. Null on a bus without a grid."""


class Deadline(Reply):
    order: str
    material: str
    due: datetime
    quantity: float
    shortfall: float
    """What the plan leaves lacking then."""
    unit: str = Field(examples=["t"])


class Gantt(Reply):
    start: datetime
    end: datetime
    machines: dict[str, list[TaskRun]]
    """A task on several machines is listed under each."""
    loads: dict[str, list[MeasureRun]]
    """By flexible load."""
    deadlines: list[Deadline]
    """Within the plan, the earliest first."""

    @property
    def is_empty(self) -> bool:
        return not (self.machines or self.loads or self.deadlines)


class Shift(Reply):
    flexibility_kw: list[float]
    """For each step, the baseline's power less the plan's: positive for down, negative for up."""
    down_kwh: float
    """Over the steps in which the plan draws less."""
    up_kwh: float
    """Over those in which it draws more."""


class Outcome(Reply):
    cost: float
    """The bill at the real tariff."""
    wear_cost: float
    """Of starts, stops and a battery's cycles. It is on no bill."""
    status: Status
    gap: float | None
    """The share of its objective by which another plan could at most be better. Null if nothing is proven."""
    gap_cost: float | None
    """The same as money."""
    grid_kw: list[float]
    """Of electricity. Negative for an export."""
    load_kw: list[float]
    """The same without batteries, CHP and PV."""
    gantt: Gantt


class GridPrices(Reply):
    price: list[float]
    """The real one for each step, per kWh."""
    fixed_price: float
    fixed_export_price: float | None
    """Null without an export."""


class FlexibilityReport(Shift):
    start: datetime
    end: datetime
    currency: str = Field(examples=["EUR"])
    summary: str
    """What can be claimed, in words."""
    saving: float
    """The baseline's `cost` less the plan's. Claim it only if `saving_is_proven`."""
    saving_margin: float | None
    """The `gap_cost` of both plans together. Null if one is not known."""
    saving_is_proven: bool
    """The saving exceeds that margin, and does not come from missing a limit or an order."""
    plan: Outcome
    """Made for the real tariff."""
    baseline: Outcome
    """Made for the fixed price."""
    fixed_price_cost: float
    """The baseline's bill at the fixed price."""
    grids: dict[str, GridPrices]
    """Those of electricity."""
    systems: dict[System, Shift]
    """Those that the site has. In each step, their `flexibility_kw` add up to the total."""
    time: list[datetime]
    """The start of each step."""
    warnings: list[str]
