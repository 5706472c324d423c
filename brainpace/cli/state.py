"""The `state` commands, which train, evaluate and apply the four state readers."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Exit, Option, Typer

from brainpace.cli import options
from brainpace.cli.options import Figures, Json, ModelIn, ModelOut, OneRecording, StrictCommand
from brainpace.cli.output import say, say_each, show, show_json, show_result, show_table
from brainpace_common import warnings

if TYPE_CHECKING:
    from ebr.signals.model import StateModel

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Estimate the operator's state from the EEG.")


def _add_reader(name: str, help_text: str) -> Typer:
    """Add and return the group of commands `state NAME`."""
    group = Typer(no_args_is_help=True, rich_markup_mode=None, help=help_text)
    app.add_typer(group, name=name)
    return group


_AT_CHANCE = "It performed at chance level on the only real labels that it has been tested with."
task_load_app = _add_reader("task-load", "Classify low versus high task load once a second (Zander 2017).")
workload_app = _add_reader(
    "workload", f"Experimental: predict a workload label such as NASA-TLX (Atheef and Powar). {_AT_CHANCE}"
)
movement_app = _add_reader("movement", "Detect attempted movement (Blokland 2012). Not a medical device.")
expertise_app = _add_reader(
    "expertise", f"Experimental: classify two groups of people by EEG bands (Natheir 2021). {_AT_CHANCE}"
)


def _recordings(flag: str, purpose: str) -> Any:
    return Option(flag, metavar="RECORDING", help=f"A recording {purpose}. May be repeated.")


_TABLE = Option("--table", metavar="CSV", help="A table with the columns participant, file and label.")
Low = Annotated[list[Path] | None, _recordings("--low", "made under low load")]
High = Annotated[list[Path] | None, _recordings("--high", "made under high load")]
DropWeakest = Annotated[
    int, Option(min=0, metavar="N", help="Leave out each recording's N weakest spatial components.")
]
Sessions = Annotated[
    list[Path] | None,
    Option("--session", metavar="SESSION", help="Use this session's runs. May be repeated."),
]
RunLabel = Annotated[
    Literal["condition", "tlx"],
    Option(help="With --session: label the fixed-ISI runs by condition, or all runs by NASA-TLX score."),
]
Ica = Annotated[bool, Option("--ica", help="Remove blink artefacts by ICA.")]
Mains = Annotated[float, Option(min=40, max=70, help="The mains frequency, for the notch filter.")]
Move = Annotated[list[str], Option(metavar="MARKER", help="The marker of the cue to move. May be repeated.")]
Rest = Annotated[list[str], Option(metavar="MARKER", help="The marker of the cue to rest. May be repeated.")]
Channels = Annotated[str, Option(metavar="LIST", help="Four or more channels, separated by commas.")]
OneChannel = Annotated[str, Option(metavar="NAME", help="The channel whose band amplitudes are used.")]
_MOTOR_CHANNELS = "C3,C4,Cz,F3,F4,P3,P4,T7,T8"


def _save_and_show(model: "StateModel", out: Path, as_json: bool) -> None:
    """Save a trained model, and print its path, channels and warnings."""
    from ebr.signals.model import save_state_model

    save_state_model(model, out)
    result: dict[str, Any] = {"model": str(out), "reader": model.name, "channels": ", ".join(model.channels)}
    if "validated_across" in model.facts:  # the workload reader tunes nothing, so it has no folds
        result["validated_across"] = model.facts["validated_across"]
    result["warnings"] = warnings.as_json(model.warnings)
    show_result(result, as_json)


def _apply_command(reader: str, **more_columns: str) -> Callable[..., None]:
    """Return the `apply` command of a reader that can run live. It accepts only that reader's models."""

    def apply(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
        """Apply a model to a recording, exactly as it would run live."""
        from brainpace.session.recordings import open_eeg
        from ebr.signals import online
        from ebr.signals.model import load_state_model

        loaded = load_state_model(model, [reader])
        rows = [asdict(reading) for reading in online.apply(reader, loaded, open_eeg(recording))]
        if as_json:
            show_json(rows)
        else:
            show_table({"onset_s": "Onset s", "value": "Value", **more_columns}, rows)
        say_each(loaded.warnings)

    return apply


task_load_app.command("apply", cls=StrictCommand)(_apply_command("task-load"))
workload_app.command("apply", cls=StrictCommand)(_apply_command("workload"))
movement_app.command("apply", cls=StrictCommand)(_apply_command("movement", alarm="Alarm"))


@task_load_app.command("train", cls=StrictCommand)
def train_task_load(
    out: ModelOut, low: Low = None, high: High = None, drop_weakest: DropWeakest = 3, as_json: Json = False
) -> None:
    """Train a classifier on recordings of low and of high load."""
    from brainpace.training.states import readers

    _save_and_show(readers.train_task_load(low or (), high or (), drop_weakest), out, as_json)


@task_load_app.command("evaluate", cls=StrictCommand)
def evaluate_task_load(
    low: Low = None,
    high: High = None,
    test_low: Annotated[list[Path] | None, _recordings("--test-low", "of low load to test on")] = None,
    test_high: Annotated[list[Path] | None, _recordings("--test-high", "of high load to test on")] = None,
    drop_weakest: DropWeakest = 3,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Estimate the balanced accuracy by nested cross-validation.

    Control analyses are reported too. With test recordings, so is the final model's accuracy on those.
    """
    from brainpace.training.states import readers

    paths = low or (), high or (), test_low or (), test_high or ()
    show_result(readers.evaluate_task_load(*paths, drop_weakest, figures), as_json)


@workload_app.command("train", cls=StrictCommand)
def train_workload(
    out: ModelOut,
    table: Annotated[Path | None, _TABLE] = None,
    sessions: Sessions = None,
    label: RunLabel = "condition",
    low: Low = None,
    high: High = None,
    ica: Ica = False,
    mains_hz: Mains = 50,
    as_json: Json = False,
) -> None:
    """Train a random forest for each scalp region."""
    from brainpace.training.states import readers
    from ebr.signals import workload

    epochs = readers.read_workload_epochs(table, sessions or (), label, low or (), high or (), mains_hz, say)
    _save_and_show(workload.train(epochs, ica), out, as_json)


@workload_app.command("evaluate", cls=StrictCommand)
def evaluate_workload(
    table: Annotated[Path | None, _TABLE] = None,
    sessions: Sessions = None,
    label: RunLabel = "condition",
    low: Low = None,
    high: High = None,
    ica: Ica = False,
    mains_hz: Mains = 50,
    paper_target: Annotated[
        bool,
        Option("--paper-target", help="Predict each epoch's mean, as the paper did. This is not workload."),
    ] = False,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Compare the forest with SVR, linear regression and XGBoost.

    The cross-validation holds out people if there are enough, or else recordings, or else blocks of time.
    """
    from brainpace.training.states import readers

    epochs = readers.read_workload_epochs(table, sessions or (), label, low or (), high or (), mains_hz, say)
    show_result(readers.evaluate_workload(epochs, ica, paper_target, figures, say), as_json)


@movement_app.command("train", cls=StrictCommand)
def train_movement(
    recordings: options.Recordings,
    move: Move,
    rest: Rest,
    out: ModelOut,
    channels: Channels = _MOTOR_CHANNELS,
    as_json: Json = False,
) -> None:
    """Train a classifier on cued trials of movement and of rest."""
    from brainpace.training.states import readers

    _save_and_show(readers.train_movement(recordings, move, rest, channels), out, as_json)


@movement_app.command("evaluate", cls=StrictCommand)
def evaluate_movement(
    training: Annotated[list[Path], _recordings("--train", "to train on")],
    test: Annotated[list[Path], _recordings("--test", "to test on")],
    move: Move,
    rest: Rest,
    channels: Channels = _MOTOR_CHANNELS,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Test on held-out trials. Reports balanced accuracy, time to alarm, and time between false alarms."""
    from brainpace.training.states import readers

    show_result(readers.evaluate_movement(training, test, move, rest, channels, figures), as_json)


@movement_app.command("cue", cls=StrictCommand)
def cue_movement(
    out: options.Out,
    eeg: options.EegSource = "lsl",
    sequences: Annotated[int, Option(min=1, max=100, help="Sequences of movement, and as many of rest.")] = 4,
    trials: Annotated[int, Option(min=1, max=100, help="The number of trials in each sequence.")] = 9,
    headless: Annotated[
        bool, Option("--headless", help="Run without screen, sound or waiting. For use with synthetic EEG.")
    ] = False,
    language: options.Language = "en",
    screens: options.Screens = None,
    eeg_unit: options.EegUnit = None,
    device: options.DeviceName = None,
    peers: options.Peers = None,
    share: options.Share = False,
) -> None:
    """Present and record calibration trials. Marker 11 is the cue to move, and 12 the cue to keep still."""
    from brainpace.lab.console.controls import Stopped
    from brainpace.lab.setup import Setup
    from brainpace.live.visit.calibrations import record_cued_trials

    options.refuse_existing(out)
    options.configure_lsl(peers, share)
    setup = Setup(eeg=eeg, eeg_unit=eeg_unit, device=device, headless=headless, screens=screens)
    try:
        record_cued_trials(out, sequences, trials, setup, language, say)
    except Stopped as reason:
        say(f"Stopped: {reason}. What was recorded is kept.")
        raise Exit(1) from None
    show(f"The recording is {out / 'eeg.vhdr'}. Train on it with --move 11 --rest 12.")


@expertise_app.command("train", cls=StrictCommand)
def train_expertise(
    table: Annotated[Path, _TABLE], out: ModelOut, channel: OneChannel = "Cz", as_json: Json = False
) -> None:
    """Select the best of seven classifiers, and train it."""
    from brainpace.training.states import readers

    _save_and_show(readers.train_expertise(table, channel), out, as_json)


@expertise_app.command("evaluate", cls=StrictCommand)
def evaluate_expertise(
    table: Annotated[Path, _TABLE], channel: OneChannel = "Cz", figures: Figures = None, as_json: Json = False
) -> None:
    """Test the classifiers. Reports accuracies, a permutation test, group comparisons and Shapley values."""
    from brainpace.training.states import readers

    show_result(readers.evaluate_expertise(table, channel, figures), as_json)


@expertise_app.command("apply", cls=StrictCommand)
def apply_expertise(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
    """Classify a recording as belonging to one of the two groups."""
    from brainpace.training.states import readers

    show_result(readers.classify_expertise(recording, model), as_json)
