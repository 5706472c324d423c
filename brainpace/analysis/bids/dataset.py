"""Add sessions to a BIDS data set, and write the files that describe the whole data set."""

from collections.abc import Callable, Sequence
from pathlib import Path

from brainpace.analysis.bids.files import update_json
from brainpace.analysis.bids.participants import BidsEntities, assign_entities, export_answers, write_group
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
    """Add sessions to a new or existing data set, and return the number of runs exported.

    An exported session is never replaced. `skip` is called with a message for anything that is left out.
    """
    require("mne_bids", "bids")
    by_entities = assign_entities(with_days(sessions), root)
    description_path = root / "dataset_description.json"
    is_new = not description_path.exists()
    if root.is_file() or (is_new and has_content(root)):
        raise InputError(f"{root} is neither empty nor a BIDS data set; choose another --bids")
    n_runs = sum(_export_session(session, entities, root, skip) for entities, session in by_entities.items())
    if not n_runs:
        raise InputError("there is no complete run to export")
    if is_new:
        (root / "README").write_text(_README, encoding="utf-8")
        generator = {"Name": "Brainpace", "Version": __version__}
        update_json(description_path, {"Name": "Multi-robot teleoperation", "GeneratedBy": [generator]})
    return n_runs


def _export_session(session: Session, entities: BidsEntities, root: Path, skip: Callable[[str], None]) -> int:
    """Export the complete runs and, if there are any, the answers. Return the number of runs."""
    n_runs = 0
    for number in session.recorded_runs():
        try:
            if not is_complete(session.run_folder(number)):
                raise InputError("unfinished or damaged")
            export_run(session, number, entities, root)
            n_runs += 1
        except InputError as error:
            skip(f"{session.folder.name}/run-{number}: {error}")
    for folder in sorted(session.folder.glob("run-*.extra-*")):
        skip(f"{session.folder.name}/{folder.name}: an extra calibration")
    if n_runs:
        export_answers(session, entities, root, skip)
    if n_runs and session.group:
        write_group(root, entities.subject, session.group)
    return n_runs
