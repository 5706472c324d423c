"""Hold what is believed of a stream's channels against its first samples."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainpace_common.findings import Finding
from ebr.arrays import Floats
from ebr.devices.fitting import Column
from ebr.devices.labels import listed
from ebr.devices.model import Counter, Filled
from ebr.devices.screening import EEG_BEHAVIOURS, Behaviour, behaviours

BEHAVIOUR_WORDS: dict[Behaviour, str] = {
    "missing": "no values",
    "constant": "constant",
    "counter": "counting",
    "steps": "in steps",
    "too small": "far smaller than the EEG",
    "too large": "far larger than the EEG",
}
_FLAT_BEHAVIOURS = ("constant", "missing")
_NAME_THE_CHANNELS = "put the cap on and start again, or name the channels with --device"
# A few leads may be plugged in beside the cap. This many are a part of it.
_LEAST_CHANNELS_OF_A_LARGER_CAP = 16
_LEAST_COUNTER_STEPS = 10
_SHARE_OF_RIGHT_STEPS = 0.5
_MOST_SHARE_FILLED = 0.5


@dataclass(frozen=True)
class Probe:
    """A stream's first samples, (n_samples, n_channels), in µV where the scale is known."""

    samples: Floats
    sfreq_hz: float

    def behaviours_at(self, positions: Sequence[int]) -> dict[int, Behaviour]:
        """How some channels behave, by position. They are compared with each other."""
        found = behaviours(self.samples[:, list(positions)], self.sfreq_hz)
        return dict(zip(positions, found, strict=True))


def screen(
    columns: Sequence[Column], unlabelled: Sequence[int], probe: Probe
) -> tuple[list[Column], list[Finding]]:
    """Type as misc the channels at the `unlabelled` positions that do not behave like EEG."""
    if not unlabelled:
        return list(columns), []
    eeg_positions = [position for position, column in enumerate(columns) if column.type == "eeg"]
    found = probe.behaviours_at(eeg_positions)
    refused = [position for position in unlabelled if found[position] not in EEG_BEHAVIOURS]

    findings = []
    if len(refused) == len(eeg_positions):
        text = "no channel has a label, and none behaves like EEG"
        findings.append(Finding("channels", "fail", text, _NAME_THE_CHANNELS))
        # The cap may be off. The flat channels stay, so that their signal quality can be shown.
        refused = [position for position in refused if found[position] not in _FLAT_BEHAVIOURS]

    screened = list(columns)
    names_by_behaviour: dict[Behaviour, list[str]] = {}
    for position in refused:
        screened[position] = replace(columns[position], type="misc")
        names_by_behaviour.setdefault(found[position], []).append(columns[position].name)
    if refused:
        groups = [f"{listed(names)} ({BEHAVIOUR_WORDS[kind]})" for kind, names in names_by_behaviour.items()]
        text = f"recorded, but not used, as they have no label and are unlike EEG: {'; '.join(groups)}"
        findings.append(Finding("channels", "warn", text, f"if one is an electrode, {_NAME_THE_CHANNELS}"))
    return screened, findings


def check_cap_size(columns: Sequence[Column], probe: Probe) -> list[Finding]:
    """Warn if many channels that the device leaves out carry EEG. A larger cap has other sites."""
    left_out = [position for position, column in enumerate(columns) if column.is_left_out]
    found = probe.behaviours_at(left_out)
    live_names = [columns[position].name for position in left_out if found[position] == "eeg"]
    if len(live_names) < _LEAST_CHANNELS_OF_A_LARGER_CAP:
        return []
    text = f"{len(live_names)} channels that the device leaves out look like EEG: {listed(live_names)}"
    remedy = "if the cap has more electrodes than the device, all sites are wrong: name the right --device"
    return [Finding("channels", "warn", text, remedy)]


def check_reference(columns: Sequence[Column], subtract: Sequence[str], probe: Probe) -> list[Finding]:
    """Warn of a channel that is to be subtracted from all EEG, and has no signal."""
    positions = [position for position, column in enumerate(columns) if column.name in subtract]
    found = probe.behaviours_at(positions)
    dead_names = [columns[at].name for at in positions if found[at] in ("constant", "railed")]
    if not dead_names:
        return []
    text = f"the reference is flat at {listed(dead_names)}, so the EEG is not referenced as stated"
    remedy = "mend its contact, or give other channels under subtract in a device file"
    return [Finding("channels", "warn", text, remedy)]


def check_counter(counter: Counter, counts: Floats) -> list[Finding]:
    """Warn if a channel's first values do not count as the device says."""
    steps = np.diff(counts[np.isfinite(counts)])
    if counter.period is not None:
        steps = steps % counter.period
    if len(steps) < _LEAST_COUNTER_STEPS or np.mean(steps == counter.step) > _SHARE_OF_RIGHT_STEPS:
        return []
    text = f"{counter.channel} does not count in steps of {counter.step}, so it is not used as a counter"
    return [Finding("device", "warn", text, "check the order of the channels, and that --device is right")]


def check_filled(filled: Filled, values: Floats) -> list[Finding]:
    """Warn if most of the first samples would be left out as made up. The flag must mean something else."""
    if not len(values) or np.mean(values == filled.value) < _MOST_SHARE_FILLED:
        return []
    text = f"{filled.channel} does not show which samples the sender made up, so they are kept as EEG"
    return [Finding("device", "warn", text, "check the radio link and --device, and start again")]
