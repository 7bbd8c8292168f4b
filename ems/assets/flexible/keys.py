"""The keys of a flexible load, and the measures that they offer."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ValidationError, ValidationInfo, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from ems.assets.capabilities import Deviation
from ems.assets.fields import Count, Minutes, Money, Rating, Written, bus_of, quantity
from ems.assets.flexible.measure import Shape
from ems.assets.flexible.offer import Offer, Period
from ems.assets.windows import HOLIDAY, Holidays, Timetable, Windows, WrittenHolidays
from ems.core.times import DAY, HOUR

RAMPED_LEVELS = 5
"""Of a range of powers with a gradient. The length of a ramp depends on the power, which is not linear."""
LONGEST = 7 * DAY
_DASHED = re.compile(r"([\d.]+)\s*([a-df-zA-DF-Z]*)\s*(?:-|–|to)\s*([\d.]+)\s*([a-zA-Z]+)")


def _read_span(written: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if not isinstance(written, list):
        if span := _DASHED.fullmatch(str(written)):
            least, own_unit, most, unit = span.groups()
            raise ValueError(f"write a range as a pair: [{least} {own_unit or unit}, {most} {unit}]")
        try:
            return handler([written, written])
        except ValidationError as failure:
            # Both ends have the same mistake, and the file has no positions to name.
            raise ValueError(failure.errors()[0]["msg"].removeprefix("Value error, ")) from None
    if len(written) != 2:
        hint = ". List several powers under 'power_states'" if info.field_name == "power" else ""
        raise ValueError(f"write [least, most], not a list of {len(written)}{hint}")
    least, most = handler(written)
    if least > most:
        raise ValueError(f"{written[0]} is more than {written[1]}. Write [least, most]")
    return least, most


def _read_usages(written: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if not isinstance(written, list):
        raise ValueError(f"write [least, most], such as [0, {written if isinstance(written, int) else 2}]")
    return _read_span(written, handler, info)


Powers = Annotated[
    tuple[Rating, Rating],
    WrapValidator(_read_span),
    Written("a power, or [least, most]", Rating, tuple[Rating, Rating]),
]
Durations = Annotated[
    tuple[Minutes, Minutes],
    WrapValidator(_read_span),
    Written("a duration, or [least, most]", Minutes, tuple[Minutes, Minutes]),
]
Usages = Annotated[tuple[Count, Count], WrapValidator(_read_usages), Written("[least, most]", tuple[Count, Count])]
Gradient = Annotated[float, quantity("kW/h", above=0)]


class FlexibleKeys(Deviation):
    bus: Annotated[str, bus_of()]
    """The bus on which it deviates from normal operation."""
    direction: Literal["increase", "decrease"]
    """What a measure does to the consumption."""
    power: Powers | None = None
    """The deviation that a measure holds. Of a range, each measure takes one value."""
    power_states: list[Rating] | None = None
    """Instead of `power`: the deviations to choose from."""
    power_profiles: list[list[Annotated[float, quantity("kW")]]] | None = None
    """Instead of `power`: the profiles to choose from, for an aggregated load. A negative value is a rebound."""
    profile_step: Minutes = HOUR
    """How long each value of a profile lasts."""
    holding: Durations | None = None
    """How long the power is held, without the ramps. Needed unless there are profiles."""
    activation_gradient: Gradient | None = None
    """How fast the deviation builds up, such as `3 MW/h`. At once if left out."""
    deactivation_gradient: Gradient | None = None
    """How fast it returns to zero. At once if left out."""
    regeneration: Minutes = 0
    """The shortest pause from the end of a measure to the next start."""
    usages: Usages | None = None
    """How many measures start in each `usage_period`. Any number if left out."""
    usage_period: Period | None = None
    """A local day, week from Monday, or month. By default the day in closed loop, and the horizon in `ems plan`."""
    valid: Windows | None = None
    """When a measure may start. Always if left out."""
    holidays: WrittenHolidays = Holidays()
    """On these days a window of `valid` applies that names `holiday` or no day."""
    activation_cost: Money = 0.0
    """Paid for each measure. It is part of the bill."""

    @model_validator(mode="after")
    def _describes_a_measure(self) -> Self:
        given = [key for key in ("power", "power_states", "power_profiles") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give one of 'power', 'power_states' and 'power_profiles'{found}")
        if not getattr(self, given[0]):
            raise ValueError(f"{given[0]} is empty. List at least one")
        if self.power_profiles is not None:
            self._check_profiles(self.power_profiles)
        elif self.holding is None or not self.holding[0]:
            raise ValueError("a measure needs a 'holding' of at least 1 min, such as [1 h, 3 h]")
        elif "profile_step" in self.model_fields_set:
            raise ValueError("profile_step needs 'power_profiles'. Remove it")
        if max(shape.duration for shape in self._shapes(list(self.holding or ()))) > LONGEST:
            raise ValueError("a measure would last more than 7 days. Check the units of its durations and gradients")
        if self.usage_period and self.usages is None:
            raise ValueError("usage_period needs 'usages', such as [0, 2]")
        if not self.holidays and any(HOLIDAY in window.days for window in self.valid or ()):
            raise ValueError("it is valid on holidays, but none is given. Add, for example, 'holidays: DE-BY'")
        return self

    def _check_profiles(self, profiles: list[list[float]]) -> None:
        for key in ("holding", "activation_gradient", "deactivation_gradient"):
            if getattr(self, key) is not None:
                raise ValueError(f"power_profiles give the whole shape of a measure. Remove '{key}'")
        if not self.profile_step:
            raise ValueError("profile_step must be at least 1 min")
        for number, powers in enumerate(profiles, 1):
            if not powers or powers[0] == 0 or max(powers) <= 0:
                cause = "must not begin with 0, and needs a value above 0"
                raise ValueError(f"profile {number} {cause}. 'direction' gives the sign")

    @property
    def gradients(self) -> tuple[float | None, float | None]:
        return self.activation_gradient, self.deactivation_gradient

    def _shapes(self, holdings: list[int]) -> tuple[Shape, ...]:
        if self.power is None:
            powers = self.power_states or []
        else:
            powers = np.linspace(*self.power, RAMPED_LEVELS).tolist() if any(self.gradients) else [self.power[1]]
        held = (Shape.held(power, each, *self.gradients) for power in sorted(set(powers)) for each in holdings)
        profiles = enumerate(self.power_profiles or (), 1)
        return (*held, *(Shape.stepped(powers, self.profile_step, number) for number, powers in profiles))

    def offer_for(self, step: int, cycle: int) -> Offer:
        """The holding durations are the least, the most, and each whole number of steps between them."""
        shortest, longest = self.holding or (0, 0)
        holdings = sorted({shortest, *range(-(-shortest // step) * step, longest, step), longest})
        scales = self.power is not None and self.power[0] < self.power[1] and not any(self.gradients)
        return Offer(
            name=self.name,
            shapes=self._shapes(holdings),
            lowest=self.power[0] if self.power and scales else None,
            gradients=self.gradients,
            regeneration=self.regeneration,
            least=self.usages[0] if self.usages else 0,
            most=self.usages[1] if self.usages else None,
            period=self.usage_period,
            valid=None if self.valid is None else Timetable((self.valid,), self.zone, self.holidays),
            activation_cost=self.activation_cost,
            zone=self.zone,
            step=step,
            cycle=cycle,
        )
