"""state workload: train, evaluate and apply."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from brainpace.cli.options import Figures, Json, StrictCommand, refuse_existing
from brainpace.cli.output import say
from brainpace.cli.state.shared import (
    TABLE,
    High,
    Low,
    ModelOut,
    make_apply_command,
    save_and_show,
    show_result,
)


class Label(StrEnum):
    """What a session's runs are labelled by."""

    condition = "condition"
    tlx = "tlx"


app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Experimental: predict a label such as NASA-TLX from each region of the scalp (Atheef and Powar). "
    "It was at chance on the only real labels that it has been tested with.",
)
app.command("apply", cls=StrictCommand)(make_apply_command("workload"))

Sessions = Annotated[
    list[Path] | None, Option("--session", metavar="SESSION", help="Use its runs. May be repeated.")
]
LabelOption = Annotated[Label, Option(help="With --session: the fixed runs' condition, or NASA-TLX.")]
Ica = Annotated[bool, Option("--ica", help="Remove blinks by ICA.")]
Mains = Annotated[float, Option(min=40, max=70, help="The notch filter's frequency.")]


@app.command("train", cls=StrictCommand)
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
    from brainpace.training.states import workload
    from brainpace.training.states.inputs import LowAndHigh

    refuse_existing(out)
    source = workload.WorkloadSource(table, sessions or (), label, LowAndHigh(low or (), high or ()))
    save_and_show(workload.train(source, mains_hz, ica, say), out, as_json)


@app.command("evaluate", cls=StrictCommand)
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
    """Compare the forest with SVR, linear regression and XGBoost, across people, recordings or time."""
    from brainpace.training.states import workload
    from brainpace.training.states.inputs import LowAndHigh

    refuse_existing(figures)
    source = workload.WorkloadSource(table, sessions or (), label, LowAndHigh(low or (), high or ()))
    result = workload.evaluate(source, mains_hz, ica, paper_target, figures, say)
    show_result(result, as_json)
