"""An asset with limits that a plan may miss at a high price, such as a store's band or an order's deadline."""

from collections.abc import Iterator
from typing import Any

from ems.assets.base import Asset, Outlook, Values
from ems.series.series import Floats


class SoftLimited(Asset):
    # The HLC warns of what it cannot hold, and the LLC plans anew when it sees a violation coming.

    def violation(self, values: Values, outlook: Outlook) -> Floats | None:
        """By how many kWh each step misses the soft limits, if the LLC watches them."""
        return None

    def leeway(self, kelvin: float) -> float:
        """The violation that does not call for a new plan."""
        return 0.0

    def warnings(self, values: Values, outlook: Outlook) -> Iterator[tuple[str, str]]:
        """What an HLC plan cannot achieve: the kind of alarm, and its message."""
        return iter(())

    def held_level(self, state: Any) -> tuple[str, float] | None:
        """The variable of its block that the limits hold, and its present value."""
        return None
