"""What a band of pressure and one of comfort have in common."""

from collections.abc import Iterator

import numpy as np

from ems.assets.base import Asset, Outlook, Purpose
from ems.core.times import local_text
from ems.series.series import Floats

USUAL_MARGIN = 0.1
"""Of the band's width."""


def check_margin(margin: float | None, width: float, unit: str) -> None:
    if margin is not None and 2 * margin >= width:
        raise ValueError(f"a margin of {margin:g} {unit} on each side leaves nothing of the band. Lower it")


def margin_for(purpose: Purpose, margin: float) -> float:
    """The LLC has more room than the HLC, so that it need not correct each small error of a forecast."""
    return margin / 2 if purpose == Purpose.TRACKING else margin


def band_warnings(
    asset: Asset, outlook: Outlook, levels: Floats, band: tuple[Floats, Floats], unit: str, noticeable: float
) -> Iterator[tuple[str, str]]:
    """For a plan whose steps end at these levels."""
    low, high = band
    for missed, limit, side in ((low - levels, low, "below"), (levels - high, high, "above")):
        if len(outside := np.flatnonzero(missed > noticeable)):
            worst, ends = int(missed.argmax()), outlook.grid.edges[1:]
            first, last = (local_text(ends[k], asset.zone) for k in (outside[0], outside[-1]))
            when = f"at {first}" if first == last else f"between {first} and {last}"
            cause = f"{asset.name} cannot hold its band {when}: the plan reaches {levels[worst]:.1f} {unit}"
            yield "band_missed", f"{cause}, {side} its limit of {limit[worst]:g} {unit}."
            return
