"""Load liblsl with discovery limited to this machine. By default, liblsl multicasts to the whole site."""

import ctypes
import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from brainpace_common.errors import InputError
from ebr.acquisition.lsl.config_file import LslConfig, find_lab_file, read_lab_settings, read_settings

# These options are kept in the environment, so that child processes inherit them.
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
_MIN_BUFFER_S = 30
_MAX_BUFFER_S = 360


def allow_peers(hosts: Sequence[str]) -> None:
    """Search for streams on these machines too. Must be called before `lsl`."""
    for host in hosts:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9.-]*", host):
            raise InputError(f"--lsl-peer {host!r} is not a host name or IPv4 address")
    if hosts:
        os.environ[_PEERS_VARIABLE] = ",".join(hosts)


def share_streams() -> None:
    """Let other machines on the subnet find our streams, without widening our search. Call before `lsl`."""
    os.environ[_SHARE_VARIABLE] = "1"


def configuration() -> str:
    """Return the text of liblsl's configuration.

    The defaults are overridden by the file that LSLAPICFG names, or else by the session, peers and ports in
    the lab's lsl_api.cfg. Only a wider ResolveScope in the LSLAPICFG file turns multicast on.
    """
    return _settings().as_text()


def describe_network() -> str:
    """Describe the configuration file, the session, the search scope and stream sharing in one line."""
    settings = _settings()
    session = settings.get("lab", "SessionID", fallback="default")
    places = ["this machine"]
    places += [peer for peer in settings.members("lab", "KnownPeers") if peer != _LOOPBACK]
    if _scope_of(settings) != "machine":
        places.append(f"the whole {_scope_of(settings)} by multicast")
    is_private = _answers_this_machine_only(settings)
    sharing = "not shared (--lsl-share)" if is_private else "shared with other machines"
    return f'{_describe_file()}; session "{session}"; looks on {", ".join(places)}; our streams are {sharing}'


def _describe_file() -> str:
    if named_file := os.environ.get("LSLAPICFG"):
        return f"settings from {named_file} (LSLAPICFG)"
    if lab_file := find_lab_file():
        return f"session, peers and ports from {lab_file}"
    return "no lsl_api.cfg"


def _settings() -> LslConfig:
    user_settings = _read_user_settings()
    is_shared = bool(os.environ.get(_SHARE_VARIABLE))
    settings = LslConfig()
    settings.read_dict(_QUIET_AND_QUICK)
    if _scope_of(user_settings) == "machine":
        settings.read_dict(_THIS_MACHINE)
        if is_shared:
            # Without a listen address, an outlet receives the broadcast that starts every search.
            # Joining multicast groups is not an option, as liblsl would also send our searches to them.
            settings.remove_option("multicast", "ListenAddress")
    settings.read_dict(user_settings)
    if is_shared and _answers_this_machine_only(settings):
        raise InputError(
            f"--lsl-share cannot work with the ListenAddress in {os.environ['LSLAPICFG']}, "
            "which LSLAPICFG names; remove that line"
        )
    if peers := os.environ.get(_PEERS_VARIABLE):
        _add_peers(settings, peers.split(","))
    return settings


def _read_user_settings() -> LslConfig:
    """Read a single file, as liblsl does: the file that LSLAPICFG names, or else the lab's file."""
    if named_file := os.environ.get("LSLAPICFG"):
        return read_settings(Path(named_file), called=f"{named_file} (LSLAPICFG)")
    lab_file = find_lab_file()
    if not lab_file:
        return LslConfig()
    settings = read_lab_settings(lab_file)
    _add_peers(settings, [_LOOPBACK])  # Brainpace's own processes find each other there
    return settings


def _add_peers(settings: LslConfig, hosts: Sequence[str]) -> None:
    known_peers = settings.members("lab", "KnownPeers") or [_LOOPBACK]
    unique_peers = dict.fromkeys([*known_peers, *hosts])
    settings.read_dict({"lab": {"KnownPeers": f"{{{','.join(unique_peers)}}}"}})


def _scope_of(settings: LslConfig) -> str:
    return settings.get("multicast", "ResolveScope", fallback="machine")


def _answers_this_machine_only(settings: LslConfig) -> bool:
    return settings.get("multicast", "ListenAddress", fallback="").startswith(("127.", "::1"))


@cache
def lsl() -> Any:
    """Return the pylsl module. All use of LSL must go through here, as liblsl is configured at first use."""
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
    """Return the time on this machine's LSL clock."""
    return float(lsl().local_clock())


def time_correction(inlet: Any, timeout_s: float) -> tuple[float, float]:
    """Return the offset from the sender's clock to the local clock, and its uncertainty, in seconds.

    This calls liblsl directly, as pylsl gives only the offset. Raises RuntimeError if there is no answer.
    """
    measure = lsl().lib.lib.lsl_time_correction_ex
    measure.restype = ctypes.c_double
    remote_time_s, round_trip_s, error_code = ctypes.c_double(), ctypes.c_double(), ctypes.c_int()
    results = ctypes.byref(remote_time_s), ctypes.byref(round_trip_s)
    offset_s = measure(inlet.obj, *results, ctypes.c_double(timeout_s), ctypes.byref(error_code))
    if error_code.value:
        raise RuntimeError("the sender's clock does not answer")
    return float(offset_s), round_trip_s.value / 2


def buffer_s(sfreq_hz: float, n_channels: int) -> int:
    """Return how far a reader may lag without loss: liblsl's six minutes, or less for large streams."""
    values_per_s = max(sfreq_hz * n_channels, 1)
    affordable_s = _BUFFER_VALUES / values_per_s
    return round(min(max(affordable_s, _MIN_BUFFER_S), _MAX_BUFFER_S))
