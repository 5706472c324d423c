"""Write small XDF files."""

import struct

import numpy as np


def _chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _stream(number, facts, timestamps, values):
    header = "<info>" + "".join(f"<{key}>{value}</{key}>" for key, value in facts.items()) + "</info>"
    samples = b"".join(
        struct.pack("<Bd", 8, at) + value for at, value in zip(timestamps, values, strict=True)
    )
    header_chunk = _chunk(2, struct.pack("<I", number) + header.encode())
    return header_chunk + _chunk(3, struct.pack("<IBI", number, 4, len(timestamps)) + samples)


def stream(name, kind, sfreq_hz, timestamps, rows, labels=(), unit=""):
    """One stream for `write_streams`. Its rows are lists of numbers, or of strings."""
    is_text = isinstance(rows[0][0], str)
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    facts = {
        "name": name,
        "type": kind,
        "channel_count": len(rows[0]),
        "channel_format": "string" if is_text else "float32",
        "nominal_srate": sfreq_hz,
    }
    if labels:
        facts["desc"] = f"<channels>{channels}</channels>"
    if is_text:
        return (
            facts,
            timestamps,
            [b"".join(bytes([1, len(text)]) + text.encode() for text in row) for row in rows],
        )
    return facts, timestamps, [row.tobytes() for row in np.asarray(rows, "<f4")]


def write_streams(path, *streams):
    content = b"".join(_stream(number, *each) for number, each in enumerate(streams, 1))
    path.write_bytes(b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + content)
    return path


def write_xdf(path, samples, timestamps, sfreq_hz, markers_s, **facts):
    """An EEG stream with these `facts` in its header, and markers "x" that announce the same rate."""
    eeg_facts, *eeg = stream("EEG", "EEG", sfreq_hz, timestamps, samples)
    marker_facts, _, (marker,) = stream("Markers", "Markers", sfreq_hz, markers_s, [["x"]])
    return write_streams(
        path, (eeg_facts | facts, *eeg), (marker_facts, markers_s, [marker] * len(markers_s))
    )
