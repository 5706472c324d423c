"""Write and read native recordings: append-only BrainVision files with the raw timestamps beside them.

eeg.vhdr, eeg.vmrk, eeg.eeg   BrainVision: multiplexed little-endian float32, in µV
eeg.times                     each sample's timestamp as the amplifier sent it, little-endian float64
eeg.clock                     (first sample, offset) as float64 pairs: run time = timestamp + offset
eeg.json                      the rate, and each channel's name and type
"""

import json
import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile, write_new
from ebr.core.arrays import Floats
from ebr.core.channels import UNITLESS_TYPES, Channel
from ebr.core.markers import Marker
from ebr.core.timeline import Timeline
from ebr.io.recording import Recording

_FLOAT32 = np.dtype("<f4")
_FLOAT64 = np.dtype("<f8")
_MAX_SFREQ_HZ = 1e5  # a higher rate means that the file is damaged
_SAME_TIMESTAMP_S = 2e-6  # far less than the time between two samples
_MARKER_FILE_HEAD = """\
Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=eeg.eeg

[Marker Infos]
"""


class EegWriter:
    """Write a recording into a folder as its samples arrive. Call `flush` to get them to the disk.

    Each marker is held back until its sample has arrived, and is then placed by timestamp.
    """

    def __init__(self, folder: Path, sfreq_hz: float, channels: Sequence[Channel], comment: str) -> None:
        self._timeline = Timeline(sfreq_hz)
        self._offset_s = math.nan
        self._waiting_markers: list[Marker] = []
        self._n_markers = 0
        self._unwritten_header: bytes | None = _header_text(sfreq_hz, channels, comment).encode()
        self._header_path = folder / "eeg.vhdr"

        self._clock_file = GrowingFile(folder / "eeg.clock")
        self._times_file = GrowingFile(folder / "eeg.times")
        self._samples_file = GrowingFile(folder / "eeg.eeg")
        self._markers_file = GrowingFile(folder / "eeg.vmrk")
        # The files are flushed in this order, so that no sample reaches the disk before its timestamp.
        self.files = [self._clock_file, self._times_file, self._samples_file, self._markers_file]

        description = {"sfreq_hz": sfreq_hz, "channels": [_entry(channel) for channel in channels]}
        write_new(folder / "eeg.json", json.dumps(description).encode())
        self._markers_file.append(_MARKER_FILE_HEAD.encode())
        self._write_marker("New Segment", "", 0)

    @property
    def n_samples(self) -> int:
        """The number of samples added so far, flushed or not."""
        return self._timeline.n_samples

    @property
    def latest_s(self) -> float:
        """The time of the last sample on the run's clock, or minus infinity before the first sample."""
        return self._timeline.latest_s

    def add(
        self, samples: Floats, timestamps: Floats, offsets_s: Floats | float = 0.0
    ) -> list[tuple[int, float]]:
        """Add (n_samples, n_channels) in µV, whose times on the run's clock are `timestamps + offsets_s`.

        Returns the timestamp jumps, as `Timeline.extend` does. A new segment begins at each.
        """
        jumps = []
        if len(samples):
            self._write_offsets(np.broadcast_to(offsets_s, len(timestamps)))
            self._times_file.append(np.asarray(timestamps, _FLOAT64).tobytes())
            self._samples_file.append(np.asarray(samples, _FLOAT32).tobytes())
            jumps = self._timeline.extend(timestamps + offsets_s)
        for sample, _ in jumps:
            self._write_marker("New Segment", "", sample)
        while self._waiting_markers and self._waiting_markers[0].onset_s <= self._timeline.latest_s:
            self._place(self._waiting_markers.pop(0))
        return jumps

    def mark(self, marker: Marker) -> None:
        """Add a marker, with its onset on the run's clock. Markers are written in the order given."""
        self._waiting_markers.append(marker)

    def flush(self) -> None:
        """Write the buffered data. After an OSError nothing is lost, and the next flush resumes."""
        for file in self.files:
            file.flush()
        # The header comes last, so that a recording with a header has samples and opens in other software.
        if self._unwritten_header and self.n_samples:
            write_new(self._header_path, self._unwritten_header)
            self._unwritten_header = None

    def close(self) -> None:
        """Write the remaining samples and markers. Every file is closed even if writing fails."""
        with ExitStack() as on_exit:
            for file in self.files:
                on_exit.callback(file.close)
            while self._waiting_markers:
                self._place(self._waiting_markers.pop(0))
            self.flush()

    def _write_offsets(self, offsets_s: Floats) -> None:
        """Append a (first sample, offset) pair to eeg.clock wherever the offset changes."""
        changes = np.flatnonzero(np.diff(offsets_s, prepend=self._offset_s) != 0)
        pairs = np.column_stack([self.n_samples + changes, offsets_s[changes]])
        self._clock_file.append(pairs.astype(_FLOAT64).tobytes())
        self._offset_s = float(offsets_s[-1])

    def _place(self, marker: Marker) -> None:
        """Write a marker at its nearest sample, or as a comment if there is no EEG for its time."""
        sample = self._timeline.sample_at(marker.onset_s)
        if sample is None:
            # A stimulus marker here would make other software cut an epoch from the wrong EEG.
            note = f"no EEG for {marker.name} at {marker.onset_s:.3f} s"
            self._write_marker("Comment", note, max(self.n_samples - 1, 0))
        elif not marker.is_code:
            self._write_marker("Comment", marker.name, sample)
        else:
            self._write_marker("Response" if marker.is_response else "Stimulus", marker.name, sample)

    def _write_marker(self, kind: str, name: str, sample: int) -> None:
        """Write a one-sample marker on all channels. The file counts samples from 1."""
        self._n_markers += 1
        self._markers_file.append(f"Mk{self._n_markers}={kind},{_escape(name)},{sample + 1},1,0\n".encode())


