"""Check a stream's channel metadata against its first samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainpace_common.warnings import CheckResult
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
_CHECK_THE_ORDER = "check the order of the channels, and that --device is right"
# A few extra electrodes may be connected besides the cap. This many suggest a larger cap.
_MIN_EXTRA_CHANNELS = 16
_MIN_COUNTER_STEPS = 10
_MIN_CORRECT_STEP_FRACTION = 0.5
_N_FLAGGED_TO_TEST = 1000
_MIN_FILLED_FRACTION = 0.8
_ROUNDING_UV = 0.05


@dataclass(frozen=True)
class FirstSamples:
    """A stream's first samples, (n_samples, n_channels), in µV where the scale is known."""

    samples: Floats
    sfreq_hz: float

    def behaviours_at(self, positions: Sequence[int]) -> dict[int, Behaviour]:
        """Classify the signals at these channel indices, relative to each other."""
        found = behaviours(self.samples[:, list(positions)], self.sfreq_hz)
        return dict(zip(positions, found, strict=True))


def screen(
    columns: Sequence[StreamChannel], siteless: Sequence[int], labels: Sequence[str], probe: FirstSamples
) -> tuple[list[StreamChannel], list[CheckResult]]:
    """Set the type misc for those channels at the indices `siteless` whose signals are unlike EEG.

    A labelled channel may be an electrode with poor contact, so it only gets a warning unless it counts up.
    """
    if not siteless:
        return list(columns), []
    eeg_positions = [position for position, column in enumerate(columns) if column.type == "eeg"]
    found = probe.behaviours_at(eeg_positions)
    unlike = [position for position in siteless if found[position] not in EEG_BEHAVIOURS]
    suspect = [at for at in unlike if found[at] != "counter" and not is_unlabelled(labels[at])]
    excluded = [position for position in unlike if position not in suspect]

    # Flat channels are reported by the signal quality check, and step signals by `check_values`.
    wrong_size = {columns[at].name: found[at] for at in suspect if found[at] in ("too small", "too large")}
    findings = _warn_still_used(wrong_size)
    if len(excluded) == len(eeg_positions):
        text = "no channel is labelled with an electrode site, and none behaves like EEG"
        findings.append(CheckResult("channels", "fail", text, _NAME_THE_CHANNELS))
        # The cap may be off. Flat channels remain EEG, so that their signal quality can be shown.
        excluded = [position for position in excluded if found[position] not in _FLAT_BEHAVIOURS]

    screened = list(columns)
    for position in excluded:
        screened[position] = replace(columns[position], type="misc")
    if excluded:
        described = _by_behaviour({columns[position].name: found[position] for position in excluded})
        text = f"recorded, but not used, as they name no electrode site and are unlike EEG: {described}"
        remedy = f"if one is an electrode, {_NAME_THE_CHANNELS}"
        findings.append(CheckResult("channels", "warn", text, remedy))
    return screened, findings


def check_values(names: Sequence[str], probe: FirstSamples) -> list[CheckResult]:
    """Warn of EEG channels that look like counters or step signals. `names` are the probe's columns.

    They are not excluded, as a saturated electrode or an amplifier's test signal can look the same.
    """
    found = {
        name: behaviour_alone(values[np.isfinite(values)].astype(float), probe.sfreq_hz)
        for name, values in zip(names, probe.samples.T, strict=True)
    }
    return _warn_still_used({name: kind for name, kind in found.items() if kind in ("counter", "steps")})


def _warn_still_used(unlike: Mapping[str, Behaviour]) -> list[CheckResult]:
    if not unlike:
        return []
    text = f"these are used as EEG, but their values are unlike it: {_by_behaviour(unlike)}"
    remedy = "check the order of the channels, and give the type misc in a device file to any that is not EEG"
    return [CheckResult("channels", "warn", text, remedy)]


def _by_behaviour(found: Mapping[str, Behaviour]) -> str:
    """Group channel names for a message, as in "Ch9, Ch10 (constant); Ch11 (counting)"."""
    names = {kind: [name for name in found if found[name] == kind] for kind in dict.fromkeys(found.values())}
    return "; ".join(f"{listed(names[kind])} ({BEHAVIOUR_WORDS[kind]})" for kind in names)


