import pytest

from tests.cluster.rig import Rig


@pytest.fixture
def bare_rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


@pytest.fixture
def rig(bare_rig):
    bare_rig.start_server()
    return bare_rig
