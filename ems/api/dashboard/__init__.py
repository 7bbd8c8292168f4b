"""Serves the operator's dashboard. Its files hold nothing of the plant: the page reads that from the API."""

from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from ems.api.errors import ApiError

_FOLDER = Path(__file__).parent / "static"
# Not left to `mimetypes`: some systems call a script plain text, and a browser then refuses it as a module.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_FILES = {path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*") if path.suffix in _TYPES}

router = APIRouter(include_in_schema=False)


@router.get("/")
async def dashboard() -> FileResponse:
    return FileResponse(_FOLDER / "index.html", media_type="text/html")


@router.get("/dashboard/{name:path}")
async def dashboard_file(name: str) -> FileResponse:
    if name not in _FILES:
        raise ApiError(404, "not_found", "The dashboard has no such file.")
    return FileResponse(_FILES[name], media_type=_TYPES[_FILES[name].suffix])
