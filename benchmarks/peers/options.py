"""The settings of HiGHS with which a peer is tried."""

from collections.abc import Mapping

from ems.optimize.solve import session

ROUNDING = 1e-3
"""In money: the solver's feasibility tolerance, times the high price of a slack."""
OPTIONS: Mapping[str, Mapping[str, object]] = {"ours": session._OPTIONS, "HiGHS defaults": {}}


def highs_options(name: str, gap: float, time_limit: float) -> dict[str, object]:
    return {**OPTIONS[name], "threads": 1, "mip_rel_gap": gap, "time_limit": time_limit, "output_flag": False}
