"""Swagger UI at /docs, from installed files, so that it needs no internet."""

from importlib.resources import files

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, HTMLResponse

from ems.api.errors import ApiError

_FILES = {"swagger-ui-bundle.js": "text/javascript", "swagger-ui.css": "text/css"}
# The links are relative, so the page also works below a proxy's prefix.
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tandem EMS API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger-ui.css">
</head>
<body>
<div id="swagger-ui"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</body>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#swagger-ui", deepLinking: true, validatorUrl: null});\n'

router = APIRouter(include_in_schema=False)


@router.get("/docs")
async def docs_page() -> HTMLResponse:
    return HTMLResponse(_PAGE)


@router.get("/docs/start.js")
async def docs_script() -> Response:
    """A file of its own, as the security policy allows no inline script."""
    return Response(_START, media_type="text/javascript")


@router.get("/docs/{name}")
def docs_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise ApiError(404, "not_found", "There is no such file. The routes are listed at /docs.")
    return FileResponse(str(files("fastapi_offline") / "static" / name), media_type=_FILES[name])
