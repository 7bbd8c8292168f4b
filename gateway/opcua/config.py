"""Where an OPC UA server is, and which node carries each signal."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import ConfigDict, Field, SecretStr, field_validator, model_validator

from gateway.model import TAGS_DESCRIPTION, Plc, Tag
from gateway.numbers import TypeName
from gateway.opcua.address import NodeAddress, parse_node
from gateway.opcua.security import Security
from gateway.validators import one_or_more, refuse_at


class OpcUaTag(Tag):
    node: str = Field(description="The node id: 'nsu=URI;s=Name', 'ns=2;i=5', or 's=Name' in the PLC's namespace.")
    type: TypeName | None = Field(default=None, description="For a simulated server. A real one tells its own types.")

    @field_validator("node")
    @classmethod
    def _well_formed(cls, node: str) -> str:
        parse_node(node)
        return node


class OpcUaPlc(Plc):
    # The input holds the password.
    model_config = ConfigDict(hide_input_in_errors=True)

    protocol: Literal["opcua"] = Field(default="opcua", description="OPC UA over TCP.")
    url: str = Field(description="The endpoint, such as opc.tcp://plc.example:4840.")
    namespace: str | None = Field(default=None, min_length=1, description="The URI for node ids that name none.")
    security: Security | None = Field(default=None, description="Signing and encryption. Without it, policy None.")
    user: str | None = Field(default=None, min_length=1, description="The user to log in as. Without one, anonymous.")
    password: SecretStr | None = Field(default=None, description="The user's password.")
    allow_clear_password: bool = Field(default=False, description="Sends the password even where it can be overheard.")
    tags: dict[str, Annotated[list[OpcUaTag], one_or_more(OpcUaTag, "{node: 'ns=2;s=Tank.T1'}")]] = Field(
        description=TAGS_DESCRIPTION
    )

    @field_validator("url")
    @classmethod
    def _endpoint(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            complete = parts.scheme == "opc.tcp" and parts.hostname and parts.port
        except ValueError:
            complete = False
        if not complete:
            raise ValueError("write the endpoint as opc.tcp://HOST:PORT. The usual port is 4840")
        if parts.username is not None:
            raise ValueError("the URL cannot hold a login. Remove the part up to '@', and give 'user' and 'password'")
        return url

    @field_validator("password", mode="before", json_schema_input_type=str)
    @classmethod
    def _text(cls, password: object) -> object:
        # Once YAML has read 0x10 or 1.50 as a number, the characters are lost.
        if password is not None and not isinstance(password, str | SecretStr):
            raise ValueError('a password is text. Put it in quotes, as in "${PLC_PASSWORD}"')
        return password

    @model_validator(mode="after")
    def _safe_login(self) -> Self:
        if self.user is None and self.password is not None:
            refuse_at([(("password",), "a password needs a user. Add 'user'")])
        if self.user is not None and not self.password:
            refuse_at([(("user",), "a user needs a password that is not empty. Add 'password'")])
        if self.password and self.security is None and not self.allow_clear_password:
            advice = "Add 'security', or accept that with 'allow_clear_password: true'"
            refuse_at([(("password",), f"with security policy None, others on the network can get it. {advice}")])
        return self

    @model_validator(mode="after")
    def _namespaces_known(self) -> Self:
        advice = "Put 'nsu=URI;' before it, or give the PLC a 'namespace'"
        tags = ((signal, tag) for signal, tags in self.tags.items() for tag in tags)
        unplaced = ((signal, tag.node) for signal, tag in tags if self.address_of(tag).namespace is None)
        refuse_at([(("tags", signal), f"'{node}' names no namespace. {advice}") for signal, node in unplaced])
        return self

    def address_of(self, tag: OpcUaTag) -> NodeAddress:
        return parse_node(tag.node, self.namespace)
