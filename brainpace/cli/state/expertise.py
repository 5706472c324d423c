"""state expertise: train, evaluate and apply."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

from brainpace.cli.options import Figures, Json, OneRecording, StrictCommand, refuse_existing
from brainpace.cli.state.shared import TABLE, ModelIn, ModelOut, save_and_show, show_result

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Experimental: tell two groups of people apart by band metrics at Cz (Natheir 2021). "
    "It was at chance on the only real labels that it has been tested with.",
)

OneChannel = Annotated[str, Option(metavar="NAME", help="Where the metrics are taken.")]


@app.command("train", cls=StrictCommand)
def train_expertise(
    table: Annotated[Path, TABLE], out: ModelOut, channel: OneChannel = "Cz", as_json: Json = False
) -> None:
    """Choose and train the best of seven classifiers."""
    from brainpace.training.states import expertise

    refuse_existing(out)
    save_and_show(expertise.train(table, channel), out, as_json)


@app.command("evaluate", cls=StrictCommand)
def evaluate_expertise(
    table: Annotated[Path, TABLE], channel: OneChannel = "Cz", figures: Figures = None, as_json: Json = False
) -> None:
    """Left-out and held-out accuracy, a permutation test, group comparisons and Shapley values."""
    from brainpace.training.states import expertise

    refuse_existing(figures)
    show_result(expertise.evaluate(table, channel, figures), as_json)


@app.command("apply", cls=StrictCommand)
def apply_expertise(recording: OneRecording, model: ModelIn, as_json: Json = False) -> None:
    """Say which group a recording is more like."""
    from brainpace.training.states import expertise

    show_result(expertise.classify(recording, model), as_json)
