"""Analyse one session. Sessions are read one at a time, and only their results stay in memory."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from brainpace.analysis.erps.averages import Erp, assign_isi_groups, average, mean_uv
from brainpace.analysis.erps.cleaning import Cleaned, clean, recorded_reference, without_erps
from brainpace.analysis.measures.columns import run_identity
from brainpace.analysis.report.results.accuracies import offline_accuracies, online_accuracies
from brainpace.analysis.report.results.diagnostics import Diagnostics
from brainpace.analysis.report.results.run import RunRows, as_number_or_text, read_run
from brainpace.analysis.stats.design import CommonNames, Stratum, common_names
from brainpace.analysis.stats.tables import Row
from brainpace.session.answers import read_answers
from brainpace.session.people import places_played
from brainpace.session.recordings import open_recording
from brainpace.session.store import Session
from brainpace.session.visit_log import read_notes
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace.training.calibration import eog_epochs_of
from brainpace_common.errors import InputError
from ebr.core.arrays import Floats
from ebr.detection.epochs.collection import collect
from ebr.detection.epochs.labelled import LabelledEpochs
from mmi.events.kinds import FIRST_MESSAGE


@dataclass(frozen=True)
class Results:
    """One session's rows by table name, its ERPs, and the diagnostics of its runs with a detector.

    `cleaned` describes how the ERPs were preprocessed. Its epochs are dropped to save memory.
    """

    session: Session
    rows: dict[str, list[Row]]
    erps: list[Erp]
    all_diagnostics: list[Diagnostics]
    cleaned: Cleaned
    sfreq_hz: float
    n_channels: int

    @property
    def title(self) -> str:
        """A title such as "01, sham, day 2"."""
        return Stratum(self.session.group, self.session.day).label(self.session.participant)


def analyse(
    session: Session, plan: AnalysisSettings, names: CommonNames, skip: Callable[[str], None]
) -> Results | None:
    """Analyse a session, or return None if it has no complete run. Omissions are reported through `skip`."""
    runs, labelled = _read_runs(session, plan, names, skip)
    if not runs:
        return None
    trials = [trial for run in runs.values() for trial in run.trials]
    assign_isi_groups(trials)
    cleaned = _clean(session, runs, plan, list(labelled.values()))
    erps = average(_kept_epochs(runs, cleaned, plan), cleaned, plan)

    who = {"participant": session.participant, **session.group_and_day}
    run_rows = [run.run for run in runs.values()]
    identities: dict[int | None, Row] = {run["run"]: run_identity(run) for run in run_rows}
    accuracies = [
        *online_accuracies(session.scenario, run_rows),
        *offline_accuracies(session, labelled, skip),
    ]
    answers = [
        identities.get(answer.run, who) | vars(answer) | as_number_or_text(answer.wording or answer.answer)
        for answer in read_answers(session, skip)
    ]
    rows = {
        "runs": run_rows,
        "trials": trials,
        "accuracy": [identities[row["test_run"]] | row for row in accuracies],
        "erp": [erp.row for erp in erps],
        "questionnaires": answers,
        "probes": [row for run in runs.values() for row in run.probes],
        "states": [row for run in runs.values() for row in run.states],
        "notes": [who | note for note in read_notes(session.folder)],
    }
    first = next(iter(runs.values()))
    diagnostics = [run.diagnostics for run in runs.values() if run.diagnostics]
    cleaned = replace(cleaned, epochs={})
    return Results(session, rows, erps, diagnostics, cleaned, first.sfreq_hz, first.n_channels)


def condition_names(sessions: Sequence[Session]) -> CommonNames:
    """Return the names under which the groups' runs are pooled."""
    planned = [
        {"group": session.group, "run": number, "condition": session.scenario.condition(number)}
        for session in sessions
        for number in range(1, len(session.scenario.runs) + 1)
    ]
    return common_names(planned)


def rows_of(results: Iterable[Results], table: str) -> list[Row]:
    """Concatenate the sessions' rows of one table."""
    return [row for each in results for row in each.rows[table]]


def _read_runs(
    session: Session, plan: AnalysisSettings, names: CommonNames, skip: Callable[[str], None]
) -> tuple[dict[int, RunRows], dict[int, LabelledEpochs]]:
    """Return the complete runs and the detector's labelled epochs, both keyed by run number."""
    name = session.folder.name
    for folder in sorted(session.folder.glob("run-*.unfinished-*")):
        skip(f"{name}/{folder.name} is unfinished")
    for folder in sorted(session.folder.glob("run-*.extra-*")):
        skip(f"{name}/{folder.name} is an extra calibration, which only trains the detector")
    runs = {}
    labelled = {}
    played = places_played(session)
    for number in session.recorded_runs():
        try:
            own_name = session.scenario.condition(number)
            condition = names.get((session.group, number, own_name), own_name)
            runs[number] = read_run(session, number, played[number], condition, plan)
            if session.scenario.run(number).has_tasks:
                recording = open_recording(session.run_folder(number))
                labelled[number] = collect([recording], FIRST_MESSAGE, None, session.scenario.detector)
        except (InputError, OSError) as error:
            what = f"{name}/run-{number}, offline accuracy" if number in runs else f"{name}/run-{number}"
            skip(f"{what}: {str(error).replace(str(session.folder), name)}")
    return runs, labelled


def _clean(
    session: Session, runs: Mapping[int, RunRows], plan: AnalysisSettings, labelled: Sequence[LabelledEpochs]
) -> Cleaned:
    epochs = {number: run.epochs for number, run in runs.items() if run.epochs}
    if not epochs:
        return without_erps("no run had messages")
    try:
        own_plan = _resolve_defaults(plan, session)
        return clean(epochs, own_plan, labelled, eog_epochs_of(session) if own_plan.remove_eyes else None)
    except InputError as error:
        return without_erps(str(error).replace(str(session.folder), session.folder.name))


def _resolve_defaults(plan: AnalysisSettings, session: Session) -> AnalysisSettings:
    """Fill in the plan's defaults from the session. Sessions of format 1 never removed ocular artefacts."""
    remove_eyes = plan.remove_eyes
    if remove_eyes is None:
        remove_eyes = session.format_version > 1 and session.scenario.detector.remove_eyes
    reference = plan.recorded_reference or recorded_reference(session)
    return plan.model_copy(update={"remove_eyes": remove_eyes, "recorded_reference": reference})


def _kept_epochs(
    runs: Mapping[int, RunRows], cleaned: Cleaned, plan: AnalysisSettings
) -> list[tuple[Row, Floats]]:
    """Return each accepted epoch with its trial, and record the rejections in the trial and run rows."""
    kept = []
    for number, run in runs.items():
        epochs = cleaned.epochs.get(number, [None] * len(run.answered))
        for trial, epoch in zip(run.answered, epochs, strict=True):
            trial["epoch"] = "rejected" if epoch is None else "kept"
            if epoch is None:
                continue
            kept.append((trial, epoch))
            if cleaned.sites:
                trial["p300_uv"] = float(mean_uv(cleaned.at_sites(epoch), plan))
        run.run["epochs_rejected"] = sum(epoch is None for epoch in epochs)
        run.run["epochs_kept"] = len(epochs) - run.run["epochs_rejected"]
    return kept
