"""Parse R's serialisation format, as section 1.8 of R Internals and R's serialize.c define it. No R code is run.

The rdata library stops at objects that ordinary workspaces hold, such as a fitted model. A stream has no lengths by
which to jump over an object, so every kind is parsed here. Vectors, lists and attributes are kept, and functions,
environments and byte code are passed over.
"""

import codecs
import struct
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from casebound.study.encoding import decode_cell

NA_INTEGER = -(2**31)
_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_IS_LATIN_1 = 1 << 14
_IS_UTF_8 = 1 << 15


class Kind(IntEnum):
    """R's SEXPTYPE, and the further codes of its serialisation."""

    SYMBOL = 1
    PAIRLIST = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    REAL = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTE_CODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    ALTREP = 238
    PAIRLIST_WITH_ATTRIBUTES = 239
    CALL_WITH_ATTRIBUTES = 240
    BASE_ENVIRONMENT = 241
    EMPTY_ENVIRONMENT = 242
    SHARED_CALL_REFERENCE = 243
    SHARED_CALL = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    BASE_NAMESPACE = 250
    MISSING_ARGUMENT = 251
    UNBOUND = 252
    GLOBAL_ENVIRONMENT = 253
    NULL = 254
    REFERENCE = 255


_SINGLETONS = {Kind.BASE_ENVIRONMENT, Kind.EMPTY_ENVIRONMENT, *range(Kind.BASE_NAMESPACE, Kind.REFERENCE)}
_PAIRS = {Kind.PAIRLIST, Kind.CLOSURE, Kind.PROMISE, Kind.CALL, Kind.DOTS}
_CALLS_WITH_ATTRIBUTES = {Kind.PAIRLIST_WITH_ATTRIBUTES, Kind.CALL_WITH_ATTRIBUTES}
_CALLS = {Kind.PAIRLIST, Kind.CALL, Kind.SHARED_CALL, Kind.SHARED_CALL_REFERENCE, *_CALLS_WITH_ATTRIBUTES}


@dataclass(frozen=True)
class RObject:
    """An object of R."""

    kind: Kind
    value: Any = None
    """An array or range of numbers, a list of strings or objects, a symbol's name, or a pairlist's (tag, object)."""
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """The values of an attribute that is a vector, or none."""
        found = self.attributes.get(name)
        is_vector = found is not None and found.kind in (Kind.INTEGER, Kind.REAL, Kind.CHARACTER)
        return list(found.value) if found and is_vector else []

    def items(self) -> dict[str, "RObject"]:
        """The named members of a pairlist or a list."""
        if self.kind == Kind.PAIRLIST:
            return {tag: member for tag, member in self.value if tag}
        if self.kind == Kind.LIST:
            return dict(zip(self.attribute("names"), self.value, strict=False))
        return {}


class _Binary:
    """The numbers and strings of a binary stream."""

    def __init__(self, data: bytes, start: int, order: str) -> None:
        self._data = data
        self._at = start
        self._order = order
        self._integer = struct.Struct(f"{order}i")

    def _advance(self, size: int) -> int:
        start = self._at
        self._at += size
        if size < 0 or self._at > len(self._data):
            raise EOFError
        return start

    def integer(self) -> int:
        return self._integer.unpack_from(self._data, self._advance(4))[0]

    def array(self, code: str, count: int) -> np.ndarray:
        stored = np.dtype(self._order + code)
        return np.frombuffer(self._data, stored, count, self._advance(count * stored.itemsize)).astype(code)

    def string(self, length: int) -> bytes:
        return self._data[self._advance(length) : self._at]


class _Ascii:
    """The same, of a stream that was saved with `ascii = TRUE`: one value on each line."""

    def __init__(self, data: bytes, start: int) -> None:
        self._lines = iter(data[start:].splitlines())

    def _line(self) -> bytes:
        for line in self._lines:
            return line
        raise EOFError

    def integer(self) -> int:
        line = self._line()
        return NA_INTEGER if line == b"NA" else int(line)

    def array(self, code: str, count: int) -> np.ndarray:
        if code == "i4":
            return np.array([self.integer() for _ in range(count)], code)
        lines = [self._line().decode().replace("NA", "nan") for _ in range(count)]
        if code == "u1":
            return np.array([int(line, 16) for line in lines], code)
        return np.array([float.fromhex(line) if "0x" in line else float(line) for line in lines], code)

    def string(self, length: int) -> bytes:
        return codecs.decode(self._line().replace(b"\\?", b"?"), "unicode_escape").encode("latin-1")


def parse(data: bytes, encoding: str | None) -> RObject:
    """The object of an .rds file, or the pairlist of a workspace's objects. `encoding` is that of unmarked strings."""
    start = data.index(b"\n") + 1 if data.startswith(b"RD") else 0
    form = data[start : start + 2].strip()
    if form not in (b"X", b"B", b"A"):
        raise ValueError("it does not start as the files of R do")
    start = data.index(b"\n", start) + 1
    stream = _Ascii(data, start) if form == b"A" else _Binary(data, start, ">" if form == b"X" else "<")
    version = stream.array("i4", 3)[0]
    native = stream.string(stream.integer()).decode() if version >= 3 else None
    return _Parser(stream, encoding or native).item()


