"""Puts the routes together."""

from importlib.metadata import version

from fastapi import FastAPI

from ems.api import dashboard, docs_page
from ems.api.access import routes as access
from ems.api.access.guard import GuardedApp
from ems.api.access.policy import AccessOptions, Policy
from ems.api.errors import ERROR_RESPONSES, handle_errors
from ems.api.event_hub import EventHub
from ems.api.routes.batches import advice, batches, dry_run, recipes
from ems.api.routes.outlook import route as outlook
from ems.api.routes.plant import alarms, assets, events, health, metrics, operation, overrides, status
from ems.api.routes.records import flexibility, history, kpis, schedules, series
from ems.service.commands.advice import AdviceDesk
from ems.service.commands.flexibility import FlexibilityDesk
from ems.service.loop.service import Service

_DESCRIPTION = (
    "Times in replies are UTC, by the plant's clock. Times without an offset in a request are in the site's zone. "
    "A missing value is null."
)


def create_app(service: Service, policy: Policy | None = None) -> FastAPI:
    """Without a policy, reading is open and nothing can be changed."""
    app = GuardedApp(
        policy or Policy(AccessOptions()),
        title="Tandem EMS",
        version=version("tandem-ems"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.state.events = EventHub(service.recorder)
    app.state.metrics = metrics.Metrics(service, app.state.events)
    app.state.advice = AdviceDesk(service)
    app.state.flexibility = FlexibilityDesk(service)
    handle_errors(app)
    app.include_router(health.router)
    app.include_router(metrics.router)
    app.include_router(docs_page.router)
    for module in (batches, dry_run, advice, flexibility, operation, overrides):
        app.include_router(module.router, prefix="/api/v1", responses=ERROR_RESPONSES)
    for module in (status, outlook, access, events, assets, schedules, history, kpis, alarms, recipes, series):
        app.include_router(module.router, prefix="/api/v1", responses=ERROR_RESPONSES)
    app.include_router(dashboard.router)
    return app
