"""Find and validate an lsl_api.cfg. Given an invalid file, liblsl would multicast to the whole site."""

import configparser
import ipaddress
import os
import re
from pathlib import Path

from brainpace_common.errors import InputError

_FILE_NAME = "lsl_api.cfg"
_SYSTEM_FOLDER = Path("/etc/lsl_api")
_CHOICES = {
    ("multicast", "ResolveScope"): ("machine", "link", "site", "organization", "global"),
    ("ports", "IPv6"): ("disable", "disabled", "allow", "allowed", "force", "forced"),
}
_PORTS = range(1, 65_536)
_RANGES = {
    ("ports", "MulticastPort"): _PORTS,
    ("ports", "BasePort"): _PORTS,
    ("ports", "PortRange"): _PORTS,
    ("log", "level"): range(-3, 10),
}
# liblsl stops reading a number where a comment starts.
_NUMBER = re.compile(r"([+-]?[0-9]{1,9})\s*([;#].*)?")
_BROADCAST = "255.255.255.255"


class LslConfig(configparser.ConfigParser):
    """Settings in liblsl's format, whose keys are case-sensitive."""

    def __init__(self) -> None:
        super().__init__(interpolation=None)

    def optionxform(self, optionstr: str) -> str:
        """Preserve the case of keys."""
        return optionstr

    def members(self, section: str, key: str) -> list[str]:
        """Return the members of a set such as `{a, b}`, or an empty list if the key is absent."""
        parts = self.get(section, key, fallback="").strip("{} ").split(",")
        return [part.strip() for part in parts if part.strip()]

    def as_text(self) -> str:
        """Format the settings as the content of a file."""
        lines = []
        for section in self.sections():
            lines.append(f"[{section}]\n")
            lines += [f"{key} = {value}\n" for key, value in self[section].items()]
        return "".join(lines)


def find_lab_file() -> Path | None:
    """Return the file that other LSL programs would use if started here, following liblsl's search order."""
    folders = [Path()]
    if home := os.environ.get("HOME") or os.environ.get("USERPROFILE"):  # liblsl prefers HOME on Windows too
        folders.append(Path(home, "lsl_api"))
    for folder in (*folders, _SYSTEM_FOLDER):
        if os.access(folder / _FILE_NAME, os.F_OK):
            return (folder / _FILE_NAME).absolute()
    return None


def read_settings(path: Path, called: str) -> LslConfig:
    """Read and validate all settings in a file. `called` identifies the file in error messages."""
    settings = LslConfig()
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")  # a comment may be in any encoding
        # liblsl treats an indented line as a separate setting, not as a continuation.
        settings.read_file([line.strip() for line in text.splitlines()], source=path.name)
    except (OSError, configparser.Error) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{called} cannot be read; fix it or remove it. ({cause})") from error
    for section in settings.sections():
        for key in settings[section]:
            if requirement := _unmet_requirement(settings, section, key):
                raise InputError(f'{called}: {key} is "{settings[section][key]}", but must be {requirement}')
    return settings


def read_lab_settings(path: Path) -> LslConfig:
    """Read only the settings that must match the lab's other programs: the session, peers and ports."""
    in_file = read_settings(path, called=str(path))
    peers = in_file.get("lab", "KnownPeers", fallback="{}")
    if not (peers.startswith("{") and peers.endswith("}")):
        raise InputError(f'{path}: KnownPeers is "{peers}", but must be in braces, as in {{pc-1, 10.0.0.2}}')
    for peer in in_file.members("lab", "KnownPeers"):
        if _is_broadcast_or_multicast(peer):
            raise InputError(f"{path}: the peer {peer} is not a single machine; list each one in KnownPeers")

    honoured = {"lab": ("SessionID", "KnownPeers"), "ports": ("MulticastPort", "BasePort", "PortRange")}
    settings = LslConfig()
    for section, keys in honoured.items():
        values = {key: in_file[section][key] for key in keys if in_file.has_option(section, key)}
        settings.read_dict({section: values})
    return settings


def _unmet_requirement(settings: LslConfig, section: str, key: str) -> str | None:
    """Describe what liblsl requires of a value if the value is invalid, and otherwise return None."""
    value = settings[section][key]
    if not value or "\N{REPLACEMENT CHARACTER}" in value:
        return "a value in UTF-8"
    choices = _CHOICES.get((section, key))
    if choices and value not in choices:
        return f"one of {', '.join(choices)}"
    allowed = _RANGES.get((section, key))
    number = _NUMBER.fullmatch(value)
    if allowed and not (number and int(number[1]) in allowed):
        return f"a whole number from {allowed[0]} to {allowed[-1]}"
    if key == "SessionID" and "'" in value:  # liblsl encloses it in single quotes in each query
        return "without an apostrophe"
    lists_addresses = section == "multicast" and ("Addresses" in key or key == "Interfaces")
    if lists_addresses and not all(map(_is_address, settings.members(section, key))):
        return "a set of IP addresses"
    return None


def _is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True


def _is_broadcast_or_multicast(peer: str) -> bool:
    return peer == _BROADCAST or (_is_address(peer) and ipaddress.ip_address(peer).is_multicast)
