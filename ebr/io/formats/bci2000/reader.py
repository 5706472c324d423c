"""Read BCI2000 data files of format 1.0 and 1.1.

No library is suitable. BCI2000's own tools and BCI2kReader are under the GPL. MNE 1.13 ignores the gains and
channel names and loads the whole file, and Neo 0.14 misreads a gain that has a unit.
"""

import numpy as np

from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.core.channels import describe_channels
from ebr.core.units import microvolts_per
from ebr.io.breaks import Opened
from ebr.io.formats.bci2000.header import Bci2000Header
from ebr.io.formats.bci2000.states import States, state_breaks, state_markers
from ebr.io.formats.binary import BinaryRecords, require_rate, resolve_units
from ebr.io.options import NamedFile
from ebr.io.recording import Recording

_HERTZ_PER_UNIT = {"": 1.0, "hz": 1.0, "khz": 1e3}


def read_bci2000(named: NamedFile) -> Opened:
    """Read a `.dat` file. Values are (sample - SourceChOffset) * SourceChGain, in the gain's unit or µV."""
    path = named.path
    header = Bci2000Header(path)
    signal_bytes = header.n_channels * np.dtype(header.sample_type).itemsize
    record_bytes = signal_bytes + header.n_state_bytes
    n_samples, n_spare_bytes = divmod(path.stat().st_size - header.n_bytes, record_bytes)
    if not n_samples:
        raise InputError(f"{path} has a BCI2000 header but no complete sample")
    records = BinaryRecords(path, header.n_bytes, record_bytes, n_samples)
    notes = ["the file is cut short: its last sample is not whole, and is left out"] if n_spare_bytes else []

    sfreq_hz = _rate_hz(header)
    labels = (header.values("ChannelNames") + [""] * header.n_channels)[: header.n_channels]
    gains, gain_units = _per_channel(header, "SourceChGain", 1.0, notes)
    offsets, offset_units = _per_channel(header, "SourceChOffset", 0.0, notes)
    stated_uv = [_unit_uv(unit or "uV") for unit in gain_units]
    channels = describe_channels(labels, [""] * len(labels))
    channels, gain_units_uv, unit_uv = resolve_units(channels, gain_units, stated_uv, notes)
    with np.errstate(all="ignore"):
        scales_uv = gains * gain_units_uv
        # An offset without a unit is in ADC counts.
        offsets_uv = offsets * [_unit_uv(unit) or scales_uv[i] for i, unit in enumerate(offset_units)]

    def read(start: int, stop: int) -> Floats:
        numbers = np.ascontiguousarray(records.read(start, stop)[:, :signal_bytes]).view(header.sample_type)
        with np.errstate(all="ignore"):  # a damaged file can hold any number
            return np.asarray(numbers * scales_uv - offsets_uv, np.float32)

    states = States(header.states, records, header.n_state_bytes)
    markers = tuple(state_markers(states, sfreq_hz, named, notes))
    breaks = state_breaks(states, sfreq_hz, notes)
    recording = Recording(str(path), sfreq_hz, channels, n_samples, markers, read, unit_uv=unit_uv)
    return recording.with_notes(*notes), breaks


def _rate_hz(header: Bci2000Header) -> float:
    text = header.value("SamplingRate")
    rate, unit = header.quantity("SamplingRate", text)
    if unit.lower() not in _HERTZ_PER_UNIT:
        raise InputError(f'{header.path} gives its SamplingRate as "{text[:40]}", which is not in Hz')
    return require_rate(header.path, rate * _HERTZ_PER_UNIT[unit.lower()])


def _per_channel(
    header: Bci2000Header, name: str, default: float, notes: list[str]
) -> tuple[Floats, list[str]]:
    """Return each channel's number and unit from a list parameter, which may have surplus entries."""
    texts = header.values(name)
    if not texts:
        notes.append(f"the header has no {name}, which is taken for {default:g}")
        texts = [str(default)] * header.n_channels
    if len(texts) < header.n_channels:
        raise InputError(f"{header.path} has {header.n_channels} channels but {len(texts)} values of {name}")
    quantities = [header.quantity(name, text) for text in texts[: header.n_channels]]
    return np.array([number for number, _ in quantities]), [unit for _, unit in quantities]


def _unit_uv(unit: str) -> float | None:
    """Return the µV per unit. BCI2000 spells µ as `mu`."""
    return microvolts_per(unit.replace("muV", "uV").replace("\xc2\xb5", "u"))
