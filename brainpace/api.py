"""The Python API: recorded sessions as pandas and MNE objects. See docs/analysis.md."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from brainpace_common.errors import InputError

if TYPE_CHECKING:
    import mne
    import pandas as pd


def open_session(folder: str | os.PathLike[str]) -> "Session":
    """Open a participant's folder, such as `sessions/sub-01`. Raises InputError if it cannot be read."""
    return Session(folder)


class Session:
    """One participant's recordings, read-only."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        from brainpace.session import store

        self._stored = store.open_session(Path(folder))

    def __repr__(self) -> str:
        return f"<Session {self.participant}: runs {list(self.runs)}{', simulated' * self.is_simulated}>"

    @property
    def participant(self) -> str:
        return self._stored.participant

    @property
    def runs(self) -> tuple[int, ...]:
        """The numbers of the recorded runs, finished or not."""
        return tuple(self._stored.recorded_runs())

    @property
    def is_simulated(self) -> bool:
        """Whether the operator was virtual, or the EEG synthetic or borrowed."""
        return self._stored.is_simulated

    def events(self, run: int) -> "pd.DataFrame":
        """One row an event. `sample` is its place in `raw(run)`, and is missing where there is no EEG."""
        import pandas as pd

        from brainpace.session.events import read_events
        from brainpace.session.recordings import open_recording

        events = read_events(self._folder(run))
        table = pd.DataFrame(
            events, columns=list(dict.fromkeys(["t", "type", *(key for e in events for key in e)]))
        )
        table["sample"] = pd.array(
            open_recording(self._folder(run)).samples_at([e["t"] for e in events]), "Int64"
        )
        return table.astype({key: kind for key, kind in _COLUMN_TYPES.items() if key in table})

    def raw(self, run: int) -> "mne.io.BaseRaw":
        """The unfiltered EEG, not yet loaded, with channel types, standard positions and markers."""
        import mne

        from brainpace.session.recordings import open_recording
        from ebr.montage import standard_montage

        recording = open_recording(self._folder(run))
        if not (header := self._folder(run) / "eeg.vhdr").exists():
            raise InputError(f"{header.parent} ended before any EEG was recorded")
        raw = mne.io.read_raw_brainvision(header, verbose="error")
        types = {name: channel.type for name, channel in zip(raw.ch_names, recording.channels, strict=True)}
        raw.set_channel_types(types, on_unit_change="ignore", verbose="error")
        return raw.set_montage(standard_montage(), on_missing="ignore", verbose="error")

    def epochs(self, run: int, *, tmin: float = -0.1, tmax: float = 1.0) -> "mne.Epochs":
        """Unfiltered epochs round first messages, without a baseline, and with each trial as metadata.

        A message without EEG has no epoch, and MNE drops one that spans a gap.
        """
        import mne
        import numpy as np
        import pandas as pd

        from brainpace.analysis.measures import trials
        from brainpace.session.events import read_events
        from brainpace.session.recordings import open_recording

        raw, recording = self.raw(run), open_recording(self._folder(run))
        rows = list(trials(read_events(self._folder(run)), self._stored.scenario))
        placed = [
            pair
            for pair in zip(recording.samples_at([row["t"] for row in rows]), rows, strict=True)
            if pair[0] is not None
        ]
        if not placed:
            raise InputError(f"run {run} has no first message with EEG")
        for jump in recording.jumps():
            raw.annotations.append((jump - 1) / recording.sfreq_hz, 1 / recording.sfreq_hz, "BAD_gap")
        events = np.array([(sample, 0, 1) for sample, _ in placed])
        metadata = pd.DataFrame([row for _, row in placed])
        return mne.Epochs(
            raw, events, {"first": 1}, tmin, tmax, None, metadata=metadata, preload=True, verbose="error"
        )

    def _folder(self, run: int) -> Path:
        self._stored.recorded_runs(only=run)
        return self._stored.run_folder(run)


_COLUMN_TYPES = {"task_id": "Int64", "tick": "Int64", "landmark": "Int64", "detected": "boolean"}
