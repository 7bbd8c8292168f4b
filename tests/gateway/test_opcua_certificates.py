import stat
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding

from gateway.driver import LinkError
from gateway.opcua.certificates import encoded_for, parse_certificate
from gateway.opcua.identity import load_identity, self_signed
from gateway.opcua.security import Security
from gateway.opcua.trust import check_server

pytestmark = pytest.mark.slow

NOW, DAY = datetime.now(UTC), timedelta(days=1)


@pytest.fixture(scope="module")
def keys():
    return [rsa.generate_private_key(65537, 2048) for _ in range(2)]


@pytest.fixture
def files(tmp_path):
    return tmp_path / "pki/client.der", tmp_path / "pki/client.key"


def save(path, certificate):
    path.write_bytes(encoded_for(path, certificate))
    return path


def issue(name, key, issuer, issuer_key, authority=False, end=NOW + 999 * DAY):
    subject, signer = (x509.Name.from_rfc4514_string(f"CN={each}") for each in (name, issuer))
    return (
        x509.CertificateBuilder(signer, subject, key.public_key(), x509.random_serial_number(), NOW - 9 * DAY, end)
        .add_extension(x509.BasicConstraints(authority, None), critical=True)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), critical=False)
        .sign(issuer_key, hashes.SHA256())
    )


def test_the_identity_is_made_once_long_lived_and_private(files, caplog):
    first = load_identity(*files)
    assert stat.S_IMODE(files[1].stat().st_mode) == 0o600
    assert first.certificate.not_valid_after_utc > NOW + 3650 * DAY
    assert first.certificate.not_valid_before_utc < NOW - DAY
    assert load_identity(*files).certificate == first.certificate
    assert caplog.text.count("Made the certificate") == 1


def test_an_expired_own_certificate_is_reported_and_renewed_only_by_removing_it(files):
    key = load_identity(*files).key
    expired = save(files[0], self_signed(key, "old", NOW - 9 * DAY, NOW - DAY)).read_bytes()
    with pytest.raises(LinkError, match=r"expired on .* Remove it to have a new one made"):
        load_identity(*files)
    assert files[0].read_bytes() == expired
    files[0].unlink()
    assert load_identity(*files).certificate.public_key() == key.public_key()


def test_a_coming_expiry_and_an_open_key_file_are_warned_of_once(files, caplog):
    save(files[0], self_signed(load_identity(*files).key, "old", NOW - DAY, NOW + 9 * DAY))
    files[1].chmod(0o644)
    for _ in range(2):
        load_identity(*files)
    assert caplog.text.count("Renew it before then") == caplog.text.count("chmod 600") == 1


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda certificate, key, other: key.unlink(), "has lost its key"),
        (lambda certificate, key, other: key.write_text("?"), "not an RSA private key"),
        (lambda certificate, key, other: certificate.write_text(""), "not a certificate"),
        (lambda certificate, key, other: save(certificate, self_signed(other, "x", NOW, NOW + DAY)), "not the key of"),
    ],
)
def test_a_damaged_identity_is_never_replaced(files, keys, damage, words):
    load_identity(*files)
    damage(*files, keys[0])
    before = {file: file.read_bytes() for file in files[0].parent.iterdir()}
    with pytest.raises(LinkError, match=words):
        load_identity(*files)
    assert {file: file.read_bytes() for file in files[0].parent.iterdir()} == before


def test_a_folder_that_cannot_be_written(files):
    files[0].parent.touch()
    with pytest.raises(LinkError, match=r"cannot create .* Set 'security.certificate'"):
        load_identity(*files)


def test_an_expired_server_certificate_is_refused_unless_allowed(keys, tmp_path):
    shown = self_signed(keys[0], "plc", NOW - 9 * DAY, NOW - DAY)
    pin = save(tmp_path / "plc.pem", shown)
    with pytest.raises(LinkError, match=r"expired on .* renew it on the PLC"):
        check_server(shown, Security(server_certificate=pin), "plc")
    check_server(shown, Security(server_certificate=pin, accept_expired_server=True), "plc")


def test_the_first_of_a_chain_is_the_servers(keys):
    chain = [issue("plc", keys[1], "ca", keys[0]), issue("ca", keys[0], "ca", keys[0], authority=True)]
    for encoding in (Encoding.DER, Encoding.PEM):
        assert parse_certificate(b"".join(each.public_bytes(encoding) for each in chain)) == chain[0]


def test_an_authority_vouches_for_the_named_host_until_it_revokes(keys, tmp_path):
    security, shown = Security(trust_folder=tmp_path), issue("plc", keys[1], "ca", keys[0])
    for issuer, words in [
        (issue("ca", keys[1], "ca", keys[1], authority=True), "nor its issuer"),
        (issue("ca", keys[0], "ca", keys[0]), "nor its issuer"),
        (issue("ca", keys[0], "ca", keys[0], authority=True, end=NOW - DAY), "issuer .* expired"),
    ]:
        save(tmp_path / "ca.pem", issuer)
        with pytest.raises(LinkError, match=words):
            check_server(shown, security, "plc")
    save(tmp_path / "ca.pem", issue("ca", keys[0], "ca", keys[0], authority=True))
    check_server(shown, security, "PLC")
    with pytest.raises(LinkError, match="is for plc, not other"):
        check_server(shown, security, "other")
    entry = x509.RevokedCertificateBuilder(shown.serial_number, NOW).build()
    revoked = x509.CertificateRevocationListBuilder(shown.issuer, NOW, NOW + DAY).add_revoked_certificate(entry)
    (tmp_path / "ca.crl").write_bytes(revoked.sign(keys[0], hashes.SHA256()).public_bytes(Encoding.DER))
    with pytest.raises(LinkError, match="revoked by"):
        check_server(shown, security, "plc")
