"""The service's figures for Prometheus."""

import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ems.api.errors import ERROR_RESPONSES
from ems.api.event_hub import EventHub
from ems.assets.tariff.peak import Meter
from ems.control.alarms import Severity
from ems.control.decision import FallbackLevel
from ems.core.times import HOUR
from ems.service.loop.service import Service
from ems.site.site import Site
from ems.store.records import Entry, Sample, SampleQuality

_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 60, 180)

router = APIRouter(tags=["health"], responses=ERROR_RESPONSES)


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """In Prometheus's text format. It needs no database."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=_TEXT_FORMAT)


class Metrics(Collector):
    """Counts what the service records, and reads its present state at each scrape."""

    def __init__(self, service: Service, events: EventHub) -> None:
        self._service, self._events = service, events
        registry = self.registry = CollectorRegistry()
        self._cycles = Counter("ems_cycles", "Cycles, by the source of their setpoints.", ["source"], registry=registry)
        self._plans = Counter("ems_plans", "Plans, by the solver's status.", ["layer", "status"], registry=registry)
        self._cycle_seconds = Histogram(
            "ems_cycle_duration_seconds", "From the first read to the last write.", buckets=_SECONDS, registry=registry
        )
        self._plan_seconds = Histogram(
            "ems_plan_duration_seconds", "What making a plan took.", ["layer"], buckets=_SECONDS, registry=registry
        )
        self._solver_status: dict[str, str] = {}
        self._peaks = PeakGauges()
        ProcessCollector(registry=registry)
        registry.register(self)
        service.recorder.listeners.append(self._count)

    def collect(self) -> Iterable[Metric]:
        return [*self._control(), *self._health(), *self._last_cycle(), *self._peaks.gauges()]

    def _count(self, entry: Entry) -> None:
        if entry.cycle is not None:
            self._cycles.labels(entry.cycle.source).inc()
            self._cycle_seconds.observe(entry.cycle.seconds)
            self._peaks.note(self._service.site, entry.cycle.time, entry.samples)
        for plan in entry.plans:
            self._plans.labels(plan.layer, plan.status).inc()
            self._plan_seconds.labels(plan.layer).observe(plan.seconds)
            self._solver_status[plan.layer] = plan.status

    def _control(self) -> Iterator[Metric]:
        service = self._service
        modes = {(mode,): mode == service.mode for mode in ("shadow", "auto")}
        yield _gauges("ems_mode", "1 for the mode in force.", ["mode"], modes)
        levels = {(level,): level == service.fallback_level for level in FallbackLevel}
        yield _gauges("ems_rung", "1 for the present fallback level.", ["rung"], levels)
        yield GaugeMetricFamily("ems_in_control", "1 while the PLCs confirm the setpoints.", service.in_control)
        latest = dict.fromkeys(self._solver_status.items(), 1)
        yield _gauges("ems_solver_status", "1 for the status of each layer's last plan.", ["layer", "status"], latest)

    def _health(self) -> Iterator[Metric]:
        service, alarms, backlog = self._service, self._service.board.active, self._service.recorder.backlog
        links = {(name,): link.connected and not link.error for name, link in service.link.links().items()}
        yield _gauges("ems_plc_up", "1 if the PLC answers.", ["plc"], links)
        counts = {(severity,): sum(alarm.severity == severity for alarm in alarms) for severity in Severity}
        yield _gauges("ems_alarms", "The number of active alarms.", ["severity"], counts)
        active = {(alarm.kind, alarm.subject, alarm.severity): 1 for alarm in alarms}
        yield _gauges("ems_alarm_active", "1 for each active alarm.", ["kind", "subject", "severity"], active)
        yield GaugeMetricFamily("ems_records_buffered", "Records that wait for the database.", len(backlog))
        yield CounterMetricFamily("ems_records_dropped", "Records that the database never took.", backlog.dropped)
        yield GaugeMetricFamily("ems_event_streams", "Open streams of events.", len(self._events.subscriptions))

    def _last_cycle(self) -> Iterator[Metric]:
        if (last := self._service.last) is None:
            return
        age, units = time.monotonic() - last.ended, self._service.store.units
        yield GaugeMetricFamily("ems_last_cycle_timestamp_seconds", "By the plant's clock.", last.record.time)
        yield GaugeMetricFamily("ems_last_cycle_age_seconds", "By the wall clock.", age)
        values = {(name, units.get(name, "")): sample.value for name, sample in last.samples.items()}
        yield _gauges("ems_signal_value", "As of the last cycle. Absent without a value.", ["signal", "unit"], values)
        good = {(name,): sample.quality == SampleQuality.GOOD for name, sample in last.samples.items()}
        yield _gauges("ems_signal_good", "1 if the signal's quality is good.", ["signal"], good)


def _gauges(name: str, meaning: str, labels: list[str], values: Mapping[Any, float | None]) -> Metric:
    family = GaugeMetricFamily(name, meaning, labels=labels)
    for key, value in values.items():
        if value is not None:
            family.add_metric(key, value)
    return family


class PeakGauges:
    """Of each grid with a peak charge."""

    def __init__(self) -> None:
        self._meters: dict[str, Meter] = {}
        self._values: dict[str, dict[str, float | None]] = {}

    def note(self, site: Site, now: int, samples: Mapping[str, Sample]) -> None:
        def good(signal: str) -> float | None:
            sample = samples.get(signal)
            return sample.value if sample and sample.quality == SampleQuality.GOOD else None

        values = {}
        for name, grid in site.grids.items():
            if (charge := grid.peak_charge) is not None:
                meter = self._meters.get(name)
                meter = meter if meter and meter.time <= now else Meter.new(charge, now, site.zone)
                meter = meter.after(charge, now - site.control.cycle, None, site.zone)
                # A second short of now, so that an interval which has just ended still shows.
                running = meter.after(charge, now - 1, good(f"{name}.power"), site.zone)
                self._meters[name] = meter.after(charge, now, good(f"{name}.power"), site.zone)
                mean = running.energy * HOUR / running.known if running.known else None
                values[name] = {"peak": good(f"{name}.peak"), "target": good(f"{name}.peak_target"), "mean": mean}
        self._values = values

    def gauges(self) -> Iterator[Metric]:
        for key, name, meaning in (
            ("peak", "ems_peak_kilowatts", "The highest mean import of a billing interval in this period."),
            ("target", "ems_peak_target_kilowatts", "The peak that the plan aims to stay under."),
            ("mean", "ems_interval_import_kilowatts", "The mean import of the running billing interval so far."),
        ):
            yield _gauges(name, meaning, ["grid"], {(grid,): values[key] for grid, values in self._values.items()})
