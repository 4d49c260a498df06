"""A stranger can rebuild a bundle from the wheel and the pins in it."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata

from packaging.requirements import Requirement

from casebound.audit import environment
from casebound.audit.pins import requirements
from support.audits import one_file

DEVELOPMENT_TOOLS = {"build", "hatchling", "hypothesis", "mypy", "playwright", "pytest", "rocrate", "ruff", "snakefmt"}


def pins_in(text):
    return [Requirement(line) for line in text.splitlines() if not line.startswith("#")]


def test_the_pins_keep_their_markers_and_hold_no_development_tool(private):
    pins = pins_in((private / "requirements.txt").read_text())
    names = {pin.name for pin in pins}
    assert names >= set(environment.LIBRARIES)
    assert not names & DEVELOPMENT_TOOLS
    assert all(pin.marker for pin in pins if pin.name in ("numpy", "scipy", "colorama", "pyreadline3"))
    for python in ("3.11.9", "3.13.1"):
        system = {"python_full_version": python, "sys_platform": "win32", "os_name": "nt"}
        chosen = [pin.name for pin in pins if not pin.marker or pin.marker.evaluate(system)]
        assert sorted(chosen) == sorted(names)


def test_the_pins_for_the_python_that_made_the_results_are_the_versions_that_it_had():
    text = requirements({"python": "CPython 3.11.2", "libraries": {"numpy": "2.2.0", "pandas": "3.0.0"}})
    assert "\nnumpy==2.2.0 ; python_full_version < '3.12'\n" in text
    assert "\npandas==3.0.0\n" in text
    assert text.count("numpy==2.2.0") == 1


def test_the_wheel_carries_no_study_and_no_data_of_the_checkout(private):
    with zipfile.ZipFile(one_file(private, "software/*.whl")) as wheel:
        assert not [name for name in wheel.namelist() if "/config/" in name or name.endswith((".csv", ".pyc"))]


def lend_pinned_libraries(pins, installation):
    """Stand in for the package index: link the pinned libraries, and no others, from this environment."""
    (packages,) = installation.glob("lib/*/site-packages")
    for pin in pins:
        if pin.marker and not pin.marker.evaluate():
            continue
        library = metadata.distribution(pin.name)
        for top in {file.parts[0] for file in library.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(library.locate_file(top))


def test_the_readmes_own_commands_rebuild_the_results_in_a_new_environment(finished, received, tmp_path, own_imports):
    shutil.copyfile(finished / "people.csv", received / "config/studies/people.csv")
    block = re.search(r"```\n(.*?)```", (received / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    create, *commands = map(shlex.split, block.splitlines())
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "CASEBOUND"))}
    variables |= {"PATH": os.defpath, "PIP_NO_INDEX": "1", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}

    def call(command):
        done = subprocess.run(command, cwd=received, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert create[0] == "python3"
    call([sys.executable, *create[1:]])
    lend_pinned_libraries(pins_in((received / "requirements.txt").read_text()), received / ".venv")
    *_, last = [call(command) for command in commands]
    assert "byte for byte" in last
    assert last.endswith("Verified, and reproduced by a rerun: asthma.\n")

    # The installed copy packs the very wheel that it came from.
    script = "import sys, pathlib, casebound.audit.wheel as wheel; print(wheel.write_wheel(pathlib.Path(sys.argv[1])))"
    call([".venv/bin/python", "-c", script, str(tmp_path / "again")])
    assert one_file(tmp_path, "again/*.whl").read_bytes() == one_file(received, "software/*.whl").read_bytes()
