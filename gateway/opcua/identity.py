"""An application's own certificate and key: made once, and never replaced."""

import logging
import os
import socket
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from gateway.driver import LinkError
from gateway.opcua import certificates

LIFETIME = timedelta(days=3653)
# A PLC's clock is often on local time, or simply behind.
_BACKDATING = timedelta(days=2)

# Several PLCs may share one identity, and all connect at once.
_creating = threading.Lock()
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Identity:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    uri: str
    """The application URI. Servers insist on the one in the certificate."""


def load_identity(certificate_file: Path, key_file: Path, application: str = "tandem-ems") -> Identity:
    """Makes what is missing. Raises LinkError. Blocks for up to a second."""
    renew = "Remove it to have a new one made, and trust that on the PLC"
    with _creating:
        try:
            if not certificate_file.exists():
                _create(certificate_file, key_file, application)
            elif not key_file.exists():
                raise LinkError(f"{certificate_file} has lost its key, {key_file}. Restore the key, or remove both")
        except OSError as error:
            advice = "Set 'security.certificate' to a file in a lasting folder that this user can write"
            raise LinkError(f"cannot create {certificate_file} and its key: {error.strerror}. {advice}") from None
    certificate, key = certificates.read_certificate(certificate_file), _read_key(key_file)
    if certificate.public_key() != key.public_key():
        raise LinkError(f"{key_file} is not the key of {certificate_file}. Check 'security.private_key'")
    if problem := certificates.out_of_date(certificate):
        raise LinkError(f"the certificate {certificate_file} {problem}, by this machine's clock. {renew}")
    uris = certificates.alternative_names(certificate).get_values_for_type(x509.UniformResourceIdentifier)
    if not uris:
        raise LinkError(f"the certificate {certificate_file} names no application URI, as OPC UA demands. {renew}")
    certificates.warn_of_expiry(certificate, f"The certificate {certificate_file}")
    return Identity(certificate, key, uris[0])


def self_signed(key: rsa.RSAPrivateKey, application: str, start: datetime, end: datetime) -> x509.Certificate:
    host = socket.gethostname().encode("ascii", "ignore").decode() or "localhost"
    subject = {NameOID.COMMON_NAME: f"{application}@{host}"[:64], NameOID.ORGANIZATION_NAME: "Tandem EMS"}
    name = x509.Name([x509.NameAttribute(*each) for each in subject.items()])
    names = [x509.UniformResourceIdentifier(f"urn:{host}:{application}"), x509.DNSName(host)]
    # What OPC 10000-6 asks of a self-signed application certificate.
    usage = x509.KeyUsage(
        digital_signature=True,
        content_commitment=True,
        key_encipherment=True,
        data_encipherment=True,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=False,
        encipher_only=False,
        decipher_only=False,
    )
    roles = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    return (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), start, end)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.ExtendedKeyUsage(roles), critical=False)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )


def write_new(path: Path, content: bytes, mode: int = 0o644) -> None:
    """Raises FileExistsError rather than replace a file. The mode holds from the first byte."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
    except OSError:
        path.unlink()  # Half a file would block every later attempt.
        raise


def _create(certificate_file: Path, key_file: Path, application: str) -> None:
    if not key_file.exists():
        pem = rsa.generate_private_key(public_exponent=65537, key_size=2048).private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        write_new(key_file, pem, 0o600)
    now = datetime.now(UTC)
    certificate = self_signed(_read_key(key_file), application, now - _BACKDATING, now + LIFETIME)
    write_new(certificate_file, certificates.encoded_for(certificate_file, certificate))
    _log.warning(
        "Made the certificate %s, thumbprint %s. The other side has yet to trust it",
        certificate_file,
        certificates.thumbprint(certificate),
    )


def _read_key(path: Path) -> rsa.RSAPrivateKey:
    content = certificates.read_file(path)
    load = serialization.load_pem_private_key if certificates.is_pem(content) else serialization.load_der_private_key
    try:
        key = load(content, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, rsa.RSAPrivateKey):
        raise LinkError(f"{path} is not an RSA private key in PEM or DER with no passphrase")
    if os.name == "posix" and path.stat().st_mode & 0o007:
        certificates.warn_once(f"Every user of this machine has access to the key {path}. Run 'chmod 600' on it")
    return key
