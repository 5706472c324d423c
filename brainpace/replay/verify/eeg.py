"""Apply the stored models to the recorded EEG, and compare the verdicts and readings with the log."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from brainpace.session.events import by_task, first_messages, of_kind
from brainpace.session.log import read_facts
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.training.calibration import stored_signals
from brainpace.training.run_scores import redetect
from ebr.core.timeline import KEEP_S, MAX_JITTER_S
from ebr.detection.model.file import load_model
from ebr.io.native.files import find_timestamp
from ebr.io.recording import Recording
from ebr.signals.interface import Signal
from ebr.signals.online import apply
from mmi.events.kinds import EegGap, Event, Fault, FaultOver, RunEnded, StateRead, VerdictGiven
from mmi.messages.verdicts import RAN_OUT, TIMED_OUT

_SCORE_TOLERANCE = 1e-3
_READING_TOLERANCE = 0.02  # a rounding error can change the vote of one tree in a random forest
# If the eBR process got samples that the recorder missed, its filters started at another sample. On a
# second PC, the epochs that it learnt from can be shifted by one sample.
_LOOSE_SCORE_TOLERANCE = 0.3
# A fault is logged up to this long before or after the verdicts that it affects.
_NEAR_FAULT_S = 5.0
_LOST_IN_CRASH_S = 0.5


def verdict_differences(
    session: Session, number: int, events: Sequence[Event], is_live: bool
) -> Iterator[str]:
    """Describe each logged verdict that the recorded EEG does not reproduce."""
    folder = session.run_folder(number)
    model = load_model(session.model_path(number))
    recording = open_recording(folder)
    learnt_elsewhere = model.settings.learn and read_facts(folder).get("external_ebr")
    # All messages are replayed, because a detector also learns from one whose verdict came too late.
    shown_s = {message.task_id: message.t for message in first_messages(events)}
    verdicts = by_task(events, VerdictGiven).values()
    given = [verdict for verdict in verdicts if verdict.reason not in (TIMED_OUT, RAN_OUT)]
    # Each restart of the eBR process's filters is replayed from its first sample.
    for first_stamp, group in groupby(given, lambda verdict: verdict.first_stamp):
        since_start = list(group)
        first = _first_sample(folder, first_stamp, since_start)
        onsets_s = dict(shown_s)
        for verdict in since_start:
            onsets_s[verdict.task_id] = _onset_s(folder, recording, verdict, shown_s[verdict.task_id], first)
        found = redetect(recording.after(first or 0), model, events, onsets_s)
        tolerance = _LOOSE_SCORE_TOLERANCE if first is None or learnt_elsewhere else _SCORE_TOLERANCE
        for verdict in since_start:
            score = found[verdict.task_id].score
            if verdict.score is not None and score is not None:
                agrees = abs(verdict.score - score) <= tolerance
            else:
                agrees = verdict.score == score or (is_live and _may_lack_eeg(verdict, events, recording))
            if not (agrees and _matches_its_score(verdict)):
                yield (
                    f"task {verdict.task_id} at {verdict.t:.2f} s has the verdict {verdict.detected} "
                    f"with score {verdict.score}, and its EEG gives the score {score}"
                )


def reading_differences(session: Session, number: int, events: Sequence[Event]) -> Iterator[str]:
    """Describe each logged reading that the recorded EEG does not reproduce.

    Readings are compared up to the end of the recording or its first gap, after which indices may differ.
    """
    folder = session.run_folder(number)
    for name, signal in stored_signals(session, number).items():
        recording = open_recording(folder)
        logged = [event for event in of_kind(events, StateRead) if event.reader == name]
        for first_stamp, group in groupby(logged, lambda event: event.first_stamp):
            # Several samples of a burst can share a timestamp, so try each as the first sample.
            since_start = list(group)
            firsts = find_timestamp(folder, first_stamp) if first_stamp else [0]
            attempts = [
                _compare_readings(name, signal, recording.after(first), since_start) for first in firsts
            ]
            yield from min(attempts, key=len, default=[])


def _compare_readings(
    name: str, signal: Signal, recording: Recording, logged: Sequence[StateRead]
) -> list[str]:
    continuous = replace(recording, n_samples=min([recording.n_samples, *recording.jumps()]))
    values = {reading.index: reading.value for reading in apply(name, signal, continuous)}
    differences = []
    for event in logged:
        value = values.get(event.index, event.value)
        if not _is_same_reading(event.value, value):
            differences.append(f"{name} at {event.t:.2f} s is {event.value}, and its EEG gives {value}")
    return differences


def _first_sample(folder: Path, first_stamp: float | None, verdicts: Sequence[VerdictGiven]) -> int | None:
    """Return the sample at which the eBR process's filters started, or None if it was not recorded.

    If several samples have this timestamp, choose the one that agrees with most verdicts' `onset_sample`.
    """
    if not first_stamp:
        return 0
    samples = find_timestamp(folder, first_stamp)
    if len(samples) < 2:
        return samples[0] if samples else None
    votes: Counter[int] = Counter()
    for verdict in verdicts:
        if verdict.onset_stamp and verdict.onset_sample is not None:
            onsets = find_timestamp(folder, verdict.onset_stamp)
            votes.update(onset - verdict.onset_sample for onset in onsets)
    return max(samples, key=lambda sample: votes[sample])


def _onset_s(
    folder: Path, recording: Recording, verdict: VerdictGiven, shown_s: float, first: int | None
) -> float:
    """Return the time of an epoch's first sample. The eBR process may have chosen a neighbouring sample."""
    samples = find_timestamp(folder, verdict.onset_stamp) if verdict.onset_stamp else []
    if first is not None and verdict.onset_sample is not None and first + verdict.onset_sample in samples:
        samples = [first + verdict.onset_sample]
    for sample in samples:
        if sample < recording.n_samples:
            time_s = float(recording.times_s(sample, sample + 1)[0])
            if abs(time_s - shown_s) < MAX_JITTER_S:
                return time_s
    return shown_s


def _may_lack_eeg(verdict: VerdictGiven, events: Sequence[Event], recording: Recording) -> bool:
    """Whether the recorder and the eBR process may have had different EEG: near a fault, or a crash."""
    for event in events:
        is_fault = isinstance(event, Fault | FaultOver | EegGap)
        if is_fault and -_NEAR_FAULT_S < verdict.t - event.t < KEEP_S + _NEAR_FAULT_S:
            return True
    has_crashed = not of_kind(events, RunEnded)
    return has_crashed and verdict.t > recording.duration_s - _LOST_IN_CRASH_S


def _matches_its_score(verdict: VerdictGiven) -> bool:
    if verdict.score is None:
        return verdict.detected is None
    return verdict.detected == (verdict.score > 0)


def _is_same_reading(was: float | None, now: float | None) -> bool:
    if was is None or now is None:
        return was == now
    return abs(was - now) <= _READING_TOLERANCE * max(1, abs(was))
