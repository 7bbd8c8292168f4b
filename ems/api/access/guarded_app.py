"""An application that cannot be served without its guard, and whose OpenAPI says so."""

from typing import Any

from fastapi import FastAPI
from starlette.types import ASGIApp

from ems.api.access.guard import Guard
from ems.api.access.policy import Policy, role_needed
from ems.api.draining import Drain

_SCHEME = {"type": "http", "scheme": "bearer", "description": "From `ems token create`. The demo prints one."}


class GuardedApp(FastAPI):
    def __init__(self, policy: Policy, **settings: Any) -> None:
        super().__init__(**settings)
        self.state.policy, self.state.drain = policy, Drain()

    def build_middleware_stack(self) -> ASGIApp:
        # Outside all others, so that it also sees the reply to a crash.
        return Guard(super().build_middleware_stack(), self.state.policy, self.state.drain)

    def openapi(self) -> dict[str, Any]:
        schema = super().openapi()
        schema.setdefault("components", {})["securitySchemes"] = {"token": _SCHEME}
        for path, operations in schema["paths"].items():
            for method, operation in operations.items():
                role = role_needed(method.upper(), path)
                operation["security"] = [{"token": [role.value]}] if role else [{"token": []}, {}]
        return schema
