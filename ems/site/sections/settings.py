"""The sections of a site file, apart from assets, production and PLCs."""

import re
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from ems.assets.fields import Config, Factor, Minutes, Share, TemperatureDifference, Written, quantity
from ems.core.errors import suggest
from ems.core.times import DAY, HOUR, MINUTE
from ems.site.sections.events import Event

CONFIG_VERSION = 1
MAX_STEPS = 40_000
Carrier = Literal["electricity", "heat", "cold", "gas", "air"]


def _read_zone(written: object) -> ZoneInfo:
    try:
        return ZoneInfo(str(written))
    except (KeyError, ValueError, OSError):
        hint = suggest(str(written), available_timezones())
        hint = hint if hint.startswith("Did") else "Write a name such as Europe/Vienna."
        raise ValueError(f"there is no time zone {written!r}. {hint}") from None


Zone = Annotated[ZoneInfo, PlainValidator(_read_zone), Written("a time zone", str)]


class SiteSection(Config):
    """What the site is called, and where it is."""

    name: str = "Site"
    """Shown in the API."""
    timezone: Zone
    """The zone of every time without an offset, such as Europe/Vienna."""
    currency: str = "EUR"
    """The three-letter code of all prices and costs."""

    @field_validator("currency")
    @classmethod
    def _is_a_code(cls, currency: str) -> str:
        if not re.fullmatch("[A-Z]{3}", currency):
            raise ValueError(f"{currency!r} is no currency code. Write three capitals, such as EUR")
        return currency


class WeightSettings(Config):
    """Unset weights get the layer's default, in proportion to the site's prices."""

    energy: Factor | None = None
    """A factor on the energy bill."""
    switching: Factor | None = None
    """A factor on the costs of starts, stops and short runs."""
    output_change: Annotated[float, quantity("money/kW", least=0)] | None = None
    """The price of changing an output."""
    tracking: Annotated[float, quantity("money/kWh", least=0)] | None = None
    """The price of straying from the HLC's plan. Only the LLC has a plan to track."""
    soc_violation: Annotated[float, quantity("money/kWh", above=0)] | None = None
    """The price of each step outside a storage's limits."""
    imbalance: Annotated[float, quantity("money/kWh", above=0)] | None = None
    """The price of energy that a bus lacks or cannot take."""
    emissions: Annotated[float, quantity("money/kg", least=0)] | None = None
    """A price on the grids' CO₂ that steers plans, but is on no bill."""


class LayerSettings(Config):
    step: Minutes
    """The length of a step, and how often the layer plans."""
    horizon: Minutes
    """How far ahead it plans."""
    margin: TemperatureDifference
    """How far plans keep a tank above what its batches need."""
    headroom: TemperatureDifference
    """How far plans keep a tank below its max_temperature."""
    time_limit: Annotated[float, quantity("s", above=0)]
    """When the solver must return its best plan so far."""
    gap: Annotated[float, quantity("", least=0, most=0.5)] = 1e-4
    """The solver stops when it has proven that no plan is better by more than this share."""
    weights: WeightSettings = WeightSettings()
    """What the layer minimises."""

    @field_validator("step")
    @classmethod
    def _divides_a_day(cls, step: int) -> int:
        if step == 0 or DAY % step:
            raise ValueError(f"{step // MINUTE} min does not divide a day. Write, for example, 1 min, 15 min or 1 h")
        return step

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        horizon, step = self.horizon // MINUTE, self.step // MINUTE
        if horizon < step or horizon % step:
            raise ValueError(f"the horizon, {horizon} min, must be a multiple of the step, {step} min")
        if self.steps > MAX_STEPS:
            raise ValueError(f"the horizon has {self.steps:,} steps; the limit is {MAX_STEPS:,}. Lengthen the step")
        return self

    @property
    def steps(self) -> int:
        return self.horizon // self.step


class HlcSettings(LayerSettings):
    step: Minutes = 15 * MINUTE
    horizon: Minutes = 24 * HOUR
    margin: TemperatureDifference = 1.5
    headroom: TemperatureDifference = 0.75
    time_limit: Annotated[float, quantity("s", above=0)] = 45.0


