import configparser

import pytest

from brainpace_common.errors import InputError
from ebr.lsl.library import allow_peers, configuration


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


@pytest.mark.parametrize("content", [b"nonsense", b"[multicast]\nResolveScope = wide\n", b"\xff\xfe"])
def test_broken_lsl_configuration_is_refused_rather_than_ignored(content, monkeypatch, tmp_path):
    (tmp_path / "lsl.cfg").write_bytes(content)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    with pytest.raises(InputError, match=r"lsl\.cfg"):
        configuration()


def test_peers_are_added_and_cannot_smuggle_in_settings(monkeypatch):
    monkeypatch.setenv("BRAINPACE_LSL_PEERS", "")
    allow_peers(["localhost"])
    assert parsed()["lab"]["KnownPeers"] == "{127.0.0.1,localhost}"
    with pytest.raises(InputError):
        allow_peers(["a}\n[multicast]"])
