"""A live adaptive run at 64 channels and 5 kHz, recorded, on three 1920x1080 windows under Xvfb."""

import itertools
import subprocess
import threading
import time
from pathlib import Path

import numpy as np

from benchmarks.common import FULL_CAP, brainpace_json, command, report, scratch, xvfb
from brainpace.session.events import MARKER_STREAM
from brainpace.session.recordings import open_recording
from ebr.acquisition.lsl.library import now_s
from ebr.acquisition.lsl.outlets import EegOutlet
from ebr.acquisition.lsl.subscription import Subscription, as_text
from ebr.core.channels import Channel
from ebr.core.settings import DetectorSettings
from ebr.preprocessing.chain import Chain
from ebr.process.protocol import REPORT, VERDICT_TYPE, VerdictReport
from mmi.events.log import read_records

SCREENS = "1920x1080+0+0,1920x1080+1920+0,1920x1080+3840+0"
SFREQ_HZ = 5000
_STUDY = (
    *FULL_CAP,
    "tasks={per_run: 30, mix: {send: 2, landmark: 1, recharge: 0}}",
    "world.speed_m_s=10",
    "runs[1].isi={mode: adaptive, start_s: 3, min_s: 2.5, max_s: 3}",
)
_PACKET = 50
_RATE_ERROR = 1e-4
# The least time from the electrode to the stamp. It lets the amplifier put a pulse on a marker's very sample.
_DELAY_S = 0.03
_JITTER_S = 0.002
_STALL_S = 0.1
_PACKETS_BETWEEN_STALLS = 530


class PulsingAmplifier(threading.Thread):
    """Noise on 64 channels. Of two more, one counts the samples and one has a pulse at each first message.

    The pulse goes by the amplifier's true clock, which is off its nominal rate. Packets are stamped when they
    are sent, after jitter and stalls.
    """

    def __init__(self, channels: tuple[Channel, ...]) -> None:
        super().__init__(daemon=True)
        extra = Channel("COUNTER", "misc"), Channel("AUX", "misc")
        self._outlet = EegOutlet("Bench", "bench", SFREQ_HZ, (*channels, *extra), "synthetic")
        self._noise = np.random.default_rng(0).normal(0, 10, (50_000, len(channels) + 2)).astype(np.float32)
        self.sent: list[tuple[float, float]] = []  # each packet's last true time, and when it was sent
        self.pulses_s: list[float] = []

    def run(self) -> None:
        """Send for good."""
        start_s = now_s()
        rng = np.random.default_rng(0)
        for packet in itertools.count():
            index = np.arange(packet * _PACKET, (packet + 1) * _PACKET)
            true_s = start_s + index / (SFREQ_HZ * (1 + _RATE_ERROR))
            late_s = rng.exponential(_JITTER_S) if packet % _PACKETS_BETWEEN_STALLS else _STALL_S
            time.sleep(max(0.0, true_s[-1] + _DELAY_S + late_s - now_s()))
            samples = self._noise[index % len(self._noise)]
            samples[:, -2] = index
            samples[:, -1] = sum((true_s >= at) & (true_s < at + 0.1) for at in self.pulses_s[-2:])
            arrival_s = now_s()
            self.sent.append((true_s[-1], arrival_s))
            self._outlet.send(samples, arrival_s - (index[-1] - index) / SFREQ_HZ)


def _follow(subscription: Subscription, into: list[tuple[str, float, float]], pulses_s: list[float]) -> None:
    while True:
        for sample, timestamp in zip(*subscription.pull(0.1), strict=True):
            into.append((as_text(sample), timestamp, now_s()))
            if as_text(sample) == "S  1":
                pulses_s.append(timestamp)


def bare_frame_p99_ms(duration_s: float) -> float:
    """Blit a whole picture to each window and flip it, 60 times a second."""
    from mmi.screens.backend.monitors import monitors

    import pygame  # isort: skip

    monitors()  # starts SDL with the same hints as a run
    windows = [pygame.Window("bare", (1920, 1080), (1920 * i, 0), borderless=True) for i in range(3)]
    picture = windows[0].get_surface().copy()
    times_ms = []
    for _ in range(round(60 * duration_s)):
        start_s = time.perf_counter()
        pygame.event.pump()
        for window in windows:
            window.get_surface().blit(picture)
            window.flip()
        times_ms.append(1000 * (time.perf_counter() - start_s))
        time.sleep(max(0.0, 1 / 60 - times_ms[-1] / 1000))
    pygame.display.quit()
    return float(np.percentile(times_ms, 99))


