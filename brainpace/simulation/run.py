"""Simulation of one run in virtual time, with the eBR code running in the same process."""

import math
from collections.abc import Collection, Mapping
from contextlib import closing

import numpy as np

from brainpace.pacing.start import start_run
from brainpace.session.events import cued_task_id, marker_for
from brainpace.session.log import SNAPSHOT_TICKS, RunLog, write_only_events
from brainpace.session.progress import write_checksums
from brainpace.session.recordings import write_splice
from brainpace.session.store import Session
from brainpace.simulation.eeg.spliced import SplicedEeg, SpliceSource
from brainpace.simulation.eeg.synthetic import SyntheticEeg
from brainpace.simulation.operator.behaviour import VirtualOperator
from brainpace.simulation.participant import eeg_for, operator_for
from brainpace.simulation.perception import ACTIVITY_TICKS, Perception
from brainpace.simulation.questionnaires import answer_after
from brainpace.study.scenario.model import Scenario
from brainpace.training.calibration import model_for, signals_for
from ebr.core.markers import Marker
from ebr.detection.model.model import Model
from ebr.detection.online.cues import Cue
from ebr.detection.online.detector import OnlineDetector
from ebr.io.native.files import EegWriter
from ebr.signals.interface import Signal
from ebr.signals.online import OnlineReader
from mmi.blocks.built_in import EogCalibration
from mmi.core.clock import first_tick_at, next_multiple, seconds
from mmi.core.commands import Reading, Verdict
from mmi.events.kinds import Event, MessageShown, TaskDone
from mmi.run.state_machine import Run

_EEG_NAME = "the virtual EEG"
# EEG is generated in long chunks for speed, unless a state reader needs more frequent updates.
_CHUNK_S = 30.0
_READER_CHUNK_S = 0.5
_STALLED_AFTER_S = 3600.0


def simulate_run(
    session: Session, number: int, source: SpliceSource | None = None, is_kept: bool = True
) -> None:
    """Train the models that a run needs, simulate it, write its folder and answer its questionnaires.

    If `is_kept` is False, the run is only needed for its measures, and gets neither snapshots nor answers.
    """
    folder = session.run_folder(number)
    eeg = eeg_for(session, number, source)
    model = None
    if session.scenario.run(number).has_detector:
        model = model_for(session, number, [channel.name for channel in eeg.channels])
    ebr = _InProcessEbr(eeg, model, signals_for(session, number), session.scenario.detector.window_s)
    run = start_run(session, number)
    operator = operator_for(session, number, run)
    comment = f"Simulated by Brainpace: virtual operator, {session.eeg['kind']} EEG."
    with (
        closing(RunLog(folder, run, driver="simulate", seed=session.seed_for("run", number))) as log,
        closing(EegWriter(folder, eeg.sfreq_hz, eeg.channels, comment)) as writer,
    ):
        _play(run, operator, ebr, log, writer, _Stall(session.scenario, number), has_snapshots=is_kept)
    if isinstance(eeg, SplicedEeg):
        write_splice(folder, eeg.splice)
    write_checksums(folder, [*log.files, *writer.files])
    if is_kept:
        answer_after(session, number, operator.load.mean)


def simulate_eog_calibration(session: Session) -> None:
    """Simulate the EOG calibration, in which the participant follows a dot, and write its folder."""
    eeg = SyntheticEeg(session.scenario.virtual, session.seed_for("head"), session.seed_for("eye guide"))
    script = EogCalibration().script()
    folder = session.eog_calibration_folder
    folder.mkdir()
    comment = "Simulated by Brainpace: virtual operator, synthetic EEG."
    with closing(EegWriter(folder, eeg.sfreq_hz, eeg.channels, comment)) as writer:
        for step, onset in zip(script.steps, script.onsets, strict=False):
            eeg.evoke(seconds(onset), Perception.from_stimulus(step.stimulus))
            if marker := script.block.event_for(step).marker:
                writer.mark(Marker(marker, seconds(onset)))
        per_second = round(eeg.sfreq_hz)
        for first in range(0, round(script.duration_s * eeg.sfreq_hz), per_second):
            writer.add(eeg.read(per_second), np.arange(first, first + per_second) / eeg.sfreq_hz)
    write_checksums(folder, writer.files)


def runs_with_eeg(scenario: Scenario, numbers: Collection[int]) -> set[int]:
    """Return the runs among `numbers` whose EEG a detector or state reader uses, online or for training."""
    read = set()
    for number in numbers:
        run = scenario.run(number)
        if run.has_detector or run.readers or scenario.signals:
            read.add(number)
        read.update(run.train_on)
        for reader in run.readers:
            read.update(reader.low, reader.high)
    return read.intersection(numbers)


def simulate_without_eeg(session: Session, number: int) -> None:
    """Simulate a run without a detector or reader, and write only its events, as `simulate_run` would."""
    events = play_without_eeg(session, number, start_run(session, number))
    write_only_events(session.run_folder(number), events)


def play_without_eeg(session: Session, number: int, run: Run, longest_s: float = math.inf) -> list[Event]:
    """Let the virtual operator play a run, and return its events. It is aborted soon after `longest_s`."""
    operator = operator_for(session, number, run)
    stall = _Stall(session.scenario, number)
    all_events = []
    while not run.ended:
        now_s = seconds(run.tick)
        if now_s >= min(stall.at_s, longest_s):
            events = run.abort("stalled")
        elif now_s >= operator.next_action_s:
            events = run.step(operator.act(now_s))
        else:
            events = run.wait(first_tick_at(min(operator.next_action_s, stall.at_s)))
        for event in events:
            stall.follow(event, run)
            if event.is_stimulus:
                operator.see_message(event.t)
        all_events += events
    return all_events


