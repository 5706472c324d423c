"""Write small files in other makers' formats. Samples are (n_samples, n_channels), as stored."""

from dataclasses import dataclass

import numpy as np
import scipy.io


@dataclass
class Signal:
    """An EDF signal. With a `limit`, its range is ± that; without one, its values are stored as they are."""

    label: str
    values: np.ndarray
    unit: str = "uV"
    limit: float | None = None


def signals_of(samples, names, unit="uV"):
    limit = float(f"{1.1 * np.abs(samples).max():.1e}")
    return [Signal(name, values, unit, limit) for name, values in zip(names, samples.T, strict=True)]


def write_edf(path, signals, starts_s, annotations=None):
    """Records of a second, which begin at `starts_s`. With (onset, text) `annotations` it is EDF+."""
    width = 3 if path.suffix == ".bdf" else 2
    top = 2 ** (8 * width - 1) - 1
    n_records = len(starts_s)
    blocks = []
    for signal in signals:
        digital = np.round(signal.values * (top / signal.limit if signal.limit else 1)).astype("<i4")
        blocks.append(digital.view(np.uint8).reshape(n_records, -1, 4)[:, :, :width].reshape(n_records, -1))
    if annotations is not None:
        lists = [f"+{start_s:.6f}\x14\x14\0" for start_s in starts_s]
        for number, (onset_s, text) in enumerate(annotations):
            lists[number % n_records] += f"{onset_s:+.6f}\x14{text}\x14\0"
        size = 6 * max(len(text.encode()) for text in lists)
        blocks.append(np.array([list(text.encode().ljust(size, b"\0")) for text in lists], np.uint8))
        signals = [*signals, Signal(f"{path.suffix[1:].upper()} Annotations", None, "")]

    def fields(size, *values):
        return b"".join(str(value).encode("latin-1").ljust(size) for value in values)

    n = len(signals)
    kind = "" if annotations is None else "EDF+C" if (np.diff(starts_s) == 1).all() else "EDF+D"
    header = (
        (b"\xffBIOSEMI" if width == 3 else fields(8, 0))
        + fields(80, "X X X X", "Startdate X X X X")
        + fields(8, "01.01.20", "10.00.00", 256 * (n + 1))
        + fields(44, kind)
        + fields(8, n_records, 1)
        + fields(4, n)
        + fields(16, *(signal.label for signal in signals))
        + fields(80, *[""] * n)
        + fields(8, *(signal.unit for signal in signals))
        + fields(8, *(f"{-signal.limit:.1e}" if signal.limit else -top for signal in signals))
        + fields(8, *(f"{signal.limit:.1e}" if signal.limit else top for signal in signals))
        + fields(8, *[-top] * n, *[top] * n)
        + fields(80, *[""] * n)
        + fields(8, *(block.shape[1] // width for block in blocks))
        + fields(32, *[""] * n)
    )
    path.write_bytes(header + np.hstack(blocks).tobytes())
    return path


def write_brainvision(path, samples, sfreq_hz, names, markers=(), unit="µV", stem=None):
    """`markers` are (sample, "Stimulus,S  1"), perhaps with a date. `stem` is the name in the header."""
    stem = stem or path.stem
    channels = "".join(f"Ch{number}={name},,1,{unit}\n" for number, name in enumerate(names, 1))
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={stem}.eeg\n"
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\n"
        f"SamplingInterval={1e6 / sfreq_hz}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}",
        encoding="utf-8",
    )
    lines = "".join(
        ",".join([f"Mk{number}={what}", f"{sample + 1},1,0", *date]) + "\n"
        for number, (sample, what, *date) in enumerate(markers, 1)
    )
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n{lines}",
        encoding="utf-8",
    )
    path.with_suffix(".eeg").write_bytes(samples.astype("<f4").tobytes())
    return path


def write_eeglab(path, samples, sfreq_hz, names, events):
    """`events` are (sample, type, duration in samples). A boundary lies half a sample before its seam."""
    rows = [(kind, sample + (0.5 if kind == "boundary" else 1.0), length) for sample, kind, length in events]
    eeg = {
        "data": samples.T.astype(np.float32),
        "nbchan": float(len(names)),
        "pnts": float(len(samples)),
        "trials": 1.0,
        "srate": float(sfreq_hz),
        "xmin": 0.0,
        "xmax": (len(samples) - 1) / sfreq_hz,
        "chanlocs": np.array([(name,) for name in names], [("labels", object)]),
        "event": np.array(rows, [("type", object), ("latency", float), ("duration", float)]),
    }
    scipy.io.savemat(path, {"EEG": eeg}, appendmat=False)
    return path


def raw_of(samples, sfreq_hz, names, annotations=()):
    """MNE's Raw, with (onset, duration, text) `annotations`."""
    import mne

    raw = mne.io.RawArray(samples.T, mne.create_info(list(names), sfreq_hz, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*annotations, strict=True))) if annotations else raw


def pulses(n_samples, events, length=3, rest=0):
    """A code line for (sample, code) `events`."""
    line = np.full(n_samples, float(rest))
    for sample, code in events:
        line[sample : sample + length] = rest + code
    return line
