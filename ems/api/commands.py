"""What the operator's commands have in common."""

from datetime import tzinfo
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from ems.api.errors import blaming
from ems.core.times import parse_time

_PRINTABLE = r"[^\x00-\x1f\x7f]"

Name = Annotated[str, Field(min_length=1, max_length=100, pattern=f"^{_PRINTABLE}+$")]
Remark = Annotated[str, Field(max_length=200, pattern=f"^{_PRINTABLE}*$")]
TimeText = Annotated[str, Field(max_length=40, pattern=f"^{_PRINTABLE}+$", examples=["2024-01-31T06:00"])]
"""ISO 8601. Without an offset it is in the site's zone."""


class Command(BaseModel):
    model_config = ConfigDict(
        use_attribute_docstrings=True, extra="forbid", str_strip_whitespace=True, allow_inf_nan=False
    )


def read_time(parameter: str, text: str, zone: tzinfo) -> int:
    with blaming(parameter):
        return parse_time(text, zone)
