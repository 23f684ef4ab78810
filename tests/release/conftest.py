from functools import cache

import pytest


@pytest.fixture(scope="session")
def names_of(tmp_path_factory):
    """Gives the globals of a release's programs, which are made once."""

    @cache
    def names(release):
        return release.setting.names(tmp_path_factory.mktemp(release.folder.name))

    return names
