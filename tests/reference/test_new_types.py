"""A type that the generator has never seen needs no change to it."""

from enum import StrEnum
from typing import Annotated, Literal

import pytest
from jsonschema import Draft202012Validator
from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from ems.assets import ASSET_TYPES
from ems.assets.base import Asset, Role, Signal
from ems.assets.fields import Config, Minutes, Power, Share, Written, bus_of
from ems.assets.profile import Profile, profile
from ems.site.reference.json_schema import site_schema
from ems.site.reference.markdown import reference_text
from ems.site.sections.table import SECTION_TYPES
from tests.reference.pages import under

pytestmark = pytest.mark.slow


class Fuel(StrEnum):
    WOOD = "wood"
    COAL = "coal"


class Stage(Config):
    power: Power
    """Its draw."""
    then: "Stage | None" = None
    """The next one."""


class Shorthand(Config):
    size: int
    """How many."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, written):
        return written if isinstance(written, dict) else {"size": written}


class Fired(Asset):
    """Burns fuel:

    heat[k] = η · fuel[k]
    heat[k] ≤ limit
    """

    bus: Annotated[str, bus_of("heat")]
    """Where its heat goes."""
    fuel: Fuel = Fuel.WOOD
    """What it burns."""
    warm_up: Minutes = 5400
    """From cold | lukewarm to <hot>."""

    def signals(self):
        return {"heat": Signal("kW", Role.REQUIRED)}

    def build(self, model, block): ...
    def inputs(self, outlook, reference): ...
    def flows(self, values): ...


class Kiln(Fired):
    stages: list[Stage] = Field(default_factory=list)
    """In order."""
    holding: tuple[Minutes, Minutes] = (3600, 10800)
    """The least and the most."""
    draught: Annotated[Profile, profile("kW")] = Profile(2.0)
    """The fan."""
    start: Share = Field(0.25, alias="from")
    """Where it begins."""
    door: Annotated[object, PlainValidator(lambda it: it), Written("`open`, or a stage", Literal["open"], Stage)] = (
        "open"
    )
    """Marked."""
    soak: Annotated[int, BeforeValidator(lambda written: 60 * int(written.split()[0]))] = 600
    """Unmarked."""
    shelves: list[int] = Field(default_factory=list)
    """Rewritten by its model."""
    fan: Power = 0
    """A marked type behind a validator of the model's."""
    burners: Shorthand | None = None
    """Rewritten by itself."""

    @field_validator("shelves", mode="before")
    @classmethod
    def _split(cls, written):
        return written.split()

    @field_validator("fan", mode="before")
    @classmethod
    def _by_size(cls, written):
        return {"small": "1 kW"}.get(written, written)

    def signals(self):
        return super().signals() | ({"flames": Signal("", Role.PLANNED)} if self.burners else {})


class Oven(Fired):
    def signals(self):
        raise LookupError("only a site can tell")


@pytest.fixture(scope="module", autouse=True)
def _new_types():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(ASSET_TYPES._types, "kiln", Kiln)
        patch.setitem(ASSET_TYPES._types, "oven", Oven)
        patch.setitem(SECTION_TYPES, "firings", list[Shorthand])
        yield


@pytest.fixture(scope="module")
def validator(_new_types):
    return Draft202012Validator(site_schema())


@pytest.fixture(scope="module")
def reference(_new_types):
    return reference_text()


@pytest.mark.parametrize(
    ("keys", "fits"),
    [
        ({"fuel": "coal", "from": "5 %", "holding": ["1 h", "2 h"], "draught": "wind"}, True),
        ({"stages": [{"power": "1 kW", "then": {"power": "2 kW"}}], "door": {"power": "0 W"}}, True),
        ({"soak": "10 minutes", "shelves": "1 2 3", "burners": 4, "fan": "small"}, True),
        ({"stages": [{"power": "1 kW", "then": {"power": 2}}]}, False),
        ({"fuel": "peat"}, False),
        ({"start": "5 %"}, False),
        ({"holding": ["1 h"]}, False),
        ({"door": "ajar"}, False),
    ],
)
def test_the_schema_follows_the_model(validator, keys, fits):
    site = {"site": {"timezone": "UTC"}, "assets": {"a": {"type": "kiln", "bus": "b", **keys}}, "firings": [1]}
    assert validator.is_valid(site) == fits


def test_shared_keys_and_equations_are_listed_once(reference):
    assert reference.count("What it burns.") == 1
    general = under("Fired in general", reference)
    assert "\n    heat[k] = η · fuel[k]\n    heat[k] ≤ limit\n" in general
    assert "| `90 min` | From cold \\| lukewarm to \\<hot>. |" in general
    for kind in ("kiln", "oven"):
        assert "[Fired in general](#fired-in-general): `bus` (required), `fuel`, `warm_up`." in under(kind, reference)


def test_defaults_are_shown_only_where_they_can_be_written(reference):
    kiln = under("kiln", reference)
    for cells in ("| `[1 h, 3 h]` | The least", "| `2 kW` | The fan", "| `25 %` | Where", "| `open` | Marked"):
        assert cells in kiln
    assert "| `soak` | as described |  | Unmarked. |" in kiln


def test_signals_are_listed_where_a_type_can_tell_them(reference):
    assert "**Required readings:** `heat` (kW). **Planned:** `flames` (with `burners`)." in under("kiln", reference)
    assert "readings" not in under("oven", reference)
