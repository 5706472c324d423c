"""A BIDS data set as a whole: what is added to it, and the files that describe it."""

from collections.abc import Callable, Sequence
from pathlib import Path

from brainpace.analysis.bids.files import update_json
from brainpace.analysis.bids.participants import BidsEntities, export_answers, new_places, note_group
from brainpace.analysis.bids.runs import export_run
from brainpace.session.people import with_days
from brainpace.session.progress import is_complete
from brainpace.session.store import Session
from brainpace.version import __version__
from brainpace_common.errors import InputError, require
from brainpace_common.files import has_content

_README = f"""Multi-robot teleoperation, recorded with Brainpace {__version__}.

An operator steers robots and answers task messages. In adaptive runs, the interval between messages follows
the P300 after each (Kirchner et al. 2016, Front. Hum. Neurosci. 10:291). Questionnaires are in phenotype/.
Each recording's TaskDescription says whether its operator and its EEG were real or simulated.
"""


def export(sessions: Sequence[Session], root: Path, skip: Callable[[str], None]) -> int:
    """Add sessions to a new or existing data set, and give the number of runs exported.

    A session is never replaced. What cannot be exported is named through `skip`.
    """
    require("mne_bids", "bids")
    places = new_places(with_days(sessions), root)
    is_new = not (root / "dataset_description.json").exists()
    if root.is_file() or (is_new and has_content(root)):
        raise InputError(f"{root} is neither empty nor a BIDS data set; choose another --bids")
    n_runs = 0
    for place, session in places.items():
        n_runs += _export_session(session, place, root, skip)
    if not n_runs:
        raise InputError("there is no complete run to export")
    if is_new:
        _describe_dataset(root)
    return n_runs


def _export_session(session: Session, place: BidsEntities, root: Path, skip: Callable[[str], None]) -> int:
    """Export the complete runs, and the answers if there is such a run. Gives the number of runs."""
    n_runs = 0
    for number in session.recorded_runs():
        try:
            if not is_complete(session.run_folder(number)):
                raise InputError("unfinished or damaged")
            export_run(session, number, place, root)
            n_runs += 1
        except InputError as error:
            skip(f"{session.folder.name}/run-{number}: {error}")
    for folder in sorted(session.folder.glob("run-*.extra-*")):
        skip(f"{session.folder.name}/{folder.name}: an extra calibration")
    if n_runs:
        export_answers(session, place, root, skip)
    if n_runs and session.group:
        note_group(root, place.subject, session.group)
    return n_runs


def _describe_dataset(root: Path) -> None:
    (root / "README").write_text(_README, encoding="utf-8")
    description = {
        "Name": "Multi-robot teleoperation",
        "GeneratedBy": [{"Name": "Brainpace", "Version": __version__}],
    }
    update_json(root / "dataset_description.json", description)
