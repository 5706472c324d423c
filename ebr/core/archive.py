"""Model files: a JSON header and NumPy arrays in one .npz archive. Loading one never executes code."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError

# Limits both the file and its unpacked content, so that a wrong file cannot exhaust the memory.
_MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Format:
    """A kind of model file. `version` is the version that is written, and the newest that can be read."""

    name: str
    version: int


def pack(kind: Format, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> bytes:
    """Return the bytes of a model file. The header must be JSON-serialisable."""
    archive = io.BytesIO()
    text = json.dumps({"format": kind.name, "format_version": kind.version, **header})
    np.savez(archive, header=np.array(text), **arrays)
    return archive.getvalue()


def read_archive(path: Path) -> bytes:
    """Read the bytes of a model file. Raises InputError if it is missing or far too large."""
    if not path.is_file():
        raise InputError(f"{path}: no such model file; `train` makes one")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is far too large to be a Brainpace model")
    return path.read_bytes()


@contextmanager
def unpack(kind: Format, content: bytes, name: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield the header and the arrays of a model file. `name` identifies the file in error messages.

    Raises InputError if the file is damaged, of another kind or of a newer version. Errors inside the `with`
    block are attributed to the file too.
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
    except (InputError, ImportError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and json raise many types of error on damaged data
        raise InputError(f"{name} is not a Brainpace model, or is damaged ({error})") from error


def _read_arrays(content: bytes) -> dict[str, Any]:
    with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as archive:
        if archive.zip is None or sum(part.file_size for part in archive.zip.infolist()) > _MAX_BYTES:
            raise ValueError("it is far too large")
        return dict(archive)
