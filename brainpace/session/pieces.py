"""pieces.json, which a run with spliced EEG keeps: where in the source each piece came from."""

from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from brainpace.session.store import write_json
from brainpace_common.errors import InputError
from ebr.recordings.splice import Splice

_FILE_NAME = "pieces.json"


def write_splice(run_folder: Path, splice: Splice) -> None:
    """Write the file."""
    write_json(run_folder / _FILE_NAME, asdict(splice))


def read_splice(run_folder: Path) -> Splice | None:
    """What the file holds. None for a run without one."""
    path = run_folder / _FILE_NAME
    if not path.exists():
        return None
    try:
        splice = TypeAdapter(Splice).validate_json(path.read_bytes())
    except (OSError, ValidationError) as error:
        raise InputError(f"{path} is damaged") from error
    if not 0 < len(splice.onsets_s) == len(splice.source_onsets_s):
        raise InputError(f"{path} is damaged")
    return splice
