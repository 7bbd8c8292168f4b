import pytest

from tests.gateway import node_opcua


@pytest.fixture(scope="session")
def peer(tmp_path_factory):
    """The node-opcua server, which takes seconds to start."""
    with node_opcua.running(tmp_path_factory.mktemp("pki")) as server:
        yield server
