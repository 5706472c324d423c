"""Re-reference and clean the epochs of ERPs, and choose the sites at which the P300 is measured.

All runs are treated alike, or a channel that died in one would pass for an effect of its condition.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from brainpace.session.eeg_source import kept_device
from brainpace.session.store import Session
from brainpace.study.scenario.analysis import AVERAGE, RECORDED, AnalysisSettings
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from ebr.core.arrays import Floats
from ebr.core.channels import is_on_scalp, normal_name
from ebr.core.montage import positions
from ebr.detection.epochs.labelled import LabelledEpochs
from ebr.detection.training.eog import search_eyes
from ebr.preprocessing.eog.removal import OcularComponents, why_inseparable
from ebr.preprocessing.erp import ErpEpochs

TOPIC = "erp"


# Of each run's targets and of its standards, for the search for the eyes.
_MAX_WINDOWS = 300


def recorded_reference(session: Session) -> str | None:
    """The site of the session's reference, if its device names a single electrode of the cap."""
    device = kept_device(session)
    if device is None or len(device.subtract) > 1:
        return None
    name = normal_name(device.subtract[0] if device.subtract else device.reference or "")
    return name if is_on_scalp(name) or name in ("A1", "A2", "M1", "M2") else None


def choose_sites(wanted: Sequence[str], cap: Sequence[str]) -> tuple[list[str], list[ResultWarning]]:
    """The wanted channels, with the cap's nearest site in the place of each that it lacks."""
    places = positions([*cap, *wanted])
    placed = [name for name in cap if name in places]
    sites = []
    warnings = []
    for name in wanted:
        if name in cap:
            sites.append(name)
        elif name in places and placed:
            distances_m = [float(np.linalg.norm(places[other] - places[name])) for other in placed]
            nearest = placed[int(np.argmin(distances_m))]
            sites.append(nearest)
            text = (
                f"the cap has no usable {name}, so the P300 is measured at the nearest site, {nearest}, "
                f"{100 * min(distances_m):.0f} cm away"
            )
            warnings.append(ResultWarning(TOPIC, text))
        else:
            text = (
                f"the cap has no usable {name}, and no site is known to be near it; "
                f"set analysis.channels to some of {', '.join(cap)}"
            )
            warnings.append(ResultWarning(TOPIC, text))
    return list(dict.fromkeys(sites)), warnings


@dataclass(frozen=True)
class Cleaned:
    """A session's epochs by run. Each is (n_channels, n_times) in µV, or None if it was rejected.

    The P300 is measured in the mean of `sites`, which are none if the cap has no place for it.
    `restored` is the recorded reference, if it was brought back as a channel.
    """

    channels: tuple[str, ...]
    sites: tuple[str, ...]
    epochs: dict[int, list[Floats | None]]
    restored: str | None
    are_eyes_removed: bool
    warnings: list[ResultWarning]

    def at_sites(self, epochs: Floats) -> Floats:
        """(..., n_channels, n_times) -> (..., n_times)"""
        rows = [self.channels.index(site) for site in self.sites]
        waves: Floats = epochs[..., rows, :].mean(axis=-2)
        return waves


