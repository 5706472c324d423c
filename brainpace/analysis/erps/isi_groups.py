"""Split the trials of a paced condition into those after short ISIs and those after long ISIs."""

from collections.abc import Sequence

import numpy as np

from brainpace.analysis.stats.tables import Row, group_by
from mmi.pacing.registry import isi_varies

SHORT = "ISI-short"
LONG = "ISI-long"


def assign_isi_groups(trials: Sequence[Row]) -> None:
    """Set each trial's `isi_group`: its condition in a fixed run, and otherwise short or long.

    The split is the one that gives the most equal halves. A condition whose ISI never varied is not split.
    """
    for trial in trials:
        if not isi_varies(trial["pacing"]):
            trial["isi_group"] = trial["condition"]
    for paced in group_by((trial for trial in trials if isi_varies(trial["pacing"])), "condition").values():
        isis_s, counts = np.unique([trial["isi_s"] for trial in paced], return_counts=True)
        if len(isis_s) > 1:
            short_shares = counts.cumsum()[:-1] / len(paced)  # the longest ISI is always in the long group
            split_s = isis_s[np.abs(short_shares - 0.5).argmin()]
            for trial in paced:
                trial["isi_group"] = SHORT if trial["isi_s"] <= split_s else LONG
