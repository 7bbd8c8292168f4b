"""How a connection is protected, and how the server is recognised."""

from collections.abc import Callable
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Policy = Literal["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]
Mode = Literal["SignAndEncrypt", "Sign"]

_PATHS = ("server_certificate", "trust_folder", "certificate", "private_key")


class Security(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    policy: Policy = Field(default="Basic256Sha256", description="The security policy.")
    mode: Mode = Field(default="SignAndEncrypt", description="With Sign, values travel readable but cannot be altered.")
    server_certificate: Path | None = Field(default=None, description="The one certificate that the server may show.")
    trust_folder: Path | None = Field(default=None, description="Trusted servers, authorities and revocation lists.")
    accept_any_server: bool = Field(default=False, description="Skips the check of the server's certificate.")
    accept_expired_server: bool = Field(default=False, description="Ignores the dates in the server's certificate.")
    certificate: Path = Field(default=Path("pki/client.der"), description="The gateway's own, made if it is missing.")
    private_key: Path | None = Field(default=None, description="Its key. By default beside it, ending in .key.")

    @field_validator("policy", mode="before", json_schema_input_type=Policy)
    @classmethod
    def _protects(cls, policy: object) -> object:
        if policy == "None":
            raise ValueError("for security policy None, leave out the whole of 'security'")
        return policy

    @field_validator(*_PATHS, mode="before", json_schema_input_type=str)
    @classmethod
    def _names_a_file(cls, written: object) -> object:
        is_path = isinstance(written, str | Path) and Path(written).name and "\0" not in str(written)
        if written is not None and not is_path:
            raise ValueError("write a path that ends in a name, such as pki/plc.der or pki/trusted")
        return written

    @model_validator(mode="after")
    def _one_way_to_trust(self) -> Self:
        if sum(map(bool, (self.server_certificate, self.trust_folder, self.accept_any_server))) != 1:
            raise ValueError(
                "give exactly one of server_certificate, trust_folder and 'accept_any_server: true'. "
                "'ems browse URL --save-certificate FILE' fetches the server's certificate"
            )
        if self.key_file == self.certificate:
            raise ValueError("the certificate and its private key need a file each")
        return self

    @property
    def key_file(self) -> Path:
        return self.private_key or self.certificate.with_suffix(".key")

    def located(self, locate: Callable[[str, str], Path]) -> Self:
        """With each path replaced by `locate(key, path)`."""
        return self.model_copy(update={key: locate(key, str(path)) for key in _PATHS if (path := getattr(self, key))})
