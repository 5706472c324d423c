"""The commands that send and classify LSL streams: stream and ebr."""

import contextlib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from brainpace.cli.options import DeviceName, EegUnit, Peers, Settings, Share, configure_lsl
from brainpace.cli.output import say, show
from brainpace_common.errors import InputError


def stream(
    recording: Annotated[
        str, Argument(metavar="RECORDING|synthetic", help="An EEG file, a run's folder, or brainflow:BOARD.")
    ],
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The stream's name. Markers are sent as NAME-Markers.")
    ] = "Brainpace-EEG",
    chunk: Annotated[
        int | None, Option(min=1, max=100_000, help="Chunk size in samples. Default: 20 ms.")
    ] = None,
    speed: Annotated[float, Option(min=0.1, max=30, help="Playback speed; 1 is real time.")] = 1.0,
    wait: Annotated[bool, Option("--wait", help="Start once EEG and markers have a receiver.")] = False,
    settings: Settings = None,
    share: Share = False,
) -> None:
    """Stream a recording, synthetic EEG or a BrainFlow board over LSL."""
    if not name.strip():
        raise InputError("--name is empty; give the stream a name")
    configure_lsl(None, share)
    with contextlib.suppress(KeyboardInterrupt):
        if recording == "synthetic":
            from brainpace.lab.processes.synthetic_sender import serve_anyone
            from brainpace.study.reading.loader import load_scenario

            if chunk or wait or speed != 1:
                raise InputError("--chunk, --speed and --wait are for recordings; synthetic EEG is made live")
            virtual = load_scenario("paper", settings or ()).virtual
            serve_anyone(name, virtual, seed=0, say=say)
        elif recording.startswith("brainflow:"):
            from brainpace.lab.processes.board_sender import new_source_id
            from ebr.acquisition.brainflow.board import parse_board
            from ebr.acquisition.brainflow.sender import serve_board

            if chunk or wait or speed != 1 or settings:
                raise InputError("--chunk, --speed, --wait and --set are not for a board, which is sent live")
            board = parse_board(recording)
            say(f'Opening {board}, to send it as "{name}". Ctrl-C stops it.')
            serve_board(board, name, new_source_id(), should_stop=lambda: False)
        else:
            from brainpace.session.recordings import open_eeg
            from ebr.process.player import play

            if settings:
                raise InputError("--set is for synthetic EEG; a recording is sent as it is")
            play(open_eeg(Path(recording)), name, chunk, speed, wait, say)


def ebr(
    model: Annotated[
        Path | None, Option("--model", metavar="MODEL", help="Classify any EEG stream with this P300 model.")
    ] = None,
    states: Annotated[
        list[Path] | None, Option("--state", metavar="MODEL", help="Run this state model. May be repeated.")
    ] = None,
    eeg: Annotated[str, Option(metavar="lsl[:NAME]", help="With a model: the EEG stream.")] = "lsl",
    markers: Annotated[str | None, Option(metavar="NAME", help="With --model: the marker stream.")] = None,
    marker: Annotated[
        str,
        Option("--marker", metavar="MARKER", help="With --model: the marker whose epochs are classified."),
    ] = "1",
    eeg_unit: EegUnit = None,
    device: DeviceName = None,
    peers: Peers = None,
    share: Share = False,
) -> None:
    """Classify live EEG, and print each P300 verdict as JSON.

    This is the eBR (embedded brain reading) process, which `run` normally starts itself. Without a model,
    it waits for `brainpace run --external-ebr`, which sends the model.
    """
    from ebr.acquisition.devices.files import load_device
    from ebr.acquisition.lsl.amplifier import parse_source
    from ebr.acquisition.lsl.library import lsl
    from ebr.process.service import Listener, classify_streams, serve_runs

    if not (model or states) and (eeg != "lsl" or markers or marker != "1" or eeg_unit or device):
        raise InputError(
            "--eeg, --eeg-unit, --device, --markers and --marker need --model; without it the run sets them"
        )
    known_device = None if device is None else load_device(device)
    configure_lsl(peers, share)
    lsl()
    listener = Listener(verdict=lambda report: show(report.model_dump_json()), status=say)
    with contextlib.suppress(KeyboardInterrupt):
        if model or states:
            classify_streams(
                model, states or (), parse_source(eeg), eeg_unit, markers, marker, listener, known_device
            )
        else:
            serve_runs(None, listener)
