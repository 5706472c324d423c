"""Load liblsl with discovery kept on this machine. Left alone, it multicasts to the whole site."""

import ctypes
import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from brainpace_common.errors import InputError
from ebr.acquisition.lsl.config_file import LslConfig, find_labs_file, read_labs_settings, read_settings

# In the environment, so that child processes inherit them.
_PEERS_VARIABLE = "BRAINPACE_LSL_PEERS"
_SHARE_VARIABLE = "BRAINPACE_LSL_SHARE"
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


def allow_peers(hosts: Sequence[str]) -> None:
    """Also look for streams on these machines. Call it before `lsl`."""
    for host in hosts:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*", host):
            raise InputError(f"--lsl-peer {host!r} is no host name or IPv4 address")
    if hosts:
        os.environ[_PEERS_VARIABLE] = ",".join(hosts)


def share_streams() -> None:
    """Answer the searches of other machines on the subnet. Ours stay as narrow. Call it before `lsl`."""
    os.environ[_SHARE_VARIABLE] = "1"


def configuration() -> str:
    """The text of liblsl's configuration.

    Our settings are overlaid by the file that LSLAPICFG names, or else by the session, peers and ports of the
    lab's own file. Only a wider ResolveScope in the former turns multicast on.
    """
    return _settings().as_text()


def describe_network() -> str:
    """One line on the file in use, the session, where we look for streams, and who finds ours."""
    settings = _settings()
    session = settings.get("lab", "SessionID", fallback="default")
    places = ["this machine"]
    places += [peer for peer in settings.members("lab", "KnownPeers") if peer != _LOOPBACK]
    if _scope_of(settings) != "machine":
        places.append(f"the whole {_scope_of(settings)} by multicast")
    if _answers_this_machine_only(settings):
        sharing = "not shared (--lsl-share)"
    else:
        sharing = "shared with other machines"
    return f'{_describe_file()}; session "{session}"; looks on {", ".join(places)}; our streams are {sharing}'


def _describe_file() -> str:
    named_file = os.environ.get("LSLAPICFG")
    if named_file:
        return f"settings from {named_file} (LSLAPICFG)"
    labs_file = find_labs_file()
    if labs_file:
        return f"session, peers and ports from {labs_file}"
    return "no lsl_api.cfg"


def _settings() -> LslConfig:
    users_settings = _read_users_settings()
    is_shared = bool(os.environ.get(_SHARE_VARIABLE))
    settings = LslConfig()
    settings.read_dict(_QUIET_AND_QUICK)
    if _scope_of(users_settings) == "machine":
        settings.read_dict(_THIS_MACHINE)
        if is_shared:
            # Bound to no one address, an outlet hears the broadcast with which every search starts.
            # Joining multicast groups is no way: liblsl also sends our own searches to each of them.
            settings.remove_option("multicast", "ListenAddress")
    settings.read_dict(users_settings)
    if is_shared and _answers_this_machine_only(settings):
        raise InputError(
            f"--lsl-share cannot work with the ListenAddress in {os.environ['LSLAPICFG']}, "
            "which LSLAPICFG names; remove that line"
        )
    peers = os.environ.get(_PEERS_VARIABLE)
    if peers:
        _add_peers(settings, peers.split(","))
    return settings


def _read_users_settings() -> LslConfig:
    """One file counts, as for liblsl: the one that LSLAPICFG names, or else the lab's."""
    named_file = os.environ.get("LSLAPICFG")
    if named_file:
        return read_settings(Path(named_file), called=f"{named_file} (LSLAPICFG)")
    labs_file = find_labs_file()
    if not labs_file:
        return LslConfig()
    settings = read_labs_settings(labs_file)
    _add_peers(settings, [_LOOPBACK])  # our own processes find each other there
    return settings


def _add_peers(settings: LslConfig, hosts: Sequence[str]) -> None:
    known_peers = settings.members("lab", "KnownPeers") or [_LOOPBACK]
    each_once = dict.fromkeys([*known_peers, *hosts])
    settings.read_dict({"lab": {"KnownPeers": f"{{{','.join(each_once)}}}"}})


def _scope_of(settings: LslConfig) -> str:
    return settings.get("multicast", "ResolveScope", fallback="machine")


def _answers_this_machine_only(settings: LslConfig) -> bool:
    return settings.get("multicast", "ListenAddress", fallback="").startswith(("127.", "::1"))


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
