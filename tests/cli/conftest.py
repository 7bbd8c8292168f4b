from datetime import date
from pathlib import Path

import pytest

from ems.examples import write_example


@pytest.fixture
def ports(monkeypatch, free_port):
    """Moves the examples' PLCs to free loopback ports."""
    monkeypatch.setenv("PLC_HOST", "127.0.0.1")
    chosen = {"MODBUS_PORT": free_port(), "OPCUA_PORT": free_port()}
    for name, port in chosen.items():
        monkeypatch.setenv(name, str(port))
    return chosen


@pytest.fixture
def example(tmp_path, monkeypatch, ports):
    """The working directory, holding the food plant with data from 2024-03-07 on."""
    monkeypatch.chdir(tmp_path)
    write_example("food-plant", Path(), date(2024, 3, 14))
    return tmp_path
