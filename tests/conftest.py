"""No test depends on what the checkout holds beside the project's own files, or on the caller's variables."""

import os
import subprocess
from pathlib import Path

import pytest

from casebound.core import home

DATA = "CASEBOUND_DATA"
CALLERS_DATA = os.environ.get(DATA)
for name in [name for name in os.environ if name.startswith(("CASEBOUND_", "SNAKEMAKE_", "SLURM_"))]:
    del os.environ[name]
for name in ("COLUMNS", "LINES", "FORCE_COLOR", "PYTHONIOENCODING", "PYTHONWARNINGS", "MPLBACKEND"):
    os.environ.pop(name, None)
os.environ["CASEBOUND_OFFLINE"] = "1"


def leave_out_the_users_studies():
    """A user may keep studies of their own in config/studies/. Git tells them from the project's."""
    try:
        listed = subprocess.run(["git", "ls-files"], cwd=home.STUDIES, capture_output=True, text=True).stdout.split()
    except OSError:
        return
    ours = {name: path for name, path in home.bundled_studies().items() if path.name in listed}
    if ours:
        home.bundled_studies = ours.copy


leave_out_the_users_studies()


def pytest_addoption(parser):
    parser.addoption("--external-data", default=CALLERS_DATA, help=f"The folder of public data. Default: ${DATA}.")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Only a test that asks for `external` finds those data sets."""
    folder = item.config.getoption("--external-data")
    if folder and "external" in getattr(item, "fixturenames", ()):
        os.environ[DATA] = str((item.config.invocation_params.dir / folder).resolve())
    else:
        os.environ.pop(DATA, None)


@pytest.fixture(scope="session")
def external(pytestconfig):
    """The folder of other people's public data."""
    folder = pytestconfig.getoption("--external-data")
    if not folder:
        pytest.skip(f"{DATA} is not set, so the external data sets are not available")
    return Path(pytestconfig.invocation_params.dir, folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def without_downloads():
    """The checkout's data/external/ is empty or not, as `make` had a network or not. So tests never look there."""
    from casebound.data.sources import locate

    downloads = home.ROOT / locate.EXTERNAL
    search = locate.search_folders
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(locate, "search_folders", lambda *more: [each for each in search(*more) if each != downloads])
        yield
