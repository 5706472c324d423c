import configparser

import pytest

from brainpace_common.errors import InputError
from ebr.acquisition.lsl import config_file
from ebr.acquisition.lsl.library import allow_peers, configuration, describe_network, share_streams

LABS_FILE = """; Gerätelabor
[ports]
MulticastPort = 18571 ; opened in the firewall
  BasePort = 18572
  PortRange = 64
IPv6 = allow
[multicast]
ResolveScope = site
AddressesOverride = {239.255.172.215}
[lab]
KnownPeers = {eeg-pc, 10.77.0.2}
SessionID = booth 2
[tuning]
ForceDefaultTimestamps = 1
"""


@pytest.fixture(autouse=True)
def places(monkeypatch, tmp_path):
    """Where liblsl looks, in its order, all empty. These tests make text, and never give it to liblsl."""
    folders = [tmp_path / "work", tmp_path / "home" / "lsl_api", tmp_path / "etc"]
    for folder in folders:
        folder.mkdir(parents=True)
    monkeypatch.chdir(folders[0])
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr(config_file, "_SYSTEM_FOLDER", folders[2])
    for name in ("LSLAPICFG", "BRAINPACE_LSL_PEERS", "BRAINPACE_LSL_SHARE"):
        monkeypatch.setenv(name, "")
    return [folder / "lsl_api.cfg" for folder in folders]


def parsed():
    config = configparser.ConfigParser()
    config.read_string(configuration())
    return config


@pytest.mark.parametrize("content", [None, "", "[log]\nlevel = 0\n", "[multicast]\nresolvescope = site\n"])
def test_discovery_stays_on_this_machine_unless_the_user_widens_it(content, monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    if content is not None:
        (tmp_path / "lsl.cfg").write_text(content, encoding="utf-8")
        monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    for line in ("ResolveScope = machine", "MachineAddresses = {127.0.0.1}", "KnownPeers = {127.0.0.1}"):
        assert line in configuration().splitlines()


BROKEN = [
    b"nonsense",
    b"\xff\xfe",
    b"[multicast]\nResolveScope = wide\n",
    b"[multicast]\nMachineAddresses = {localhost}\n",
    b"[ports]\nIPv6 = off\n",
    b"[ports]\nBasePort = 70000\n",
    b"[log]\nlevel = 12\n",
    b"[lab]\nSessionID =\n",
    b"[lab]\nSessionID = Ada's\n",
    b"[lab]\nSessionID = K\xf6ln\n",
    b"[lab]\nSessionID = a\nSessionID = b\n",
    b"[lab]\nKnownPeers = {a,\n  b}\n",
]


@pytest.mark.parametrize("content", BROKEN)
def test_broken_lsl_configuration_is_refused_rather_than_ignored(content, monkeypatch, tmp_path):
    (tmp_path / "lsl.cfg").write_bytes(content)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    with pytest.raises(InputError, match=r"lsl\.cfg"):
        configuration()


@pytest.mark.parametrize(
    "content",
    [
        *BROKEN,
        b"[lab]\nKnownPeers = eeg-pc\n",
        b"[lab]\nKnownPeers = {224.0.0.183}\n",
        b"[lab]\nKnownPeers = {255.255.255.255}\n",
    ],
)
def test_labs_broken_file_is_refused_and_the_next_is_not_tried(content, places):
    places[1].write_bytes(content)
    places[2].write_text(LABS_FILE, encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        configuration()
    assert str(places[1]) in str(refusal.value)


def test_labs_file_gives_its_session_peers_and_ports_and_nothing_else(places):
    default = set(configuration().splitlines())
    places[1].write_text(LABS_FILE, encoding="cp1252")
    honoured = set(configuration().splitlines())
    assert default - honoured == {"KnownPeers = {127.0.0.1}"}
    assert honoured - default == {
        "KnownPeers = {eeg-pc,10.77.0.2,127.0.0.1}",
        "SessionID = booth 2",
        "MulticastPort = 18571 ; opened in the firewall",
        "BasePort = 18572",
        "PortRange = 64",
    }


def test_first_file_in_liblsls_order_is_the_only_one_used(places, monkeypatch, tmp_path):
    places[2].write_text(LABS_FILE, encoding="utf-8")
    assert parsed()["lab"]["SessionID"] == "booth 2"
    for place in (places[1], places[0]):
        place.write_text(f"[lab]\nSessionID = {place.parent.name}\n", encoding="utf-8")
        assert dict(parsed()["lab"]) == {"sessionid": place.parent.name, "knownpeers": "{127.0.0.1}"}
    (tmp_path / "named.cfg").touch()
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "named.cfg"))
    assert "SessionID" not in configuration()


def test_home_is_the_user_profile_on_windows(places, monkeypatch):
    places[1].write_text(LABS_FILE, encoding="utf-8")
    monkeypatch.delenv("HOME")
    monkeypatch.setenv("USERPROFILE", str(places[1].parents[1]))
    assert parsed()["lab"]["SessionID"] == "booth 2"


def test_sharing_changes_where_we_listen_and_not_where_we_look():
    default = configuration()
    share_streams()
    assert configuration() == default.replace("ListenAddress = 127.0.0.1\n", "") != default


def test_sharing_is_refused_where_the_named_file_forbids_it(monkeypatch, tmp_path):
    (tmp_path / "lsl.cfg").write_text("[multicast]\nListenAddress = 127.0.0.1\n", encoding="utf-8")
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    share_streams()
    with pytest.raises(InputError, match=r"--lsl-share .* ListenAddress in .*lsl\.cfg"):
        configuration()


def test_network_is_described_as_it_is_configured(places, monkeypatch):
    assert describe_network() == (
        'no lsl_api.cfg; session "default"; looks on this machine; our streams are not shared (--lsl-share)'
    )
    places[1].write_text(LABS_FILE, encoding="utf-8")
    allow_peers(["tracker", "eeg-pc"])
    share_streams()
    assert describe_network() == (
        f'session, peers and ports from {places[1]}; session "booth 2"; '
        "looks on this machine, eeg-pc, 10.77.0.2, tracker; our streams are shared with other machines"
    )
    monkeypatch.setenv("LSLAPICFG", str(places[1]))
    assert describe_network().startswith(f"settings from {places[1]} (LSLAPICFG)")
    assert "the whole site by multicast" in describe_network()


def test_peers_are_added_and_cannot_smuggle_in_settings():
    allow_peers(["localhost"])
    assert parsed()["lab"]["KnownPeers"] == "{127.0.0.1,localhost}"
    with pytest.raises(InputError):
        allow_peers(["a}\n[multicast]"])
