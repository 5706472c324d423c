"""The Python API: recorded sessions as pandas and MNE objects. See docs/analysis.md.

Imports are deferred, so that `import brainpace`, and therefore every command, starts quickly.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import mne
    import pandas as pd


def open_session(folder: str | os.PathLike[str]) -> "Session":
    """Open a participant's folder, such as `sessions/sub-01`. Raises InputError if it cannot be read."""
    return Session(folder)


class Session:
    """One participant's recordings, read-only. Methods take a `run` as its number or its label."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        from brainpace.session import store

        self._stored = store.open_session(Path(folder))

    def __repr__(self) -> str:
        remark = ", simulated" if self.is_simulated else ""
        return f"<Session {self.participant}: runs {list(self.runs)}{remark}>"

    @property
    def participant(self) -> str:
        """The participant's ID."""
        return self._stored.participant

    @property
    def group(self) -> str | None:
        """The participant's group, if the study has groups."""
        return self._stored.group

    @property
    def day(self) -> int | None:
        """The day of this session in a multi-day study, and otherwise None."""
        return self._stored.day

    @property
    def runs(self) -> tuple[int, ...]:
        """The numbers of the recorded runs, finished or not."""
        return tuple(self._stored.recorded_runs())

    @property
    def conditions(self) -> dict[int, str]:
        """The condition of each recorded run that the study compares, by run number."""
        scenario = self._stored.scenario
        return {number: scenario.condition(number) for number in self.runs if scenario.is_condition(number)}

    def factors(self, run: int | str) -> dict[str, str]:
        """Return the run's level of each factor. The result is empty if the run has no factors."""
        return dict(self._stored.scenario.run(self._stored.one_run(run)).factors)

    @property
    def is_simulated(self) -> bool:
        """Whether the operator was virtual, or the EEG was synthetic or taken from another recording."""
        return self._stored.is_simulated

    def events(self, run: int | str) -> "pd.DataFrame":
        """Return one row per event. `sample` indexes `raw(run)`, and is missing where there is no EEG."""
        from brainpace.analysis.mne_objects import event_table

        return event_table(self._stored, self._stored.one_run(run))

    def raw(self, run: int | str) -> "mne.io.BaseRaw":
        """Return the unfiltered EEG (not preloaded), with channel types, standard positions and markers."""
        from brainpace.analysis.mne_objects import raw_eeg

        return raw_eeg(self._stored, self._stored.one_run(run))

    def epochs(self, run: int | str, *, tmin: float = -0.1, tmax: float = 1.0) -> "mne.Epochs":
        """Return unfiltered epochs from `tmin` to `tmax` seconds around each task's first message.

        No baseline correction is applied, and the metadata describe each trial. A message without EEG has no
        epoch, and MNE drops an epoch that spans a gap.
        """
        from brainpace.analysis.mne_objects import message_epochs

        return message_epochs(self._stored, self._stored.one_run(run), tmin, tmax)
