"""A file's content: unpacked, within the size limit, and as UTF-8 with plain newlines."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import psutil
import zstandard

from sis_hpc import text
from sis_hpc.errors import InputError
from sis_hpc.networks.read_options import FOR_FILES
from sis_hpc.networks.readers.doubt import Doubt, Reading

MAX_BYTES = 2**33
ZIP_SIGNATURE = b"PK\x03\x04"
_MAX_EXPANSION, _ALWAYS_UNPACKED, _MAX_NESTING = 200, 2**28, 4
_MAX_MEMBERS_OFFERED = 12
_COMPANIONS = re.compile(
    r"(^|/)(\.|__MACOSX|readme|licen[cs]e|meta\.|ent\.|rel\.)|\.(html?|md|pdf)$", re.I
)
_ABOUT_VERTICES = re.compile(r"(?<![a-z])(nodes?|vertices|vertex|gprops)(?![a-z])", re.I)
_ABOUT_EDGES = re.compile(r"(?<![a-z])(edge|link|tie|arc)s?(list)?(?![a-z])", re.I)
_NETZSCHLEUDER = {"edges.csv", "nodes.csv", "gprops.csv"}


class _Zstandard(io.RawIOBase):
    """The library's own stream takes a file that is cut short for a whole one."""

    def __init__(self, packed: IO[bytes]) -> None:
        self._packed, self._frame = packed, zstandard.ZstdDecompressor().decompressobj()

    def read(self, size: int = -1) -> bytes:
        while piece := self._frame.unused_data + self._packed.read(2**12):
            if self._frame.eof:
                self._frame = zstandard.ZstdDecompressor().decompressobj()
            if unpacked := self._frame.decompress(piece):
                return unpacked
        if not self._frame.eof:
            raise EOFError("it ends too early")
        return b""


_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _Zstandard,
}
_UNPACKING_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zstandard.ZstdError,
)


@dataclass(frozen=True)
class Content:
    data: bytes
    name: str
    member: str | None  # asked for, and not yet found
    notes: list[str] = field(default_factory=list)
    vertex_table: bytes | None = None  # which Netzschleuder packs beside the edges


def _too_large(limit: int) -> InputError:
    return InputError(
        f"it unpacks to more than the {limit / 2**20:.0f} MiB allowed for its size: if it is "
        "sound, unpack it yourself"
    )


def _read_within(stream: IO[bytes] | None, limit: int) -> bytes:
    content = io.BytesIO()
    while stream and (piece := stream.read(2**24)):
        if content.tell() + len(piece) > limit:
            raise _too_large(limit)
        content.write(piece)
    return content.getvalue()


def choose_member(names: list[str], wanted: str | None, kind: str) -> str:
    """Among the files of an archive, the sheets of a workbook, or the matrices of a file."""
    if wanted is not None:
        found = [name for name in names if name == wanted]
        found = found or [name for name in names if name.endswith(f"/{wanted}")]
        if len(found) != 1:
            raise InputError(f"it has no {kind} {wanted!r}: {text.suggestion(wanted, names[:50])}")
        return found[0]
    likely = [
        name
        for name in names
        if _ABOUT_EDGES.search(name) or not _ABOUT_VERTICES.search(PurePosixPath(name).name)
    ]
    if len(names) == 1 or (len(likely) == 1 and _ABOUT_EDGES.search(likely[0])):
        return (likely or names)[0]
    if not names:
        raise InputError(f"it holds no {kind} with a network: check it")
    offered = [name for name in likely if _ABOUT_EDGES.search(PurePosixPath(name).name)] or likely
    raise Doubt(
        f"it holds more than one {kind}: {', '.join(names[:_MAX_MEMBERS_OFFERED])}",
        [Reading(f"the {kind} {name}", member=name) for name in offered[:_MAX_MEMBERS_OFFERED]],
    )


def _from_archive(names: list[str], extract: Callable[[str], bytes], wanted: str | None) -> Content:
    if wanted is None:
        if set(names) == _NETZSCHLEUDER:
            return Content(extract("edges.csv"), "edges.csv", None, [], extract("nodes.csv"))
        names = [name for name in names if not _COMPANIONS.search(name.removeprefix("./"))]
    name = choose_member(names, wanted, "file")
    return Content(extract(name), name, None, [f"from {name}"] * (len(names) > 1))


def _unpack_once(content: Content, limit: int) -> Content:
    data, packed = content.data, io.BytesIO(content.data)
    for signature, opener in _STREAMS.items():
        if re.match(signature, data):
            name = re.sub(r"(?i)\.(gz|bz2|xz|zstd?)$", "", content.name)
            return replace(content, data=_read_within(opener(packed), limit), name=name)
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        with tarfile.open(fileobj=packed) as tar:
            names = [entry.name for entry in tar if entry.isfile()]
            return _from_archive(
                names, lambda name: _read_within(tar.extractfile(name), limit), content.member
            )
    if data.startswith(ZIP_SIGNATURE):
        archive = zipfile.ZipFile(packed)
        if sum(entry.file_size for entry in archive.infolist()) > limit:
            raise _too_large(limit)
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        is_document = "[Content_Types].xml" in names or "mimetype" in names
        if not is_document and not all(name.endswith(".npy") for name in names):
            return _from_archive(
                names, lambda name: _read_within(archive.open(name), limit), content.member
            )
    return content


def read_content(path: Path, member: str | None) -> Content:
    """The innermost content. Compression is known by its signature, not by the name."""
    limit, size = min(MAX_BYTES, psutil.virtual_memory().total // 4), path.stat().st_size
    if size > limit:
        raise InputError(
            f"it has {size / 2**30:.1f} GiB, and the limit here is {limit / 2**30:.1f} GiB: "
            "drop its extra columns, or run `sis-hpc convert` on a larger machine"
        )
    content = Content(path.read_bytes(), path.name, member)
    limit = min(limit, max(_ALWAYS_UNPACKED, _MAX_EXPANSION * size))
    try:
        for _ in range(_MAX_NESTING):
            content = _unpack_once(content, limit)
    except InputError:
        raise
    except _UNPACKING_ERRORS as error:
        raise InputError(f"it cannot be unpacked ({error}): fetch or pack it again") from None
    return replace(content, name=PurePosixPath(content.name).name)


def _decoded(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    if encoding is None and text.is_unicode(data):
        return text.decode(data), []
    if encoding is None and declared:
        try:
            return data.decode(declared[1].decode()), []
        except (LookupError, UnicodeError):
            pass
    if encoding is None:
        guess = "what is not UTF-8 was guessed to be Windows-1252"
        return text.decode(data), [f"{guess}; name another as in {FOR_FILES(encoding='cp1251')}"]
    try:
        return data.decode(encoding), []
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not in {encoding}: name another encoding") from None


def as_utf8(content: Content, encoding: str | None) -> Content:
    """Every line ends in a newline, the last one too."""
    data, notes = content.data, content.notes
    if encoding or not data.isascii() or b"\0" in data[:4096]:
        decoded, guesses = _decoded(data, encoding)
        # Files that were joined each bring their byte-order mark.
        data = decoded.replace("\ufeff", "").encode(errors="backslashreplace")
        notes = notes + guesses
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(
            f"line {line} holds binary data: give a file in a format of docs/networks.md"
        )
    data = data.removesuffix(b"\x1a")
    return replace(content, data=data if data.endswith(b"\n") else data + b"\n", notes=notes)
