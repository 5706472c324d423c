"""Detect the encoding of text files, as editors and spreadsheets save them."""

import codecs
import re

_UTF16_HEAD_BYTES = 200
# Western text has its accents one or two at a time, and none that happens to spell UTF-8.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}"  # a word in another alphabet
    rb"|[\xc2\xc3][\x80-\xbf]"  # an accent in UTF-8
    rb"|([\x81-\x9f][\x40-\xfc]){3}"  # two bytes a character, as in Shift JIS
)


def encoding_of(content: bytes) -> str:
    """Detect the encoding of a file or of its first bytes: UTF-8, UTF-16, or otherwise Windows-1252.

    No byte-order mark is needed. Raises UnicodeError for what looks like another code page.
    """
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:_UTF16_HEAD_BYTES]
    if _is_utf16(head, high_bytes=head[1::2]):
        return "utf-16-le"
    if _is_utf16(head, high_bytes=head[::2]):
        return "utf-16-be"
    if _is_utf8(content):
        return "utf-8-sig"
    if _NOT_WESTERN.search(content):
        raise UnicodeError("another code page, or a mixture")
    return "cp1252"


def decode(content: bytes) -> str:
    """Decode a whole file. Raises UnicodeError if it is not text, or its encoding is uncertain."""
    encoding = encoding_of(content + b"\n")  # the line end says that no character was cut in two
    return content.decode(encoding)


def _is_utf16(head: bytes, high_bytes: bytes) -> bool:
    """Whether nearly all high bytes are zero, as in Latin text, and the other bytes mostly are not."""
    is_mostly_latin = high_bytes.count(0) > 0.8 * len(high_bytes)
    return is_mostly_latin and head.count(0) < 0.6 * len(head)


def _is_utf8(content: bytes) -> bool:
    """Whether the bytes are valid UTF-8. Without a final line break, the last character may be cut off."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        decoder.decode(content, final=content.endswith(b"\n"))
    except UnicodeDecodeError:
        return False
    return True