class _Parser:
    def __init__(self, stream: _Binary | _Ascii, encoding: str | None) -> None:
        self._stream = stream
        self._encoding = encoding
        self._references: list[RObject] = []

    def item(self) -> RObject:
        return self._item(self._stream.integer())

    def _item(self, flags: int) -> RObject:
        kind = Kind(flags & 0xFF)
        if kind in _SINGLETONS:
            return RObject(kind)
        if kind == Kind.REFERENCE:
            return self._references[(flags >> 8 or self._stream.integer()) - 1]
        if kind == Kind.SYMBOL:
            return self._remembered(RObject(kind, self._string()))
        if kind in (Kind.PERSISTENT, Kind.PACKAGE, Kind.NAMESPACE):
            self._stream.integer()
            return self._remembered(RObject(kind, [self._string() for _ in range(self._length())]))
        if kind == Kind.ENVIRONMENT:
            environment = self._remembered(RObject(kind))
            self._stream.integer()  # whether it is locked
            self._skip(4)  # its enclosure, frame, hash table and attributes
            return environment
        if kind in _PAIRS:
            return self._pairlist(flags)
        if kind == Kind.ALTREP:
            return self._alternative()
        value = self._value(kind)
        return RObject(kind, value, self.item().items() if flags & _HAS_ATTRIBUTES else {})

    def _value(self, kind: Kind) -> Any:
        if kind in (Kind.LOGICAL, Kind.INTEGER):
            return self._stream.array("i4", self._length())
        if kind == Kind.REAL:
            return self._stream.array("f8", self._length())
        if kind == Kind.CHARACTER:
            return [self._string() for _ in range(self._length())]
        if kind in (Kind.LIST, Kind.EXPRESSION):
            return [self.item() for _ in range(self._length())]
        self._pass_over(kind)
        return None

    def _pass_over(self, kind: Kind) -> None:
        if kind == Kind.COMPLEX:
            self._stream.array("f8", 2 * self._length())
        elif kind == Kind.RAW:
            self._stream.array("u1", self._length())
        elif kind in (Kind.SPECIAL, Kind.BUILTIN, Kind.STRING):
            length = self._stream.integer()
            if length >= 0:
                self._stream.string(length)
        elif kind == Kind.WEAK_REFERENCE:
            self._remembered(RObject(kind))
        elif kind == Kind.POINTER:
            self._remembered(RObject(kind))
            self._skip(2)  # what it protects, and its tag
        elif kind == Kind.BYTE_CODE:
            self._stream.integer()  # how many calls it shares
            self._pass_over_byte_code()

    def _pass_over_byte_code(self) -> None:
        self._skip(1)  # the instructions, which the constants follow
        for _ in range(self._stream.integer()):
            kind = self._stream.integer()
            if kind == Kind.BYTE_CODE:
                self._pass_over_byte_code()
            else:
                self._pass_over_constant(kind)

    def _pass_over_constant(self, kind: int) -> None:
        while kind in _CALLS:
            if kind == Kind.SHARED_CALL_REFERENCE:
                self._stream.integer()
                return
            if kind == Kind.SHARED_CALL:
                self._stream.integer()
                kind = self._stream.integer()
            self._skip(2 if kind in _CALLS_WITH_ATTRIBUTES else 1)  # any attributes, and the tag
            self._pass_over_constant(self._stream.integer())
            kind = self._stream.integer()
        self._skip(1)

    def _pairlist(self, flags: int) -> RObject:
        """In a loop, since a workspace of a thousand objects would be too deep for recursion."""
        kind = Kind(flags & 0xFF)
        members = []
        while flags & 0xFF in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self._skip(1)
            tag = self.item() if flags & _HAS_TAG else None
            members.append((tag.value if tag and tag.kind == Kind.SYMBOL else None, self.item()))
            flags = self._stream.integer()
        members.append((None, self._item(flags)))
        return RObject(kind, members)

    def _alternative(self) -> RObject:
        """A vector that R keeps in short (ALTREP): `1:n`, a wrapper round another, or numbers yet to become text."""
        name = self.item().value[0][1].value
        state = self.item()
        attributes = self.item().items()
        if name in ("compact_intseq", "compact_realseq"):
            count, start, step = map(int, state.value)
            return RObject(Kind.REAL, range(start, start + count * step, step), attributes)
        if name.startswith("wrap_"):
            wrapped = state.value[0][1]
            return RObject(wrapped.kind, wrapped.value, attributes)
        if name == "deferred_string":
            numbers = state.value[0][1].value
            texts = [None if number == NA_INTEGER or np.isnan(number) else f"{number:.15g}" for number in numbers]
            return RObject(Kind.CHARACTER, texts, attributes)
        return RObject(Kind.ALTREP, None, attributes)

    def _string(self) -> str | None:
        flags = self._stream.integer()
        length = self._stream.integer()
        if length < 0:
            return None
        stored = self._stream.string(length)
        if flags & _IS_LATIN_1:
            return decode_cell(stored, "cp1252")
        return decode_cell(stored, None if flags & _IS_UTF_8 else self._encoding)

    def _length(self) -> int:
        length = self._stream.integer()
        if length < 0:
            raise ValueError("it holds a vector of more than two billion values")
        return length

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self.item()

    def _remembered(self, target: RObject) -> RObject:
        self._references.append(target)
        return target
