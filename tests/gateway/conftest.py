import pytest

from tests.gateway import node_opcua


@pytest.fixture(scope="session")
def peer(tmp_path_factory):
    """The node-opcua server, which takes seconds to start."""
    with node_opcua.running(tmp_path_factory.mktemp("pki")) as server:
        yield server


@pytest.fixture(autouse=True)
def _short_timeouts_hold(no_collector_pauses):
    """Many of these tests give a peer in the same process a fraction of a second."""
