import gc
import logging
import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from tests.ports import unused_port

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)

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
    """Gives a loopback port that is kept free, a new one at each call."""
    return unused_port


@pytest.fixture
def no_collector_pauses():
    """For short real timeouts: late in a run, one full collection stops the event loop for longer than those."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture(scope="session", autouse=True)
def _answers_wait_for_the_store():
    """The service gives up on a slow database after 1 s, and a test would then read what is not stored yet."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ems.service.records.recorder.LONGEST_WAIT", 30.0)
        yield


@pytest.fixture(autouse=True)
def _log_levels_restored():
    """A command that runs in the test's own process sets these for good."""
    loggers = [logging.getLogger(name) for name in ("", "ems", "gateway.channel")]
    levels = [logger.level for logger in loggers]
    yield
    for logger, level in zip(loggers, levels, strict=True):
        logger.setLevel(level)
