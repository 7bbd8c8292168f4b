"""Addresses, TLS and shutdown."""

import ssl
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from ems.api.access.policy import AccessOptions, Policy
from ems.api.tls import tls_context
from ems.cli import main
from ems.core.errors import InputError
from tests.service.rig import PATIENCE, Rig


def make_certificate(folder, stem="server", password=None):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=ems")
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    builder = builder.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
    encryption = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    files, pem = (folder / f"{stem}.crt", folder / f"{stem}.key"), serialization.Encoding.PEM
    files[0].write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    files[1].write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, encryption))
    return files


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.7"])
def test_another_address_is_refused_without_tokens_before_anything_is_bound(tmp_path, monkeypatch, capsys, host):
    site = Rig(tmp_path).file
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ems.api.server._listen", lambda *_: pytest.fail("It went on to bind."))
    assert main(["run", str(site), "--host", host, "--tokens", "none.json"]) == 2
    assert "ems token create" in capsys.readouterr().err
    assert not (tmp_path / "ems.sqlite").exists()


def test_another_address_is_accepted_with_a_token_and_reading_is_closed(tmp_path):
    policy = Policy(AccessOptions(Rig(tmp_path).tokens.path), "192.0.2.7", is_loopback=False)
    assert not policy.identify("").may_read


@pytest.mark.parametrize("name", ["*", "https://ems.example"])
def test_an_allowed_host_must_be_a_name(name):
    with pytest.raises(InputError, match="is not a host name"):
        Policy(AccessOptions(allowed_hosts=[name]))


def test_a_certificate_that_cannot_be_used_is_explained(tmp_path):
    (certificate, key), locked = make_certificate(tmp_path), make_certificate(tmp_path, "locked", b"password")
    for files, words in [
        ((None, key), "needs its certificate"),
        ((certificate, None), "cannot be used"),
        ((certificate, tmp_path / "missing"), "cannot be read"),
        ((locked[0], key), "cannot be used"),
        (locked, "is encrypted"),
    ]:
        with pytest.raises(InputError, match=words):
            tls_context(*files)


@pytest.mark.slow
async def test_tls_serves_a_stream_that_shutdown_ends_in_good_order(tmp_path):
    certificate, key = make_certificate(tmp_path)
    trust = ssl.create_default_context(cafile=certificate)
    async with Rig(tmp_path) as rig, httpx.AsyncClient(verify=trust, trust_env=False, timeout=PATIENCE) as client:
        rig.access = replace(rig.access, tls_cert=certificate, tls_key=key)
        async with rig.running():
            url = rig.http.base_url.join("/api/v1/events")
            with pytest.raises(httpx.TransportError):
                await client.get(url.copy_with(scheme="http"))
            stream = await client.send(client.build_request("GET", url), stream=True)
        assert url.scheme == "https"
        # A stream that was cut off would raise here.
        assert (await stream.aread()).startswith(b"event: hello\n")


def test_the_command_checks_its_tls_options_before_it_starts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    certificate, foreign_key = make_certificate(tmp_path)[0], make_certificate(tmp_path, "other")[1]
    options = ["--port", "0", "--tls-cert", str(certificate), "--tls-key", str(foreign_key)]
    assert main(["run", str(Rig(tmp_path).file), *options]) == 2
    assert "the certificate cannot be used" in capsys.readouterr().err
