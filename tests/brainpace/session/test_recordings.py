from pathlib import Path

from brainpace.session.recordings import open_recording
from mmi.events.log import read_events
from tests.support.sessions import copy_of


def test_torn_last_records_are_tolerated(calibrated, tmp_path):
    folder = copy_of(calibrated, tmp_path).run_folder(1)
    whole = read_events(folder)
    n_samples = open_recording(folder).n_samples
    for name in ("events.jsonl", "eeg.eeg", "eeg.times"):
        Path(folder, name).write_bytes(Path(folder, name).read_bytes()[:-3])
    assert (read_events(folder), open_recording(folder).n_samples) == (whole[:-1], n_samples - 1)
