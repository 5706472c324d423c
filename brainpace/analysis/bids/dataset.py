"""A BIDS data set as a whole: who may be added to it, and the files that describe it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from brainpace.analysis.bids.files import update_json
from brainpace.analysis.bids.phenotype import export_answers
from brainpace.analysis.bids.runs import export_run
from brainpace.session.progress import is_complete
from brainpace.session.store import Session
from brainpace.version import __version__
from brainpace_common.errors import InputError
from brainpace_common.extras import require

_README = f"""Multi-robot teleoperation, recorded with Brainpace {__version__}.

An operator steers robots and answers task messages. In adaptive runs, the interval between messages follows
the P300 after each (Kirchner et al. 2016, Front. Hum. Neurosci. 10:291). Questionnaires are in phenotype/.
Each recording's TaskDescription says whether its operator and its EEG were real or simulated.
"""


def export(sessions: Sequence[Session], root: Path, skip: Callable[[str], None]) -> int:
    """Add participants to a new or existing data set, and give the number of runs exported.

    A participant is never replaced. What cannot be exported is named through `skip`.
    """
    require("mne_bids", "bids")
    by_subject = _new_subjects(sessions, root)
    is_new = not (root / "dataset_description.json").exists()
    if root.is_file() or (is_new and any(root.glob("*"))):
        raise InputError(f"{root} is neither empty nor a BIDS data set; choose another --bids")
    n_runs = 0
    for subject, session in by_subject.items():
        n_runs += _export_session(session, subject, root, skip)
    if not n_runs:
        raise InputError("there is no complete run to export")
    if is_new:
        _describe_dataset(root)
    return n_runs


def _new_subjects(sessions: Sequence[Session], root: Path) -> dict[str, Session]:
    """The sessions by their BIDS label. Refuses a label that is empty, repeated or already exported."""
    by_subject: dict[str, Session] = {}
    for session in sessions:
        subject = _subject_label(session.participant)
        is_repeated = any(subject.casefold() == other.casefold() for other in by_subject)
        if not subject or is_repeated:
            raise InputError(f'"{session.participant}" is no unique ID in BIDS, which keeps only A-Z and 0-9')
        if (root / f"sub-{subject}").exists():
            raise InputError(
                f"{root} already holds sub-{subject}, which is never overwritten; choose another --bids"
            )
        by_subject[subject] = session
    return by_subject


def _subject_label(participant: str) -> str:
    """The letters and digits of an ID. Accents are split off first, so that é becomes e."""
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", participant))


def _export_session(session: Session, subject: str, root: Path, skip: Callable[[str], None]) -> int:
    """Export the complete runs, and the answers if there is such a run. Gives the number of runs."""
    n_runs = 0
    for number in session.recorded_runs():
        try:
            if not is_complete(session.run_folder(number)):
                raise InputError("unfinished or damaged")
            export_run(session, number, subject, root)
            n_runs += 1
        except InputError as error:
            skip(f"{session.folder.name}/run-{number}: {error}")
    for folder in sorted(session.folder.glob("run-*.extra-*")):
        skip(f"{session.folder.name}/{folder.name}: an extra calibration")
    if n_runs:
        export_answers(session, subject, root, skip)
    return n_runs


def _describe_dataset(root: Path) -> None:
    (root / "README").write_text(_README, encoding="utf-8")
    description = {
        "Name": "Multi-robot teleoperation",
        "GeneratedBy": [{"Name": "Brainpace", "Version": __version__}],
    }
    update_json(root / "dataset_description.json", description)
