"""BCI2000 data files, written from the format's description."""

import numpy as np

BLOCK = 8
BREAK_S = 10.0
_PULSE = 4
_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_PARAMETER_TYPES = {
    "SampleBlockSize": "int",
    "SamplingRate": "float",
    "ChannelNames": "list",
    "SourceChOffset": "floatlist",
    "SourceChGain": "floatlist",
}
_UV_PER_UNIT = {"": 1.0, "muV": 1.0, "mV": 1e3, "V": 1e6}


def pulses(n_samples, events, length=_PULSE):
    """A line that holds each (sample, level) for some samples."""
    line = np.zeros(n_samples, np.int64)
    for sample, level in sorted(events):
        line[sample : sample + length] = level
    return line


def source_time(n_samples, sfreq_hz, breaks=()):
    """Each block's time in milliseconds, in 16 bits. `BREAK_S` pass before each break's sample."""
    samples = np.arange(n_samples)
    n_breaks = np.searchsorted(sorted(breaks), samples, "right")
    stretch_starts = np.array([0, *sorted(breaks)], int)[n_breaks]
    block_starts = samples - (samples - stretch_starts) % BLOCK
    return (50_000 + 1000 * (block_starts / sfreq_hz + BREAK_S * n_breaks)).astype(np.int64) % 2**16


def write_bci2000(
    path,
    samples_uv,
    sfreq_hz,
    names,
    events=(),
    breaks=(),
    *,
    data_format="float32",
    unit="muV",
    step_uv=0.1,
    offset=7,
    states=None,
    parameters=None,
):
    """Write (n_samples, n_channels), with (sample, code) events in StimulusCode. Gives the path.

    `data_format` None writes format 1.0. `states` adds or replaces states, as name: (bits, values).
    `parameters` replaces what follows a parameter's name.
    """
    n_samples, n_channels = samples_uv.shape
    all_states = {
        "Running": (1, np.ones(n_samples)),
        "SourceTime": (16, source_time(n_samples, sfreq_hz, breaks)),
        "Recording": (1, np.ones(n_samples)),
        "StimulusCode": (16, pulses(n_samples, events)),
        **(states or {}),
    }
    lines = ["[ State Vector Definition ] "]
    bits = []
    for name, (n_bits, values) in all_states.items():
        lines.append(f"{name} {n_bits} 0 {len(bits) // 8} {len(bits) % 8}")
        bits += [(np.asarray(values, np.int64) >> place & 1).astype(np.uint8) for place in range(n_bits)]
    vectors = np.packbits(np.column_stack(bits), axis=1, bitorder="little")

    labels = [name.replace("%", "%%").replace(" ", "%20") or "%" for name in names]
    all_parameters = {
        "SampleBlockSize": BLOCK,
        "SamplingRate": f"{sfreq_hz:.10g}Hz",
        "ChannelNames": f"{len(labels)} {' '.join(labels)}",
        "SourceChOffset": f"{n_channels}" + f" {offset}" * n_channels,
        "SourceChGain": f"{n_channels}" + f" {step_uv / _UV_PER_UNIT[unit]:.10g}{unit}" * n_channels,
        "StorageTime": "2020-01-02T03:04:05",
        **(parameters or {}),
    }
    lines.append("[ Parameter Definition ] ")
    for name, text in all_parameters.items():
        kind = _PARAMETER_TYPES.get(name, "string")
        lines.append(f"Source:Signal%20Properties:DataIOFilter {kind} {name}= {text} % % % // a comment")

    first = f"HeaderLen= ###### SourceCh= {n_channels} StatevectorLen= {vectors.shape[1]}"
    if data_format:
        first = f"BCI2000V= 1.1 {first} DataFormat= {data_format}"
    header = "\r\n".join([first, *lines, "", ""]).encode()
    numbers = samples_uv / step_uv + offset
    if data_format != "float32":
        numbers = numbers.round()
    signal = np.ascontiguousarray(numbers, _TYPES[data_format or "int16"]).view(np.uint8)
    path.write_bytes(header.replace(b"######", b"%6d" % len(header)) + np.hstack([signal, vectors]).tobytes())
    return path