def check_cap_size(columns: Sequence[StreamChannel], probe: FirstSamples) -> list[CheckResult]:
    """Warn if many unlisted channels carry EEG, since the pins of a larger cap are at different sites."""
    left_out = [position for position, column in enumerate(columns) if column.is_left_out]
    found = probe.behaviours_at(left_out)
    live_names = [columns[position].name for position in left_out if found[position] == "eeg"]
    if len(live_names) < _MIN_EXTRA_CHANNELS:
        return []
    text = f"{len(live_names)} channels that the device leaves out look like EEG: {listed(live_names)}"
    remedy = "if the cap has more electrodes than the device, all sites are wrong: name the right --device"
    return [CheckResult("channels", "warn", text, remedy)]


def check_reference(
    columns: Sequence[StreamChannel], subtract: Sequence[str], probe: FirstSamples
) -> list[CheckResult]:
    """Warn if a reference channel, which is subtracted from all EEG, has no signal."""
    positions = [position for position, column in enumerate(columns) if column.name in subtract]
    found = probe.behaviours_at(positions)
    dead_names = [columns[at].name for at in positions if found[at] in ("constant", "railed")]
    if not dead_names:
        return []
    text = f"the reference is flat at {listed(dead_names)}, so the EEG is not referenced as stated"
    remedy = "fix its contact, or give other channels under subtract in a device file"
    return [CheckResult("channels", "warn", text, remedy)]


def check_counter(
    counter: Counter | None, columns: Sequence[StreamChannel], probe: FirstSamples
) -> tuple[Counter | None, list[CheckResult]]:
    """Return the counter if the stream has it and it counts as specified, and any warning."""
    names = [column.name for column in columns]
    if counter is None or counter.channel not in names:
        return None, []
    counts = probe.samples[:, names.index(counter.channel)]
    steps = np.diff(counts[np.isfinite(counts)])
    if counter.period is not None:
        steps = steps % counter.period
    if len(steps) < _MIN_COUNTER_STEPS or np.mean(steps == counter.step) > _MIN_CORRECT_STEP_FRACTION:
        return counter, []
    text = f"{counter.channel} does not count in steps of {counter.step}, so it is not used as a counter"
    return None, [CheckResult("device", "warn", text, _CHECK_THE_ORDER)]


def check_filled(
    filled: Filled | None, columns: Sequence[StreamChannel], probe: FirstSamples
) -> tuple[Filled | None, list[CheckResult]]:
    """Return the flag for filled-in samples if the stream has it and it is credible, and any warning."""
    names = [column.name for column in columns]
    if filled is None or filled.channel not in names:
        return None, []
    is_flagged = probe.samples[:, names.index(filled.channel)] == filled.value
    if is_flag_credible(is_flagged, probe.samples[:, [column.type == "eeg" for column in columns]]):
        return filled, []
    text = f"{filled.channel} does not show which samples the sender made up, so they are kept as EEG"
    return None, [CheckResult("device", "warn", text, _CHECK_THE_ORDER)]


def is_flag_credible(is_flagged: Flags, eeg_uv: Floats) -> bool:
    """Whether the flagged rows of `eeg_uv`, (n_samples, n_channels), can have been filled in by the sender.

    If most samples are flagged, as on a poor link, they must repeat or interpolate their neighbours.
    """
    if not len(is_flagged) or is_flagged.mean() < 0.5:
        return True
    flagged = np.flatnonzero(is_flagged[1:-1]) + 1
    flagged = flagged[:: max(1, len(flagged) // _N_FLAGGED_TO_TEST)]
    step_before_uv = eeg_uv[flagged] - eeg_uv[flagged - 1]
    step_after_uv = eeg_uv[flagged + 1] - eeg_uv[flagged]
    is_filled = (step_before_uv == 0) | (np.abs(step_after_uv - step_before_uv) < _ROUNDING_UV)
    return bool(is_filled.size and is_filled.mean() > _MIN_FILLED_FRACTION)
