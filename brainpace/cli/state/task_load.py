"""state task-load"""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from brainpace.cli.options import Json
from brainpace.cli.state.shared import (
    Figures,
    High,
    Low,
    ModelOut,
    applier,
    files,
    refuse_existing,
    save,
    tell,
    two_classes,
)

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Low against high load, once a second (Zander 2017).",
)
app.command("apply")(applier("task-load"))

DropWeakest = Annotated[
    int, Option(min=0, metavar="N", help="Leave out each recording's weakest directions.")
]


@app.command("train")
def train_task_load(
    out: ModelOut, low: Low = None, high: High = None, drop_weakest: DropWeakest = 3, as_json: Json = False
) -> None:
    """Train on recordings of low and high load."""
    from ebr.states import task_load

    refuse_existing(out)
    save(
        task_load.train(task_load.gather(*two_classes(low, high)), task_load.Method(drop_weakest)),
        out,
        as_json,
    )


@app.command("evaluate")
def evaluate_task_load(
    low: Low = None,
    high: High = None,
    test_low: Annotated[list[Path] | None, files("--test-low", "For pseudo-online accuracy.")] = None,
    test_high: Annotated[list[Path] | None, files("--test-high", "For pseudo-online accuracy.")] = None,
    drop_weakest: DropWeakest = 3,
    figures: Figures = None,
    as_json: Json = False,
) -> None:
    """Balanced accuracy by nested cross-validation, beside its controls."""
    from ebr.states import task_load
    from ebr.states.validation import balanced_accuracy

    refuse_existing(figures)
    seconds, method = task_load.gather(*two_classes(low, high)), task_load.Method(drop_weakest)
    result = {"accuracy": task_load.cross_validate(seconds, method), **task_load.controls(seconds, method)}
    model = task_load.train(seconds, method)
    if test_low or test_high:
        later = task_load.gather(*two_classes(test_low, test_high, *low or (), *high or ()), model.channels)
        result["pseudo_online_accuracy"] = balanced_accuracy(model.read(later.epochs) > 0.5, later.is_high)
    if figures:
        from brainpace.analysis.states import figures as drawn

        drawn.write(figures, {"patterns": lambda: drawn.patterns(model)})
    tell(result | {"n_low": int((~seconds.is_high).sum()), "n_high": int(seconds.is_high.sum())}, as_json)
