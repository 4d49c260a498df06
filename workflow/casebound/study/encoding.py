"""Turn the bytes of a study file or a data file into text."""

import codecs
import re
from collections.abc import Iterable

from casebound.core.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
)
_SAMPLE = 1 << 20


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("casebound-western", _as_western)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, where a byte-order mark or the zero in every other byte shows it."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 and head[1 - start :: 2].count(0) < len(head) / 40:
            return name
    return None


def decode(data: bytes, declared: str | None = None, expected: Iterable[str] = ()) -> tuple[str, str]:
    """The text, and the name of its encoding.

    A file does not say which code page it is in. The one that spells most of the `expected` words is taken.
    """
    name = wide_encoding(data) or ("utf-8" if data.startswith(codecs.BOM_UTF8) else declared)
    try:
        return data.decode(name or "utf-8").removeprefix("\ufeff"), name or "utf-8"
    except UnicodeError as error:
        if name and (name != "utf-8" or declared):
            fix = "Correct `encoding` under `data`, or save the file again as UTF-8."
            raise InputError(Problem(f"the file is not valid {name} ({error}).", fix=fix)) from None
    foreign = b"\n".join(line for line in data[: 8 * _SAMPLE].splitlines() if not line.isascii())[:_SAMPLE]
    as_unicode = foreign.decode("utf-8", "replace")
    stray = as_unicode.count("\ufffd")
    if name or len(re.findall(r"[^\x00-\x7f]", as_unicode)) >= 2 * stray:
        return data.decode("utf-8-sig", "casebound-western"), "utf-8 with stray cp1252 bytes"
    name = _code_page(foreign, [word.casefold() for word in expected if not word.isascii()])
    return data.decode(name, "replace"), name


def decode_cell(data: bytes, encoding: str | None = None) -> str:
    """One string of a binary format, in its declared encoding if it is valid there, and else as UTF-8 or cp1252."""
    try:
        return data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        return data.decode("utf-8", "casebound-western")


def _code_page(lines: bytes, expected: list[str]) -> str:
    """The code page that spells most of the expected words, or else the likeliest one."""

    def spelt(page: str) -> int:
        text = lines.decode(page, "replace").casefold()
        return sum(word in text for word in expected)

    best = max(_CODE_PAGES, key=spelt) if expected else None
    if best and spelt(best):
        return best
    runs = re.findall(rb"[\x80-\xff]+", lines)
    if sum(map(len, runs)) < 1.5 * len(runs):  # single accents among Latin letters
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(lines, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else "cp1252"
