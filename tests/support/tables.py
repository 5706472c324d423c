"""One simulated recording, written as each program that exports tables would write it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

UNIX_S = 1_700_000_000
CYTON_SITES = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
DAISY_SITES = (*CYTON_SITES, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4")
UNICORN_SITES = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
MUSE_SITES = ("TP9", "AF7", "AF8", "TP10")
INSIGHT_SITES = ("AF3", "T7", "Pz", "T8", "AF4")


@dataclass(frozen=True)
class Sample:
    """`number` counts the lost samples too. `code` is 0 where there is no marker."""

    number: int
    time_s: float
    eeg: list[str]
    code: int

    def arrival_s(self, sfreq_hz, n_a_burst):
        """When the last sample of its burst was taken."""
        return self.time_s + (n_a_burst - 1 - self.number % n_a_burst) / sfreq_hz


@dataclass(frozen=True)
class Export:
    """`top` is the text above the rows, and `row` gives the cells of a sample's line."""

    sfreq_hz: int
    sites: tuple[str, ...]
    top: str
    row: Callable[[Sample], list]
    options: str = ""
    separator: str = ","
    has_markers: bool = True

    def samples(self, duration_s=8, lost=()):
        numbers = [number for number in range(round(duration_s * self.sfreq_hz)) if number not in lost]
        eeg = np.random.default_rng(0).normal(0, 10, (len(numbers), len(self.sites)))
        return [
            Sample(number, number / self.sfreq_hz, [f"{value:.2f}" for value in values], _code(number))
            for number, values in zip(numbers, eeg, strict=True)
        ]

    def text(self, samples):
        return self.top + "".join(self.separator.join(map(str, self.row(each))) + "\n" for each in samples)

    def write(self, folder, text):
        """The file's name, as it is typed."""
        (folder / "a.csv").write_text(text, encoding="utf-8")
        return folder / f"a.csv{self.options}"


def _code(number):
    return {40: 1, 120: 2}.get(number % 160, 0)


def _date(time_s):
    return (datetime(2024, 3, 5, 10) + timedelta(seconds=time_s)).isoformat(" ", "milliseconds")


