"""The server's certificate."""

import ssl
from pathlib import Path
from typing import NoReturn

from ems.core.errors import InputError, Mistake


def tls_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    """Without `key`, the certificate's file must hold it. Raises InputError."""
    if certificate is None:
        if key is not None:
            raise InputError(Mistake("a key needs its certificate", place="--tls-key", hint="Add --tls-cert FILE."))
        return None
    for option, file in (("--tls-cert", certificate), ("--tls-key", key or certificate)):
        try:
            file.open("rb").close()
        except OSError as error:
            raise InputError(Mistake(f"{file} cannot be read: {error.strerror}", place=option)) from None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, password=_refuse_password)
    except ssl.SSLError:
        hint = "Give a certificate and the private key that belongs to it, both as PEM, with --tls-cert and --tls-key."
        raise InputError(Mistake("the certificate cannot be used", file=str(certificate), hint=hint)) from None
    return context


def _refuse_password() -> NoReturn:
    """OpenSSL would ask at the terminal, and a service would wait for ever."""
    raise InputError(Mistake("the key is encrypted", place="--tls-key", hint="Decrypt it with 'openssl pkey'."))
