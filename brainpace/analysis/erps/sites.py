"""Where on a cap the P300 is measured, and which site its amplifier took as the reference."""

from collections.abc import Sequence

import numpy as np

from brainpace.session.eeg_source import kept_device
from brainpace.session.store import Session
from brainpace_common.warnings import ResultWarning
from ebr.core.channels import is_on_scalp, normal_name
from ebr.core.montage import positions

TOPIC = "erp"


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
