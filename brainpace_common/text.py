"""Text files as people's editors and spreadsheets save them."""

import codecs
import re


def encoding_of(content: bytes) -> str:
    """UTF-8 or UTF-16, with or without a byte-order mark; otherwise Windows-1252. `content` may be a head."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = content[:200]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content, final=content.endswith(b"\n"))
    except UnicodeDecodeError:
        # Western text has its accents one or two at a time, and none that happens to spell UTF-8.
        if re.search(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|([\x81-\x9f][\x40-\xfc]){3}", content):
            raise UnicodeError("another code page, or a mixture") from None
        return "cp1252"
    return "utf-8-sig"


def decode(content: bytes) -> str:
    """Raises UnicodeError for what is no text, or could only be guessed at."""
    return content.decode(encoding_of(content + b"\n"))
