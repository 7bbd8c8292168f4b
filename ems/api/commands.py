"""The bodies of the operator's commands, JSON or a file, and the usual slips in sending them."""

from collections.abc import Callable
from datetime import tzinfo
from typing import Annotated, TypeVar

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field

from ems.api.errors import ApiError, blaming
from ems.core.times import parse_time

Value = TypeVar("Value")
_PRINTABLE = r"[^\x00-\x1f\x7f]"

Name = Annotated[str, Field(min_length=1, max_length=100, pattern=f"^{_PRINTABLE}+$")]
Remark = Annotated[str, Field(max_length=200, pattern=f"^{_PRINTABLE}*$")]
TimeText = Annotated[str, Field(max_length=40, pattern=f"^{_PRINTABLE}+$", examples=["2024-01-31T06:00"])]
"""ISO 8601. Without an offset it is in the site's zone."""


class Command(BaseModel):
    model_config = ConfigDict(
        use_attribute_docstrings=True, extra="forbid", str_strip_whitespace=True, allow_inf_nan=False
    )

    def read(self, key: str, reader: Callable[[str], Value]) -> Value | None:
        """None if it is not given. A ValueError is a mistake in this key."""
        with blaming(key):
            return None if (text := getattr(self, key)) is None else reader(text)


def read_time(parameter: str, text: str, zone: tzinfo) -> int:
    with blaming(parameter):
        return parse_time(text, zone)


async def file_body(request: Request) -> bytes:
    """Raises ApiError for a form, whose wrapping would be read as rows of the file."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        remedy = "Send the file itself as the body, not as a form: curl --data-binary @FILE, in place of -F."
        raise ApiError(415, "not_a_file", remedy)
    return await request.body()


def is_json_like(body: bytes) -> bool:
    return body.lstrip().startswith((b"{", b"["))


def slip_in(body: bytes) -> str:
    """What to add to the refusal of a file, if the way it was sent is the likely cause."""
    if is_json_like(body):
        return " The body looks like JSON, but this takes a CSV or xlsx file."
    if body and b"\n" not in body and b"\r" not in body:
        return " The body is a single line. With curl, write --data-binary @FILE: -d drops the line breaks."
    return ""
