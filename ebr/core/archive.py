"""Model files: a JSON header and NumPy arrays in one .npz archive. Nothing in them can run."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError

# Of a file, and of its content once unpacked, so that a wrong file cannot fill the memory.
_MAX_BYTES = 500_000_000
# What a damaged file can raise while it is unpacked, or while a model is made from it.
_DAMAGE_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    MemoryError,
    LookupError,
    ValueError,
    TypeError,
    NameError,
    ArithmeticError,
    AttributeError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Format:
    """A kind of model file, with the version that is written, which is also the newest that is read."""

    name: str
    version: int


def pack(kind: Format, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> bytes:
    """The bytes of a model file. The header must be fit for JSON."""
    archive = io.BytesIO()
    text = json.dumps({"format": kind.name, "format_version": kind.version, **header})
    np.savez(archive, header=np.array(text), **arrays)
    return archive.getvalue()


def read_archive(path: Path) -> bytes:
    """Read a model file's bytes. Refuses a file that is missing or far too large."""
    if not path.is_file():
        raise InputError(f"{path}: no such model file; `train` makes one")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is far too large to be a Brainpace model")
    return path.read_bytes()


@contextmanager
def unpack(kind: Format, content: bytes, name: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Give the header and the arrays in a model file's bytes. `name` is what an error calls the file.

    Refuses a file that is damaged, of another kind or of a newer version. What goes wrong inside the `with`
    block is put down to the file as well.
    """
    try:
        arrays = _read_arrays(content)
        header = json.loads(str(arrays.pop("header")))
        if header.get("format", kind.name) != kind.name:
            raise InputError(f"{name} is a {header['format']}, and this command takes a {kind.name}")
        if header["format_version"] > kind.version:
            raise InputError(
                f"{name} has model format {header['format_version']}, and this Brainpace reads up to "
                f"{kind.version}; upgrade Brainpace"
            )
        yield header, arrays
    except _DAMAGE_ERRORS as error:
        raise InputError(f"{name} is no Brainpace model, or is damaged ({error})") from error


def _read_arrays(content: bytes) -> dict[str, Any]:
    with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as archive:
        if archive.zip is None or sum(part.file_size for part in archive.zip.infolist()) > _MAX_BYTES:
            raise ValueError("it is far too large")
        return dict(archive)
