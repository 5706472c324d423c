"""The two ways to run the eBR process: for Brainpace's runs, or with a model file on any two streams."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from pydantic import ValidationError

from brainpace_common.errors import LOGGER, InputError, describe
from ebr.acquisition.devices.model import Device
from ebr.acquisition.lsl.amplifier import find_stream
from ebr.acquisition.lsl.discovery import POLL_S, Stream, find_one
from ebr.acquisition.lsl.inlet import EegInlet, follow
from ebr.acquisition.lsl.subscription import Subscription
from ebr.core.units import require_unit
from ebr.detection.model.file import load_model, parse_model
from ebr.detection.online.detector import warm_up
from ebr.process.online_classifier import OnlineClassifier
from ebr.process.protocol import CUE_TYPE, ClassifierJob, StateReport, VerdictReport
from ebr.process.states import StateFeed
from ebr.signals.interface import Signal
from ebr.signals.model import load_state_model, parse_state_model
from ebr.signals.registry import LIVE, PluginSignal

_FIND_TIMEOUT_S = 10.0
_RETRY_AFTER_S = 1.0  # a run that cannot be served is still there at the next look
# Readers alone let the EEG gather for a moment, since batches cost less than single chunks.
_BATCH_S = 0.05
_PULL_TIMEOUT_S = 0.1


@dataclass(frozen=True)
class Listener:
    """Callbacks for whoever started the process.

    They get each verdict or state, lines of progress, and the reason why a run cannot be served.
    """

    verdict: Callable[[VerdictReport | StateReport], None] = lambda verdict_report: None
    status: Callable[[str], None] = lambda text: None
    refusal: Callable[[str], None] = lambda reason: None


def serve_runs(run_id: str | None, listener: Listener) -> None:
    """Do the job of each adaptive run that appears, or of the one named. Never returns."""
    while True:
        listener.status("Waiting for an adaptive run.")
        cues = _wait_for_cues(run_id)
        _serve_run(cues, listener)


def classify_streams(
    model: Path | None,
    readers: Sequence[Path],
    eeg_name: str | None,
    unit: str | None,
    markers_name: str | None,
    marker: str,
    listener: Listener,
    device: Device | None = None,
) -> None:
    """Run a detector's `model` and state `readers` on any EEG stream, with a verdict after each `marker`.

    Returns when the marker stream ends. Readers alone need no markers, and go on for good.
    """
    state_models = [load_state_model(path, LIVE) for path in readers]
    if len({state_model.name for state_model in state_models}) < len(readers):
        raise InputError("--state names two models of one reader; keep one")
    warnings = [warning for state_model in state_models for warning in state_model.warnings]
    if model:  # before connecting, so that no EEG piles up meanwhile
        detector = load_model(model)
        warm_up(detector)
        warnings += detector.warnings
    for warning in warnings:
        listener.status(str(warning))
    if unit:
        require_unit(unit)
    eeg_stream = find_stream(eeg_name, _FIND_TIMEOUT_S, device)
    signals = {state_model.name: state_model for state_model in state_models}
    if model is None:
        _read_states_forever(_open_eeg(eeg_stream, unit, device, listener), signals, listener)

    # The markers come first, as a sender may wait for both readers before it sends any EEG to look at.
    stream = _find_marker_stream(markers_name)
    markers = Subscription(accepts=lambda other: False, first=stream)  # no other stream may take its place
    if not markers.connection:
        raise InputError(f"the marker stream {stream} does not answer; check its sender and the firewall")
    eeg = _open_eeg(eeg_stream, unit, device, listener)
    classify = OnlineClassifier(
        eeg, markers, marker, model.read_bytes(), signals, listener.verdict, listener.status
    )
    listener.status(f'Judging {eeg.name} after each "{marker}" of "{stream.name}".')
    classify.work()


def _open_eeg(stream: Stream, unit: str | None, device: Device | None, listener: Listener) -> EegInlet:
    """Connect, and say what is in doubt about the stream's channels and their unit."""
    eeg = EegInlet(stream, unit, device)
    assert eeg.resolution
    for finding in eeg.resolution.findings:
        if finding.level != "ok":
            listener.status(f"Warning: {finding}")
    return eeg


def _wait_for_cues(run_id: str | None) -> Subscription:
    """Connect to the cue stream of the run named, or of any run, however long that takes."""

    def accepts(stream: Stream) -> bool:
        is_cue_stream = stream.type == CUE_TYPE and stream.is_text
        return is_cue_stream and (run_id is None or stream.source_id == run_id)

    cues = Subscription(accepts)
    while not cues.connection:
        cues.look()
        time.sleep(POLL_S)
    return cues


def _serve_run(cues: Subscription, listener: Listener) -> None:
    """Do the job in a cue stream's description until that stream ends, or say why it cannot be done."""
    assert cues.connection
    try:
        job = ClassifierJob.model_validate_json(cues.connection.described("job"))
        if job.model_file:
            warm_up(parse_model(job.model_file, "the model"))
        models = [parse_state_model(content, "a reader's model", LIVE) for content in job.reader_files]
        signals: dict[str, Signal] = {model.name: model for model in models}
        signals |= {name: PluginSignal(settings) for name, settings in job.signals.items()}
        eeg = follow(job.amplifier)
        classify = OnlineClassifier(
            eeg, cues, job.marker, job.model_file, signals, listener.verdict, listener.status
        )
    except InputError as error:
        _decline_run(str(error), listener)
    except ValueError as error:
        LOGGER.exception("The run cannot be served")
        is_unreadable = isinstance(error, ValidationError)
        reason = "its job cannot be read; use one version of Brainpace on both"
        _decline_run(reason if is_unreadable else describe(error), listener)
    else:
        listener.status(f"Serving a run, on {eeg.name}.")
        classify.work()


def _decline_run(reason: str, listener: Listener) -> None:
    listener.status(f"Cannot serve this run: {reason}")
    listener.refusal(reason)
    time.sleep(_RETRY_AFTER_S)


def _find_marker_stream(name: str | None) -> Stream:
    """The stream of that name or source ID; without a name, the only one of type Markers."""

    def accepts(stream: Stream) -> bool:
        return stream.is_called(name) if name else stream.type.lower() == "markers"

    what = f'marker stream "{name}"' if name else "marker stream"
    return find_one(what, accepts, _FIND_TIMEOUT_S, "--markers NAME")


def _read_states_forever(eeg: EegInlet, signals: Mapping[str, Signal], listener: Listener) -> NoReturn:
    """Run the state readers without a detector. The amplifier's ID stands in for a run's."""
    run_id = eeg.amplifier.source_id or eeg.amplifier.name
    feed = StateFeed(eeg, signals, run_id, digest="")
    listener.status(f"Reading {eeg.name}.")
    while True:
        time.sleep(_BATCH_S)
        chunk = eeg.pull(_PULL_TIMEOUT_S)
        if chunk:
            for state in feed.push(chunk):
                listener.verdict(state)
