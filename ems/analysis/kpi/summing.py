"""From the sums of a period's ledgers to its figures."""

from collections.abc import Mapping

from ems.analysis.kpi.ledger import HIGHEST
from ems.analysis.kpi.operation import unreplayable
from ems.analysis.kpi.readings import MINUTES_AN_HOUR
from ems.analysis.kpi.report import Coverage, Figures, Run, Saving
from ems.core.names import spoken
from ems.site.site import Site

_METHODS = {
    "auto": "An estimate: the measured cost against the plant's own rules replayed on the same measured loads and "
    "weather, corrected for stored energy.",
    "shadow": "An estimate: the EMS's plans, each followed to its end, against the plant's own rules replayed on the "
    "same measured loads and weather, corrected for stored energy. It lacks the corrections that a real run needs, "
    "and any peak charge.",
}


def report(site: Site, sums: Mapping[str, float], period: float, pending: float, ran: int, affected: int) -> Figures:
    """`period` and `pending` are hours."""
    plant = _under(sums, "plant/")
    covered, auto = (plant.get(key, 0.0) / MINUTES_AN_HOUR for key in ("minutes", "auto_minutes"))
    plant, highest = (plant, _under(sums, HIGHEST)) if covered else ({}, {})
    starts = {name: round(count) for name, count in _under(plant, "starts/").items()}
    saving, shadow_saving = _saving(sums, "auto"), _saving(sums, "shadow")

    def total(key: str) -> float | None:
        return plant.get(key, 0.0) if covered else None

    return Figures(
        coverage=Coverage(
            period_hours=period,
            covered_hours=covered,
            share=min(covered / period, 1.0) if period else 0.0,
            auto_hours=auto,
            shadow_hours=covered - auto,
            pending_hours=pending,
        ),
        cost=total("cost"),
        peak_charge=total("peak_charge"),
        co2_cost=total("co2_cost"),
        activation_cost=total("activation_cost"),
        export_revenue=total("export_revenue"),
        unbilled=[name for name, minutes in _under(plant, "unbilled/").items() if minutes],
        energy_kwh=total("bought"),
        import_kwh=total("import/electricity"),
        export_kwh=total("export/electricity"),
        gas_kwh=total("import/gas"),
        peak_kw=max(_under(highest, "electricity/").values(), default=None),
        peak_by_grid_kw={key.partition("/")[2]: peak for key, peak in highest.items()},
        emissions_kg=plant.get("emissions"),
        curtailed_kwh=total("curtailed"),
        storage_cycles=_under(plant, "cycles/"),
        energy_by_signal_kwh=_under(plant, "energy/"),
        unmetered=sorted(signal for signal, minutes in _under(plant, "unmetered/").items() if minutes),
        starts=sum(starts.values()) if covered else None,
        starts_by_asset=starts,
        batches=ran,
        batches_affected=affected,
        saving=saving,
        shadow_saving=shadow_saving,
        saving_unknown=None if saving or shadow_saving else _why_unknown(site, plant),
    )


def _why_unknown(site: Site, plant: Mapping[str, float]) -> str | None:
    if names := unreplayable(site):
        named = [f"“{spoken(name)}”" for name in names[:3]]
        *first, last = [*named, f"{len(names) - 3} more"] if names[3:] else named
        listed = f"{', '.join(first)} and {last}" if first else last
        return f"No estimate: the EMS steers {listed}, and the records do not tell what the plant would do without it."
    if plant.get("failed_minutes"):
        return "The plant's own rules could not be replayed. The service's log has the cause."
    return None


def _under(sums: Mapping[str, float], path: str) -> dict[str, float]:
    return {key.removeprefix(path): value for key, value in sums.items() if key.startswith(path)}


def _saving(all_sums: Mapping[str, float], mode: str) -> Saving | None:
    sums = _under(all_sums, f"{mode}/")
    if not (minutes := sums.get("minutes")):
        return None

    def run(side: str) -> Run:
        cost, wear, gains = sums[f"{side}/cost"], sums[f"{side}/wear"], _under(sums, f"{side}/gain/")
        used = sums.get(f"{side}/owed", 0.0) - sum(gain * sums[f"worth/{n}"] / minutes for n, gain in gains.items())
        starts = round(sums[f"{side}/starts"])
        return Run(cost=cost, stored_energy_cost=used, wear_cost=wear, total_cost=cost + used + wear, starts=starts)

    ems, baseline = run("ems"), run("baseline")
    amount = baseline.total_cost - ems.total_cost
    share = amount / baseline.total_cost if baseline.total_cost > 0 else None
    covered = minutes / MINUTES_AN_HOUR
    return Saving(
        method=_METHODS[mode],
        hours=covered,
        amount=amount,
        peak_charge=sums.get("peak_charge", 0.0),
        share=share,
        ems=ems,
        baseline=baseline,
    )
