import pytest

from . import setting


@pytest.fixture(scope="session")
def names(tmp_path_factory):
    return setting.names(tmp_path_factory.mktemp("release"))
