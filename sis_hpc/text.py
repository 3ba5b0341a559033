"""Text as people's editors save it, and as it can safely be shown."""

import codecs
import difflib
import re
from collections.abc import Iterable

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


# Its five unassigned bytes keep their own codes, so that different labels stay different.
_WINDOWS_1252 = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 160)}


def _unicode_form(data: bytes) -> str:
    """UTF-16 or 32 by its mark or its zeros, else UTF-8."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > min(len(data), 200) // 4:
        return "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    return encoding


def is_unicode(data: bytes) -> bool:
    try:
        data.decode(_unicode_form(data))
    except UnicodeDecodeError:
        return False
    return True


def _decode_run(run: re.Match[str]) -> str:
    try:
        return run[0].encode("latin-1").decode()
    except UnicodeDecodeError:
        text = run[0].translate(_WINDOWS_1252)
        # So long a run is in another script, where 0xA0 is a letter that must not be trimmed.
        return text.replace("\xa0", "\u2423") if len(text) > 2 else text


def decode(data: bytes) -> str:
    """Unicode, with Windows-1252 for each run of bytes that is not; plain newlines."""
    try:
        text = data.decode(_unicode_form(data))
    except UnicodeDecodeError:
        bytewise = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        text = re.sub("[\x80-\xff]+", _decode_run, bytewise)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """Control characters as escapes, so that they cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The fix for an unknown word: the nearest known one, or all of them."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, 1)
    return f"did you mean {close[0]}?" if close else f"use one of: {', '.join(names)}"
