"""Decodes the bytes of a text file."""

import codecs
import re

from simstudy.errors import InputError

_BYTE_ORDER_MARKS = {  # UTF-32 comes before UTF-16, since one of its marks begins alike
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 2000
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19]")  # but not a tab or a line break
_NOT_ASCII = re.compile("[^\x00-\x7f]")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return a file's text, in the user's encoding or the one that its first bytes show.

    With neither, the file is taken for UTF-8, or failing that for Windows-1252.
    """
    encoding = encoding or _evident_encoding(content)
    try:
        if encoding:
            return _decode_as(content, encoding)
        return _decode_as_utf8_or_windows(content, notes)
    except UnicodeDecodeError:
        raise InputError(
            "The text is not in a known encoding. Name its own, such as encoding=cp1250 or "
            "shift_jis."
        ) from None


def _evident_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte order mark shows, or that the zeros of UTF-16 do."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 has two bytes for a character, and for a digit or a Latin letter one of them is zero.
    sample = content[:_SAMPLE_BYTES]
    if 0 in sample[:4]:
        if _is_mostly_zeros(sample[0::2]):
            return "utf-16-be"
        if _is_mostly_zeros(sample[1::2]):
            return "utf-16-le"
    return None


def _is_mostly_zeros(sample: bytes) -> bool:
    return sample.count(0) > len(sample) / 2


def _decode_as_utf8_or_windows(content: bytes, notes: list[str]) -> str:
    try:
        return _decode_as(content, "utf-8")
    except UnicodeDecodeError as error:
        if _is_mostly_utf8(content):  # so that Windows-1252 would garble the rest
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"Line {line} has a byte that is not UTF-8, as the rest is. Retype that line."
            ) from None
    text = _decode_as(content, "cp1252")
    notes.append(
        "The file is not UTF-8, and was read as Windows-1252. If labels look wrong, set encoding=."
    )
    return text


def _is_mostly_utf8(content: bytes) -> bool:
    """Return whether more than three quarters of the characters beyond ASCII are valid UTF-8."""
    text = content.decode("utf-8", errors="replace")
    n_invalid = text.count("\N{REPLACEMENT CHARACTER}")
    return len(_NOT_ASCII.findall(text)) > 4 * n_invalid


def _decode_as(content: bytes, encoding: str) -> str:
    """Return the text, or raise `UnicodeDecodeError`. Refuse a file that is not text at all."""
    try:
        sample = content[:_SAMPLE_BYTES].decode(encoding, errors="replace")
    except LookupError:
        raise InputError(
            f"Unknown encoding {encoding!r}. Try one such as utf-8 or cp1250."
        ) from None
    if len(_CONTROL_CHARACTER.findall(sample)) > len(sample) / 50:
        raise InputError(
            "This is a binary file, in a format that is not read. Save it as CSV, xlsx, "
            "Parquet, or another format that docs/reference/data-formats.md lists."
        )
    text = content.decode(encoding)
    if "\0" in text:
        raise InputError(
            "The file holds binary zeros among its text, so it is in a format that is not read, "
            "or was not saved whole. Save it as CSV."
        )
    return text
