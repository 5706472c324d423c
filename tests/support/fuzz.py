"""Damage for property tests, and a cap on the memory that reading it may take."""

import re
import sys
from contextlib import contextmanager

import psutil
from hypothesis import strategies as st

NASTY = [
    *(
        b"",
        b"\n",
        b"\x00",
        b"\xff",
        b"\t",
        b",",
        b";",
        b'"',
        b"[",
        b"{",
        b"]",
        b"}",
        b"&a ",
        b"*a",
        b"- ",
        b": ",
        b"#",
    ),
    *(
        b"null",
        b"[]",
        b"{}",
        b"true",
        b'"x"',
        b"NaN",
        b"inf",
        b"-1",
        b"0",
        b"0.5",
        b"1e308",
        b"1e-320",
        b"9" * 30,
        b"9" * 5000,
    ),
    *(b"!!python/object/apply:os.getcwd []", b"[" * 3000, "²".encode(), b'"\\ud800"'),
]


@st.composite
def damaged(draw, content):
    """With a few words or signs replaced, and perhaps cut short."""
    parts = re.split(rb"([\w.]+)", content)
    for _ in range(draw(st.integers(1, 3))):
        parts[draw(st.integers(0, len(parts) - 1))] = draw(st.sampled_from(NASTY))
    return b"".join(parts)[: draw(st.sampled_from([None] * 6 + [len(content) // 2, 9]))]


@contextmanager
def memory_cap(more_bytes=1_000_000_000):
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
