"""What the grids supply in a run that did not happen, on the measured loads and weather."""

from collections.abc import Mapping

import numpy as np

from ems.analysis.kpi.measured import Measured
from ems.analysis.kpi.operation import Operation, unit_values
from ems.assets.capabilities import Converter, Generator, Trader
from ems.series.series import Floats
from ems.site.site import Site


def operate(site: Site, measured: Measured, levels: Mapping[str, Floats]) -> tuple[Operation, dict[str, Floats]]:
    """`levels` holds what each setpoint achieves, by signal. Also gives each bus's surplus. Stores are left out."""
    run, surplus = Operation(), {bus: -load for bus, load in measured.loads.items()}
    for name in site.commanded:
        asset, outlook = site.assets[name], measured.readings.outlook(measured.profiles[name])
        setpoints = {key: levels[f"{name}.{key}"] for key in asset.setpoints}
        level = setpoints["setpoint"]
        if isinstance(asset, Converter):
            values = unit_values(asset, outlook, setpoints)
            if asset.input in site.main_grids:
                values[asset.DRAWN] = values[asset.DRAWN] * measured.input_factors[name]
        elif isinstance(asset, Generator):
            values = asset.operate(outlook, {key: cap * ~measured.faults[name] for key, cap in setpoints.items()})
            level = values["output"]
        elif isinstance(asset, Trader):
            values, run.powers[name] = {"power": level}, level
        else:
            values = {"charge": level}
        for bus, flow in asset.flows(values).items():
            surplus[bus] = surplus[bus] + flow
        if name in measured.operation.running:
            run.running[name] = np.append(measured.operation.running[name][0], np.abs(level) > 0)
    for name, grid in site.grids.items():
        if name in site.shares:
            # Meters that disagree make a load negative at times. That is no export, and must average out.
            error = np.minimum(measured.loads[grid.bus] - np.minimum(measured.operation.powers[name], 0.0), 0.0)
            run.powers[name] = np.maximum(-surplus[grid.bus], -grid.export_limit if grid.export_limit else error)
    run.lacking = {bus: -surplus[bus] for bus in site.buses if bus not in site.balancers}
    return run, surplus
