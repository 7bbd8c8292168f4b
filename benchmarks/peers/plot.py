"""Draws the time of each plan, one row a contender."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure


def draw(times: Mapping[str, Sequence[float]], path: Path) -> None:
    figure = Figure(figsize=(7.5, 0.9 + 0.38 * len(times)), layout="constrained")
    axes, random = figure.subplots(), np.random.default_rng(0)
    for row, (label, seconds) in enumerate(times.items()):
        colour = "tab:blue" if label.startswith("Tandem") else "tab:gray"
        shown = seconds[:: max(1, len(seconds) // 200)]
        axes.scatter(shown, row + random.uniform(-0.18, 0.18, len(shown)), 10, colour, alpha=0.5, linewidths=0)
        axes.scatter(fmean(seconds), row, 220, "black", marker="|")
    axes.set_yticks(range(len(times)), list(times))
    axes.set(xscale="log", xlabel="Seconds for one HLC plan (bar: mean)", ylim=(len(times) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(axis="x", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100)
