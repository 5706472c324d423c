"""The text header of a BCI2000 data file, with its sizes, states and parameters."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from brainpace_common.errors import InputError

_FIRST_LINE = re.compile(
    rb"\s*(?:BCI2000V=\s*\S+\s+)?HeaderLen=\s*(\d{1,12})\s+SourceCh=\s*(\d{1,9})\s+"
    rb"Statevector(?:Len|Length)=\s*(\d{1,9})(?:\s+DataFormat=\s*(\S+))?\s*",
    re.IGNORECASE,
)
_MAX_FIRST_LINE_BYTES = 500
_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
# A state's name, length in bits, initial value, and the byte and bit at which it begins.
_STATE = re.compile(r"\s*(\S+)\s+(\d{1,9})\s+-?\d+\s+(\d{1,9})\s+(\d{1,9})(\s.*)?")
_PARAMETER = re.compile(r"\s*\S+\s+\S+\s+(\S+?)=(.*)")
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)([^\d.]*)")
_CLOSING = {"{": "}", "[": "]", "(": ")", "<": ">"}
_MAX_STATE_BITS = 64
_VHDR_HEAD_BYTES = 4000


@dataclass(frozen=True)
class Bci2000State:
    """An integer that is stored in each sample's state vector, lowest bit first."""

    name: str
    first_bit: int
    n_bits: int


class Bci2000Header:
    """A file's header. `parameters` holds the words after each parameter's name, still escaped."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            first_line = file.readline(_MAX_FIRST_LINE_BYTES)
            match = _FIRST_LINE.fullmatch(first_line)
            if not match:
                if first_line.startswith((b"BCI2000V=", b"HeaderLen=")):
                    raise self._damaged("its first line does not give the file's sizes")
                raise _another_format(path)
            self.n_bytes, self.n_channels, self.n_state_bytes = map(int, match.groups()[:3])
            if self.n_bytes > path.stat().st_size:
                raise InputError(f"{path} is cut short: it ends within its BCI2000 header")
            content = file.read(max(self.n_bytes - len(first_line), 0))
        # A wrong length would shift every sample's bytes.
        if not content.endswith(b"\n"):
            raise self._damaged("it does not end where HeaderLen says")
        type_name = (match[4] or b"int16").decode("latin-1")
        if type_name not in _SAMPLE_TYPES:
            raise InputError(f"{path} holds {type_name} samples; only {', '.join(_SAMPLE_TYPES)} can be read")
        self.sample_type = _SAMPLE_TYPES[type_name]
        if not self.n_channels:
            raise self._damaged("it has no channel")

        state_text, _, parameter_text = content.decode("latin-1").partition("[ Parameter Definition ]")
        state_lines = map(str.strip, state_text.split("\n"))
        self.states = [self._parse_state(line) for line in state_lines if line and not line.startswith("[")]
        self.parameters = _parameters(parameter_text)

    def value(self, name: str) -> str:
        """Return the value of a scalar parameter."""
        if not self.parameters.get(name):
            raise self._damaged(f"it has no {name}")
        return _unescaped(self.parameters[name][0])

    def values(self, name: str) -> list[str]:
        """Return a list parameter's values, if any. They follow their count, or their labels in braces."""
        words = self.parameters.get(name) or ["0"]
        text = " ".join(words)
        if closing := _CLOSING.get(text[0]):
            labels, _, rest = text[1:].partition(closing)
            words = [str(len(labels.split())), *rest.split()]
        if not re.fullmatch(r"[0-9]{1,9}", words[0]) or int(words[0]) >= len(words):
            raise self._damaged(f"{name} is not a complete list")
        return [_unescaped(word) for word in words[1 : 1 + int(words[0])]]

    def quantity(self, name: str, text: str) -> tuple[float, str]:
        """Split a parameter's value, such as `0.1muV`, into its number and its unit."""
        match = _QUANTITY.fullmatch(text)
        if not match or not math.isfinite(float(match[1])):
            raise self._damaged(f'{name} holds "{text[:40]}", which is not a number')
        return float(match[1]), match[2].strip()

    def _parse_state(self, line: str) -> Bci2000State:
        match = _STATE.fullmatch(line)
        if not match:
            raise self._damaged(f'"{line[:40]}" is not a state definition')
        state = Bci2000State(match[1], first_bit=8 * int(match[3]) + int(match[4]), n_bits=int(match[2]))
        if state.first_bit + state.n_bits > 8 * self.n_state_bytes or state.n_bits > _MAX_STATE_BITS:
            raise self._damaged(f"the state {state.name} does not fit the state vector")
        return state

    def _damaged(self, fault: str) -> InputError:
        return InputError(f"{self.path} has a damaged BCI2000 header: {fault}")


def _parameters(text: str) -> dict[str, list[str]]:
    parameters = {}
    for line in text.split("\n"):
        if match := _PARAMETER.fullmatch(line):
            without_comment = re.split(r"\s//", match[2])[0]
            parameters[match[1]] = re.findall(r"[^ \t\r]+", without_comment)
    return parameters


def _unescaped(word: str) -> str:
    """Undo BCI2000's escapes: a lone `%` is an empty string, `%%` a percent sign, and `%20` a space."""
    if word in ("%", "%0", "%00"):
        return ""
    return "%".join(unquote(part, errors="replace") for part in word.split("%%"))


def _another_format(path: Path) -> InputError:
    """Return the error for a `.dat` file that is not BCI2000's. BrainVision Analyzer uses the suffix too."""
    for other in sorted(path.parent.iterdir()):
        if other.suffix.lower() != ".vhdr" or not other.is_file():
            continue
        with other.open("rb") as file:
            head = file.read(_VHDR_HEAD_BYTES).decode("utf-8", "replace")
        if other.stem == path.stem or f"DataFile={path.name}" in head:
            return InputError(f"{path} is one part of a BrainVision recording; name {other.name} instead")
    return InputError(f"{path} has no BCI2000 header, and no BrainVision .vhdr beside it refers to it")
