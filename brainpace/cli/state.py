"""state: the readers of task load, workload, movement and expertise."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option, Typer

from brainpace.cli.options import EegUnit, Json, OneRecording, Out, Peers, Recordings, Screens
from brainpace.cli.output import say, show, show_json, show_table
from ebr.errors import InputError

if TYPE_CHECKING:
    from ebr.states.model import StateModel
    from ebr.states.workload import Epochs

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Read the operator's state from the EEG.")
_HELP = {
    "task-load": "Low against high load, once a second (Zander et al. 2017).",
    "workload": "A label such as NASA-TLX, by region of the scalp (Atheef and Powar).",
    "movement": "Attempted movement (Blokland et al. 2012). No medical device.",
    "expertise": "Two groups of people, by band metrics at Cz (Natheir 2021).",
}
_readers = {
    name: Typer(no_args_is_help=True, rich_markup_mode=None, help=text) for name, text in _HELP.items()
}
for _name, _reader in _readers.items():
    app.add_typer(_reader, name=_name)


def _files(name: str, text: str) -> Any:
    return Option(name, metavar="RECORDING", help=f"{text} May be repeated.")


class Label(StrEnum):
    condition = "condition"
    tlx = "tlx"


Low = Annotated[list[Path] | None, _files("--low", "Of low load.")]
High = Annotated[list[Path] | None, _files("--high", "Of high load.")]
ModelOut = Annotated[Path, Option("--out", metavar="MODEL", help="The model file to write.")]
ModelIn = Annotated[Path, Option("--model", metavar="MODEL", help="A file that `train` wrote.")]
Figures = Annotated[Path | None, Option(metavar="DIR", help="Write figures into this new folder.")]
DropWeakest = Annotated[
    int, Option(min=0, metavar="N", help="Leave out each recording's weakest directions.")
]
_TABLE = Option("--table", metavar="CSV", help="With the columns participant, file and label.")
Sessions = Annotated[
    list[Path] | None, Option("--session", metavar="SESSION", help="Use its runs. May be repeated.")
]
LabelOption = Annotated[Label, Option(help="With --session: the fixed runs' condition, or NASA-TLX.")]
Ica = Annotated[bool, Option("--ica", help="Remove blinks by ICA.")]
Mains = Annotated[float, Option(min=40, max=70, help="The notch filter's frequency.")]
Move = Annotated[list[str], Option(metavar="MARKER", help="A cue to move. May be repeated.")]
Rest = Annotated[list[str], Option(metavar="MARKER", help="A cue to keep still. May be repeated.")]
Channels = Annotated[str, Option(metavar="LIST", help="Four or more.")]
OneChannel = Annotated[str, Option(metavar="NAME", help="Where the metrics are taken.")]
_NINE = "C3,C4,Cz,F3,F4,P3,P4,T7,T8"


def _refuse_existing(*paths: Path | None) -> None:
    for path in paths:
        if path and path.exists() and not (path.is_dir() and not any(path.iterdir())):
            raise InputError(f"{path} already exists, and is never overwritten; choose another name")


def _save(model: "StateModel", out: Path, as_json: bool) -> None:
    from ebr.states.model import save_state_model

    save_state_model(model, out)
    _tell({"model": str(out), "reader": model.name, "channels": ", ".join(model.channels)}, as_json)


def _tell(result: Mapping[str, Any], as_json: bool, indent: str = "") -> None:
    if as_json:
        show_json(result)
    for key, value in () if as_json else result.items():
        rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.3g}"))
        if isinstance(value, dict) and any(isinstance(part, dict) for part in value.values()):
            show(f"{indent}{key}:")
            _tell(value, False, f"{indent}  ")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            show(f"{indent}{key}:")
            show_table({column: column for column in value[0]}, rounded)
        else:
            words = (
                ", ".join(f"{name} {part}" for name, part in rounded.items())
                if isinstance(value, dict)
                else rounded
            )
            show(f"{indent}{key}: {words}")


def _two_classes(low: list[Path] | None, high: list[Path] | None, *others: Path) -> tuple[Any, Any]:
    from brainpace.session.recordings import open_recordings

    if not (low and high):
        raise InputError("there is one class only; give recordings for both low and high load")
    opened = open_recordings([*low, *high, *others])
    return opened[: len(low)], opened[len(low) : len(low) + len(high)]


def _applier(name: str) -> Callable[..., None]:
    def apply(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
        """Read a recording from start to end, exactly as it would be read live."""
        from brainpace.session.recordings import open_eeg
        from ebr.states import model as models

        rows = [
            asdict(found)
            for found in models.apply(models.load_state_model(model, [name]), open_eeg(recording))
        ]
        if as_json:
            show_json(rows)
        else:
            show_table(
                {"onset_s": "Onset s", "value": "Value"} | ({"alarm": "Alarm"} if name == "movement" else {}),
                rows,
            )

    return apply


for _name in ("task-load", "workload", "movement"):
    _readers[_name].command("apply")(_applier(_name))


@_readers["task-load"].command("train")
def train_task_load(
    out: ModelOut, low: Low = None, high: High = None, drop_weakest: DropWeakest = 3, as_json: Json = False
) -> None:
    """Train on recordings of low and high load."""
    from ebr.states import task_load

    _refuse_existing(out)
    _save(
        task_load.train(task_load.gather(*_two_classes(low, high)), task_load.Method(drop_weakest)),
        out,
        as_json,
    )


@_readers["task-load"].command("evaluate")
def evaluate_task_load(
    low: Low = None,
    high: High = None,
    test_low: Annotated[list[Path] | None, _files("--test-low", "For pseudo-online accuracy.")] = None,
    test_high: Annotated[list[Path] | None, _files("--test-high", "For pseudo-online accuracy.")] = None,
    drop_weakest: DropWeakest = 3,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Balanced accuracy by nested cross-validation, beside its controls."""
    from ebr.states import task_load
    from ebr.states.validation import balanced_accuracy

    _refuse_existing(figures)
    seconds, method = task_load.gather(*_two_classes(low, high)), task_load.Method(drop_weakest)
    result = {"accuracy": task_load.cross_validate(seconds, method), **task_load.controls(seconds, method)}
    model = task_load.train(seconds, method)
    if test_low or test_high:
        later = task_load.gather(*_two_classes(test_low, test_high, *low or (), *high or ()), model.channels)
        result["pseudo_online_accuracy"] = balanced_accuracy(model.read(later.epochs) > 0.5, later.is_high)
    if figures:
        from brainpace.states import figures as drawn

        drawn.write(figures, {"patterns": lambda: drawn.patterns(model)})
    _tell(result | {"n_low": int((~seconds.is_high).sum()), "n_high": int(seconds.is_high.sum())}, as_json)


