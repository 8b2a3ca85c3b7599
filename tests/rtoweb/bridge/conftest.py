from contextlib import ExitStack, closing

import pytest

from rtoweb.bridge.files import load
from rtoweb.bridge.rounds import Bridge
from tests.rtoweb.bridge.furnaces import Furnaces, bridge_file
from tests.rtoweb.bridge.rest_double import RestDouble


@pytest.fixture(scope="session")
def _furnaces(tmp_path_factory):
    with Furnaces(tmp_path_factory.mktemp("furnaces")) as furnaces:
        yield furnaces


@pytest.fixture
def dcs(_furnaces):
    _furnaces.tell("reset")
    return _furnaces


@pytest.fixture
def rest():
    with RestDouble() as server:
        yield server


@pytest.fixture
def start(dcs, rest, tmp_path):
    """Starts a bridge, which has done one round. The operator then switches it on."""
    with ExitStack() as stack:

        def start(writes=True, accepts_simulated=False, **keys):
            setup = load(bridge_file(tmp_path, rest.url, dcs.url, **keys))
            bridge = stack.enter_context(closing(Bridge(setup, writes=writes, accepts_simulated=accepts_simulated)))
            bridge.round()
            dcs["RTO.ENABLE"] = True
            return bridge

        yield start
