"""The split of a paced condition's trials into those after short ISIs and those after long ones."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from brainpace.analysis.stats.tables import Row
from mmi.pacing.registry import isi_varies

SHORT = "ISI-short"
LONG = "ISI-long"


def assign_isi_groups(trials: Sequence[Row]) -> None:
    """Set the `isi_group` of a session's trials: the condition in a fixed run, or else short or long."""
    paced = defaultdict(list)
    for trial in trials:
        if not isi_varies(trial["pacing"]):
            trial["isi_group"] = trial["condition"]
        else:
            paced[trial["condition"]].append(trial)
    for own in paced.values():
        split_s = _most_even_split_s([trial["isi_s"] for trial in own])
        for trial in own:
            if split_s is not None:
                trial["isi_group"] = SHORT if trial["isi_s"] <= split_s else LONG


def _most_even_split_s(isis_s: Sequence[float]) -> float | None:
    """The longest ISI that counts as short, chosen for the most even halves. None if the ISI never varied."""
    values_s = np.array(isis_s)
    candidates_s = np.unique(values_s)[:-1]  # the longest of all would leave no long trial
    if not len(candidates_s):
        return None

    def unevenness(split_s: float) -> float:
        return float(abs((values_s <= split_s).mean() - 0.5))

    return float(min(candidates_s, key=unevenness))