def _needed_s() -> float:
    """From a marker to the last sample that its window needs, found by feeding the chain sample by sample."""
    chain = Chain(SFREQ_HZ, DetectorSettings())
    chain.mark(1.0)
    n = next(n for n in range(15_000) if chain.push(np.zeros((1, 1)), np.array([n / SFREQ_HZ])))
    return n / SFREQ_HZ - 1.0


def _assess_clock(
    folder: Path, amplifier: PulsingAmplifier, heard: list[tuple[str, float, float]], bare_ms: float
) -> None:
    events = read_records(folder)
    frames = next(event for event in events if event["type"] == "frames")
    ratio = frames["p99_ms"] / bare_ms
    report(
        "Frame time at p99",
        f"{frames['p99_ms']} ms, {ratio:.2f} of a bare loop's {bare_ms:.1f} ms",
        "2",
        ratio <= 2,
    )
    report("Late frames", f"{sum(event['type'] == 'late_frame' for event in events)} of {frames['n']}")

    last_times_s, sent_s = np.transpose(amplifier.sent)
    needed_s = _needed_s()
    delays_ms = []
    for text, _, arrival_s in heard:
        if isinstance(verdict := REPORT.validate_json(text), VerdictReport):
            delays_ms.append(
                1000 * (arrival_s - sent_s[np.searchsorted(last_times_s, verdict.marker_stamp + needed_s)])
            )
    p99 = np.percentile(delays_ms, 99)
    report("Verdict after its last sample, at p99", f"{p99:.1f} ms, of {len(delays_ms)}", "50 ms", p99 <= 50)

    import mne

    raw = mne.io.read_raw_brainvision(folder / "eeg.vhdr", verbose="error")
    counter, pulse = raw.get_data(["COUNTER", "AUX"])
    onsets_s = raw.annotations.onset[raw.annotations.description == "Stimulus/S  1"]
    rises_s = (np.flatnonzero(np.diff(pulse) > 0) + 1) / SFREQ_HZ
    error_ms = 1000 * np.abs(onsets_s[:, None] - rises_s).min(axis=1).max()
    report(
        "Pulse against marker in MNE, at worst",
        f"{error_ms:.2f} ms, of {len(onsets_s)}",
        "1 ms",
        error_ms <= 1,
    )
    dropped = round(counter[-1] - counter[0] + 1 - len(counter))
    report("Samples dropped", f"{dropped} of {len(counter):,}", "none", dropped == 0)


def main() -> None:
    """Simulate the calibration, play the adaptive run live, and judge it."""
    with scratch() as out, xvfb("5760x1080"):
        brainpace_json("simulate", "two-minutes", "--out", out, "--runs", 1, settings=_STUDY)
        amplifier = PulsingAmplifier(open_recording(out / "sub-01" / "run-1").channels)
        amplifier.start()
        heard: list[tuple[str, float, float]] = []
        for accepts, into in (
            (lambda s: s.name == MARKER_STREAM, []),
            (lambda s: s.type == VERDICT_TYPE, heard),
        ):
            threading.Thread(
                target=_follow, args=(Subscription(accepts), into, amplifier.pulses_s), daemon=True
            ).start()
        where = "--participant", "01", "--out", out, "--resume", "--operator", "virtual"
        device = out / "bench.yaml"
        device.write_text(f"others: keep\ndelay_s: {_DELAY_S}\n", encoding="utf-8")
        subprocess.run(
            command("run", *where, "--eeg", "lsl:Bench", "--device", device, "--screens", SCREENS),
            capture_output=True,
            check=True,
        )
        _assess_clock(out / "sub-01" / "run-2", amplifier, heard, bare_frame_p99_ms(15))


if __name__ == "__main__":
    main()
