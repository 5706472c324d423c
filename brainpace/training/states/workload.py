"""Read labelled epochs for the workload reader, and evaluate the reader on them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from brainpace.training.states import inputs
from brainpace_common.errors import InputError
from ebr.signals import workload


def read_epochs(
    table: Path | None,
    sessions: Sequence[Path],
    session_label: str,
    low: Sequence[Path],
    high: Sequence[Path],
    mains_hz: float,
    say: Callable[[str], None],
) -> workload.WorkloadEpochs:
    """Cut labelled epochs from exactly one source: a table, sessions, or one person's low and high load.

    `session_label` is "condition" or "tlx". Skipped runs are reported through `say`.
    """
    if sum(map(bool, (table, sessions, low or high))) != 1:
        raise InputError("give the recordings by exactly one of --table, --session, or --low with --high")
    if table:
        entries = list(inputs.from_table(table))
    elif sessions:
        entries = list(inputs.from_sessions(sessions, session_label, say))
    else:
        of_low, of_high = inputs.open_low_and_high(low, high)
        entries = [inputs.Entry("", "0", recording) for recording in of_low]
        entries += [inputs.Entry("", "1", recording) for recording in of_high]
    values = inputs.label_values(entries, say)
    labelled = [workload.Labelled(each.recording, each.participant, values[each.label]) for each in entries]
    return workload.gather(labelled, mains_hz)


def evaluate(
    epochs: workload.WorkloadEpochs,
    use_ica: bool,
    papers_target: bool,
    figures_folder: Path | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Compare the regressors in each scalp region. With `papers_target`, they predict each epoch's mean."""
    result = workload.evaluate(epochs, use_ica, papers_target)
    first_region = next(iter(result["regions"].values()))
    if "xgboost" not in first_region:
        say('Note: XGBoost is left out; it comes with: pip install ".[states]"')
    if figures_folder:
        from brainpace.figure_style import write_svgs
        from brainpace.training.states import figures

        drawings = {
            "importances": lambda: figures.bars(result["importances"], "Importance"),
            "topographies": lambda: figures.band_maps(epochs),
            "spectrograms": lambda: figures.spectrograms(epochs),
        }
        write_svgs(figures_folder, drawings)
    return result