def _workload_epochs(
    table: Path | None,
    sessions: list[Path] | None,
    label: str,
    low: list[Path] | None,
    high: list[Path] | None,
    mains_hz: float,
) -> "Epochs":
    from brainpace.states import inputs
    from ebr.states import workload

    if sum(map(bool, (table, sessions, low or high))) != 1:
        raise InputError("give the recordings by exactly one of --table, --session, or --low with --high")
    if table or sessions:
        rows = list(inputs.from_table(table) if table else inputs.from_sessions(sessions or (), label, say))
    else:
        rows = [
            ("", str(k), recording) for k, side in enumerate(_two_classes(low, high)) for recording in side
        ]
    return workload.gather(inputs.as_numbers(rows, say), mains_hz)


@_readers["workload"].command("train")
def train_workload(
    out: ModelOut,
    table: Annotated[Path | None, _TABLE] = None,
    sessions: Sessions = None,
    label: LabelOption = Label.condition,
    low: Low = None,
    high: High = None,
    ica: Ica = False,
    mains_hz: Mains = 50,
    as_json: Json = False,
) -> None:
    """Train a random forest for each region on a real label."""
    from ebr.states import workload

    _refuse_existing(out)
    _save(workload.train(_workload_epochs(table, sessions, label, low, high, mains_hz), ica), out, as_json)


