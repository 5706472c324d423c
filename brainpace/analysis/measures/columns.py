"""The columns of the report's tables and their definitions. A study adds its own factors and measures."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from brainpace.analysis.measures.from_events import BEHAVIOUR
from brainpace.analysis.measures.interface import Measure


@dataclass(frozen=True)
class CodebookEntry:
    """A row of codebook.csv."""

    type: Literal["number", "text", "logical"]
    meaning: str
    unit: str = ""


_number = partial(CodebookEntry, "number")
_text = partial(CodebookEntry, "text")
_logical = partial(CodebookEntry, "logical")


def entry_of(measure: Measure) -> CodebookEntry:
    """Return a measure's row of the codebook."""
    return _number(measure.description or measure.label, measure.unit)


# These released columns keep their order in every table. Later measures come after them.
BEHAVIOUR_COLUMNS = ("tasks_done", "runtime_s", "mean_isi_s", "median_rt_s", "late", "missed")
_BEHAVIOUR = {measure.name: entry_of(measure) for measure in BEHAVIOUR}

WHO = {
    "participant": _text("The participant's ID. Import it as text, or 007 becomes 7"),
    "group": _text("The participant's group, if the study has groups"),
    "day": _number("The participant's day, if anybody came more than once"),
}
_CONDITION = {
    "condition": _text("The name under which the run is pooled"),
    "is_condition": _logical("Whether the run is compared. Rests and calibrations are not"),
    "pacing": _text("The run's isi.mode"),
}
_PLAYED = {"played": _number("The run's place in the order in which the participant played that day")}
_RUN = {"run": _number("The run's number in the scenario"), **_PLAYED, **_CONDITION}
_WARNINGS = {"warnings": _text("The warnings about this row, as topic: text, separated by |")}
_ACCURACY = {
    "balanced_accuracy": _number("The mean of the hit rates on messages and on standards"),
    "auc": _number("The area under the ROC curve"),
}
_QUESTION = {
    "questionnaire": _text("The questionnaire's name"),
    "item": _text("The question's id, or raw_score or weighted_score"),
    "answer": _text("The answer as it is stored, whether or not it is a number"),
    "number": _number("The answer, if it is a rating, a count or a score"),
    "text": _text("The answer, if it is a choice or typed"),
}
_TESTED = {
    "measure": _text("What is tested. docs/analysis.md lists the measures"),
    "n": _number("The participants who have every value that the test needs"),
    "left_out_because": _text("Why there is no test"),
    "note": _text("Remarks on the test, such as who was excluded"),
}

