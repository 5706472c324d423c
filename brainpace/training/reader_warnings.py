"""The warnings of a run's state readers."""

from pathlib import Path

from brainpace.session.store import Session
from brainpace.study.scenario.runs import ReaderSettings
from brainpace_common.errors import InputError
from brainpace_common.warnings import Doubt
from ebr.signals.validation import HIGH_LOAD, LOW_LOAD, one_recording_doubts


def reader_doubts(session: Session, number: int) -> list[Doubt]:
    """The warnings of the state readers of one run.

    Older model files hold none, so for a reader that the session trained the scenario is asked as well.
    """
    doubts: list[Doubt] = []
    readers = session.scenario.run(number).readers
    for reader, path in zip(readers, session.reader_paths(number), strict=True):
        doubts += _stored_doubts(path, reader) or _doubts_of_runs(reader)
    return doubts


def planned_doubts(reader: ReaderSettings) -> tuple[Doubt, ...]:
    """The warnings that a scenario's reader will have, before anything is recorded."""
    if reader.model:
        return _stored_doubts(Path(reader.model), reader)
    return _doubts_of_runs(reader)


def _doubts_of_runs(reader: ReaderSettings) -> tuple[Doubt, ...]:
    runs_by_class = {LOW_LOAD: reader.low, HIGH_LOAD: reader.high}
    lone_classes = [name for name, runs in runs_by_class.items() if len(set(runs)) == 1]
    return one_recording_doubts(reader.name, lone_classes)


def _stored_doubts(path: Path, reader: ReaderSettings) -> tuple[Doubt, ...]:
    """Those in a model file. A missing or damaged file has none: `replay --verify` reports such a file."""
    from ebr.signals.model import load_state_model  # late, because SciPy is slow to load

    try:
        return load_state_model(path, [reader.name]).doubts
    except InputError:
        return ()
