"""Our own recordings: BrainVision files that only grow, with the raw timestamps beside them.

eeg.vhdr, eeg.vmrk, eeg.eeg   BrainVision: multiplexed little-endian float32, in µV
eeg.times                     each sample's timestamp as the amplifier sent it, little-endian float64
eeg.clock                     (first sample, offset) as float64 pairs: run time = timestamp + offset
eeg.json                      the rate, and each channel's name and type
"""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile, write_new
from ebr.arrays import Floats
from ebr.channels import Channel
from ebr.markers import Marker
from ebr.recordings.recording import Recording
from ebr.signal.timeline import Timeline


class EegWriter:
    """Appends samples as they come. A marker is held until its sample is there, and placed by timestamp."""

    def __init__(self, folder: Path, sfreq_hz: float, channels: Sequence[Channel], comment: str) -> None:
        self._timeline = Timeline(sfreq_hz)
        self._offset_s: float | None = None
        self._waiting: list[Marker] = []
        self._n_markers = 0
        self._header: bytes | None = _header(sfreq_hz, channels, comment).encode()
        self._header_path = folder / "eeg.vhdr"
        self.files = [GrowingFile(folder / f"eeg.{ending}") for ending in ("clock", "times", "eeg", "vmrk")]
        self._clock, self._times, self._samples, self._markers = self.files
        description = {"sfreq_hz": sfreq_hz, "channels": [asdict(channel) for channel in channels]}
        write_new(folder / "eeg.json", json.dumps(description).encode())
        self._markers.append(_MARKER_HEADER.encode())
        self._write_marker("New Segment", "", 0)

    @property
    def n_samples(self) -> int:
        return self._timeline.n_samples

    @property
    def latest_s(self) -> float:
        return self._timeline.latest_s

    def add(self, samples: Floats, stamps: Floats, offset_s: float = 0.0) -> list[tuple[int, float]]:
        """Take (n_samples, n_channels) in µV. Returns the timestamp jumps, as `Timeline.extend` does."""
        jumps = []
        if len(samples):
            if offset_s != self._offset_s:
                self._offset_s = offset_s
                self._clock.append(np.array([self.n_samples, offset_s], "<f8").tobytes())
            self._times.append(np.asarray(stamps, "<f8").tobytes())
            self._samples.append(np.asarray(samples, "<f4").tobytes())
            jumps = self._timeline.extend(stamps + offset_s)
        for sample, _ in jumps:
            self._write_marker("New Segment", "", sample)
        while self._waiting and self._waiting[0].onset_s <= self._timeline.latest_s:
            self._place(self._waiting.pop(0))
        return jumps

    def mark(self, marker: Marker) -> None:
        self._waiting.append(marker)

    def flush(self) -> None:
        """Write what was added. After an OSError nothing is lost, and the next flush goes on."""
        for file in self.files:
            file.flush()
        # Last, so that whatever has a header also has samples and opens in other software.
        if self._header and self.n_samples:
            write_new(self._header_path, self._header)
            self._header = None

    def close(self) -> None:
        with ExitStack() as files:
            for file in self.files:
                files.callback(file.close)
            while self._waiting:
                self._place(self._waiting.pop(0))
            self.flush()

    def _place(self, marker: Marker) -> None:
        sample = self._timeline.sample_at(marker.onset_s)
        if sample is None:
            # As a stimulus it would make other software cut an epoch from the wrong EEG.
            note = f"no EEG for {marker.name} at {marker.onset_s:.3f} s"
            self._write_marker("Comment", note, max(self.n_samples - 1, 0))
        else:
            self._write_marker("Response" if marker.is_response else "Stimulus", marker.name, sample)

    def _write_marker(self, kind: str, name: str, sample: int) -> None:
        self._n_markers += 1
        self._markers.append(f"Mk{self._n_markers}={kind},{_field(name)},{sample + 1},1,0\n".encode())


def read_own(folder: Path, markers: Sequence[Marker]) -> Recording:
    """Open a recording up to its last whole sample, so also one that was cut short."""
    try:
        description = json.loads((folder / "eeg.json").read_text(encoding="utf-8"))
        sfreq_hz = float(description["sfreq_hz"])
        channels = tuple(Channel(entry["name"], entry["type"]) for entry in description["channels"])
        width = len(channels)
        n_samples = min(
            (folder / "eeg.eeg").stat().st_size // (4 * width), (folder / "eeg.times").stat().st_size // 8
        )
        pairs = (folder / "eeg.clock").read_bytes()
        clock = np.frombuffer(pairs[: len(pairs) // 16 * 16], "<f8").reshape(-1, 2)
        if n_samples and not (len(clock) and np.isfinite(clock).all()):
            raise ValueError("eeg.clock is empty or damaged")
        if not 0 < sfreq_hz <= 1e5 or not all(
            isinstance(c.name, str) and isinstance(c.type, str) for c in channels
        ):
            raise ValueError("eeg.json is damaged")
    except (OSError, ValueError, KeyError, TypeError, ZeroDivisionError) as error:
        raise InputError(f"the EEG in {folder} cannot be read: {error}") from error

    def read(start: int, stop: int) -> Floats:
        values = np.fromfile(folder / "eeg.eeg", "<f4", (stop - start) * width, offset=4 * width * start)
        return values.reshape(-1, width)

    def stamps(start: int, stop: int) -> Floats:
        offsets = clock[np.searchsorted(clock[:, 0], np.arange(start, stop), side="right") - 1, 1]
        times: Floats = np.fromfile(folder / "eeg.times", "<f8", stop - start, offset=8 * start) + offsets
        return times

    name = "/".join(folder.resolve().parts[-2:])  # ends up in models' notes, where no user's home belongs
    return Recording(name, sfreq_hz, channels, n_samples, tuple(markers), read, stamps)


def find_stamp(folder: Path, stamp: float) -> list[int]:
    """The samples that were sent with this timestamp. After a step of the clock there can be two."""
    stamps = np.memmap(folder / "eeg.times", "<f8", "r", shape=(folder / "eeg.times").stat().st_size // 8)
    return [int(sample) for sample in np.flatnonzero((stamps > stamp - 2e-6) & (stamps < stamp + 2e-6))]


def _field(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")


def _header(sfreq_hz: float, channels: Sequence[Channel], comment: str) -> str:
    # MNE takes every channel in volts for EEG, so the others are given no unit.
    entries = "".join(
        f"Ch{i}={_field(c.name)},,1,{'n/a' if c.type in ('stim', 'misc') else 'µV'}\n"
        for i, c in enumerate(channels, 1)
    )
    return (
        "Brain Vision Data Exchange Header File Version 1.0\n\n"
        "[Common Infos]\nCodepage=UTF-8\nDataFile=eeg.eeg\nMarkerFile=eeg.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(channels)}\nSamplingInterval={1e6 / sfreq_hz!r}\n\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"
        f"[Channel Infos]\n{entries}\n[Comment]\n{_field(comment)}\n"
    )


_MARKER_HEADER = (
    "Brain Vision Data Exchange Marker File, Version 1.0\n\n"
    "[Common Infos]\nCodepage=UTF-8\nDataFile=eeg.eeg\n\n[Marker Infos]\n"
)
