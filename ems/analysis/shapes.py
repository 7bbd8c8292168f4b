"""What the results that the commands print and the API sends have in common."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import BaseModel, ConfigDict, PlainSerializer, WithJsonSchema

Time = Annotated[
    int,
    PlainSerializer(lambda seconds: datetime.fromtimestamp(seconds, UTC), return_type=datetime),
    WithJsonSchema({"type": "string", "format": "date-time", "examples": ["2024-01-31T06:00:00Z"]}),
]
"""Unix seconds inside, ISO 8601 in a reply."""


class Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, from_attributes=True)
