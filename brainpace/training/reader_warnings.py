"""Collect the warnings of a run's state readers."""

from pathlib import Path

from brainpace.session.store import Session
from brainpace.study.scenario.runs import ReaderSettings
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from ebr.signals.registry import READERS
from ebr.signals.validation import HIGH_LOAD, LOW_LOAD, one_recording_warnings


def reader_warnings(session: Session, number: int) -> list[ResultWarning]:
    """Return the warnings of one run's state readers.

    Older model files store no warnings, so warnings are also derived from the scenario.
    """
    warnings: list[ResultWarning] = []
    readers = session.scenario.run(number).readers
    for reader, path in zip(readers, session.reader_paths(number), strict=True):
        by_topic = {warning.topic: warning for warning in _warnings_of_runs(reader)}
        by_topic |= {warning.topic: warning for warning in _stored_warnings(path, reader)}
        warnings += by_topic.values()
    return warnings


def planned_warnings(reader: ReaderSettings) -> tuple[ResultWarning, ...]:
    """Return the warnings that a reader will have, before anything is recorded."""
    if reader.model:
        return _stored_warnings(Path(reader.model), reader)
    return _warnings_of_runs(reader)


def _warnings_of_runs(reader: ReaderSettings) -> tuple[ResultWarning, ...]:
    runs_by_class = {LOW_LOAD: reader.low, HIGH_LOAD: reader.high}
    lone_classes = [name for name, runs in runs_by_class.items() if len(set(runs)) == 1]
    return (*one_recording_warnings(reader.name, lone_classes), *READERS[reader.name].warnings)


def _stored_warnings(path: Path, reader: ReaderSettings) -> tuple[ResultWarning, ...]:
    """Return a model file's warnings. A missing or damaged file gives none; `replay --verify` reports it."""
    from ebr.signals.model import load_state_model  # late, because SciPy is slow to load

    try:
        return load_state_model(path, [reader.name]).warnings
    except InputError:
        return ()
