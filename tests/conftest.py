import logging
import os
import shutil
import socket
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def absent(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public data beside the checkout."""
    if not (SHARED / "cases").is_dir():
        absent("the reference cases are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def program():
    """Finds a system program by name."""
    return lambda name: shutil.which(name) or absent(f"{name} is not installed")


@pytest.fixture
def free_port():
    """Gives a loopback port that is free now, a new one at each call."""

    def find():
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            return probe.getsockname()[1]

    return find


@pytest.fixture(autouse=True)
def _log_levels_restored():
    """A command that runs in the test's own process sets these for good."""
    loggers = [logging.getLogger(name) for name in ("", "ems", "gateway.channel")]
    levels = [logger.level for logger in loggers]
    yield
    for logger, level in zip(loggers, levels, strict=True):
        logger.setLevel(level)
