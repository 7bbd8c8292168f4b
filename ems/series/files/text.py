"""The one place that turns a user's file into text, and says why one cannot be read or written."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ems.core.errors import InputError, Mistake
from ems.series.files.repairs import warn

MAX_BYTES = 64 * 2**20

# The little-endian mark of UTF-32 starts with that of UTF-16, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, wide encodings show by where Latin letters leave zero bytes.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet or zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
}
_CONTROL_CHARACTERS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x20))]
_SAVE_AS_TEXT = "Save it as UTF-8 text."


def read_text(path: Path) -> str:
    """The file's text, with `\\n` for every line ending and no byte-order mark."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(Mistake("the file does not exist", str(path))) from None
    except (OSError, ValueError) as error:
        is_folder = isinstance(error, IsADirectoryError)
        reason = "it is a folder" if is_folder else getattr(error, "strerror", None) or str(error)
        raise InputError(Mistake(f"the file cannot be read: {reason}", str(path))) from None
    check_length(data, str(path))
    return data


@contextmanager
def writing(what: str, path: Path, option: str | None = None) -> Iterator[None]:
    """An OSError within is a mistake in this path."""
    try:
        yield
    except OSError as error:
        raise InputError(Mistake(f"{what} cannot be written: {error.strerror}", str(path), place=option)) from None


def check_length(data: bytes, file: str) -> None:
    if len(data) > MAX_BYTES:
        raise InputError(Mistake(f"the file is larger than the limit of {MAX_BYTES // 2**20} MiB", file))


def decode(data: bytes, file: str) -> str:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(Mistake(f"this is {kind}, not a text file", file, hint=_SAVE_AS_TEXT))
    marked = _marked_encoding(data)
    encoding = marked or ("utf-8" if _is_meant_as_utf8(data) else "cp1252")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = "the text is in no known encoding" if encoding == "cp1252" else f"this is not valid {encoding.upper()}"
        raise InputError(Mistake(cause, file, line, hint=_SAVE_AS_TEXT)) from None
    # Joined files have a mark in the middle, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if controls := [at for at in map(text.find, _CONTROL_CHARACTERS) if at >= 0]:
        line = text.count("\n", 0, min(controls)) + 1
        cause = f"this is not a text file: it holds the control character {ord(text[min(controls)]):#04x}"
        raise InputError(Mistake(cause, file, line, hint=_SAVE_AS_TEXT))
    if encoding == "cp1252":
        warn(file, "not UTF-8, so read as Windows-1252. If letters look wrong, save it as UTF-8.")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    zeros = tuple(byte == 0 for byte in data[:4])
    return next((encoding for pattern, encoding in _ZERO_PATTERNS.items() if pattern == zeros), None)


def _is_meant_as_utf8(data: bytes) -> bool:
    """A stray byte among UTF-8 letters is damage to report. Another encoding would garble all of them."""
    if data.isascii():
        return True
    valid = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(valid.encode())
    return stray_bytes <= len(valid) - len(valid.encode("ascii", "ignore"))
