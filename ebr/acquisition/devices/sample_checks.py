"""Hold what is believed of a stream's channels against its first samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainpace_common.warnings import Finding
from ebr.acquisition.devices.labels import is_unlabelled, listed
from ebr.acquisition.devices.matching import StreamChannel
from ebr.acquisition.devices.model import Counter, Filled
from ebr.acquisition.devices.screening import EEG_BEHAVIOURS, Behaviour, behaviour_alone, behaviours
from ebr.core.arrays import Flags, Floats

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
_MIN_CHANNELS_OF_A_LARGER_CAP = 16
_MIN_COUNTER_STEPS = 10
_SHARE_OF_RIGHT_STEPS = 0.5
_ENOUGH_FLAGGED_SAMPLES = 1000
_SHARE_MADE_UP = 0.8
_ROUNDING_UV = 0.05


@dataclass(frozen=True)
class FirstSamples:
    """A stream's first samples, (n_samples, n_channels), in µV where the scale is known."""

    samples: Floats
    sfreq_hz: float

    def behaviours_at(self, positions: Sequence[int]) -> dict[int, Behaviour]:
        """How some channels behave, by position. They are compared with each other."""
        found = behaviours(self.samples[:, list(positions)], self.sfreq_hz)
        return dict(zip(positions, found, strict=True))


def screen(
    columns: Sequence[StreamChannel], siteless: Sequence[int], labels: Sequence[str], probe: FirstSamples
) -> tuple[list[StreamChannel], list[Finding]]:
    """Type as misc the channels at the `siteless` positions that do not behave like EEG.

    One that has a label may be an electrode with a poor contact, so it is only named, unless it counts.
    """
    if not siteless:
        return list(columns), []
    eeg_positions = [position for position, column in enumerate(columns) if column.type == "eeg"]
    found = probe.behaviours_at(eeg_positions)
    unlike = [position for position in siteless if found[position] not in EEG_BEHAVIOURS]
    odd = [at for at in unlike if found[at] != "counter" and not is_unlabelled(labels[at])]
    refused = [position for position in unlike if position not in odd]

    # Flat channels are reported with the signal's quality, and steps by `check_values`.
    findings = _still_used({columns[at].name: found[at] for at in odd if found[at].startswith("too")})
    if len(refused) == len(eeg_positions):
        text = "no channel is labelled with an electrode site, and none behaves like EEG"
        findings.append(Finding("channels", "fail", text, _NAME_THE_CHANNELS))
        # The cap may be off. The flat channels stay, so that their signal quality can be shown.
        refused = [position for position in refused if found[position] not in _FLAT_BEHAVIOURS]

    screened = list(columns)
    for position in refused:
        screened[position] = replace(columns[position], type="misc")
    if refused:
        described = _by_behaviour({columns[position].name: found[position] for position in refused})
        text = f"recorded, but not used, as they name no electrode site and are unlike EEG: {described}"
        findings.append(Finding("channels", "warn", text, f"if one is an electrode, {_NAME_THE_CHANNELS}"))
    return screened, findings


def check_values(names: Sequence[str], probe: FirstSamples) -> list[Finding]:
    """Warn of EEG channels, one for each of the probe's columns, that count or that hold their values.

    They are not left out, as a saturated electrode or an amplifier's test signal looks the same for a while.
    """
    found = {
        name: behaviour_alone(values[np.isfinite(values)].astype(float), probe.sfreq_hz)
        for name, values in zip(names, probe.samples.T, strict=True)
    }
    return _still_used({name: kind for name, kind in found.items() if kind in ("counter", "steps")})


def _still_used(unlike: Mapping[str, Behaviour]) -> list[Finding]:
    if not unlike:
        return []
    text = f"these are used as EEG, but their values are unlike it: {_by_behaviour(unlike)}"
    remedy = "check the order of the channels, and give the type misc in a device file to any that is not EEG"
    return [Finding("channels", "warn", text, remedy)]


def _by_behaviour(found: Mapping[str, Behaviour]) -> str:
    """Such as "Ch9, Ch10 (constant); Ch11 (counting)"."""
    names_by_behaviour: dict[Behaviour, list[str]] = {}
    for name, behaviour in found.items():
        names_by_behaviour.setdefault(behaviour, []).append(name)
    return "; ".join(
        f"{listed(names)} ({BEHAVIOUR_WORDS[kind]})" for kind, names in names_by_behaviour.items()
    )


def check_cap_size(columns: Sequence[StreamChannel], probe: FirstSamples) -> list[Finding]:
    """Warn if many channels that the device leaves out carry EEG. A larger cap has other sites."""
    left_out = [position for position, column in enumerate(columns) if column.is_left_out]
    found = probe.behaviours_at(left_out)
    live_names = [columns[position].name for position in left_out if found[position] == "eeg"]
    if len(live_names) < _MIN_CHANNELS_OF_A_LARGER_CAP:
        return []
    text = f"{len(live_names)} channels that the device leaves out look like EEG: {listed(live_names)}"
    remedy = "if the cap has more electrodes than the device, all sites are wrong: name the right --device"
    return [Finding("channels", "warn", text, remedy)]


def check_reference(
    columns: Sequence[StreamChannel], subtract: Sequence[str], probe: FirstSamples
) -> list[Finding]:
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
    if len(steps) < _MIN_COUNTER_STEPS or np.mean(steps == counter.step) > _SHARE_OF_RIGHT_STEPS:
        return []
    text = f"{counter.channel} does not count in steps of {counter.step}, so it is not used as a counter"
    return [Finding("device", "warn", text, "check the order of the channels, and that --device is right")]


def check_filled(filled: Filled, flags: Floats, eeg_uv: Floats) -> list[Finding]:
    """Warn if a flag for made-up samples must mean something else. See `is_flag_credible`."""
    if is_flag_credible(flags == filled.value, eeg_uv):
        return []
    text = f"{filled.channel} does not show which samples the sender made up, so they are kept as EEG"
    return [Finding("device", "warn", text, "check the order of the channels, and that --device is right")]


def is_flag_credible(is_flagged: Flags, eeg_uv: Floats) -> bool:
    """Whether the flagged samples of (n_samples, n_channels) can be those that the sender made up.

    A poor link can lose most samples. That is believed if they repeat or interpolate their neighbours.
    """
    if not len(is_flagged) or is_flagged.mean() < 0.5:
        return True
    flagged = np.flatnonzero(is_flagged[1:-1]) + 1
    flagged = flagged[:: max(1, len(flagged) // _ENOUGH_FLAGGED_SAMPLES)]
    step_before_uv = eeg_uv[flagged] - eeg_uv[flagged - 1]
    step_after_uv = eeg_uv[flagged + 1] - eeg_uv[flagged]
    is_made_up = (step_before_uv == 0) | (np.abs(step_after_uv - step_before_uv) < _ROUNDING_UV)
    return bool(is_made_up.size and is_made_up.mean() > _SHARE_MADE_UP)
