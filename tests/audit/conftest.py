import shutil

import pytest

from support.audits import unpack
from support.project_fixtures import *  # noqa: F403
from support.projects import invoke


@pytest.fixture(scope="session")
def packing(finished, tmp_path_factory):
    """The zip of a study whose data is not marked shareable, and what `bundle` printed."""
    package = tmp_path_factory.mktemp("package") / "package.zip"
    return package, invoke("bundle", "asthma", "--out", finished, "--to", package)


@pytest.fixture(scope="session")
def package(packing):
    return packing[0]


@pytest.fixture(scope="session")
def private(package):
    """That bundle unpacked, which no test may change."""
    return unpack(package, package.with_name("unpacked"))


@pytest.fixture
def received(private, tmp_path):
    """A copy of it, to change."""
    return shutil.copytree(private, tmp_path / "received")
