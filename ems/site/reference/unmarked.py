"""What is known of validators that carry no mark, by their qualified names. The gateway cannot import the marks."""

from typing import Any

from ems.site.reference.shapes import Bounds, Choice, Either, Measure, Plain, Shape

READERS: dict[str, Shape] = {
    "gateway.validators.parse_seconds": Measure("s", Bounds(above=0)),
    "gateway.validators.parse_rate": Either((Plain("string"),), "a change per time"),
    "ems.series.feeds.publication.parse_clock": Either((Plain("string"),), "a time of day"),
    "ems.site.sections.record_keeping._read_url": Either((Plain("string"),), "a URL"),
    "ems.site.sections.record_keeping._read_retention": Either((Measure("s"), Choice(("forever",), any_case=True))),
}
ONE_OR_MORE = {
    "gateway.validators.one_or_more.<locals>.as_list",
    "gateway.modbus.tag.ModbusTag._numbers",
}
"""These take a single item for a list of one."""
CHECKS = {
    "ems.assets.energy.chp.Chp._range_of_the_region",
    "gateway.modbus.tag.ModbusTag._in_modicon_style",
    "gateway.modbus.tag.ModbusTag._registers_only",
    "gateway.opcua.config.OpcUaPlc._text",
    "gateway.opcua.security.Security._names_a_file",
    "gateway.opcua.security.Security._protects",
    "ems.site.sections.record_keeping.AlarmsSection._url_has_its_key",
}
"""These run first, but only refuse: the declared type still holds."""


def name_of(function: Any) -> str:
    return f"{getattr(function, '__module__', '')}.{getattr(function, '__qualname__', '')}"
