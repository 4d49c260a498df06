"""Office files are zip archives, which record when they were written. These do not."""

import io
import zipfile
from datetime import datetime

_EPOCH = (1980, 1, 1, 0, 0, 0)
UNDATED = datetime(*_EPOCH)
"""The earliest date that a zip file holds. It stands for the time of writing, so that each run gives the same bytes."""


def undated(archive: io.BytesIO) -> bytes:
    """The same members, with one date and one system."""
    copy = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name, _EPOCH)
            member.create_system = 3
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return copy.getvalue()
