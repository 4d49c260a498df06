import os
from pathlib import Path

import pytest

os.environ["CASEBOUND_OFFLINE"] = "1"


@pytest.fixture(scope="session")
def external():
    """The folder of other people's public data."""
    folder = os.environ.get("CASEBOUND_DATA")
    if not folder:
        pytest.skip("CASEBOUND_DATA is not set, so the external data sets are not available")
    return Path(folder).resolve()
