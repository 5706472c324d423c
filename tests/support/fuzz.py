"""Damage for property tests, and a cap on the memory that reading it may take."""

import re
import sys
from contextlib import contextmanager

import psutil
from hypothesis import strategies as st

_BLANKS_AND_BAD_BYTES = [b"", b"\n", b"\x00", b"\xff", b"\t"]
_SIGNS = [b",", b";", b'"', b"[", b"{", b"]", b"}", b"&a ", b"*a", b"- ", b": ", b"#"]
_OTHER_TYPES = [b"null", b"[]", b"{}", b"true", b'"x"']
_NUMBERS = [b"NaN", b"inf", b"-1", b"0", b"0.5", b"1e308", b"1e-320", b"9" * 30, b"9" * 5000]
_PARSER_TRAPS = [b"!!python/object/apply:os.getcwd []", b"[" * 3000, "²".encode(), b'"\\ud800"']
NASTY = [*_BLANKS_AND_BAD_BYTES, *_SIGNS, *_OTHER_TYPES, *_NUMBERS, *_PARSER_TRAPS]


@st.composite
def damaged(draw, content):
    """The content with a few words or signs replaced, and perhaps cut short."""
    parts = re.split(rb"([\w.]+)", content)
    for _ in range(draw(st.integers(1, 3))):
        replacement = draw(st.sampled_from(NASTY))
        position = draw(st.integers(0, len(parts) - 1))
        parts[position] = replacement
    lengths = [None] * 6 + [len(content) // 2, 9]  # None leaves it whole
    length = draw(st.sampled_from(lengths))
    return b"".join(parts)[:length]


@contextmanager
def memory_cap(more_bytes=1_000_000_000):
    """Let this process grow by no more than this within the block. Only Linux has the cap."""
    if sys.platform != "linux":
        yield
        return
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + more_bytes, before[1]))
    try:
        yield
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)
