import shutil

import pytest

from .projects import ASTHMA, make, run


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """A finished project, which no test may change, and what its run printed."""
    folder = make(tmp_path_factory.mktemp("first") / "my project", asthma=ASTHMA)
    return folder, run(folder, "--strict").stdout


@pytest.fixture(scope="session")
def finished(first_run):
    return first_run[0]


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished project, to change."""
    return shutil.copytree(finished, tmp_path / "copy")
