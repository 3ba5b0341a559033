"""Self-checking records: a header of JSON, then raw arrays. Journals and checkpoints use them."""

import json
import mmap
import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

_MAGIC = b"SISr"
_FRAME = struct.Struct("<4sIIQ")  # magic, CRC-32 of header and payload, their two lengths
_MAX_WRITE = 2**30

Buffer = bytes | mmap.mmap
Shapes = dict[str, tuple[str, int]]  # the dtype and length of each array


@dataclass(frozen=True)
class Record:
    fields: dict[str, Any]
    shapes: Shapes
    payload_at: int
    follows_damage: bool  # a bad end alone may be that of a write that was cut off


def split_arrays(values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    arrays = {k: np.ascontiguousarray(v) for k, v in values.items() if isinstance(v, np.ndarray)}
    return {k: v for k, v in values.items() if k not in arrays}, arrays


def shapes_of(arrays: dict[str, Any]) -> Shapes:
    return {name: (array.dtype.str, len(array)) for name, array in arrays.items()}


def encode(values: dict[str, Any]) -> list[memoryview]:
    """The pieces of one record, which share the arrays' memory."""
    fields, arrays = split_arrays(values)
    header = json.dumps([fields, shapes_of(arrays)]).encode()
    payload = [array.view(np.uint8).data for array in arrays.values()]
    checksum = zlib.crc32(header)
    for piece in payload:
        checksum = zlib.crc32(piece, checksum)
    frame = _FRAME.pack(_MAGIC, checksum, len(header), sum(map(len, payload)))
    return [memoryview(frame + header), *payload]


def write_all(descriptor: int, pieces: list[memoryview]) -> None:
    if sum(map(len, pieces)) < 2**20:
        pieces = [memoryview(b"".join(pieces))]
    for piece in pieces:
        while piece:
            piece = piece[os.write(descriptor, piece[:_MAX_WRITE]) :]


def scan(buffer: Buffer, start: int = 0) -> Iterator[Record]:
    """The intact records. Torn or damaged ones are passed over."""
    intact_until = start
    while 0 <= (start := buffer.find(_MAGIC, start)) <= len(buffer) - _FRAME.size:
        _, checksum, header_size, payload_size = _FRAME.unpack_from(buffer, start)
        header_at = start + _FRAME.size
        end = header_at + header_size + payload_size
        with memoryview(buffer) as view:
            intact = (
                header_size and end <= len(buffer) and zlib.crc32(view[header_at:end]) == checksum
            )
        if intact:
            fields, shapes = json.loads(buffer[header_at : header_at + header_size])
            yield Record(fields, shapes, header_at + header_size, start > intact_until)
            intact_until = end
        start = end if intact else start + 1


def payload_size(shapes: Shapes) -> int:
    return sum(np.dtype(dtype).itemsize * length for dtype, length in shapes.values())


def arrays_in(buffer: Buffer, offset: int, shapes: Shapes) -> dict[str, Any]:
    arrays = {}
    for name, (dtype, length) in shapes.items():
        arrays[name] = np.frombuffer(buffer, dtype, length, offset)
        offset += arrays[name].nbytes
    return arrays


def first_record(buffer: Buffer, start: int = 0) -> dict[str, Any] | None:
    """All values of the first intact record. Its arrays are views of the buffer."""
    for record in scan(buffer, start):
        return record.fields | arrays_in(buffer, record.payload_at, record.shapes)
    return None
