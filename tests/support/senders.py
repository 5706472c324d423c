"""Real LSL streams with the habits of real senders. Their samples are noise."""

import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from ebr.acquisition.devices.stream_info import StreamMetadata
from ebr.acquisition.lsl.library import lsl, now_s
from tests.support import announcements
from tests.support.amplifier import CAP
from tests.support.arrivals import Habit, send

_LONGEST_S = 600


@dataclass(frozen=True)
class Profile:
    """`fill(samples, numbers)` turns noise in µV into what the sender sends."""

    metadata: StreamMetadata
    habit: Habit
    fill: object = lambda samples, numbers: None
    is_unix_time: bool = False
    channel_format: str = "float32"
    send: object = send


def _fill_unicorn(samples, numbers):
    samples[:, :8] += 200_000
    samples[:, 8:11] = samples[:, 8:11] / 3000 + [0, 1, 0]
    samples[:, 11:14] /= 10
    samples[:, 14] = 86.7
    samples[:, 15] = numbers + 1
    samples[:, 16] = 1


def _fill_counts(samples, numbers):
    samples *= 10


def _fill_emotiv(samples, numbers):
    samples += 4200
    samples[:, 0] = 1.7e9 + numbers / 128
    samples[:, 1] = numbers % 128
    samples[:, [2, -2, -1]] = 0


def _fill_biosemi(samples, numbers):
    """All electrodes share a large signal, which only a reference removes."""
    samples += 9000 + 400 * np.sin(numbers / 30)[:, np.newaxis]
    samples[:, 0] = 0


PROFILES = {
    "stalls and counts": Profile(
        announcements.labelled(CAP, 500, "INT_16", "0.100000", type="EEG"),
        Habit(500, 10, rate_error=2e-4, jitter_s=0.002, stall_s=0.3),
        _fill_counts,
        channel_format="int16",
    ),
    "bursts": Profile(
        announcements.unlabelled(8, type="EEG", source_id="openbcigui"),
        Habit(250, 10, jitter_s=0.001, burst_s=0.481),
    ),
    "rate 0 and unix time": Profile(
        announcements.labelled(announcements.MUSE_SITES, 0, type="EEG"),
        Habit(256, 12, rate_error=-1e-3, jitter_s=0.01, timestamps_each_sample=True),
        is_unix_time=True,
    ),
    "no labels": Profile(
        announcements.unlabelled(17, type="Data"),
        Habit(250, 10, jitter_s=0.002, stall_s=0.1),
        _fill_unicorn,
    ),
    "housekeeping and stamps as read": Profile(
        announcements.emotiv(announcements.INSIGHT_SITES),
        Habit(128, 4, jitter_s=0.001, timestamps_each_sample=True),
        _fill_emotiv,
    ),
    "banks and no reference": Profile(
        announcements.biosemi("A"),
        Habit(512, 7, jitter_s=0.001),
        _fill_biosemi,
    ),
}
UNICORN = replace(
    PROFILES["no labels"],
    metadata=announcements.unlabelled(17, type="Data", source_id="UN-2021.05.36"),
)


class Sender:
    """Sample n is taken at `true_s[n]` on LSL's clock, and is sent with `stamps[n]`.

    `spoil` may change each packet in place.
    """

    def __init__(self, profile):
        self.profile = profile
        self.spoil = lambda samples: None
        self._lost_packets = set()
        self._n_sent = 0
        self._sending = threading.Lock()
        self._outlet = lsl().StreamOutlet(_info(profile), max_buffered=100)
        true_s, arrivals_s, timestamps = profile.send(profile.habit, _LONGEST_S)
        start_s = now_s()
        self.true_s = start_s + true_s
        self.timestamps = timestamps + (time.time() if profile.is_unix_time else start_s)
        self._arrivals_s = start_s + arrivals_s
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._stopping.set()
        self._thread.join()
        del self._outlet

    def lose(self, n_packets, from_s):
        """Lose the packets from this LSL time on. If that is too late, it loses none, and returns False."""
        first = int(np.searchsorted(self.true_s, from_s)) // self.profile.habit.packet
        with self._sending:
            if first <= self._n_sent:
                return False
            self._lost_packets.update(range(first, first + n_packets))
        return True

    def true_times_of(self, folder):
        """When each sample of a run was taken. None may be missing."""
        recorded = np.fromfile(folder / "eeg.times")
        for first in np.flatnonzero(self.timestamps == recorded[0]):
            if np.array_equal(self.timestamps[first : first + len(recorded)], recorded):
                return self.true_s[first : first + len(recorded)]
        raise AssertionError("the stored stamps are not those that were sent")

    def _send(self):
        rng = np.random.default_rng(0)
        size = self.profile.habit.packet
        n_channels = len(self.profile.metadata.labels)
        for first in range(0, len(self.timestamps), size):
            if self._stopping.wait(max(0.0, self._arrivals_s[first] - now_s())):
                return
            with self._sending:
                self._n_sent = first // size
                if self._n_sent in self._lost_packets:
                    continue
            samples = rng.normal(0, 10, (size, n_channels))
            self.profile.fill(samples, np.arange(first, first + size))
            self.spoil(samples)
            timestamps = self.timestamps[first : first + size].tolist()
            self._outlet.push_chunk(samples.astype(self.profile.channel_format), timestamps)


def _info(profile):
    said = profile.metadata
    source_id = said.source_id or "a-sender"
    info = lsl().StreamInfo(
        said.name, said.type, len(said.labels), said.sfreq_hz, profile.channel_format, source_id
    )
    if said.manufacturer:
        info.desc().append_child("acquisition").append_child_value("manufacturer", said.manufacturer)
    if any(said.labels):
        channels = info.desc().append_child("channels")
        for facts in zip(said.labels, said.types, said.units, said.scaling_factors, strict=True):
            channel = channels.append_child("channel")
            for key, text in zip(("label", "type", "unit", "scalingfactor"), facts, strict=True):
                channel.append_child_value(key, text)
    return info
