"""Whether a tag can hold all that is written to it."""

import pytest
import yaml

from ems.cli import main
from ems.core.errors import InputError
from ems.simulation.plc.mapping import PROTOCOLS, simulated_overlay
from ems.site.loader import load
from tests.live.sites import every_type
from tests.sites import START

pytestmark = pytest.mark.slow


def files_with(folder, name, tag, protocol=PROTOCOLS[0], **sections):
    case = every_type(folder, **sections)
    overlay = simulated_overlay(case.site, START, [protocol])
    (plc,) = overlay["plcs"].values()
    plc["tags"][name] |= tag
    (folder / "plcs.yaml").write_text(yaml.safe_dump(overlay))
    return [case.path, folder / "plcs.yaml"]


@pytest.mark.parametrize(
    ("name", "tag", "cause"),
    [
        ("battery.setpoint", {"type": "uint16"}, "hold -60 kW, but a uint16 has no sign"),
        ("battery.charge", {"type": "uint32"}, "hold -60 kW, but a uint32 has no sign"),
        ("market.setpoint", {"type": "int16", "unit": "W"}, "hold -40000 W, but this int16 holds -32768 to 32767"),
        ("chp.heat_setpoint", {"type": "int16", "scale": 0.001}, "hold 60 kW, but this int16 holds -32.768 to 32.767"),
        ("pv.setpoint", {"type": "uint16", "scale": -1}, "hold 200 kW, but a uint16 has no sign"),
        ("battery.setpoint", {"min": 0}, "hold -60 kW, which its min or max forbids"),
    ],
)
def test_a_tag_that_cannot_is_a_mistake(tmp_path, name, tag, cause):
    with pytest.raises(InputError) as raised:
        load(files_with(tmp_path, name, tag))
    (mistake,) = raised.value.mistakes
    assert cause in mistake.cause
    assert mistake.place.endswith(name)
    assert mistake.line


def test_an_unlimited_export_needs_a_sign_also_over_opc_ua(tmp_path):
    unlimited = {"market": {"max_export": None}}
    with pytest.raises(InputError, match="a negative value, but a uint32 has no sign"):
        load(files_with(tmp_path, "market.setpoint", {"type": "uint32"}, "opcua", assets=unlimited))


@pytest.mark.parametrize("tag", [{"type": "uint16", "offset": -60}, {"type": "int16", "scale": -0.1, "min": -60}])
def test_an_offset_or_a_negative_scale_may_make_it_fit(tmp_path, tag):
    wiring = load(files_with(tmp_path, "battery.setpoint", tag)).wiring
    assert wiring.to_tags({"battery.setpoint": -60}) == {"battery.setpoint": [-60]}


@pytest.mark.parametrize(("tag", "warns"), [({}, True), ({"max": 900}, False)])
def test_check_warns_of_a_peak_meter_without_a_bound(tmp_path, capsys, tag, warns):
    files = files_with(tmp_path, "grid.power", tag, assets={"grid": {"peak_charge": {"price": "5 EUR/kW"}}})
    assert main(["check", *map(str, files)]) == 0
    assert ("false peak" in capsys.readouterr().err) == warns
