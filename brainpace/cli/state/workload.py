"""state workload"""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from brainpace.cli.options import Json
from brainpace.cli.output import say
from brainpace.cli.state.shared import (
    TABLE,
    Figures,
    High,
    Low,
    ModelOut,
    applier,
    refuse_existing,
    save,
    tell,
    two_classes,
)
from brainpace_common.errors import InputError

if TYPE_CHECKING:
    from ebr.states.workload import Epochs


class Label(StrEnum):
    condition = "condition"
    tlx = "tlx"


app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="A label such as NASA-TLX, by region of the scalp (Atheef and Powar).",
)
app.command("apply")(applier("workload"))

Sessions = Annotated[
    list[Path] | None, Option("--session", metavar="SESSION", help="Use its runs. May be repeated.")
]
LabelOption = Annotated[Label, Option(help="With --session: the fixed runs' condition, or NASA-TLX.")]
Ica = Annotated[bool, Option("--ica", help="Remove blinks by ICA.")]
Mains = Annotated[float, Option(min=40, max=70, help="The notch filter's frequency.")]


def _workload_epochs(
    table: Path | None,
    sessions: list[Path] | None,
    label: str,
    low: list[Path] | None,
    high: list[Path] | None,
    mains_hz: float,
) -> "Epochs":
    from brainpace.analysis.states import inputs
    from ebr.states import workload

    if sum(map(bool, (table, sessions, low or high))) != 1:
        raise InputError("give the recordings by exactly one of --table, --session, or --low with --high")
    if table or sessions:
        rows = list(inputs.from_table(table) if table else inputs.from_sessions(sessions or (), label, say))
    else:
        rows = [
            ("", str(k), recording) for k, side in enumerate(two_classes(low, high)) for recording in side
        ]
    return workload.gather(inputs.as_numbers(rows, say), mains_hz)


@app.command("train")
def train_workload(
    out: ModelOut,
    table: Annotated[Path | None, TABLE] = None,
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

    refuse_existing(out)
    save(workload.train(_workload_epochs(table, sessions, label, low, high, mains_hz), ica), out, as_json)


@app.command("evaluate")
def evaluate_workload(
    table: Annotated[Path | None, TABLE] = None,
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

    refuse_existing(figures)
    epochs = _workload_epochs(table, sessions, label, low, high, mains_hz)
    result = workload.evaluate(epochs, ica, paper_target)
    if "xgboost" not in next(iter(result["regions"].values())):
        say('Note: XGBoost is left out; it comes with: pip install ".[states]"')
    if figures:
        from brainpace.analysis.states import figures as drawn

        drawn.write(
            figures,
            {
                "importances": lambda: drawn.bars(result["importances"], "Importance"),
                "topographies": lambda: drawn.band_maps(epochs),
                "spectrograms": lambda: drawn.spectrograms(epochs),
            },
        )
    tell(result, as_json)
