"""Load liblsl with discovery kept on this machine. Left alone, it multicasts to the whole site."""

import configparser
import ctypes
import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from brainpace_common.errors import InputError

# In the environment, so that child processes inherit it.
_PEERS_VARIABLE = "BRAINPACE_LSL_PEERS"
_SCOPES = ("machine", "link", "site", "organization", "global")
_LOOPBACK = "127.0.0.1"
_THIS_MACHINE = {
    "ports": {"IPv6": "disable"},
    "multicast": {
        "ResolveScope": "machine",
        "ListenAddress": _LOOPBACK,
        "MachineAddresses": f"{{{_LOOPBACK}}}",
    },
    "lab": {"KnownPeers": f"{{{_LOOPBACK}}}"},
}
_QUIET_AND_QUICK = {
    "log": {"level": "-3"},
    "tuning": {"MulticastMinRTT": "0.05", "UnicastMinRTT": "0.2", "TimeProbeInterval": "0.02"},
}

_BUFFER_VALUES = 10e6  # 40 MB of float32
_SHORTEST_BUFFER_S = 30
_LONGEST_BUFFER_S = 360


class _Ini(configparser.ConfigParser):
    """Settings in liblsl's format, whose keys are case-sensitive."""

    def optionxform(self, optionstr: str) -> str:
        return optionstr


def allow_peers(hosts: Sequence[str]) -> None:
    """Also look for streams on these machines. Call it before `lsl`."""
    for host in hosts:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*", host):
            raise InputError(f"--lsl-peer {host!r} is no host name or IPv4 address")
    if hosts:
        os.environ[_PEERS_VARIABLE] = ",".join(hosts)


def configuration() -> str:
    """The text of liblsl's configuration: our settings, overlaid by the file that LSLAPICFG names.

    Only a wider ResolveScope in that file lifts our limit to this machine.
    """
    users_settings = _read_users_settings()
    merged = _Ini(interpolation=None)
    merged.read_dict(_QUIET_AND_QUICK)
    if _scope_of(users_settings) == "machine":
        merged.read_dict(_THIS_MACHINE)
    merged.read_dict(users_settings)

    peers = os.environ.get(_PEERS_VARIABLE)
    if peers:
        known_peers = merged.get("lab", "KnownPeers", fallback="").strip("{} ") or _LOOPBACK
        merged.read_dict({"lab": {"KnownPeers": f"{{{known_peers},{peers}}}"}})

    lines = []
    for section in merged.sections():
        lines.append(f"[{section}]\n")
        for key, value in merged[section].items():
            lines.append(f"{key} = {value}\n")
    return "".join(lines)


def _read_users_settings() -> _Ini:
    """The file that LSLAPICFG names, or no settings. A broken file is refused, and never passed over."""
    settings = _Ini(interpolation=None)
    path = os.environ.get("LSLAPICFG")
    if not path:
        return settings
    try:
        settings.read_string(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, configparser.Error) as error:
        raise InputError(f"LSLAPICFG names {path}, which cannot be read; mend or unset it") from error
    scope = _scope_of(settings)
    if scope not in _SCOPES:
        raise InputError(f'{path}: ResolveScope is "{scope}", but must be one of {", ".join(_SCOPES)}')
    return settings


def _scope_of(settings: _Ini) -> str:
    return settings.get("multicast", "ResolveScope", fallback="machine")


@cache
def lsl() -> Any:
    """The pylsl module. All use of LSL goes through here, because liblsl is configured once, at first use."""
    content = configuration()
    try:
        import pylsl

        pylsl.set_config_content(content)
    except (ImportError, OSError, RuntimeError) as error:
        raise InputError(
            "liblsl 1.17.7 or later cannot be loaded; pylsl comes without it on ARM Linux, musl and glibc "
            f"before 2.35. Install liblsl, and set PYLSL_LIB to its path. ({error})"
        ) from error
    return pylsl


def now_s() -> float:
    """The time on the clock of this machine's LSL timestamps."""
    return float(lsl().local_clock())


def time_correction(inlet: Any, timeout_s: float) -> tuple[float, float]:
    """What to add to a sender's stamps to get our clock, and by how much that can be wrong.

    pylsl gives only the first, so this calls liblsl itself. Raises RuntimeError if there is no answer.
    """
    measure = lsl().lib.lib.lsl_time_correction_ex
    measure.restype = ctypes.c_double
    remote_time_s = ctypes.c_double()
    round_trip_s = ctypes.c_double()
    error_code = ctypes.c_int()
    offset_s = measure(
        inlet.obj,
        ctypes.byref(remote_time_s),
        ctypes.byref(round_trip_s),
        ctypes.c_double(timeout_s),
        ctypes.byref(error_code),
    )
    if error_code.value:
        raise RuntimeError("the sender's clock does not answer")
    return float(offset_s), round_trip_s.value / 2


def buffer_s(sfreq_hz: float, n_channels: int) -> int:
    """How far a reader may fall behind without loss: liblsl's six minutes, or less for large streams."""
    values_per_s = max(sfreq_hz * n_channels, 1)
    affordable_s = _BUFFER_VALUES / values_per_s
    return round(min(max(affordable_s, _SHORTEST_BUFFER_S), _LONGEST_BUFFER_S))
