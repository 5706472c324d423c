"""Write small XDF files."""

import struct

import numpy as np


def _chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _stream(number, facts, stamps, values):
    header = "<info>" + "".join(f"<{key}>{value}</{key}>" for key, value in facts.items()) + "</info>"
    samples = b"".join(struct.pack("<Bd", 8, at) + value for at, value in zip(stamps, values, strict=True))
    header_chunk = _chunk(2, struct.pack("<I", number) + header.encode())
    return header_chunk + _chunk(3, struct.pack("<IBI", number, 4, len(stamps)) + samples)


def write_xdf(path, samples, stamps, sfreq_hz, markers_s, **facts):
    """An EEG stream with these `facts` in its header, and markers "x" that announce the same rate."""
    rate = {"nominal_srate": sfreq_hz}
    eeg = {"name": "EEG", "type": "EEG", "channel_count": samples.shape[1], "channel_format": "float32"}
    markers = {"name": "Markers", "type": "Markers", "channel_count": 1, "channel_format": "string"}
    path.write_bytes(
        b"XDF:"
        + _chunk(1, b"<info><version>1.0</version></info>")
        + _stream(1, eeg | rate | facts, stamps, [row.tobytes() for row in np.asarray(samples, "<f4")])
        + _stream(2, markers | rate, markers_s, [b"\x01\x01x"] * len(markers_s))
    )
    return path
