"""state task-load: train, evaluate and apply."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from brainpace.cli.options import Figures, Json, StrictCommand, refuse_existing
from brainpace.cli.state.shared import (
    High,
    Low,
    ModelOut,
    make_apply_command,
    recordings_option,
    save_and_show,
    show_result,
)

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Low against high load, once a second (Zander 2017).",
)
app.command("apply", cls=StrictCommand)(make_apply_command("task-load"))

DropWeakest = Annotated[
    int, Option(min=0, metavar="N", help="Leave out each recording's weakest directions.")
]


@app.command("train", cls=StrictCommand)
def train_task_load(
    out: ModelOut, low: Low = None, high: High = None, drop_weakest: DropWeakest = 3, as_json: Json = False
) -> None:
    """Train on recordings of low and high load."""
    from brainpace.training.states import task_load
    from brainpace.training.states.inputs import LowAndHigh

    refuse_existing(out)
    model = task_load.train(LowAndHigh(low or (), high or ()), drop_weakest)
    save_and_show(model, out, as_json)


@app.command("evaluate", cls=StrictCommand)
def evaluate_task_load(
    low: Low = None,
    high: High = None,
    test_low: Annotated[
        list[Path] | None, recordings_option("--test-low", "For pseudo-online accuracy.")
    ] = None,
    test_high: Annotated[
        list[Path] | None, recordings_option("--test-high", "For pseudo-online accuracy.")
    ] = None,
    drop_weakest: DropWeakest = 3,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Balanced accuracy by nested cross-validation, beside its controls."""
    from brainpace.training.states import task_load
    from brainpace.training.states.inputs import LowAndHigh

    refuse_existing(figures)
    classes = LowAndHigh(low or (), high or ())
    test = LowAndHigh(test_low or (), test_high or ())
    show_result(task_load.evaluate(classes, test, drop_weakest, figures), as_json)
