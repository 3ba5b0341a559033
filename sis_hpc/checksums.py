"""Checksums of our HDF5 files, by which damage on a disk or in a copy is noticed.

HDF5 guards its own structures and the attributes, if the file is written with `CHECKED_LAYOUT`.
It does not guard the data, so one attribute lists the CRC-32 of each dataset.
"""

import json
import zlib
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

ATTRIBUTE = "checksums"
CHECKED_LAYOUT = ("v108", "v108")  # the oldest `libver` in which every structure has a checksum
# What h5py and JSON raise when they meet nonsense.
SIGNS_OF_DAMAGE = (
    OSError,
    RuntimeError,
    LookupError,
    TypeError,
    ValueError,
    ArithmeticError,
    AttributeError,
)
_BLOCK_BYTES = 2**20  # stays in the cache between reading and summing
_ALL_BITS = 0xFFFFFFFF


class MismatchError(ValueError):
    """A part of a file is not as it was written."""


def crc_of(data: NDArray[Any], before: int = 0) -> int:
    return zlib.crc32(np.ascontiguousarray(data).view(np.uint8).data, before)


def joined_crc(first: int, second: int, second_bytes: int) -> int:
    """The CRC of two pieces in a row, from their own. A CRC is linear, so zeros can stand in."""
    zeros = memoryview(bytes(min(second_bytes, _BLOCK_BYTES)))
    shifted = first ^ _ALL_BITS
    for start in range(0, second_bytes, _BLOCK_BYTES):
        shifted = zlib.crc32(zeros[: second_bytes - start], shifted)
    return shifted ^ _ALL_BITS ^ second


def _stored_crc(dataset: h5py.Dataset) -> int:
    crc, step = 0, max(_BLOCK_BYTES // dataset.dtype.itemsize, 1)
    for start in range(0, len(dataset), step):
        crc = crc_of(dataset[start : start + step], crc)
    return crc


def store(file: h5py.File, crcs: dict[str, int]) -> None:
    """`crcs` come from the data in memory, so that they also show a write that went wrong."""
    listed = {
        "attributes": {k: int(v) for k, v in file.attrs.items() if not isinstance(v, str | bytes)},
        "datasets": {k: [file[k].dtype.str, len(file[k]), crc] for k, crc in crcs.items()},
    }
    file.attrs[ATTRIBUTE] = np.bytes_(json.dumps(listed))


def verify(file: h5py.File) -> bool:
    """Tells whether the file has checksums. If it fails them, raises one of `SIGNS_OF_DAMAGE`."""
    if ATTRIBUTE not in list(file.attrs):  # a look-up would take "unreadable" for "absent"
        return False
    listed = json.loads(file.attrs[ATTRIBUTE])
    for name, value in listed["attributes"].items():
        if file.attrs[name] != value:
            raise MismatchError(f"the attribute {name} has changed")
    for name, (dtype, length, crc) in listed["datasets"].items():
        dataset = file[name]
        if (dataset.dtype.str, dataset.shape) != (dtype, (length,)) or _stored_crc(dataset) != crc:
            raise MismatchError(f"{name} does not match its checksum")
    return True


def cause_of(error: Exception) -> str:
    """HDF5's own words would mean little to a user, unless it is the disk that failed."""
    if isinstance(error, MismatchError):
        return str(error)
    if isinstance(error, OSError) and "truncated file" in str(error):
        return "it is cut short"
    if isinstance(error, OSError) and error.errno:
        return f"reading it failed: {error.strerror}"
    return "its structure cannot be read"