def _header_text(sfreq_hz: float, channels: Sequence[Channel], comment: str) -> str:
    """Return the content of eeg.vhdr, for multiplexed float32 samples in µV."""
    channel_lines = ""
    for number, channel in enumerate(channels, 1):
        # MNE treats every channel in volts as EEG, so channels that are not voltages get no unit.
        unit = "n/a" if channel.type in UNITLESS_TYPES else "µV"
        # The fields are the name, the reference (none), the resolution and the unit.
        channel_lines += f"Ch{number}={_escape(channel.name)},,1,{unit}\n"
    return f"""\
Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=eeg.eeg
MarkerFile=eeg.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels={len(channels)}
SamplingInterval={1e6 / sfreq_hz!r}

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
{channel_lines}
[Comment]
{_escape(comment)}
"""


def _escape(text: str) -> str:
    """Make text fit one field: join its lines, and escape commas as the format requires."""
    return " ".join(text.splitlines()).replace(",", r"\1")


def read_native(folder: Path, markers: Sequence[Marker]) -> Recording:
    """Open a native recording up to its last complete sample, even if it was cut short.

    Its times are on the run's clock, which the `markers` must use too. eeg.vmrk is not read.
    """
    try:
        description = json.loads((folder / "eeg.json").read_text(encoding="utf-8"))
        sfreq_hz = float(description["sfreq_hz"])
        channels = tuple(map(_channel, description["channels"]))
        bytes_per_sample = _FLOAT32.itemsize * len(channels)
        n_samples = min((folder / "eeg.eeg").stat().st_size // bytes_per_sample, _count_timestamps(folder))
        clock = _read_clock(folder, n_samples)
        is_all_text = all(isinstance(each.name, str) and isinstance(each.type, str) for each in channels)
        if not 0 < sfreq_hz <= _MAX_SFREQ_HZ or not is_all_text:
            raise ValueError("eeg.json is damaged")
    except (OSError, ValueError, KeyError, TypeError, ZeroDivisionError) as error:
        raise InputError(f"the EEG in {folder} cannot be read: {error}") from error
    first_samples = np.ascontiguousarray(clock[:, 0])
    offsets_s = clock[:, 1]

    def read(start: int, stop: int) -> Floats:
        n_values = (stop - start) * len(channels)
        values = np.fromfile(folder / "eeg.eeg", _FLOAT32, n_values, offset=bytes_per_sample * start)
        return values.reshape(-1, len(channels))

    def timestamps(start: int, stop: int) -> Floats:
        # Each offset applies from its first sample until the next offset begins.
        pair_of_sample = np.searchsorted(first_samples, np.arange(start, stop, dtype=float), side="right") - 1
        first_byte = _FLOAT64.itemsize * start
        raw_timestamps = np.fromfile(folder / "eeg.times", _FLOAT64, stop - start, offset=first_byte)
        times_s: Floats = raw_timestamps + offsets_s[pair_of_sample]
        return times_s

    name = "/".join(folder.resolve().parts[-2:])  # stored in models, so no home folder may show
    return Recording(name, sfreq_hz, channels, n_samples, tuple(markers), read, timestamps)


def find_timestamp(folder: Path, timestamp: float) -> list[int]:
    """Return the samples that were sent with this timestamp. In a burst, several can share one."""
    timestamps = np.memmap(folder / "eeg.times", _FLOAT64, "r", shape=_count_timestamps(folder))
    is_same = (timestamps > timestamp - _SAME_TIMESTAMP_S) & (timestamps < timestamp + _SAME_TIMESTAMP_S)
    return [int(sample) for sample in np.flatnonzero(is_same)]


def _entry(channel: Channel) -> dict[str, str]:
    entry = {"name": channel.name, "type": channel.type}
    if channel.former_name not in ("", channel.name):
        entry["former_name"] = channel.former_name
    return entry


def _channel(entry: dict[str, str]) -> Channel:
    return Channel(entry["name"], entry["type"], str(entry.get("former_name", "")))


def _count_timestamps(folder: Path) -> int:
    return (folder / "eeg.times").stat().st_size // _FLOAT64.itemsize


def _read_clock(folder: Path, n_samples: int) -> Floats:
    """Read the complete pairs in eeg.clock, (n_pairs, 2). Raises ValueError if they are unusable."""
    content = (folder / "eeg.clock").read_bytes()
    bytes_per_pair = 2 * _FLOAT64.itemsize
    n_pairs = len(content) // bytes_per_pair
    clock = np.frombuffer(content[: n_pairs * bytes_per_pair], _FLOAT64).reshape(-1, 2)
    is_usable = n_pairs > 0 and np.isfinite(clock).all()
    if n_samples and not is_usable:
        raise ValueError("eeg.clock is empty or damaged")
    return clock