def clean(
    runs: Mapping[int, ErpEpochs],
    plan: AnalysisSettings,
    windows: Sequence[LabelledEpochs],
    eog_epochs: LabelledEpochs | None,
) -> Cleaned:
    """Follow a plan in which no key is left to the session. The eyes are found in `windows` and `eog_epochs`.

    Raises InputError if the plan's reference cannot be made.
    """
    usable = _with_most_channels(runs)
    common = [name for name in usable[0].channels if all(name in run.channels for run in usable)]
    eeg = [name for name in common if name not in usable[0].eog]
    if not eeg:
        raise InputError("no EEG channel is alive in all runs")
    warnings: list[ResultWarning] = []
    used = eeg
    mixing: Floats = np.eye(len(eeg))
    eyes = None
    if plan.remove_eyes:
        with_eog = [name for name in common if all(name in each.channels for each in windows)]
        eyes = _find_eyes(with_eog, eeg, windows, eog_epochs, warnings)
        if eyes:
            used = with_eog
            mixing = eyes.removed_from(np.eye(len(used)))

    restored = plan.recorded_reference
    if restored in eeg or plan.reference == (RECORDED,):
        restored = None
    channels = list(eeg)
    if restored:
        channels.append(restored)
        mixing = np.vstack([mixing, np.zeros(len(used))])
    mixing = mixing - _reference_weights(channels, plan.reference) @ mixing

    # A lone reference channel is 0, and cannot stand in for another.
    measurable = [name for name in channels if (name,) != plan.reference]
    sites, site_warnings = choose_sites(plan.channels, measurable)
    epochs = {
        number: _mixed(run, used, mixing, plan.reject_uv) if set(used) <= set(run.channels) else _none(run)
        for number, run in runs.items()
    }
    return Cleaned(
        tuple(channels), tuple(sites), epochs, restored, eyes is not None, warnings + site_warnings
    )


def _with_most_channels(runs: Mapping[int, ErpEpochs]) -> list[ErpEpochs]:
    """A run that has lost over half of the cap gives up its epochs, so the others keep their channels."""
    most = max(len(run.channels) for run in runs.values())
    return [run for run in runs.values() if 2 * len(run.channels) >= most]


def _find_eyes(
    channels: Sequence[str],
    eeg: Sequence[str],
    windows: Sequence[LabelledEpochs],
    eog_epochs: LabelledEpochs | None,
    warnings: list[ResultWarning],
) -> OcularComponents | None:
    """None if they hardly moved, or else with a doubt."""
    why = why_inseparable(channels, set(channels) - set(eeg))
    parts = [each.with_channels(channels) for each in windows if each.eye_epochs is not None]
    parts = [each[each.thinned(_MAX_WINDOWS, _MAX_WINDOWS)] for each in parts if len(each.epochs)]
    if not why and (not parts or not set(eeg) <= set(channels)):
        why = "the runs have no windows in which to find them"
    if why:
        warnings.append(ResultWarning("eyes", f"the eyes were not taken out of the ERPs, as {why}"))
        return None
    return search_eyes(reduce(lambda earlier, later: later.after(earlier), parts), eog_epochs)


def _reference_weights(channels: Sequence[str], reference: Sequence[str]) -> Floats:
    """(n_channels,): what is subtracted from every channel. One channel alone has no average."""
    if reference[0] == RECORDED or (reference[0] == AVERAGE and len(channels) == 1):
        return np.zeros(len(channels))
    if reference[0] == AVERAGE:
        return np.full(len(channels), 1 / len(channels))
    missing = [name for name in reference if name not in channels]
    if missing:
        raise InputError(f"the cap has no usable {', '.join(missing)} for analysis.reference")
    return np.array([1 / len(reference) if name in reference else 0.0 for name in channels])


def _mixed(run: ErpEpochs, used: Sequence[str], mixing: Floats, reject_uv: float) -> list[Floats | None]:
    rows = [run.channels.index(name) for name in used]
    epochs: list[Floats | None] = []
    for epoch in run.data:
        mixed = None if epoch is None else mixing @ epoch[rows]
        epochs.append(mixed if mixed is not None and np.abs(mixed).max() <= reject_uv else None)
    return epochs


def _none(run: ErpEpochs) -> list[Floats | None]:
    return [None] * len(run.data)


def without_erps(runs: Mapping[int, ErpEpochs], why: str) -> Cleaned:
    """A session that has no ERP, and the warning that says why."""
    epochs = {number: _none(run) for number, run in runs.items()}
    return Cleaned((), (), epochs, None, False, [ResultWarning(TOPIC, f"there is no ERP, as {why}")])