@_readers["workload"].command("evaluate")
def evaluate_workload(
    table: Annotated[Path | None, _TABLE] = None,
    sessions: Sessions = None,
    label: LabelOption = Label.condition,
    low: Low = None,
    high: High = None,
    ica: Ica = False,
    mains_hz: Mains = 50,
    paper_target: Annotated[
        bool,
        Option("--paper-target", help="Predict the epoch's mean, as the paper did. That is no workload."),
    ] = False,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Compare the forest with SVR, linear regression and XGBoost, across people or time blocks."""
    from ebr.states import workload

    _refuse_existing(figures)
    epochs = _workload_epochs(table, sessions, label, low, high, mains_hz)
    result = workload.evaluate(epochs, ica, paper_target)
    if "xgboost" not in next(iter(result["regions"].values())):
        say('Note: XGBoost is left out; it comes with: pip install ".[states]"')
    if figures:
        from brainpace.states import figures as drawn

        drawn.write(
            figures,
            {
                "importances": lambda: drawn.bars(result["importances"], "Importance"),
                "topographies": lambda: drawn.band_maps(epochs),
                "spectrograms": lambda: drawn.spectrograms(epochs),
            },
        )
    _tell(result, as_json)


def _channel_list(text: str) -> list[str]:
    from ebr.channels import normal_name

    return list(dict.fromkeys(map(normal_name, text.replace(",", " ").split())))


@_readers["movement"].command("train")
def train_movement(
    recordings: Recordings,
    move: Move,
    rest: Rest,
    out: ModelOut,
    channels: Channels = _NINE,
    as_json: Json = False,
) -> None:
    """Train on cued trials."""
    from brainpace.session.recordings import open_recordings
    from ebr.states import movement

    _refuse_existing(out)
    _save(
        movement.train(open_recordings(recordings), movement.Cues(move, rest), _channel_list(channels)),
        out,
        as_json,
    )


@_readers["movement"].command("evaluate")
def evaluate_movement(
    learn: Annotated[list[Path], _files("--train", "To train on.")],
    test: Annotated[list[Path], _files("--test", "To test on.")],
    move: Move,
    rest: Rest,
    channels: Channels = _NINE,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Balanced accuracy, the time to an alarm, and the time between false alarms."""
    from brainpace.session.recordings import open_recordings
    from ebr.states import movement

    _refuse_existing(figures)
    opened = open_recordings([*learn, *test])
    result = movement.evaluate(
        opened[: len(learn)], opened[len(learn) :], movement.Cues(move, rest), _channel_list(channels)
    )
    if figures:
        from brainpace.states import figures as drawn

        drawn.write(figures, {"detection-time": lambda: drawn.detection_time(result)})
    _tell(result, as_json)


@_readers["movement"].command("cue")
def cue_movement(
    out: Out,
    eeg: Annotated[str, Option(metavar="lsl|lsl:NAME|synthetic", help="Where the EEG comes from.")] = "lsl",
    sequences: Annotated[int, Option(min=1, max=100, help="Of each kind.")] = 4,
    trials: Annotated[int, Option(min=1, max=100, help="In each sequence.")] = 9,
    headless: Annotated[
        bool, Option("--headless", help="No screen, sound or waiting, for synthetic EEG.")
    ] = False,
    language: Annotated[str, Option(metavar="en|de|FILE", help="Of the participant's texts.")] = "en",
    screens: Screens = None,
    eeg_unit: EegUnit = None,
    peers: Peers = None,
) -> None:
    """Present and record calibration trials. Marker 11 is a cue to move, and 12 to keep still."""
    import secrets
    from contextlib import closing

    from brainpace.languages import load_texts
    from brainpace.live.desk import Stopped
    from brainpace.live.rig import Rig, Setup
    from brainpace.scenario.loader import load_scenario
    from brainpace.session.store import Session
    from brainpace.states.cues import present
    from ebr.lsl.library import allow_peers

    _refuse_existing(out)
    allow_peers(peers or ())
    setup, seed = (
        Setup(eeg=eeg, eeg_unit=eeg_unit, headless=headless, screens=screens),
        secrets.randbelow(2**32),
    )
    try:
        with closing(
            Rig(setup, load_texts(language), say, Session(out, "cues", 0, load_scenario("paper"), {}, {}))
        ) as rig:
            present(rig, out, sequences, trials, seed, is_attended=not headless)
    except Stopped as why:
        say(f"Stopped: {why}. What was recorded is kept.")
        raise Exit(1) from None
    show(f"The recording is {out / 'eeg.vhdr'}. Train on it with --move 11 --rest 12.")


def _cohort(table: Path, channel: str) -> Any:
    from brainpace.states.inputs import from_table
    from ebr.states import expertise

    return expertise.gather(
        [
            (who, label, expertise.metrics(expertise.cut(eeg, channel)))
            for who, label, eeg in from_table(table)
        ]
    )


@_readers["expertise"].command("train")
def train_expertise(
    table: Annotated[Path, _TABLE], out: ModelOut, channel: OneChannel = "Cz", as_json: Json = False
) -> None:
    """Choose and train the best of seven classifiers."""
    from ebr.channels import normal_name
    from ebr.states import expertise

    _refuse_existing(out)
    _save(expertise.train(_cohort(table, normal_name(channel)), normal_name(channel)), out, as_json)


@_readers["expertise"].command("evaluate")
def evaluate_expertise(
    table: Annotated[Path, _TABLE], channel: OneChannel = "Cz", figures: Figures = None, as_json: Json = False
) -> None:
    """Left-out and held-out accuracy, a permutation test, group comparisons and Shapley values."""
    from ebr.channels import normal_name
    from ebr.states import expertise

    _refuse_existing(figures)
    result = expertise.evaluate(_cohort(table, normal_name(channel)))
    if figures:
        from brainpace.states import figures as drawn

        drawn.write(
            figures,
            {"shapley": lambda: drawn.bars({result["best"]: result["shapley"]}, "Mean |Shapley value|")},
        )
    _tell(result, as_json)


@_readers["expertise"].command("apply")
def apply_expertise(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
    """Say which group a recording is more like."""
    from brainpace.session.recordings import open_eeg
    from ebr.states import expertise
    from ebr.states.model import load_state_model

    loaded = load_state_model(model, ["expertise"])
    epochs = expertise.cut(open_eeg(recording), loaded.channels[0])
    score, metrics = (
        float(loaded.read(epochs)[0]),
        dict(zip(expertise.METRICS, expertise.metrics(epochs).tolist(), strict=True)),
    )
    _tell({"label": loaded.facts["groups"][score > 0], "score": score, "metrics": metrics}, as_json)
