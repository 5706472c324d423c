"""Read a device file, or a shipped device by its name."""

from pathlib import Path

from brainpace_common.documents.document import Document, KeyPath
from brainpace_common.documents.quantities import strip_units
from brainpace_common.documents.validation import validate
from brainpace_common.documents.yaml_text import locate, read_yaml
from brainpace_common.errors import InputError
from ebr.acquisition.devices.brainflow_boards import PREFIX, board_device
from ebr.acquisition.devices.model import Device

SHIPPED = Path(__file__).resolve().parent / "shipped"

_MAX_CHAIN_LENGTH = 20
_NOT_INHERITED = ("name", "caution")
# Setting either of these keys overrides both of them in the extended file.
_SCALE_KEYS = ("unit", "scale_uv")


def shipped_names() -> list[str]:
    """Return the names of the devices that come with Brainpace."""
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def load_device(name_or_file: str | Path) -> Device:
    """Load a device by name or from a file. All errors in a file are reported at once, with line numbers."""
    if str(name_or_file).startswith(PREFIX):
        return board_device(str(name_or_file))
    path = locate(str(name_or_file), "device", SHIPPED)
    document = _read_extended(path, descendants=())
    document.data.setdefault("name", path.stem)
    strip_units(document)
    device = validate(Device, document, _placeholder)
    document.raise_problems()
    assert device is not None
    if not document.guesses:
        return device
    cautions = [device.caution, *(warning.text for warning in document.warnings)]
    return device.model_copy(update={"caution": "; ".join(filter(None, cautions))})


def shipped_device(name: str) -> Device:
    """Load a shipped device, even if the working folder has a file of the same name."""
    return load_device(SHIPPED / f"{name}.yaml")


def _read_extended(path: Path, descendants: tuple[Path, ...]) -> Document:
    """Read a file and the files that it extends. Each key replaces the inherited value as a whole."""
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise InputError(f"{path}:1: a device file is a set of `key: value` lines, and this file has none")
    if "extends" not in document.data:
        return document

    chain = (*descendants, path)
    try:
        parent = _parent(document.data.pop("extends"), chain)
    except InputError as error:
        raise InputError(f"{document.origin_of(('extends',))}: {error}") from error
    base = _read_extended(parent, chain)

    dropped = set(_NOT_INHERITED) | set(document.data)
    if dropped.intersection(_SCALE_KEYS):
        dropped.update(_SCALE_KEYS)
    data = {name: value for name, value in base.data.items() if name not in dropped}
    origins = {at: origin for at, origin in base.origins.items() if at and at[0] not in dropped}
    problems = base.problems + document.problems
    guesses = base.guesses + document.guesses
    return Document(data | document.data, origins | document.origins, problems, guesses=guesses)


def _parent(name: object, chain: tuple[Path, ...]) -> Path:
    """Locate the file that the last file in `chain` extends."""
    if not isinstance(name, str):
        raise InputError("extends takes one name or file")
    parent = locate(name, "device", SHIPPED, beside=chain[-1].parent)
    if any(parent.samefile(file) for file in chain):
        raise InputError(f"extends goes in a circle, back to {parent}; extend a shipped name instead")
    if len(chain) > _MAX_CHAIN_LENGTH:
        raise InputError(f"extends goes through more than {_MAX_CHAIN_LENGTH} files")
    return parent


def _placeholder(path: KeyPath) -> object:
    """Return a substitute for an invalid value, so that the rest can be validated. None removes the value."""
    if path == ("name",):
        return "faulty"
    if path == ("channels",):
        return ["faulty"]
    if len(path) == 2 and path[0] == "channels":
        return f"faulty {path[1]}"
    return None
