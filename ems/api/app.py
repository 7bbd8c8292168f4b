"""Puts the routes together."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import RedirectResponse

from ems.api import alarms, assets, batches, health, history, recipes, schedules, status
from ems.api.errors import ERROR_RESPONSES, handle_errors
from ems.service.service import Service

_DESCRIPTION = (
    "Times in replies are UTC, by the plant's clock. Times without an offset in a request are in the site's zone. "
    "A missing value is null."
)


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="Tandem EMS",
        version=version("tandem-ems"),
        description=_DESCRIPTION,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    handle_errors(app)
    app.include_router(health.router)
    for module in (status, assets, schedules, history, batches, alarms, recipes):
        app.include_router(module.router, prefix="/api/v1", responses=ERROR_RESPONSES)

    @app.get("/", include_in_schema=False)
    async def home() -> RedirectResponse:
        return RedirectResponse("docs")

    return app