class _Stall:
    """The time `at_s` at which a run without a time limit is aborted: after an hour with no task done."""

    def __init__(self, scenario: Scenario, number: int) -> None:
        run = scenario.run(number)
        recoveries_s = [event.at_s for event in run.events if event.event == "robot_recovers"]
        can_work_s = max([scenario.messages_of(number).first_after_s, *recoveries_s])
        self._earliest_s = can_work_s + _STALLED_AFTER_S if run.has_tasks and not run.duration_s else math.inf
        self.at_s = self._earliest_s

    def follow(self, event: Event, run: Run) -> None:
        """Restart the hour when a task is done."""
        if isinstance(event, TaskDone):
            self.at_s = max(self._earliest_s, event.t + _STALLED_AFTER_S + 2 * run.pacing.isi_s)


class _InProcessEbr:
    """Replaces the amplifier and the eBR process: generates, records and classifies the EEG."""

    def __init__(
        self,
        eeg: SyntheticEeg | SplicedEeg,
        model: Model | None,
        signals: Mapping[str, Signal],
        window_s: float,
    ) -> None:
        self.eeg = eeg
        self._readers = [
            OnlineReader(*each, eeg.sfreq_hz, eeg.channels, _EEG_NAME) for each in signals.items()
        ]
        self._detector = OnlineDetector(model, eeg.sfreq_hz, eeg.channels, _EEG_NAME) if model else None
        self._window_s = window_s
        self._chunk_s = _READER_CHUNK_S if signals else _CHUNK_S
        self._next_chunk_s = 0.0
        self._awaited: dict[float, int] = {}  # task ids by message onset

    @property
    def next_due_s(self) -> float:
        """The time of the next chunk or the next verdict, whichever comes first."""
        if not self._awaited:
            return self._next_chunk_s
        return min(self._next_chunk_s, min(self._awaited) + self._window_s)

    def catch_up(self, now_s: float, writer: EegWriter) -> tuple[list[Verdict], list[Reading]]:
        """Generate and record the EEG up to `now_s`, and return the resulting verdicts and readings."""
        self._next_chunk_s = now_s + self._chunk_s
        first = writer.n_samples
        stop = math.floor(now_s * self.eeg.sfreq_hz)
        samples = self.eeg.read(stop - first)
        times_s = np.arange(first, stop) / self.eeg.sfreq_hz
        writer.add(samples, times_s)
        writer.flush()
        readings = [
            Reading(found.reader, found.index, found.value, found.alarm)
            for reader in self._readers
            for found in reader.push(samples, times_s)
        ]
        predictions = self._detector.push(samples, times_s) if self._detector else []
        verdicts = [
            Verdict(self._awaited.pop(found.onset_s), found.detected, found.score, found.reason)
            for found in predictions
        ]
        return verdicts, readings

    def follow(self, event: Event, writer: EegWriter) -> None:
        """Record an event's marker, pass it to the detector, and request a verdict for a first message."""
        marker = marker_for(event)
        if marker is None:
            return
        writer.mark(marker)
        task_id = cued_task_id(event)
        if self._detector is None or task_id is None:
            return
        self._detector.cue(Cue(marker, task_id))
        if isinstance(event, MessageShown) and event.kind == "first":
            self._awaited[event.t] = event.task_id
            self._detector.ask(event.t)


def _play(
    run: Run,
    operator: VirtualOperator,
    ebr: _InProcessEbr,
    log: RunLog,
    writer: EegWriter,
    stall: _Stall,
    has_snapshots: bool,
) -> None:
    """Play the run to its end while generating its EEG. Ticks without input or output are skipped."""
    if run.view().stimulus:
        ebr.eeg.set_activity(0.0, operator.activity(0.0))
    while not run.ended:
        tick = run.tick
        now_s = seconds(tick)
        next_input_s = min(ebr.next_due_s, operator.next_action_s, stall.at_s)
        if now_s < next_input_s:
            until_tick = min(first_tick_at(next_input_s), next_multiple(tick + 1, ACTIVITY_TICKS))
            if has_snapshots:
                until_tick = min(until_tick, next_multiple(tick, SNAPSHOT_TICKS) + 1)
            events = run.wait(until_tick)
            now_s = seconds(run.tick - 1)
        else:
            verdicts, readings = ebr.catch_up(now_s, writer) if now_s >= ebr.next_due_s else ([], [])
            if now_s < stall.at_s:
                events = run.step(operator.act(now_s), verdicts, readings)
            else:
                events = run.abort("stalled")
        tick = run.tick
        if tick % ACTIVITY_TICKS == 0:
            ebr.eeg.set_activity(now_s, operator.activity(now_s))
        if events:
            log.write_events(events)
            log.flush_snapshots()
        if has_snapshots and (events or tick % SNAPSHOT_TICKS == 1):
            log.hold_snapshot(now_s, run.view())
        for event in events:
            ebr.follow(event, writer)
            stall.follow(event, run)
            if event.is_stimulus:
                ebr.eeg.evoke(now_s, operator.see_message(now_s))
    ebr.catch_up(seconds(run.tick), writer)
