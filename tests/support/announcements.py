"""Made-up announcements and samples, in the shapes that real senders give them."""

from dataclasses import replace

import numpy as np
import scipy.signal

from ebr.acquisition.devices.files import load_device
from ebr.acquisition.devices.resolution import resolve
from ebr.acquisition.devices.stream_info import StreamMetadata

EPOC_SITES = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
INSIGHT_SITES = ["AF3", "T7", "Pz", "T8", "AF4"]
MUSE_SITES = ["TP9", "AF7", "AF8", "TP10"]
CYTON_PINS = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
DSI_LABELS = [
    *("P3", "C3", "F3", "Fz", "F4", "C4", "P4", "Cz", "CM", "A1", "Fp1", "Fp2", "T3", "T5", "O1", "O2"),
    *("X3", "X2", "F7", "F8", "X1", "A2", "T6", "T4", "TRG"),
]


def noise(n_channels, sfreq_hz=250, sd=15.0, seed=0):
    """Two seconds with the falling spectrum of EEG."""
    pole = np.exp(-2 * np.pi * 3 / sfreq_hz)
    white = np.random.default_rng(seed).normal(size=(int(2 * sfreq_hz), n_channels))
    return sd * scipy.signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], white, axis=0)


def unicorn_samples(seed=0):
    samples = noise(17, seed=seed)
    samples[:, :8] += 200_000
    samples[:, 8:11] = samples[:, 8:11] / 3000 + [0, 1, 0]
    samples[:, 11:14] /= 10
    samples[:, 14] = 86.7
    samples[:, 15] = np.arange(len(samples)) + 1
    samples[:, 16] = 1
    return samples.astype(np.float32)


def unlabelled(n_channels, sfreq_hz=250, **facts):
    return StreamMetadata("stream", ("",) * n_channels, sfreq_hz, **facts)


def labelled(labels, sfreq_hz=250, unit="microvolts", factor="", name="stream", **facts):
    """A stream with a scaling factor sends counts, unless the facts say otherwise."""
    n_channels = len(labels)
    return StreamMetadata(
        name,
        tuple(labels),
        sfreq_hz,
        types=("EEG",) * n_channels,
        units=(unit,) * n_channels,
        scaling_factors=(factor,) * n_channels,
        **{"sends_integers": bool(factor)} | facts,
    )


def biosemi(banks):
    pins = [f"{bank}{pin}" for bank in banks for pin in range(1, 33)]
    labels = ("Trig1", *pins, *[f"EX{number}" for number in range(1, 9)])
    types = ("Trigger", *["EEG"] * len(pins), *["EXG"] * 8)
    units = ("microvolts",) * len(labels)
    return StreamMetadata("BioSemi", labels, 512, "EEG", types=types, units=units, manufacturer="BioSemi")


def emotiv(sites, name="EmotivDataStream-EEG"):
    labels = ("Timestamp", "Counter", "Interpolate", *sites, "HardwareMarker", "Markers")
    units = ("seconds", "", "", *["microvolts"] * len(sites), "", "")
    return StreamMetadata(name, labels, 128, "EEG", types=("EEG",) * len(labels), units=units)


def resolved(metadata, device=None, unit=None, probe=None):
    """Resolve with a device's name or file. The default probe has EEG on every channel."""
    if probe is None:
        probe = noise(len(metadata.labels), metadata.sfreq_hz or 250)
    return resolve(metadata, device and load_device(device), unit, probe)


def names(resolution, channel_type="eeg"):
    return [channel.name for channel in resolution.device.channels if channel.type == channel_type]


def scales(resolution):
    return [channel.scale_uv for channel in resolution.device.channels]


def warnings(resolution):
    return [(finding.topic, finding.level) for finding in resolution.findings if finding.level != "ok"]


def said(resolution):
    return "\n".join(str(finding) for finding in resolution.findings)


def device_file(folder, text, name="mine.yaml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def from_brainflow(pins):
    stream = labelled([*pins, "Counter"], has_default_labels=True)
    return replace(stream, types=(*["EEG"] * len(pins), "MISC"), units=(*["microvolts"] * len(pins), "none"))
