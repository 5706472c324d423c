"""state movement: cue, train, evaluate and apply."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option, Typer

from brainpace.cli.options import (
    DeviceName,
    EegSource,
    EegUnit,
    Figures,
    Json,
    Out,
    Peers,
    Recordings,
    Screens,
    Share,
    StrictCommand,
    refuse_existing,
    set_reach,
)
from brainpace.cli.output import say, show
from brainpace.cli.state.shared import (
    ModelOut,
    make_apply_command,
    recordings_option,
    save_and_show,
    show_result,
)

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Attempted movement (Blokland 2012). No medical device.",
)
app.command("apply", cls=StrictCommand)(make_apply_command("movement", has_alarm=True))

Move = Annotated[list[str], Option(metavar="MARKER", help="A cue to move. May be repeated.")]
Rest = Annotated[list[str], Option(metavar="MARKER", help="A cue to keep still. May be repeated.")]
Channels = Annotated[str, Option(metavar="LIST", help="Four or more.")]
_DEFAULT_CHANNELS = "C3,C4,Cz,F3,F4,P3,P4,T7,T8"


def _parse_channels(text: str) -> list[str]:
    """The channels' standard names, each once. Commas or spaces part them."""
    from ebr.core.channels import normal_name

    names = [normal_name(word) for word in text.replace(",", " ").split()]
    return list(dict.fromkeys(names))


@app.command("train", cls=StrictCommand)
def train_movement(
    recordings: Recordings,
    move: Move,
    rest: Rest,
    out: ModelOut,
    channels: Channels = _DEFAULT_CHANNELS,
    as_json: Json = False,
) -> None:
    """Train on cued trials."""
    from brainpace.training.states import movement

    refuse_existing(out)
    model = movement.train(recordings, move, rest, _parse_channels(channels))
    save_and_show(model, out, as_json)


@app.command("evaluate", cls=StrictCommand)
def evaluate_movement(
    learn: Annotated[list[Path], recordings_option("--train", "To train on.")],
    test: Annotated[list[Path], recordings_option("--test", "To test on.")],
    move: Move,
    rest: Rest,
    channels: Channels = _DEFAULT_CHANNELS,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Balanced accuracy, the time to an alarm, and the time between false alarms."""
    from brainpace.training.states import movement

    refuse_existing(figures)
    result = movement.evaluate(learn, test, move, rest, _parse_channels(channels), figures)
    show_result(result, as_json)


@app.command("cue", cls=StrictCommand)
def cue_movement(
    out: Out,
    eeg: EegSource = "lsl",
    sequences: Annotated[int, Option(min=1, max=100, help="Of each kind.")] = 4,
    trials: Annotated[int, Option(min=1, max=100, help="In each sequence.")] = 9,
    headless: Annotated[
        bool, Option("--headless", help="No screen, sound or waiting, for synthetic EEG.")
    ] = False,
    language: Annotated[str, Option(metavar="en|de|FILE", help="Of the participant's texts.")] = "en",
    screens: Screens = None,
    eeg_unit: EegUnit = None,
    device: DeviceName = None,
    peers: Peers = None,
    share: Share = False,
) -> None:
    """Present and record calibration trials. Marker 11 is a cue to move, and 12 to keep still."""
    from brainpace.lab.console.controls import Stopped
    from brainpace.lab.setup import Setup
    from brainpace.live.visit.calibrations import record_cued_trials

    refuse_existing(out)
    set_reach(peers, share)
    setup = Setup(eeg=eeg, eeg_unit=eeg_unit, device=device, headless=headless, screens=screens)
    try:
        record_cued_trials(out, sequences, trials, setup, language, say)
    except Stopped as why:
        say(f"Stopped: {why}. What was recorded is kept.")
        raise Exit(1) from None
    show(f"The recording is {out / 'eeg.vhdr'}. Train on it with --move 11 --rest 12.")
