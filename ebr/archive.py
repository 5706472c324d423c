"""Model files: a JSON header and NumPy arrays in one .npz archive. Nothing in them can run."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from brainpace_common.errors import InputError

Format = tuple[str, int]

_MAX_BYTES = 500_000_000
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    MemoryError,
    LookupError,
    ValueError,
    TypeError,
    NameError,
    ArithmeticError,
)


def pack(kind: Format, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> bytes:
    archive = io.BytesIO()
    text = json.dumps({"format": kind[0], "format_version": kind[1], **header})
    np.savez(archive, header=np.array(text), **arrays)
    return archive.getvalue()


def read_archive(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such model file; `train` makes one")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is far too large to be a Brainpace model")
    return path.read_bytes()


@contextmanager
def unpack(kind: Format, content: bytes, name: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """What goes wrong inside the block is put down to the file as well."""
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as archive:
            if archive.zip is None or sum(part.file_size for part in archive.zip.infolist()) > _MAX_BYTES:
                raise ValueError("it is far too large")
            arrays = dict(archive)
        header = json.loads(str(arrays.pop("header")))
        if header.get("format", kind[0]) != kind[0]:
            raise InputError(f"{name} is a {header['format']}, and this command takes a {kind[0]}")
        if header["format_version"] > kind[1]:
            raise InputError(
                f"{name} has model format {header['format_version']}, and this Brainpace reads up to "
                f"{kind[1]}; upgrade Brainpace"
            )
        yield header, arrays
    except (*_DAMAGE, AttributeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{name} is no Brainpace model, or is damaged ({error})") from error
