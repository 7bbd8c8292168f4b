"""The one format of every error."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from ems.api.shapes import Reply
from ems.api.tokens import conceal_tokens
from ems.service.refusals import BusyError, ConflictError, InvalidError, RefusedError, UnavailableError, UnknownError
from ems.store.database import reason_of

_STATUSES = {InvalidError: 422, UnknownError: 404, ConflictError: 409, BusyError: 429, UnavailableError: 503}


class FileMistake(Reply):
    file: str | None
    line: int | None
    place: str | None
    """The column or key."""
    cause: str
    hint: str | None


class Problem(Reply):
    code: str
    """For programs, such as `unknown_signal`."""
    message: str
    """For people: what is wrong, and what to do."""
    parameter: str | None = None
    """The one at fault."""
    mistakes: list[FileMistake] | None = Field(default=None, exclude_if=lambda mistakes: mistakes is None)
    """All that were found, if a file is at fault."""


class ErrorReply(Reply):
    error: Problem


ERROR_RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": ErrorReply, "description": "The request is wrong, or what it asks for does not exist."},
    "5XX": {"model": ErrorReply, "description": "The service or its database has failed."},
}


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.status, self.problem = status, Problem(code=code, message=message, parameter=parameter)


def invalid(parameter: str, message: str) -> ApiError:
    return ApiError(422, "invalid_parameter", message, parameter)


@contextmanager
def blaming(parameter: str) -> Iterator[None]:
    """A ValueError within is a mistake in this parameter."""
    try:
        yield
    except ValueError as error:
        raise invalid(parameter, f"{error}.") from None


def undeclared_json() -> ApiError:
    return invalid("body", "Send the body as JSON, with the header 'Content-Type: application/json' (curl --json).")


def handle_errors(app: FastAPI) -> None:
    for kind in (ApiError, RefusedError, RequestValidationError, HTTPException, SQLAlchemyError, Exception):
        app.add_exception_handler(kind, _reply)


def error_response(error: ApiError, headers: Mapping[str, str] | None = None) -> Response:
    challenge = {"WWW-Authenticate": "Bearer"} if error.status == 401 else {}
    # As ASCII, since a message may quote what UTF-8 cannot hold, such as half a surrogate pair.
    body = conceal_tokens(json.dumps(ErrorReply(error=error.problem).model_dump()))
    return Response(body, error.status, {**challenge, **(headers or {})}, "application/json")


async def _reply(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException) and error.status_code == 405:
        allowed = ", ".join(_allowed_methods(request))
        message = f"{request.url.path} takes {allowed}, not {request.method}. The routes are listed at /docs."
        return error_response(ApiError(405, "method_not_allowed", message), {"Allow": allowed})
    return error_response(_translate(request, error), error.headers if isinstance(error, HTTPException) else None)


def _allowed_methods(request: Request) -> list[str]:
    """The router names only those of the first route with this path."""

    def is_routed(method: str) -> bool:
        scope = {"type": "http", "path": request.scope["path"], "method": method, "headers": []}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    return [method for method in ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE") if is_routed(method)]


def _invalid_request(mistake: Mapping[str, Any]) -> ApiError:
    kind, place, written = mistake["type"], mistake["loc"], mistake.get("input")
    if kind == "json_invalid":
        return invalid("body", f"The body is not JSON: see character {place[-1]}.")
    # A body that is not declared as JSON reaches its model unparsed.
    if isinstance(written, bytes):
        return undeclared_json()
    if kind == "float_type" and isinstance(written, str):
        unit = " in the asset's unit, which GET /api/v1/overrides/limits gives" if place[-1] == "setpoint" else ""
        return invalid(str(place[-1]), f"Write a bare number{unit}: 300, not '300' or '300 kW'.")
    return invalid(str(place[-1]), f"{mistake['msg']}.")


def _translate(request: Request, error: Exception) -> ApiError:
    if isinstance(error, ApiError):
        return error
    if isinstance(error, RefusedError):
        refusal = ApiError(_STATUSES[type(error)], error.code, str(error), error.parameter)
        refusal.problem.mistakes = [FileMistake.model_validate(mistake) for mistake in error.mistakes] or None
        return refusal
    if isinstance(error, RequestValidationError):
        return _invalid_request(error.errors()[0])
    if isinstance(error, HTTPException) and error.status_code == 400:
        return invalid("body", "The body cannot be read. Send JSON in UTF-8.")
    if isinstance(error, HTTPException):
        message = f"{error.detail}: {request.method} {request.url.path}. The routes are listed at /docs."
        return ApiError(error.status_code, error.detail.lower().replace(" ", "_"), message)
    if isinstance(error, SQLAlchemyError):
        return ApiError(503, "database_failed", f"The database cannot be read: {reason_of(error)}.")
    return ApiError(500, "internal_error", "The request failed. The service's log has the cause.")
