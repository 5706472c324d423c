"""GDF files, laid out as OpenViBE's writer and the format's description have them."""

import struct
from fractions import Fraction

import numpy as np

NEW_SEGMENT = 0x7FFE
_UNITS = {"uV": (1.0, 4275), "mV": (1e3, 4274), "V": (1e6, 4256)}


def write_gdf(
    path,
    samples_uv,
    sfreq_hz,
    names,
    events=(),
    breaks=(),
    *,
    version="1.25",
    unit="uV",
    is_older_openvibe=False,
    event_hz=None,
    tags=b"",
):
    """Write (n_samples, n_channels), with (sample, code) events and a new segment at each break.

    Version 1.25 is OpenViBE's: float64 between vast ranges, or in older releases times 1000.
    Version 2 gets int32, and its event table has durations. Gives the path.
    """
    n_samples, n_channels = samples_uv.shape
    is_first = version < "2"
    unit_uv, unit_code = _UNITS[unit]
    values = samples_uv.astype(float) / unit_uv
    largest = np.abs(np.nan_to_num(values)).max(axis=0)
    if not is_first:
        ends = [-largest - 1 / unit_uv, 2 * largest + 1 / unit_uv, -(2.0**30), 2.0**30]
        numbers = ((values - ends[0]) / (ends[1] - ends[0]) * 2**31 - 2**30).round().astype("<i4")
    elif is_older_openvibe:
        steps = 1 + np.ceil(largest * 1000)
        ends = [-largest - 0.001, largest + 0.001, -steps, steps]
        numbers = values * 1000
    else:
        half = float(np.finfo(np.float32).max) / 2
        ends = [-half, half, -(2**62), 2**62 - 1]
        numbers = values / (2 * half / 2**63)

    def field(value, field_type):
        return np.broadcast_to(np.array(value, field_type), n_channels).tobytes()

    digital_type = "<i8" if is_first else "<f8"
    fields = [
        field([name.encode().ljust(16) for name in names], "S16"),
        field(b" " * 80, "S80"),
        field(unit.encode() + b"\0     ", "S8") if is_first else field(b"", "S6") + field(unit_code, "<u2"),
        *(field(end, "<f8") for end in ends[:2]),
        *(field(end, digital_type) for end in ends[2:]),
        field(b"", "S80"),
        field(1, "<u4"),
        field(17 if is_first else 5, "<u4"),
        field(b"", "S32"),
        tags.ljust(256, b"\0") if tags else b"",
    ]
    n_blocks = 1 + n_channels + bool(tags)
    fixed = bytearray(f"GDF {version}".encode().ljust(168, b" " if is_first else b"\0").ljust(256, b"\0"))
    struct.pack_into("<q", fixed, 184, 256 * n_blocks if is_first else n_blocks)
    period_s = 1 / Fraction(sfreq_hz).limit_denominator(1000)
    struct.pack_into("<qIII", fixed, 236, n_samples, period_s.numerator, period_s.denominator, n_channels)
    if version >= "2.21":
        struct.pack_into("<d", fixed, 244, 1 / sfreq_hz)

    entries = sorted([*events, *((sample, NEW_SEGMENT) for sample in breaks)])
    positions = [round(sample * (event_hz or sfreq_hz) / sfreq_hz) + 1 for sample, _ in entries]
    table = np.array(positions, "<u4").tobytes() + np.array([code for _, code in entries], "<u2").tobytes()
    if is_first:
        table = b"\1" + (event_hz or 0).to_bytes(3, "little") + struct.pack("<I", len(entries)) + table
    else:
        head = b"\3" + len(entries).to_bytes(3, "little") + struct.pack("<f", event_hz or sfreq_hz)
        table = head + table + bytes(6 * len(entries))
    path.write_bytes(bytes(fixed) + b"".join(fields) + numbers.tobytes() + (table if entries else b""))
    return path
