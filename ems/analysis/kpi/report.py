"""The figures of a period. Money is in the site's currency."""

from typing import Literal

from pydantic import Field

from ems.analysis.shapes import Reply


class Coverage(Reply):
    """How much of the period the figures rest on. Nothing is scaled up to the rest."""

    period_hours: float = Field(examples=[24])
    covered_hours: float = Field(examples=[23.5])
    """Those with a good reading of every required signal, and a price."""
    share: float = Field(examples=[0.98])
    """Of the period, from 0 to 1."""
    auto_hours: float
    shadow_hours: float
    pending_hours: float
    """Recorded, but not worked out yet. Ask again later."""


class Run(Reply):
    """One way to serve the measured loads."""

    cost: float = Field(examples=[41.2])
    """The bill."""
    stored_energy_cost: float = Field(examples=[-0.8])
    """The fall in stored energy, at the mean price and the full-load COP. Negative for a rise.

    In shadow mode, each plan's fall is priced at what that plan pays to charge the store.
    """
    wear_cost: float = Field(examples=[3.5])
    """Of starts, stops and a battery's cycles."""
    total_cost: float = Field(examples=[43.9])
    """The sum of the three."""
    starts: int


class Saving(Reply):
    estimate: Literal[True] = True
    """One side or both are simulated, so it is never a measurement."""
    method: str
    """A sentence to show beside the figure."""
    hours: float
    """Those that it covers."""
    amount: float = Field(examples=[5.1])
    """The baseline's total cost less that of the EMS. Negative for a loss."""
    peak_charge: float
    """The part of the amount that is peak charge. Always 0 in shadow mode."""
    share: float | None = Field(examples=[0.104])
    """Of the baseline's total cost. Null unless that is above zero."""
    ems: Run
    baseline: Run
    """The plant's own rules."""


class Figures(Reply):
    coverage: Coverage
    cost: float | None = Field(examples=[41.2])
    """The bill over the covered hours. Null if there are none."""
    peak_charge: float | None
    """A part of the bill: for the kW by which a month's or year's peak rose in this period."""
    co2_cost: float | None
    """A part of the bill."""
    activation_cost: float | None
    """A part of the bill: for the measures of flexible loads that started in this period."""
    export_revenue: float | None
    """The bill is lower by this."""
    unbilled: list[str]
    """The assets with a bill of their own that their records did not always tell. `cost` lacks that."""
    energy_kwh: float | None = Field(examples=[1180])
    """Bought from all grids."""
    import_kwh: float | None
    """Of electricity."""
    export_kwh: float | None
    """Of electricity."""
    gas_kwh: float | None
    peak_kw: float | None
    """The highest mean import of electricity over a billing interval, or else a quarter hour, at any one grid."""
    peak_by_grid_kw: dict[str, float]
    """The same for each grid of electricity, and any other with a peak charge."""
    emissions_kg: float | None
    """The CO₂ of what was imported. Null if no grid has `emissions`."""
    curtailed_kwh: float | None
    """The electricity that generators could have given beyond what they gave."""
    storage_cycles: dict[str, float] = Field(examples=[{"tank": 1.8}])
    """By store: what was taken out of it, in its capacities."""
    energy_by_signal_kwh: dict[str, float] = Field(examples=[{"grid.power": 1180, "heat_pump.output": 6300}])
    """Of each grid and battery, net, and of each unit's inputs and outputs."""
    unmetered: list[str]
    """The signals among these that were at times worked out from others, for lack of a reading."""
    starts: int | None
    starts_by_asset: dict[str, int] = Field(examples=[{"heat_pump": 7}])
    batches: int
    """Those that started in the period."""
    batches_affected: int
    """Those among them whose tank was measured colder than they need."""
    saving: Saving | None
    """What the EMS has saved in auto mode. Null without such hours."""
    shadow_saving: Saving | None
    """What it would have saved in shadow mode. Null without such hours that have a plan."""
    saving_unknown: str | None
    """Why more hours would give no saving either, as a sentence. Otherwise null."""