def _openvibe(s):
    event = [33284 + s.code, f"{s.time_s:.7f}", 0] if s.code else ["", "", ""]
    return [f"{s.time_s:.7f}", s.number // 32, *s.eeg, *event]


def _emotiv(s):
    marker = [s.number // 80 + 1, 1, s.code] if s.code else ["", "", ""]
    slow = ["0.71", "0.02", "1.5", "neutral"] if s.number % 16 == 3 else [""] * 4
    time = f"{UNIX_S + s.time_s:.6f}"
    return [time, time, s.number % 128, 0, *s.eeg, 480, 4, *marker, 0, 4, 100, *slow]


def _mind_monitor(s):
    date = _date(s.arrival_s(256, 12))
    event = f"{date}{',' * 12}/Marker/{s.code}\n" if s.code else ""
    return [event + date, 0.4, 0.7, *s.eeg, 790.1, 0.02, 1, 1.0, 85]


def _unicorn(s, *last):
    return [*s.eeg, 0.01, 0.98, 0.1, 0.2, 0.1, 0.3, *last]


def _cyton(s, sfreq_hz, step):
    arrival = f"{UNIX_S + s.arrival_s(sfreq_hz, 30):.6f}"
    return [s.number * step % 256, *s.eeg, 0.04, 0.42, 0.2, 192, *[0] * 9, arrival, f"{s.code}.0"]


def _numbered(name, first, n):
    return tuple(f"{name} {number}" for number in range(first, first + n))


_OPENBCI_TITLES = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = Cyton\n"
_OPENBCI_HEADINGS = (
    "Sample Index",
    *_numbered("EXG Channel", 0, 8),
    *_numbered("Accel Channel", 0, 3),
    *["Other"] * 7,
    *_numbered("Analog Channel", 0, 3),
    "Timestamp",
    "Marker Channel",
    "Timestamp (Formatted)",
)
_UNICORN_EEG = ",".join(_numbered("EEG", 1, 8))

EXPORTS = {
    "plain": Export(250, ("Fz", "Pz"), "time,Fz,Pz,marker\n", lambda s: [f"{s.time_s:.3f}", *s.eeg, s.code]),
    "bcipy": Export(
        300,
        ("Fz", "Pz", "Oz"),
        "daq_type,DSI-24\nsample_rate,300.0\ntimestamp,Fz,Pz,Oz,TRG,lsl_timestamp\n",
        lambda s: [s.number + 1, *s.eeg, f"{s.code}.0", f"{7000 + s.time_s:.5f}"],
    ),
    "openvibe": Export(
        128,
        _numbered("Channel", 1, 3),
        "Time:128Hz,Epoch,Channel 1,Channel 2,Channel 3,Event Id,Event Date,Event Duration\n",
        _openvibe,
    ),
    "openvibe-1": Export(
        512,
        ("C3", "C4"),
        "Time (s);C3;C4;Sampling Rate\n",
        lambda s: [f"{s.time_s:.10f}", *s.eeg, "" if s.number else 512],
        separator=";",
        has_markers=False,
    ),
    "emotivpro": Export(
        128,
        INSIGHT_SITES,
        "title:oddball, start timestamp:1700000000.0, headset type:INSIGHT, channels:22, "
        "sampling rate:eeg_128;mot_64;pow_8, samples:1024, version:2.1\n"
        "Timestamp,OriginalTimestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.T7,EEG.Pz,EEG.T8,EEG.AF4,"
        "EEG.RawCq,EEG.Battery,MarkerIndex,MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3,EQ.OVERALL,"
        "MOT.Q0,PM.Focus.Scaled,POW.AF3.Alpha,MC.Action\n",
        _emotiv,
    ),
    "emotiv-labels-in-title": Export(
        128,
        INSIGHT_SITES,
        "title:oddball, recorded:05.03.24 10.00.00, sampling:128, subject:, labels:COUNTER INTERPOLATED "
        "AF3 T7 Pz T8 AF4 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms CQ_AF3, chan:13, units:emotiv\n",
        lambda s: [s.number % 128, 0, *s.eeg, 480, 1700, s.code, *divmod(int(s.time_s * 1000), 1000), 4],
    ),
    "mind-monitor": Export(
        256,
        MUSE_SITES,
        "TimeStamp,Delta_TP9,Alpha_AF7,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,Accelerometer_X,HeadBandOn,"
        f"HSI_TP9,Battery,Elements\n{_date(0)}{',' * 12}/muse/event/connected Muse-1\n",
        _mind_monitor,
    ),
    "muse-lsl": Export(
        256,
        MUSE_SITES,
        "timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker0\n",
        lambda s: [f"{UNIX_S + s.time_s:.3f}", *s.eeg, s.eeg[0], s.code],
    ),
    "unicorn-recorder": Export(
        250,
        UNICORN_SITES,
        f"{_UNICORN_EEG},ACC X,ACC Y,ACC Z,GYR X,GYR Y,GYR Z,CNT,BAT,VALID,DT,STATUS\n",
        lambda s: _unicorn(s, s.number + 1, 93.3, 1, 4.1, s.code),
    ),
    "unicorn-recorder-bare": Export(
        250, UNICORN_SITES, "", lambda s: _unicorn(s, s.number + 1, 93.3, 1, 4.1, s.code), "#device=unicorn"
    ),
    "unicorn-suite": Export(
        250,
        UNICORN_SITES,
        f"{_UNICORN_EEG},Accelerometer X,Accelerometer Y,Accelerometer Z,Gyroscope X,Gyroscope Y,Gyroscope Z,"
        "Battery Level,Counter,Validation Indicator\n",
        lambda s: _unicorn(s, 93.3, s.number + 1, 1),
        has_markers=False,
    ),
    "openbci-gui": Export(
        250,
        CYTON_SITES,
        _OPENBCI_TITLES + ", ".join(_OPENBCI_HEADINGS) + "\n",
        lambda s: [*_cyton(s, 250, 1), _date(s.time_s)],
        "#device=cyton",
        ", ",
    ),
    "openbci-gui-bare": Export(
        250,
        _numbered("EXG", 0, 8),
        _OPENBCI_TITLES,
        lambda s: [s.number % 256, *s.eeg, 0.04, 0.42, 0.2, _date(s.time_s)[11:]],
        separator=", ",
        has_markers=False,
    ),
    "brainflow-cyton": Export(250, CYTON_SITES, "", lambda s: _cyton(s, 250, 1), "#device=cyton", "\t"),
    "brainflow-daisy": Export(125, DAISY_SITES, "", lambda s: _cyton(s, 125, 2), "#device=cyton-daisy", "\t"),
    "brainflow-unicorn": Export(
        250,
        UNICORN_SITES,
        "",
        lambda s: _unicorn(s, 93.3, s.number + 1, 1, f"{UNIX_S + s.time_s:.6f}", s.code),
        "#device=unicorn",
        "\t",
    ),
    "brainflow-muse": Export(
        256,
        MUSE_SITES,
        "",
        lambda s: [s.number // 12, *s.eeg, 0, f"{UNIX_S + s.time_s:.6f}", s.code],
        "#device=muse",
        "\t",
    ),
    "brainflow-ganglion": Export(
        200,
        ("Ch1", "Ch2", "Ch3", "Ch4"),
        "",
        lambda s: [s.number // 2 % 100, *s.eeg, *[0] * 8, f"{UNIX_S + s.arrival_s(200, 2):.6f}", s.code],
        "#device=brainflow:ganglion",
        "\t",
    ),
}
