"""Find a YAML file by its path, or by the name under which it ships."""

from pathlib import Path

from brainpace_common.documents.words import match_word
from brainpace_common.errors import InputError


def locate(name: str, what: str, shipped_in: Path, beside: Path = Path()) -> Path:
    """Return the file `name` relative to the folder `beside`, or else the file of that name in `shipped_in`.

    `what` is the kind of file for the error message, such as "scenario".
    """
    try:
        if (beside / name).is_file():
            return beside / name
    except (OSError, ValueError):  # no possible file name
        pass
    shipped = {path.stem: path for path in sorted(shipped_in.glob("*.yaml"))}
    name = match_word(name, shipped)
    if name not in shipped:
        names = ", ".join(shipped)
        raise InputError(f'no {what} "{name[:200]}": it is no file, nor a shipped name ({names})')
    return shipped[name]
