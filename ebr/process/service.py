"""The two ways to run the eBR process: for Brainpace's runs, or with a model file on any two streams."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from brainpace_common.errors import InputError
from ebr.detection.detector import warm_up
from ebr.detection.model import load_model, parse_model
from ebr.lsl.amplifier import EegInlet, open_amplifier, wait_for
from ebr.lsl.discovery import Stream, find_one
from ebr.lsl.subscription import Subscription
from ebr.process.judge import Judge
from ebr.process.protocol import CUE_TYPE, Job, Judgement, State
from ebr.process.states import StateFeed
from ebr.states.model import LIVE, load_state_model

_FIND_S = 10.0


@dataclass(frozen=True)
class Listener:
    verdict: Callable[[Judgement | State], None] = lambda judgement: None
    status: Callable[[str], None] = lambda text: None


def serve_runs(run_id: str | None, listener: Listener) -> None:
    """Do the job of each adaptive run that appears, or of the one named. Never returns."""
    while True:
        listener.status("Waiting for an adaptive run.")
        cues = Subscription(
            lambda stream: stream.type == CUE_TYPE and stream.is_text and run_id in (None, stream.source_id)
        )
        while not cues.connection:
            cues.look()
            time.sleep(0.05)
        try:
            job = Job.model_validate_json(cues.connection.described("job"))
            if job.model_file:
                warm_up(parse_model(job.model_file, "the model"))
            eeg = EegInlet(wait_for(job.amplifier), job.amplifier.unit)
            judge = Judge(eeg, cues, job.marker, job.model_file, job.reader_files, listener.verdict)
        except (InputError, ValidationError, ValueError) as error:
            is_unreadable = not isinstance(error, InputError)
            why = "its job cannot be read; use one version of Brainpace on both" if is_unreadable else error
            listener.status(f"Cannot serve this run: {why}")
            time.sleep(1.0)
            continue
        listener.status(f"Serving a run, on {eeg.name}.")
        judge.work()
        del judge, eeg


def judge_streams(
    model: Path | None,
    readers: Sequence[Path],
    eeg_name: str | None,
    unit: str | None,
    markers_name: str | None,
    marker: str,
    listener: Listener,
) -> None:
    """Returns when the marker stream ends. Readers alone need no markers, and go on for good."""
    if model:  # before connecting, so that no EEG piles up meanwhile
        warm_up(load_model(model))
    if len({load_state_model(path, LIVE).name for path in readers}) < len(readers):
        raise InputError("--state names two models of one reader; keep one")
    eeg, reader_files = open_amplifier(eeg_name, unit, _FIND_S), [path.read_bytes() for path in readers]
    if model is None:
        feed = StateFeed(eeg, reader_files, eeg.amplifier.source_id or eeg.amplifier.name, "")
        listener.status(f"Reading {eeg.name}.")
        while True:
            time.sleep(0.05)
            for state in feed.push(chunk) if (chunk := eeg.pull(0.1)) else ():
                listener.verdict(state)

    def accepts(stream: Stream) -> bool:
        return stream.is_called(markers_name) if markers_name else stream.type.lower() == "markers"

    what = f'marker stream "{markers_name}"' if markers_name else "marker stream"
    stream = find_one(what, accepts, _FIND_S, "--markers NAME")
    markers = Subscription(lambda other: False, stream)
    if not markers.connection:
        raise InputError(f"the marker stream {stream} does not answer; check its sender and the firewall")
    judge = Judge(eeg, markers, marker, model.read_bytes(), reader_files, listener.verdict)
    listener.status(f'Judging {eeg.name} after each "{marker}" of "{stream.name}".')
    judge.work()
