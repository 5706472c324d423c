"""state expertise"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

from brainpace.cli.options import Json, OneRecording
from brainpace.cli.state.shared import (
    TABLE,
    Figures,
    ModelIn,
    ModelOut,
    refuse_existing,
    save,
    tell,
)

app = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Two groups of people, by band metrics at Cz (Natheir 2021).",
)

OneChannel = Annotated[str, Option(metavar="NAME", help="Where the metrics are taken.")]


def _cohort(table: Path, channel: str) -> Any:
    from brainpace.analysis.states.inputs import from_table
    from ebr.states import expertise

    return expertise.gather(
        [
            (who, label, expertise.metrics(expertise.cut(eeg, channel)))
            for who, label, eeg in from_table(table)
        ]
    )


@app.command("train")
def train_expertise(
    table: Annotated[Path, TABLE], out: ModelOut, channel: OneChannel = "Cz", as_json: Json = False
) -> None:
    """Choose and train the best of seven classifiers."""
    from ebr.channels import normal_name
    from ebr.states import expertise

    refuse_existing(out)
    save(expertise.train(_cohort(table, normal_name(channel)), normal_name(channel)), out, as_json)


@app.command("evaluate")
def evaluate_expertise(
    table: Annotated[Path, TABLE], channel: OneChannel = "Cz", figures: Figures = None, as_json: Json = False
) -> None:
    """Left-out and held-out accuracy, a permutation test, group comparisons and Shapley values."""
    from ebr.channels import normal_name
    from ebr.states import expertise

    refuse_existing(figures)
    result = expertise.evaluate(_cohort(table, normal_name(channel)))
    if figures:
        from brainpace.analysis.states import figures as drawn

        drawn.write(
            figures,
            {"shapley": lambda: drawn.bars({result["best"]: result["shapley"]}, "Mean |Shapley value|")},
        )
    tell(result, as_json)


@app.command("apply")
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
    tell({"label": loaded.facts["groups"][score > 0], "score": score, "metrics": metrics}, as_json)
