"""Where an OPC UA server is, and which node carries each signal."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from gateway.model import TAGS_DESCRIPTION, Plc, Tag
from gateway.numbers import TypeName
from gateway.opcua.address import NodeAddress, parse_node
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
    protocol: Literal["opcua"] = Field(default="opcua", description="OPC UA over TCP.")
    url: str = Field(description="The endpoint, such as opc.tcp://plc.example:4840.")
    namespace: str | None = Field(default=None, min_length=1, description="The URI for node ids that name none.")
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
            raise ValueError("a password in the URL would travel unencrypted. Remove the part up to '@'")
        return url

    @model_validator(mode="after")
    def _namespaces_known(self) -> Self:
        advice = "Put 'nsu=URI;' before it, or give the PLC a 'namespace'"
        refuse_at(
            [
                (("tags", signal), f"'{tag.node}' names no namespace. {advice}")
                for signal, tags in self.tags.items()
                for tag in tags
                if self.address_of(tag).namespace is None
            ]
        )
        return self

    def address_of(self, tag: OpcUaTag) -> NodeAddress:
        return parse_node(tag.node, self.namespace)