RUNS = {
    **WHO,
    **_RUN,
    "eeg": _text("lsl, synthetic or borrowed"),
    "operator": _text("human or virtual"),
    "skill": _number("The virtual operator's skill, from 0 to 1"),
    "end": _text("Why the run ended"),
    **{name: _BEHAVIOUR[name] for name in BEHAVIOUR_COLUMNS},
    "n_send": _number("Send tasks, among those that the runtime spans"),
    "n_landmark": _number("Landmark tasks, among those that the runtime spans"),
    "n_recharge": _number("Recharge tasks, among those that the runtime spans"),
    "hit_rate": _number("The share of known verdicts that found a P300"),
    **_ACCURACY,
    "unknown": _number("Verdicts without usable EEG"),
    "calibration_balanced_accuracy": _number("Cross-validated on the detector's training runs"),
    "calibration_auc": _number("The detector's AUC, cross-validated on its training runs"),
    "eyes_alone_auc": _number("The calibration AUC from ocular components alone"),
    "without_eyes_auc": _number("The calibration AUC after removing ocular components"),
    "notes": _text("Notes from the detector's training"),
    **_WARNINGS,
    "session": _text("The session's folder"),
    "epochs_kept": _number("Epochs in the ERPs"),
    "epochs_rejected": _number("Rejected epochs of messages that were answered in time"),
    "changed_files": _text("Files that differ from their checksums"),
    "late_frames": _number("Frames that came late"),
    "faults": _number("Faults of the equipment"),
    "eeg_gaps": _number("Gaps in the EEG"),
    "high_tones": _number("High tones played, in a run with tones"),
    "tlx_raw": _number("NASA-TLX after the run: the mean rating"),
    "tlx_weighted": _number("NASA-TLX after the run: the mean weighted by the pairwise comparisons"),
}
TABLES = {
    "runs": RUNS,
    "trials": {
        **WHO,
        **_RUN,
        "trial": _number("The task's place among the run's first messages"),
        "task_id": _number("The task's number in the run's events"),
        "t": _number("When its first message showed, from the run's start", "s"),
        "task": _text("send, landmark, recharge or the name of a plug-in's task"),
        "robot": _text("The robot's name"),
        "isi_s": _number("The ISI in force, without jitter", "s"),
        "rt_s": _number("From the first message to the response, even if that followed a repeat", "s"),
        "log_rt_s": _number("The natural logarithm of rt_s, unless the task was missed", "log s"),
        "late": _logical("Answered after messages.late_after_s"),
        "missed": _logical("Its repeat was shown"),
        "done": _logical("The task was done"),
        "detected": _logical("The verdict: whether a P300 was found"),
        "score": _number("The detector's score; above 0 is a P300"),
        "isi_group": _text("The condition in a fixed run, and otherwise ISI-short or ISI-long"),
        "epoch": _text("kept, rejected or unanswered"),
        "p300_uv": _number("The kept epoch's mean amplitude in the P300's window", "uV"),
    },
    "effects": {
        "measure": _TESTED["measure"],
        "effect": _text("A factor, group, day or condition; a:b is an interaction"),
        "model": _text("ANOVA of participants' means, or mixed model of trials"),
        "n": _TESTED["n"],
        "F": _number("The F ratio"),
        "df1": _number("The effect's degrees of freedom"),
        "df2": _number("The error's degrees of freedom"),
        "epsilon": _number("The Greenhouse-Geisser correction of df1 and df2"),
        "p": _number("The p-value with the Greenhouse-Geisser correction"),
        "p_uncorrected": _number("The p-value without that correction"),
        "p_holm": _number("p after Holm's correction over this measure's effects"),
        "size": _number("Partial eta squared"),
        "size_low": _number("The lower limit of its 95% confidence interval"),
        "size_high": _number("The upper limit of its 95% confidence interval"),
        "contrast": _text("Which means are subtracted, if each factor has two levels"),
        "difference": _number("That difference of means, in the measure's unit"),
        "difference_low": _number("The lower limit of its 95% confidence interval"),
        "difference_high": _number("The upper limit of its 95% confidence interval"),
        **_TESTED,
        **_WARNINGS,
    },
    "stats": {
        "measure": _TESTED["measure"],
        "test": _text("Friedman, Wilcoxon, Spearman or Welch"),
        "compared": _text("What is compared, or correlated"),
        "n": _TESTED["n"],
        "statistic": _number("Chi-square, W, rho or t"),
        "p": _number("The two-sided p-value"),
        "p_holm": _number("p after Holm's correction over this measure's comparisons of one kind"),
        **_TESTED,
        "difference": _number("The mean of the second minus the mean of the first"),
        "group": _text("The group within which the test is made"),
        "day": _number("The day within which it is made"),
    },
    "accuracy": {
        **WHO,
        "kind": _text("online, baseline or transfer"),
        "trained_on": _text("The conditions of the training runs"),
        "train_runs": _text("The numbers of the training runs"),
        "test_run": _number("The run that was tested, and that the other columns describe"),
        **_PLAYED,
        **_CONDITION,
        **_ACCURACY,
    },
    "erp": {
        **WHO,
        **_CONDITION,
        "isi_group": _text("ISI-short or ISI-long, or the condition if the ERP has all its trials"),
        "channels": _text("Where the P300 is measured"),
        "epochs": _number("Epochs in the average"),
        "is_tested": _logical("Whether the average has at least analysis.min_epochs epochs"),
        "mean_uv": _number("The mean amplitude in the P300's window", "uV"),
        "peak_uv": _number("The maximum in that window, which is larger with fewer epochs", "uV"),
        "peak_latency_s": _number("The time of that maximum", "s"),
        "latency_s": _number("The 50% area latency of the positive part of that window", "s"),
        "matched_epochs": _number("The fewest epochs among the session's tested ERPs"),
        "matched_peak_uv": _number("peak_uv in averages of matched_epochs, as tested and drawn", "uV"),
        "matched_latency_s": _number("latency_s in averages of matched_epochs, as tested and drawn", "s"),
        **_WARNINGS,
    },
    "questionnaires": {
        **WHO,
        **_RUN,
        "run": _number("The run that it followed. Empty before the first"),
        **_QUESTION,
        "wording": _text("A chosen option in English"),
        "question": _text("The question"),
        "simulated": _logical("Whether the virtual participant answered"),
    },
    "probes": {
        **WHO,
        **_RUN,
        "t": _number("When it was answered or its time ran out, from the run's start", "s"),
        **_QUESTION,
        "rt_s": _number("From the question to its answer", "s"),
        "robot": _text("The robot that it was about"),
        "truth": _text("The right answer to a question about the world"),
        "is_correct": _logical("Whether that was given"),
    },
    "states": {
        **WHO,
        **_RUN,
        "reader": _text("The state reader"),
        "mean": _number("The mean of its known readings"),
        "readings": _number("The number of readings"),
        "unknown": _number("Readings without usable EEG"),
        "alarms": _number("Readings that raised an alarm"),
    },
    "notes": {**WHO, "time": _text("When it was typed, in UTC"), "text": _text("The experimenter's note")},
}


def run_identity(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the columns of a row that identify its participant, run and condition."""
    return {key: row.get(key) for key in (*WHO, *_RUN, "factors")}


def factor_columns(factors: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    """Return each factor's column name. A factor whose name is in `taken` becomes `factor_NAME`."""
    columns = {factor: factor for factor in factors}
    for factor in columns:
        column = factor
        while column in taken or (column != factor and column in columns.values()):
            column = f"factor_{column}"
        columns[factor] = column
    return columns


def with_factor_columns(runs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Replace each row's `factors` by one column per factor, named by `factor_columns`."""
    taken = {column for run in runs for column in run} - {"factors"}
    columns = factor_columns((factor for run in runs for factor in run.get("factors", ())), taken)
    rows = []
    for run in runs:
        row: dict[str, Any] = {}
        for key, value in run.items():
            if key == "factors":
                row |= {column: value.get(factor) for factor, column in columns.items()}
            else:
                row[key] = value
        rows.append(row)
    return rows
