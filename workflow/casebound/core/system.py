"""What differs between Linux, macOS and Windows."""

import io
import os
import re
import shlex
import sys
from collections.abc import Sequence

WINDOWS = os.name == "nt"
NO_FORK = "CASEBOUND_NO_FORK"
"""Set this variable to 1, and Linux takes the path that macOS and Windows take."""
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|com[0-9¹²³]|lpt[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def may_fork() -> bool:
    """Windows cannot fork, and macOS's system libraries are not safe to use after a fork."""
    return sys.platform == "linux" and hasattr(os, "fork") and os.environ.get(NO_FORK, "0") in ("", "0")


def is_reserved(name: str) -> bool:
    """Whether Windows would take a file's name for a device, or would trim it."""
    return bool(_DEVICE.fullmatch(name)) or name.endswith((".", " "))


def shell_words(words: Sequence[str]) -> str:
    """A command as this system's shell reads it. In cmd.exe only double quotes quote, and no path holds one."""
    if WINDOWS:
        return " ".join(word if re.fullmatch(r"[\w.-]+", word) else f'"{word}"' for word in words)
    return shlex.join(words)


def print_any_text(pipes_in_utf8: bool = False) -> None:
    """Keep a label that the console cannot encode from ending the program: it is printed as an escape.

    With `pipes_in_utf8`, output that goes to a file or a pipe is the same bytes on every system.
    """
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if pipes_in_utf8 and not stream.isatty() and not os.environ.get("PYTHONIOENCODING"):
            stream.reconfigure(encoding="utf-8", newline="\n")
        stream.reconfigure(errors="backslashreplace")
