import os
import shutil
from unittest import mock

import pytest

from casebound.pipeline import warm
from support.projects import ASTHMA, VARIABLES, make, run


@pytest.fixture(scope="session")
def warm_process():
    with mock.patch.dict(os.environ, VARIABLES):
        warm.start(warm.modules(methods=["association", "risk", "causal"]))
        return os.environ.get(warm.ADDRESS)


@pytest.fixture(autouse=True)
def shared_imports(warm_process, monkeypatch):
    """Runs share one process that holds the imports, which otherwise take most of each test's time."""
    for name, value in (VARIABLES | ({warm.ADDRESS: warm_process} if warm_process else {})).items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def own_imports(shared_imports, monkeypatch):
    """Each run starts every process for itself, as a user's does."""
    monkeypatch.delenv(warm.ADDRESS, raising=False)


@pytest.fixture(scope="session")
def first_run(tmp_path_factory, warm_process):
    """A finished project, which no test may change, and what its run printed."""
    folder = make(tmp_path_factory.mktemp("first") / "my project", asthma=ASTHMA)
    return folder, run(folder, "--strict", env={warm.ADDRESS: warm_process or ""}).stdout


@pytest.fixture(scope="session")
def finished(first_run):
    return first_run[0]


@pytest.fixture
def project(finished, tmp_path):
    """A copy of the finished project, to change."""
    return shutil.copytree(finished, tmp_path / "copy")
