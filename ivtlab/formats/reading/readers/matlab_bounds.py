"""Copy a MATLAB file with only what is safe to load.

SciPy trusts the sizes, the types and the depth that a file declares, so that a few damaged bytes
could fill the memory or end the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from ivtlab.formats.reading import limits

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_INT8, _INT32, _UINT32 = 1, 5, 6
_NUMBER_SIZES = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 4, 9: 8, 12: 8, 13: 8}
_TEXT_TYPES = (1, 2, 4, 16, 17, 18)
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
_DEEPEST = 12


class Bounded:
    """The numbers, texts, cells and structures of a level 5 file. Damage raises `ValueError`."""

    def __init__(self, content: bytes) -> None:
        self._order = "<" if content[126:128] == b"IM" else ">"
        self._unpacked = self._cells = self._arrays = 0
        self.left_out = 0
        """How many arrays are of other kinds, such as tables and objects."""
        parts = [content[:116] + bytes(8) + content[124:_HEADER_BYTES]]
        for kind, body in self._elements(memoryview(content)[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                ((kind, body),) = self._elements(self._unpack(body))
            if array := self._array(kind, body, 0):
                parts.append(self._element(_MATRIX, array))
        self.content = b"".join(parts)

    def _unpack(self, body: memoryview) -> memoryview:
        unpacked = zlib.decompressobj().decompress(body, limits.FILE_BYTES - self._unpacked + 1)
        self._unpacked += len(unpacked)
        limits.check_limit(self._unpacked, limits.FILE_BYTES, "bytes when unpacked")
        return memoryview(unpacked)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self._order + "II", data, at)
            if kind >> 16:  # up to four bytes share eight with their tag
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            _require(start + size <= min(at, len(data)))
            self._arrays += 1
            limits.check_limit(self._arrays, limits.IRREGULAR_ROWS, "parts")
            yield kind, data[start : start + size]

    def _element(self, kind: int, body: bytes | memoryview) -> bytes:
        return struct.pack(self._order + "II", kind, len(body)) + body + bytes(-len(body) % 8)

    def _array(self, kind: int, body: memoryview, depth: int) -> bytes:
        """An array's body, checked; empty for one that is left out."""
        _require(kind == _MATRIX and depth <= _DEEPEST)
        if not body:
            return b""
        parts = list(self._elements(body))
        flags, _ = struct.unpack(self._order + "II", parts[0][1])
        form = flags & 0xFF
        if form not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX:
            self.left_out += 1
            return b""
        _require([kind for kind, _ in parts[:3]] == [_UINT32, _INT32, _INT8])
        if not depth and not parts[2][1]:
            return b""  # MATLAB's own store of objects
        shape = struct.unpack(f"{self._order}{len(parts[1][1]) // 4}i", parts[1][1][:128])
        _require(len(shape) > 1 and min(shape) >= 0)
        self._cells += math.prod(max(length, 1) for length in shape)
        limits.check_limit(self._cells, limits.CELLS, "cells")
        size, own = math.prod(shape), 3 if form == _CELL else 5 if form == _STRUCT else 4
        if form == _STRUCT:
            _require([kind for kind, _ in parts[3:5]] == [_INT32, _INT8])
            (name_length,) = struct.unpack(self._order + "i", parts[3][1])
            _require(name_length > 0)
            if not parts[4][1]:
                return b""
            _require(len(parts) == own + size * (len(parts[4][1]) // name_length))
            _require(len(parts[4][1]) % name_length == 0 and parts[4][1][-1] == 0)
        elif form == _CELL:
            _require(len(parts) == own + size)
        else:
            ((kind, data),) = parts[3:]
            text = form == _CHAR and kind in _TEXT_TYPES and len(data) >= size
            _require(text or (form != _CHAR and len(data) == size * _NUMBER_SIZES[kind]))
        inner = [self._element(_MATRIX, self._array(*part, depth + 1)) for part in parts[own:]]
        return b"".join([*(self._element(*part) for part in parts[:own]), *inner])


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("its sizes do not agree")
