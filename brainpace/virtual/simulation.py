"""Runs in virtual time: the virtual participant plays, and the eBR code runs in this process."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from brainpace.analysis.measures import Measures, summarise
from brainpace.session.calibration import model_for, readers_for
from brainpace.session.events import marker_for
from brainpace.session.log import SNAPSHOT_TICKS, RunLog
from brainpace.session.pacing import start_run
from brainpace.session.store import Session, refuse_existing, session_folder
from brainpace.study.scenario.model import Scenario
from brainpace.virtual.participant import describe_operator, eeg_for, operator_for
from brainpace.virtual.perception import ACTIVITY_TICKS
from brainpace.virtual.spliced import Source
from ebr.detection.detector import OnlineDetector
from ebr.detection.learning import Cue
from ebr.recordings.own import EegWriter
from ebr.states.model import OnlineReader
from mmi.clock import seconds
from mmi.commands import Reading, Verdict

_CHUNK_S, _READER_CHUNK_S = 10.0, 0.5
_STALLED_AFTER_S = 3600.0


def plan_cohort(scenario: Scenario, out: Path, n: int, seed: int, eeg: dict[str, object]) -> list[Session]:
    """Sessions for participants 01, 02, …, none of which exists yet. Nothing is written."""
    sessions = []
    for participant in (f"{i:02}" for i in range(1, n + 1)):
        folder = session_folder(out, participant)
        refuse_existing(folder)
        operator = describe_operator(scenario, seed, participant)
        sessions.append(Session(folder, participant, seed, scenario, eeg, operator))
    return sessions


def simulate_cohort(
    sessions: Sequence[Session], runs: Collection[int], source: Source | None, jobs: int
) -> Iterator[list[Measures]]:
    """Each participant's measures, in order. The number of jobs does not change them."""
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=min(jobs, len(sessions)), return_as="generator")
    yield from parallel(delayed(simulate_session)(session, runs, source) for session in sessions)


def simulate_session(
    session: Session,
    runs: Collection[int],
    source: Source | None = None,
    on_run: Callable[[int], None] = lambda number: None,
) -> list[Measures]:
    session.create()
    # One thread, because the order of a sum, and so its last digit, depends on how many share it.
    with threadpool_limits(1):
        for number in session.in_order(runs):
            on_run(number)
            simulate_run(session, number, source)
        return [summarise(session, number) for number in session.in_order(runs)]


def simulate_run(session: Session, number: int, source: Source | None = None) -> None:
    scenario, folder = session.scenario, session.run_folder(number)
    eeg = eeg_for(session, number, source)
    channels = [channel.name for channel in eeg.channels]
    model = model_for(session, number, channels) if scenario.run(number).is_judged else None
    readers = [
        OnlineReader(one, eeg.sfreq_hz, eeg.channels, "the virtual EEG")
        for one in readers_for(session, number)
    ]
    run = start_run(session, number)
    operator = operator_for(session, number, run)
    detector = OnlineDetector(model, eeg.sfreq_hz, eeg.channels, "the virtual EEG") if model else None
    comment = f"Simulated by Brainpace: virtual operator, {session.eeg['kind']} EEG."
    with (
        closing(RunLog(folder, run, driver="simulate", seed=session.seed_for("run", number))) as log,
        closing(EegWriter(folder, eeg.sfreq_hz, eeg.channels, comment)) as writer,
    ):
        awaited: dict[float, int] = {}
        readings: list[Reading] = []

        def record_until(now_s: float) -> list[Verdict]:
            first, stop = writer.n_samples, math.floor(now_s * eeg.sfreq_hz)
            samples, times_s = eeg.read(stop - first), np.arange(first, stop) / eeg.sfreq_hz
            writer.add(samples, times_s)
            writer.flush()
            for reader in readers:
                readings.extend(
                    Reading(r.reader, r.index, r.value, r.alarm) for r in reader.push(samples, times_s)
                )
            found = detector.push(samples, times_s) if detector else []
            return [Verdict(awaited.pop(d.onset_s), d.detected, d.score, d.reason) for d in found]

        # EEG is made in long chunks, except when a verdict is about to fall due.
        next_chunk_s, stalled_s = 0.0, _STALLED_AFTER_S + scenario.messages.first_after_s
        while not run.ended:
            now_s, verdicts = seconds(run.tick), []
            if now_s >= next_chunk_s or (awaited and now_s >= min(awaited) + scenario.detector.window_s):
                verdicts, next_chunk_s = (
                    record_until(now_s),
                    now_s + (_READER_CHUNK_S if readers else _CHUNK_S),
                )
            events = (
                run.step(operator.act(now_s), verdicts, readings)
                if now_s < stalled_s
                else run.abort("stalled")
            )
            readings.clear()
            if run.tick % ACTIVITY_TICKS == 0:
                eeg.feel(now_s, operator.activity(now_s))
            if events:
                log.events(events)
            if events or run.tick % SNAPSHOT_TICKS == 1:
                log.snapshot(now_s, run.view())
            for event in events:
                if marker := marker_for(event):
                    writer.mark(marker)
                    if detector:
                        detector.cue(Cue(marker, event["task_id"]))
                if event["type"] == "task_done":
                    stalled_s = now_s + _STALLED_AFTER_S + 2 * run.pacing.isi_s
                if event["type"] == "message":
                    eeg.stimulus(now_s, operator.see_message(now_s))
                    if detector and event["kind"] == "first":
                        awaited[now_s] = event["task_id"]
                        detector.ask(now_s)
        record_until(seconds(run.tick))
    log.seal(writer.files)
