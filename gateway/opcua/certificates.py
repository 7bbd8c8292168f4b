"""Reads and describes X.509 certificates."""

import logging
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from gateway.driver import LinkError

_NOTICE = timedelta(days=60)
_log = logging.getLogger(__name__)


def is_pem(content: bytes) -> bool:
    return b"-----BEGIN " in content


def parse_certificate(content: bytes) -> x509.Certificate:
    """The first certificate of a chain, in PEM or DER. Raises ValueError."""
    if is_pem(content):
        return x509.load_pem_x509_certificate(content)
    if content.startswith(b"\x30\x82"):  # A DER sequence, whose length is in the next two bytes.
        content = content[: 4 + int.from_bytes(content[2:4])]
    return x509.load_der_x509_certificate(content)


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise LinkError(f"cannot read {path}: {error.strerror}") from None


def read_certificate(path: Path) -> x509.Certificate:
    try:
        return parse_certificate(read_file(path))
    except ValueError:
        raise LinkError(f"{path} is not a certificate. Export it as DER or PEM") from None


def encoded_for(path: Path, certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(Encoding.PEM if path.suffix.lower() == ".pem" else Encoding.DER)


def thumbprint(certificate: x509.Certificate) -> str:
    """The SHA-1 fingerprint, by which OPC UA and PLC tools name a certificate. Trust never rests on it."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex().upper()


def alternative_names(certificate: x509.Certificate) -> x509.SubjectAlternativeName:
    try:
        return certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return x509.SubjectAlternativeName([])


def out_of_date(certificate: x509.Certificate) -> str:
    """How the certificate misses the present. Empty if it is valid now."""
    now = datetime.now(UTC)
    if now > certificate.not_valid_after_utc:
        return f"expired on {certificate.not_valid_after_utc:%Y-%m-%d}"
    if now < certificate.not_valid_before_utc:
        return f"is not valid before {certificate.not_valid_before_utc:%Y-%m-%d %H:%M} UTC"
    return ""


def warn_of_expiry(certificate: x509.Certificate, name: str) -> None:
    if timedelta(0) < certificate.not_valid_after_utc - datetime.now(UTC) < _NOTICE:
        warn_once(f"{name} expires on {certificate.not_valid_after_utc:%Y-%m-%d}. Renew it before then")


@cache
def warn_once(message: str) -> None:
    """Certificates are checked at every attempt to connect, which can be every few seconds."""
    _log.warning("%s", message)
