"""Run the eBR process, either for Brainpace's runs or with a model file on any EEG and marker streams."""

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
_RETRY_AFTER_S = 1.0  # the next search finds a declined run again
# Without a detector, EEG is collected for this long, since batches are cheaper than single chunks.
_BATCH_S = 0.05
_PULL_TIMEOUT_S = 0.1


@dataclass(frozen=True)
class Listener:
    """Callbacks for verdicts and states, for progress messages, and for the reason why a run is declined."""

    verdict: Callable[[VerdictReport | StateReport], None] = lambda report: None
    status: Callable[[str], None] = lambda text: None
    refusal: Callable[[str], None] = lambda reason: None


def serve_runs(run_id: str | None, listener: Listener) -> None:
    """Serve each adaptive run that appears, or only the run with `run_id`. Never returns."""
    while True:
        listener.status("Waiting for an adaptive run.")
        _serve_run(_wait_for_cues(run_id), listener)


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
    """Run a detector `model` and state `readers` on any EEG stream, with a verdict after each `marker`.

    Returns when the marker stream ends. Without a `model`, no markers are needed and it never returns.
    """
    state_models = [load_state_model(path, LIVE) for path in readers]
    if len({state_model.name for state_model in state_models}) < len(readers):
        raise InputError("--state names two models of one reader; keep one")
    warnings = [warning for state_model in state_models for warning in state_model.warnings]
    if model:  # load it before connecting, so that no EEG backlog builds up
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

    # Connect to the markers first, as a sender may wait for readers on both streams before it sends any EEG.
    stream = _find_marker_stream(markers_name)
    markers = Subscription(accepts=lambda other: False, first=stream)  # no other stream may take its place
    if not markers.connection:
        raise InputError(f"the marker stream {stream} does not answer; check its sender and the firewall")
    eeg = _open_eeg(eeg_stream, unit, device, listener)
    classifier = OnlineClassifier(
        eeg, markers, marker, model.read_bytes(), signals, listener.verdict, listener.status
    )
    listener.status(f'Classifying {eeg.name} after each "{marker}" of "{stream.name}".')
    classifier.run()


def _open_eeg(stream: Stream, unit: str | None, device: Device | None, listener: Listener) -> EegInlet:
    """Connect to the EEG stream, and report any warnings about its channels and units."""
    eeg = EegInlet(stream, unit, device)
    assert eeg.resolution
    for finding in eeg.resolution.findings:
        if finding.level != "ok":
            listener.status(f"Warning: {finding}")
    return eeg


def _wait_for_cues(run_id: str | None) -> Subscription:
    """Wait indefinitely for the cue stream of the run with `run_id`, or of any run, and connect to it."""

    def accepts(stream: Stream) -> bool:
        is_cue_stream = stream.type == CUE_TYPE and stream.is_text
        return is_cue_stream and (run_id is None or stream.source_id == run_id)

    cues = Subscription(accepts)
    while not cues.connection:
        cues.look()
        time.sleep(POLL_S)
    return cues


def _serve_run(cues: Subscription, listener: Listener) -> None:
    """Run the job in a cue stream's description until the stream ends, or report why that is impossible."""
    assert cues.connection
    try:
        job = ClassifierJob.model_validate_json(cues.connection.described("job"))
        if job.model_file:
            warm_up(parse_model(job.model_file, "the model"))
        models = [parse_state_model(content, "a reader's model", LIVE) for content in job.reader_files]
        signals: dict[str, Signal] = {model.name: model for model in models}
        signals |= {name: PluginSignal(settings) for name, settings in job.signals.items()}
        eeg = follow(job.amplifier)
        classifier = OnlineClassifier(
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
        classifier.run()


def _decline_run(reason: str, listener: Listener) -> None:
    listener.status(f"Cannot serve this run: {reason}")
    listener.refusal(reason)
    time.sleep(_RETRY_AFTER_S)


def _find_marker_stream(name: str | None) -> Stream:
    """Find the stream with this name or source ID, or else the only stream of type Markers."""

    def accepts(stream: Stream) -> bool:
        return stream.is_called(name) if name else stream.type.lower() == "markers"

    what = f'marker stream "{name}"' if name else "marker stream"
    return find_one(what, accepts, _FIND_TIMEOUT_S, "--markers NAME")


def _read_states_forever(eeg: EegInlet, signals: Mapping[str, Signal], listener: Listener) -> NoReturn:
    """Run the state readers without a detector. The amplifier's ID is used as the run ID."""
    run_id = eeg.amplifier.source_id or eeg.amplifier.name
    feed = StateFeed(eeg, signals, run_id, digest="")
    listener.status(f"Reading {eeg.name}.")
    while True:
        time.sleep(_BATCH_S)
        if chunk := eeg.pull(_PULL_TIMEOUT_S):
            for state in feed.push(chunk):
                listener.verdict(state)
