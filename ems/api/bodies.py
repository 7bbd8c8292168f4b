"""The usual slips in sending a request's body, each with its remedy."""

from fastapi import Request

from ems.api.errors import ApiError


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
