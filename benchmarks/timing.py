"""Times each layer of a controller as it runs, and summarises times."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from ems.control.controller import Controller


class LayerTimes:
    """Call `note` after each cycle."""

    def __init__(self, controller: Controller) -> None:
        self.hlc: list[float] = []
        """For each plan, failed ones too: prediction, problem, solve and check."""
        self.llc: list[float] = []
        """For each cycle: all that the controller does besides."""
        self._planner, self._planned = controller.hlc, False
        self._spent: dict[str, float] = defaultdict(float)
        for owner, method in ((controller, "cycle"), (controller.hlc, "start_if_due"), (controller.hlc, "collect")):
            setattr(owner, method, self._timed(getattr(owner, method)))

    def _timed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any, **keywords: Any) -> Any:
            began = perf_counter()
            result = method(*arguments, **keywords)
            self._spent[method.__name__] += perf_counter() - began
            self._planned |= self._planner.solving is not None
            return result

        return timed

    def note(self) -> None:
        planning = self._spent["start_if_due"] + self._spent["collect"]
        self.llc.append(self._spent["cycle"] - planning)
        if self._planned:
            self.hlc.append(planning)
        self._planned = False
        self._spent.clear()


def duration(seconds: float) -> str:
    if seconds < 0.999:
        return f"{1000 * seconds:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 120 else f"{seconds / 60:.1f} min"


def percentiles(times: Sequence[float], *shares: float) -> list[str]:
    """Each is a time that was measured, so that a small sample's p99 is its maximum."""
    return [duration(seconds) for seconds in np.percentile(times, shares, method="inverted_cdf")]