class LlcSettings(LayerSettings):
    step: Minutes = MINUTE
    horizon: Minutes = 90 * MINUTE
    margin: TemperatureDifference = 1.0
    headroom: TemperatureDifference = 0.5
    time_limit: Annotated[float, quantity("s", above=0)] = 5.0


OptionalLlc = Annotated[
    LlcSettings | None,
    BeforeValidator(lambda written: None if str(written).lower() in ("none", "off", "false") else written),
    Written("settings, or `none`", LlcSettings, Literal["none", "off", False]),
]


class ControlSection(Config):
    """How the service plans, and whether it acts."""

    mode: Literal["shadow", "auto"] = "shadow"
    """`shadow` plans and records, but writes no setpoint and no heartbeat."""
    clock: Literal["wall", "plc"] = "wall"
    """Who keeps the time."""
    predictor: Literal["robust", "paper", "off"] = "robust"
    """`paper` and `off` are for comparisons: they hold no reserve for a batch's start."""
    exact: bool = False
    """Proves every plan optimal, which takes far longer for nearly the same cost. `ems plan` always does."""
    hlc: HlcSettings = HlcSettings()
    """The layer that minimises cost."""
    llc: OptionalLlc = LlcSettings()
    """The layer that keeps production safe, or `none`."""

    @model_validator(mode="after")
    def _layers_fit(self) -> Self:
        hlc, llc = self.hlc, self.llc
        if llc is not None and hlc.step % llc.step:
            raise ValueError("hlc.step must be a multiple of llc.step")
        if llc is not None and llc.horizon > hlc.horizon:
            raise ValueError("llc.horizon must not be longer than hlc.horizon. Shorten it, or write 'llc: none'")
        if llc is not None and llc.margin > hlc.margin:
            raise ValueError(f"llc.margin, {llc.margin:g} K, must not exceed hlc.margin, {hlc.margin:g} K. Raise that")
        if llc is not None and llc.headroom > hlc.headroom:
            raise ValueError(f"llc.headroom must not exceed hlc.headroom, {hlc.headroom:g} K. Raise that")
        return self

    @property
    def cycle(self) -> int:
        """The seconds between two sets of setpoints."""
        return (self.llc or self.hlc).step


PositiveFactor = Annotated[float, quantity("", least=0.01, most=100)]


class TwinSection(Config):
    """How the simulated plant differs from the site file. No controller sees it."""

    actual_batches: str | None = None
    """A table of the batches as they really run. Without it, they run as scheduled."""
    heat_capacity_factor: PositiveFactor = 1.0
    """On the heat capacity of every batch."""
    time_constant_factor: PositiveFactor = 1.0
    """On the time constant of every batch."""
    cop_factor: PositiveFactor = 1.0
    """On the COP of every heat pump and chiller."""
    loss_factor: Factor = 1.0
    """On the losses of every store and building."""
    stratified: bool = False
    """Tanks have ten layers and five sensors, instead of being fully mixed."""
    circuit_spread: Annotated[float, quantity("delta_degC", least=1)] = 10.0
    """In a stratified tank: how much warmer the pumps, and how much colder the batches, return their water."""
    pump_lag: Annotated[float, quantity("s", least=0)] = 0.0
    """The time constant with which a heat pump's heat follows its compressor."""
    startup_loss: Annotated[float, quantity("kWh", least=0)] = 0.0
    """The heat of each start that only warms the machine."""
    temperature_noise: TemperatureDifference = 0.0
    """The standard deviation of each of a tank's five sensors."""
    flow_noise: Share = 0.0
    """The relative standard deviation of each meter."""
    load_noise: Share = 0.0
    """The relative standard deviation of each demand around its profile. It wanders over about ten minutes."""
    events: list[Event] = Field(default_factory=list)
    """Faults and loads that no forecast knows of."""
    seed: int = 0
    """Of the noise."""
