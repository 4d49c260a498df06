"""The running casebound as a wheel, for a bundle.

It is written here, and not by the build backend, which is a development tool and needs a checkout. It carries what a
run needs and no study, since a checkout's `config/` and `data/` may hold the user's own.
"""

import csv
import hashlib
import io
import tomllib
import zipfile
from base64 import urlsafe_b64encode
from datetime import datetime
from pathlib import Path
from typing import Any

from casebound import __version__
from casebound.audit.archive import write_zip
from casebound.audit.environment import code_files, source_files
from casebound.core.home import ROOT

WHEEL = f"casebound-{__version__}-py3-none-any.whl"
_INFO = f"casebound-{__version__}.dist-info"
_PROFILE = "workflow/profiles/local"
_EPOCH = datetime(1980, 1, 1)


def project() -> dict[str, Any]:
    """The `project` table of casebound's own `pyproject.toml`."""
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def write_wheel(folder: Path) -> Path:
    """The same bytes from a checkout as from an installed copy. Nothing is compressed, since zlibs differ."""
    sources = code_files()
    for name in ("LICENSE", "pyproject.toml", "requirements.txt"):
        sources[f"_project/{name}"] = ROOT / name
    for name, path in source_files(ROOT / _PROFILE).items():
        sources[f"_project/{_PROFILE}/{name}"] = path
    files = {f"casebound/{name}": sources[name].read_bytes() for name in sorted(sources)}
    files |= _metadata()
    files[f"{_INFO}/RECORD"] = _record(files)
    folder.mkdir(parents=True, exist_ok=True)
    write_zip(folder / WHEEL, files, _EPOCH, zipfile.ZIP_STORED)
    return folder / WHEEL


def _metadata() -> dict[str, bytes]:
    about = project()
    texts = {
        "METADATA": [
            "Metadata-Version: 2.4",
            "Name: casebound",
            f"Version: {__version__}",
            f"Summary: {about['description']}",
            f"License-Expression: {about['license']}",
            "License-File: LICENSE",
            f"Requires-Python: {about['requires-python']}",
            *(f"Requires-Dist: {requirement}" for requirement in about["dependencies"]),
        ],
        "WHEEL": ["Wheel-Version: 1.0", "Generator: casebound", "Root-Is-Purelib: true", "Tag: py3-none-any"],
        "entry_points.txt": ["[console_scripts]", *(f"{name} = {call}" for name, call in about["scripts"].items())],
    }
    files = {f"{_INFO}/{name}": "".join(f"{line}\n" for line in lines).encode() for name, lines in texts.items()}
    return files | {f"{_INFO}/licenses/LICENSE": (ROOT / "LICENSE").read_bytes()}


def _record(files: dict[str, bytes]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for name, content in files.items():
        checksum = urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        writer.writerow([name, f"sha256={checksum}", len(content)])
    writer.writerow([f"{_INFO}/RECORD", "", ""])
    return text.getvalue().encode()
