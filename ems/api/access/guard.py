"""The one gate in front of every route, and the application that cannot be served without it."""

from typing import Any

from fastapi import FastAPI
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ems.api.access.auditor import Auditor
from ems.api.access.limits import check_declared_size, read_body
from ems.api.access.policy import READING, Policy, role_needed
from ems.api.draining import Drain
from ems.api.errors import ApiError, error_response

_SCHEME = {"type": "http", "scheme": "bearer", "description": "From `ems token create`. The demo prints one."}
SECURITY_HEADERS = {
    # Swagger UI and charts set styles inline. Scripts never are.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp, policy: Policy, drain: Drain) -> None:
        self._app, self._policy, self._drain, self._auditor = app, policy, drain, Auditor()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif scope["type"] == "http":
            await self._answer(Request(scope, receive), send)
        else:
            await send({"type": "websocket.close"})

    async def _answer(self, request: Request, send: Send) -> None:
        scope, receive, body = request.scope, request.receive, b""
        needed, is_change = role_needed(request.method, scope["path"]), request.method not in READING
        caller = request.state.caller = self._policy.identify(request.headers.get("authorization", ""))

        async def reply(message: Message) -> None:
            if message["type"] == "http.response.start":
                message.setdefault("headers", [])
                headers = MutableHeaders(scope=message)
                for name, value in SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
                headers.setdefault("Cache-Control", "no-cache" if needed is None else "no-store")
                if is_change:
                    await self._auditor.note(request, caller.token, body, message["status"])
            await send(message)

        async def admit(scope: Scope, receive: Receive, send: Send) -> None:
            nonlocal body
            try:
                self._policy.check_host(request.headers.get("host", ""))
                self._policy.check_role(caller, needed)
                check_declared_size(request)
                if is_change:
                    body = await read_body(request)
                    receive = _replaying(body, receive)
            except ApiError as refusal:
                await error_response(refusal)(scope, receive, send)
            else:
                await self._app(scope, receive, send)

        await self._drain.answer(admit, scope, receive, reply)


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay


class GuardedApp(FastAPI):
    """Its OpenAPI says which role each route needs."""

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
