"""Decides whether a server's certificate is the right one."""

from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

from gateway.driver import LinkError
from gateway.opcua import certificates
from gateway.opcua.security import Security

_CERTIFICATE_SUFFIXES = (".der", ".pem", ".crt", ".cer")
_SAVE = "compare that with the PLC's own display, then save it with 'ems browse --save-certificate'"


def check_server(shown: x509.Certificate, security: Security, host: str) -> None:
    """Raises LinkError unless it is trusted. Files are read each time, so a correction needs no restart."""
    if security.server_certificate is not None:
        _check_pin(shown, security.server_certificate)
    elif security.trust_folder is not None:
        _check_folder(shown, security.trust_folder, host)
    else:
        certificates.warn_once(f"The certificate of {host} is not checked, so any server can pose as this PLC")
        return
    if not security.accept_expired_server:
        if problem := certificates.out_of_date(shown):
            advice = "Check this machine's clock, then renew it on the PLC, or set 'accept_expired_server: true'"
            raise LinkError(f"the server's certificate {problem}. {advice}")
        certificates.warn_of_expiry(shown, f"The certificate of {host}")


def _check_pin(shown: x509.Certificate, pin: Path) -> None:
    seen = f"The server shows thumbprint {certificates.thumbprint(shown)}: {_SAVE}"
    if not pin.exists():
        raise LinkError(f"the pinned certificate {pin} does not exist. {seen}")
    if certificates.read_certificate(pin) != shown:
        raise LinkError(f"the server's certificate is not the pinned one, {pin}. It is new, or another server. {seen}")


def _check_folder(shown: x509.Certificate, folder: Path, host: str) -> None:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise LinkError(f"cannot read the trust folder {folder}: {error.strerror}") from None
    trusted = [certificates.read_certificate(file) for file in files if file.suffix.lower() in _CERTIFICATE_SUFFIXES]
    issuers = [each for each in trusted if _is_authority(each) and _has_issued(each, shown)]
    for file in files:
        if file.suffix.lower() == ".crl" and _revokes(file, shown):
            raise LinkError(f"the server's certificate is revoked by {file}. Issue a new one for the PLC")
    if shown in trusted:
        return
    if not issuers:
        seen = f"It has thumbprint {certificates.thumbprint(shown)}: {_SAVE}"
        raise LinkError(f"neither the server's certificate nor its issuer is in {folder}. {seen}")
    if all(problems := [certificates.out_of_date(issuer) for issuer in issuers]):
        raise LinkError(f"the issuer of the server's certificate {problems[0]}. Put the current one in {folder}")
    # An authority vouches for many devices. Only the name tells this one from the others.
    names = certificates.alternative_names(shown)
    hosts = [*names.get_values_for_type(x509.DNSName), *map(str, names.get_values_for_type(x509.IPAddress))]
    if host.lower() not in map(str.lower, hosts):
        advice = f"Use such a name in the URL, or put the certificate itself in {folder}"
        raise LinkError(f"the server's certificate is for {', '.join(hosts) or 'no host'}, not {host}. {advice}")


def _is_authority(certificate: x509.Certificate) -> bool:
    try:
        return certificate.extensions.get_extension_for_class(x509.BasicConstraints).value.ca
    except x509.ExtensionNotFound:
        return False


def _has_issued(issuer: x509.Certificate, certificate: x509.Certificate) -> bool:
    try:
        certificate.verify_directly_issued_by(issuer)
    except (ValueError, TypeError, InvalidSignature, UnsupportedAlgorithm):
        return False
    return True


def _revokes(file: Path, certificate: x509.Certificate) -> bool:
    content = certificates.read_file(file)
    try:
        revoked = x509.load_pem_x509_crl(content) if certificates.is_pem(content) else x509.load_der_x509_crl(content)
    except ValueError:
        raise LinkError(f"{file} is not a revocation list. Export it as DER or PEM") from None
    entry = revoked.get_revoked_certificate_by_serial_number(certificate.serial_number)
    return revoked.issuer == certificate.issuer and entry is not None
