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


class _Ini(configparser.ConfigParser):
    def optionxform(self, optionstr: str) -> str:
        return optionstr  # liblsl's keys are case-sensitive


def allow_peers(hosts: Sequence[str]) -> None:
    """Also look for streams on these machines. Call it before `lsl`."""
    for host in hosts:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*", host):
            raise InputError(f"--lsl-peer {host!r} is no host name or IPv4 address")
    if hosts:
        os.environ[_PEERS_VARIABLE] = ",".join(hosts)


def configuration() -> str:
    """Ours, under the file that LSLAPICFG names. Only a ResolveScope in that file lifts our limit."""
    theirs = _Ini(interpolation=None)
    if path := os.environ.get("LSLAPICFG"):
        try:
            theirs.read_string(Path(path).read_text(encoding="utf-8-sig"))
        except (OSError, UnicodeError, configparser.Error) as error:
            raise InputError(f"LSLAPICFG names {path}, which cannot be read; mend or unset it") from error
    scope = theirs.get("multicast", "ResolveScope", fallback="machine")
    if scope not in _SCOPES:
        raise InputError(f'{path}: ResolveScope is "{scope}", but must be one of {", ".join(_SCOPES)}')
    merged = _Ini(interpolation=None)
    for layer in (_QUIET_AND_QUICK, _THIS_MACHINE if scope == "machine" else {}, theirs):
        merged.read_dict(layer)
    if peers := os.environ.get(_PEERS_VARIABLE):
        known = merged.get("lab", "KnownPeers", fallback="").strip("{} ") or _LOOPBACK
        merged.read_dict({"lab": {"KnownPeers": f"{{{known},{peers}}}"}})
    return "".join(
        f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in merged[section].items())
        for section in merged.sections()
    )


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
    """The clock of this machine's LSL timestamps."""
    return float(lsl().local_clock())


def time_correction(inlet: Any, timeout_s: float) -> tuple[float, float]:
    """What to add to a sender's stamps, and by how much that can be wrong. pylsl gives only the first."""
    function = lsl().lib.lib.lsl_time_correction_ex
    function.restype = ctypes.c_double
    remote_s, round_trip_s, status = ctypes.c_double(), ctypes.c_double(), ctypes.c_int()
    timeout = ctypes.c_double(timeout_s)
    offset_s = function(
        inlet.obj, ctypes.byref(remote_s), ctypes.byref(round_trip_s), timeout, ctypes.byref(status)
    )
    if status.value:
        raise RuntimeError("the sender's clock does not answer")
    return float(offset_s), round_trip_s.value / 2


def buffer_s(sfreq_hz: float, n_channels: int) -> int:
    """How far a reader may fall behind without loss: liblsl's six minutes, or less for large streams."""
    return round(min(max(10e6 / max(sfreq_hz * n_channels, 1), 30), 360))
