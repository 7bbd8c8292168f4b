"""An advice, as the command and the API give it."""

from enum import StrEnum
from typing import Self

from pydantic import Field

from ems.analysis.shapes import Reply, Time
from ems.prediction.batches.feasibility import Shortfall


class Reason(StrEnum):
    """What would happen if this move alone were left out."""

    REPAIR = "repair"
    RESERVE = "reserve"
    ROOM = "room"
    CHEAPER = "cheaper"


class BatchAtRisk(Reply):
    id: str
    consumer: str
    start: Time
    required_temperature: float
    """Of its tank, in degC."""
    reached_temperature: float
    """The lowest while it runs, with every supplier at its best, in degC."""

    @classmethod
    def of(cls, lack: Shortfall) -> Self:
        return cls(
            id=lack.batch_id,
            consumer=lack.consumer,
            start=round(lack.start),
            required_temperature=lack.required,
            reached_temperature=lack.reached,
        )


class Move(Reply):
    id: str
    consumer: str
    present_start: Time
    start: Time
    reason: Reason
    explanation: str
    """The reason as a sentence."""
    leeway: dict[str, int] = Field(exclude=True)
    """What is left from the new start, by key, so that one advice after another cannot walk a batch away."""


class Advice(Reply):
    summary: str
    moves: list[Move]
    saving: float
    """`present_cost` less `cost`. A repair may make it negative."""
    least_saving: float
    """Anything less could be the quick solver's chance, and is not suggested."""
    cost: float
    """The bill from `start` to `end` with the moves, plus wear such as that of starts, in `currency`."""
    present_cost: float
    """The same without them."""
    currency: str
    repaired: list[str]
    """Ids of the batches that can be served only with the moves."""
    at_risk: list[BatchAtRisk]
    """The batches that cannot be served even with the moves."""
    at_risk_now: list[BatchAtRisk]
    """The same without them."""
    start: Time
    end: Time
    movable: int
    """How many batches were free to move."""
    candidates: int
    """How many other schedules were judged."""
    complete: bool
    """False if the time limit ended the search."""
    warnings: list[str]
