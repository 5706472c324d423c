"""Re-reference and clean ERP epochs, and choose the sites at which the P300 is measured.

All runs use the same channels. Otherwise a channel that failed in one run would look like a condition effect.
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
from ebr.detection.training.eog import fit_ocular
from ebr.preprocessing.eog.removal import OcularComponents, why_inseparable
from ebr.preprocessing.erp import ErpEpochs

TOPIC = "erp"
# Maximum number of targets, and of standards, from each run that are used to estimate ocular components.
_MAX_EPOCHS = 300


def recorded_reference(session: Session) -> str | None:
    """Return the session's reference site, if its device names a single electrode of the cap."""
    device = kept_device(session)
    if device is None or len(device.subtract) > 1:
        return None
    name = normal_name(device.subtract[0] if device.subtract else device.reference or "")
    return name if is_on_scalp(name) or name in ("A1", "A2", "M1", "M2") else None


def choose_sites(wanted: Sequence[str], cap: Sequence[str]) -> tuple[list[str], list[ResultWarning]]:
    """Return the wanted channels, replacing each that the cap lacks by the nearest site, and warnings."""
    xyz = positions([*cap, *wanted])
    located = [name for name in cap if name in xyz]
    sites = []
    warnings = []
    for name in wanted:
        if name in cap:
            sites.append(name)
            continue
        if name in xyz and located:
            distances_m = [float(np.linalg.norm(xyz[other] - xyz[name])) for other in located]
            nearest = located[int(np.argmin(distances_m))]
            sites.append(nearest)
            text = (
                f"the cap has no usable {name}, so the P300 is measured at the nearest site, {nearest}, "
                f"{100 * min(distances_m):.0f} cm away"
            )
        else:
            text = (
                f"the cap has no usable {name}, and no site is known to be near it; "
                f"set analysis.channels to some of {', '.join(cap)}"
            )
        warnings.append(ResultWarning(TOPIC, text))
    return list(dict.fromkeys(sites)), warnings


@dataclass(frozen=True)
class Cleaned:
    """A session's epochs by run. Each epoch is (n_channels, n_times) in µV, or None if it was rejected.

    The P300 is measured in the mean of `sites`, which is empty if the cap has no suitable channel. `restored`
    names the recording reference if it was added back as a channel.
    """

    channels: tuple[str, ...]
    sites: tuple[str, ...]
    epochs: dict[int, list[Floats | None]]
    restored: str | None
    are_eyes_removed: bool
    warnings: list[ResultWarning]

    def at_sites(self, epochs: Floats) -> Floats:
        """Average over the P300 sites. (..., n_channels, n_times) -> (..., n_times)"""
        rows = [self.channels.index(site) for site in self.sites]
        waves: Floats = epochs[..., rows, :].mean(axis=-2)
        return waves


def clean(
    runs: Mapping[int, ErpEpochs],
    plan: AnalysisSettings,
    labelled: Sequence[LabelledEpochs],
    eog_epochs: LabelledEpochs | None,
) -> Cleaned:
    """Remove ocular artefacts, re-reference, and reject epochs. All defaults in `plan` must be resolved.

    Ocular components are estimated from the detector's `labelled` epochs and from the EOG calibration's
    `eog_epochs`. Raises InputError if the reference cannot be computed.
    """
    usable = _usable_runs(runs)
    common = [name for name in usable[0].channels if all(name in run.channels for run in usable)]
    eeg = [name for name in common if name not in usable[0].eog]
    if not eeg:
        raise InputError("no EEG channel is usable in all runs")
    warnings: list[ResultWarning] = []
    used = eeg
    mixing: Floats = np.eye(len(eeg))
    ocular = None
    if plan.remove_eyes:
        with_eog = [name for name in common if all(name in each.channels for each in labelled)]
        ocular = _ocular_components(with_eog, eeg, labelled, eog_epochs, warnings)
        if ocular:
            used = with_eog
            mixing = ocular.removed_from(np.eye(len(used)))

    restored = plan.recorded_reference
    if restored in eeg or plan.reference == (RECORDED,):
        restored = None
    channels = list(eeg)
    if restored:
        channels.append(restored)
        mixing = np.vstack([mixing, np.zeros(len(used))])
    mixing = mixing - _reference_weights(channels, plan.reference) @ mixing

    # A single reference channel is 0 throughout, so it cannot replace a missing site.
    measurable = [name for name in channels if (name,) != plan.reference]
    sites, site_warnings = choose_sites(plan.channels, measurable)
    warnings += site_warnings
    epochs = {number: _mix_and_reject(run, used, mixing, plan.reject_uv) for number, run in runs.items()}
    return Cleaned(tuple(channels), tuple(sites), epochs, restored, ocular is not None, warnings)


def _usable_runs(runs: Mapping[int, ErpEpochs]) -> list[ErpEpochs]:
    """Exclude runs that lack over half of the channels, so that the other runs keep theirs."""
    most = max(len(run.channels) for run in runs.values())
    return [run for run in runs.values() if 2 * len(run.channels) >= most]


def _ocular_components(
    channels: Sequence[str],
    eeg: Sequence[str],
    labelled: Sequence[LabelledEpochs],
    eog_epochs: LabelledEpochs | None,
    warnings: list[ResultWarning],
) -> OcularComponents | None:
    """Estimate the ocular components. Return None if they are negligible, or warn if that is impossible."""
    why = why_inseparable(channels, set(channels) - set(eeg))
    parts = [each.with_channels(channels) for each in labelled if each.ocular_epochs is not None]
    parts = [each[each.thinned(_MAX_EPOCHS, _MAX_EPOCHS)] for each in parts if len(each.epochs)]
    if not why and (not parts or not set(eeg) <= set(channels)):
        why = "the runs have no epochs from which to estimate them"
    if why:
        warnings.append(ResultWarning("eyes", f"ocular artefacts were not removed from the ERPs, as {why}"))
        return None
    return fit_ocular(reduce(lambda earlier, later: later.after(earlier), parts), eog_epochs)


def _reference_weights(channels: Sequence[str], reference: Sequence[str]) -> Floats:
    """Return the (n_channels,) weights of the reference. A single channel gets no average reference."""
    if reference[0] == RECORDED or (reference[0] == AVERAGE and len(channels) == 1):
        return np.zeros(len(channels))
    if reference[0] == AVERAGE:
        return np.full(len(channels), 1 / len(channels))
    missing = [name for name in reference if name not in channels]
    if missing:
        raise InputError(f"the cap has no usable {', '.join(missing)} for analysis.reference")
    return np.array([1 / len(reference) if name in reference else 0.0 for name in channels])


def _mix_and_reject(
    run: ErpEpochs, used: Sequence[str], mixing: Floats, reject_uv: float
) -> list[Floats | None]:
    if not set(used) <= set(run.channels):
        return [None] * len(run.data)
    rows = [run.channels.index(name) for name in used]
    epochs: list[Floats | None] = []
    for epoch in run.data:
        mixed = None if epoch is None else mixing @ epoch[rows]
        epochs.append(mixed if mixed is not None and np.abs(mixed).max() <= reject_uv else None)
    return epochs


def without_erps(why: str) -> Cleaned:
    """Return a result that has no epochs, with a warning that gives the reason."""
    return Cleaned((), (), {}, None, False, [ResultWarning(TOPIC, f"there is no ERP, as {why}")])
